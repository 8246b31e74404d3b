//! Azimuth and ratio as a vector of length -ln(ratio) at twice the azimuth.
//!
//! Unlike the two on their own, these coordinates are smooth where the field is isotropic. They are taken in a
//! frame: in a section 500 times longer than deep, a turn of a tenth of a degree is a long step.

use sklar_core::covariance::Anisotropy;
use sklar_core::special::exp;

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
}
