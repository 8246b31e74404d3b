//! What is believed of covariates before the samples are seen. The values have a variance of 1.

use sklar_core::Parameter;
use sklar_core::special::{ln, ln_1p};

use super::kernel::{CURVE, NUGGET, SCALE, SILL, SLOPES};
use crate::knob;

fn centres(count: usize) -> [f64; 6] {
    let root = (count as f64).sqrt();
    [0.2, 0.4, 0.1, knob("CURVE", 0.5), knob("SLOPE", 0.3) / root, knob("SHARP", 2.0) / root].map(ln)
}

/// The bounds of a search among so many covariates: without a curve or, from the end of that search, with one.
pub(super) fn bounds(count: usize, straight: Option<&[f64]>) -> Vec<Parameter<'static>> {
    let [nugget, sill, scale, curve, slope, sharpness] = centres(count);
    let mut starts = [vec![nugget, sill, scale, curve], vec![slope; count]].concat();
    if let Some(straight) = straight {
        starts = [straight, &vec![sharpness; count]].concat();
        starts[CURVE] = curve.min(0.5 * straight[NUGGET].max(straight[SILL]));
    }
    starts.into_iter().map(|start| Parameter::new("relevance", -14.0, 4.0, start)).collect()
}

/// The negative logarithm of the prior at `x`, whose gradient is added to `gradient`.
pub(super) fn penalty(x: &[f64], count: usize, gradient: &mut [f64]) -> f64 {
    let [nugget, sill, scale, curve, slope, sharpness] = centres(count);
    let mut penalty = 0.0;
    for (at, centre, sd) in [(NUGGET, nugget, 2.0), (SILL, sill, 2.0), (SCALE, scale, 2.0), (CURVE, curve, knob("CURVESD", 1.0))] {
        penalty += 0.5 * ((x[at] - centre) / sd).powi(2);
        gradient[at] += (x[at] - centre) / (sd * sd);
    }
    let groups = x[SLOPES..].chunks(count).zip(gradient[SLOPES..].chunks_mut(count));
    let laws = [(slope, knob("SLOPESD", 0.7), knob("SLOPEC", 1.0)), (sharpness, knob("SHARPSD", 0.7), knob("SHARPC", 0.7))];
    let dof = knob("DOF", 4.0);
    for ((own, gradient), (centre, spread, common)) in groups.zip(laws) {
        // The level that they share is profiled out, which leaves the gradient as it is at that level.
        let mut level = own.iter().sum::<f64>() / count as f64;
        let weight = |deviation: f64| (dof + 1.0) / (dof * spread * spread + deviation * deviation);
        for _ in 0..60 {
            let (mut sum, mut total) = (centre / (common * common), 1.0 / (common * common));
            for own in own {
                sum += weight(own - level) * own;
                total += weight(own - level);
            }
            level = sum / total;
        }
        penalty += 0.5 * ((level - centre) / common).powi(2);
        for (own, gradient) in own.iter().zip(gradient) {
            penalty += 0.5 * (dof + 1.0) * ln_1p(((own - level) / spread).powi(2) / dof);
            *gradient += weight(own - level) * (own - level);
        }
    }
    penalty
}
