//! Azimuth and ratio as a vector of length -ln(ratio) at twice the azimuth.
//!
//! Unlike the two on their own, these coordinates are smooth where the field is isotropic. They are taken in a
//! frame: in a section 500 times longer than deep, a turn of a tenth of a degree is a long step.

use sklar_core::covariance::Anisotropy;
use sklar_core::special::{exp, ln};

/// The azimuth, in radians, and the ratio of the ellipse that is `stretch` after `frame` has been made a circle.
pub(super) fn in_frame([cos, sin]: [f64; 2], frame: Anisotropy) -> (f64, f64) {
    let length = libm::hypot(cos, sin);
    if frame.ratio == 1.0 {
        return (0.5 * libm::atan2(sin, cos), exp(-length));
    }
    // The ellipse's matrix is the exponential of [[cos, sin], [sin, -cos]], scaled along the frame's axes.
    let (even, odd) = (libm::cosh(length), if length > 0.0 { libm::sinh(length) / length } else { 1.0 });
    let (along, across) = ((even + odd * cos) / frame.ratio, (even - odd * cos) * frame.ratio);
    let (cos, sin) = (0.5 * (along - across), odd * sin);
    (
        frame.azimuth.to_radians() + 0.5 * libm::atan2(sin, cos),
        exp(-libm::asinh(libm::hypot(cos, sin))).max(1e-6),
    )
}

/// The length of the stretch that turns the ellipse of `frame` into that of `own`.
pub(crate) fn stretch_between(own: Anisotropy, frame: Anisotropy) -> f64 {
    // The law of cosines in the hyperbolic plane, in its form for short distances.
    let (a, b) = (ln(own.ratio), ln(frame.ratio));
    let across = libm::sin((own.azimuth - frame.azimuth).to_radians());
    let squared = libm::sinh(0.5 * (a - b)).powi(2) + libm::sinh(a) * libm::sinh(b) * across * across;
    2.0 * libm::asinh(squared.max(0.0).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_along_the_frame_multiply_and_across_it_cancel() {
        let frame = Anisotropy { azimuth: 30.0, ratio: 0.01, ..Anisotropy::NONE };
        for (stretch, azimuth, ratio) in
            [(0.0, 30.0, 0.01), (2_f64.ln(), 30.0, 0.005), (-400_f64.ln(), 120.0, 0.25)]
        {
            let (turn, own) = in_frame([stretch, 0.0], frame);
            assert!(
                (turn.to_degrees().rem_euclid(180.0) - azimuth).abs() < 1e-9
                    && (own / ratio - 1.0).abs() < 1e-9
            );
        }
    }

    #[test]
    fn the_stretch_between_two_ellipses_is_the_one_that_made_the_second() {
        for frame in [Anisotropy::NONE, Anisotropy { azimuth: 70.0, ratio: 0.002, ..Anisotropy::NONE }] {
            for stretch in [[0.0, 0.0], [0.3, -0.4], [-2.0, 1.0], [0.0, 3.0]] {
                let (turn, ratio) = in_frame(stretch, frame);
                let own = Anisotropy { azimuth: turn.to_degrees(), ratio, ..frame };
                assert!((stretch_between(own, frame) - libm::hypot(stretch[0], stretch[1])).abs() < 1e-9);
            }
        }
    }
}
