//! Quadrature in fixed memory: adaptive Gauss-Kronrod, and a fixed rule for the unit interval.

use core::f64::consts::PI;

use super::exp;

/// The positive nodes of the 15-point Kronrod rule: place, weight, and weight in the 7-point Gauss rule.
const NODES: [(f64, f64, f64); 7] = [
    (0.9914553711208126, 0.022935322010529224, 0.0),
    (0.9491079123427585, 0.06309209262997856, 0.1294849661688697),
    (0.8648644233597691, 0.10479001032225019, 0.0),
    (0.7415311855993945, 0.14065325971552592, 0.27970539148927664),
    (0.5860872354676911, 0.1690047266392679, 0.0),
    (0.4058451513773972, 0.19035057806478542, 0.3818300505051189),
    (0.20778495500789848, 0.20443294007529889, 0.0),
];
const CENTRE_WEIGHTS: (f64, f64) = (0.20948214108472782, 0.4179591836734694);
const MOST_PANELS: usize = 64;

#[derive(Clone, Copy)]
struct Panel {
    lower: f64,
    upper: f64,
    value: f64,
    error: f64,
}

impl Panel {
    fn new(f: &mut dyn FnMut(f64) -> f64, lower: f64, upper: f64) -> Self {
        let (centre, radius) = (0.5 * (lower + upper), 0.5 * (upper - lower));
        let middle = f(centre);
        let (mut kronrod, mut gauss) = (CENTRE_WEIGHTS.0 * middle, CENTRE_WEIGHTS.1 * middle);
        for (node, kronrod_weight, gauss_weight) in NODES {
            let pair = f(centre - radius * node) + f(centre + radius * node);
            kronrod += kronrod_weight * pair;
            gauss += gauss_weight * pair;
        }
        Self { lower, upper, value: radius * kronrod, error: (radius * (kronrod - gauss)).abs() }
    }
}

/// The integral of `f` over a finite interval, to about the relative `tolerance`.
///
/// The panel with the largest error is halved until the errors are small enough or there are 64 panels.
/// `f` is not called at the ends. Split the interval at any jump or narrow peak that you know of.
///
/// ```
/// let area = sklar_core::special::integrate(|x| 1.0 / (1.0 + x * x), 0.0, 1.0, 1e-12);
/// assert!((area - std::f64::consts::FRAC_PI_4).abs() < 1e-14);
/// ```
pub fn integrate(mut f: impl FnMut(f64) -> f64, lower: f64, upper: f64, tolerance: f64) -> f64 {
    if lower == upper {
        return 0.0;
    }
    let mut panels = [Panel::new(&mut f, lower, upper); MOST_PANELS];
    for count in 1..MOST_PANELS {
        let used = &panels[..count];
        let (value, error) = used.iter().fold((0.0, 0.0), |sum, p| (sum.0 + p.value, sum.1 + p.error));
        if error <= tolerance * f64::abs(value) || error.is_nan() {
            return value;
        }
        let worst = (0..count).fold(0, |worst, i| if used[i].error > used[worst].error { i } else { worst });
        let Panel { lower, upper, .. } = panels[worst];
        let middle = 0.5 * (lower + upper);
        panels[worst] = Panel::new(&mut f, lower, middle);
        panels[count] = Panel::new(&mut f, middle, upper);
    }
    panels.iter().map(|panel| panel.value).sum()
}

pub(crate) const UNIT_NODES: usize = 99;

/// The nodes and weights of the tanh-sinh rule on (0, 1). It is not troubled by singularities at the ends.
pub(crate) fn unit_rule() -> ([f64; UNIT_NODES], [f64; UNIT_NODES]) {
    const STEP: f64 = 1.0 / 16.0;
    let (mut nodes, mut weights) = ([0.0; UNIT_NODES], [0.0; UNIT_NODES]);
    for i in 0..UNIT_NODES {
        let growth = exp(STEP * (i as f64 - (UNIT_NODES / 2) as f64));
        let odds = exp(0.5 * PI * (growth - 1.0 / growth));
        nodes[i] = odds / (1.0 + odds);
        weights[i] = STEP * 0.5 * PI * (growth + 1.0 / growth) * nodes[i] / (1.0 + odds);
    }
    (nodes, weights)
}
