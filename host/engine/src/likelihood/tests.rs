//! A kernel that needs more of a site than its place goes through the likelihoods unchanged.

use sklar_core::Point;

use super::{Data, Dense, Likelihood, Objective, Vecchia};
use crate::geometry::search::SearchRules;
use crate::geometry::{Site, Sites};
use crate::model::{Kernel, Variances};

/// Exponential in distance and in the covariate, with a scale for each of two variables.
struct Coupled;

fn scale(site: Site<'_>) -> f64 {
    [1.0, 2.0][site.variable as usize]
}

impl Kernel for Coupled {
    fn between(&self, lags: &[Point], pairs: &mut dyn Iterator<Item = [Site<'_>; 2]>, out: &mut [f64]) {
        let pairs: Vec<_> = pairs.collect();
        assert_eq!(pairs.len(), lags.len());
        for ((out, &lag), [a, b]) in out.iter_mut().zip(lags).zip(pairs) {
            assert_eq!(lag, a.point - b.point);
            *out = scale(a) * scale(b) * (-lag.length() - (a.covariates[0] - b.covariates[0]).abs()).exp();
        }
    }

    fn variances(&self, site: Site<'_>) -> Variances {
        Variances { field: scale(site).powi(2), nugget: 0.0, error: 0.0 }
    }
}

#[test]
fn a_kernel_of_variables_and_covariates_has_its_closed_form_likelihood() {
    // Along a line, with a covariate that rises, this is a Markov chain. 100 sites fill more than one batch of lags.
    let places: Vec<f64> = (0..100).map(|i| 0.3 * f64::from(i)).collect();
    let points: Vec<Point> = places.iter().map(|&x| Point::planar(x, 0.0)).collect();
    let covariates: Vec<f64> = places.iter().map(|x| 0.05 * x * x).collect();
    let variables: Vec<u32> = (0..100).map(|i| u32::from(i % 3 == 0)).collect();
    let sites = Sites::new(&points, &covariates).of(&variables);
    let data = Data::new(places.iter().map(|x| x.sin()).collect(), 1);

    let term = |i: usize| {
        let score = |i: usize| data.rows[i] / scale(sites.at(i));
        let (rho, before) =
            i.checked_sub(1).map_or((0.0, 0.0), |j| ((-0.3 - covariates[i] + covariates[j]).exp(), score(j)));
        let variance = 1.0 - rho * rho;
        let ln_scale = (std::f64::consts::TAU * variance * scale(sites.at(i)).powi(2)).ln();
        -0.5 * (ln_scale + (score(i) - rho * before).powi(2) / variance)
    };
    let exact: f64 = (0..100).map(term).sum();

    let (dense, vecchia) = (
        Dense::new(sites).unwrap(),
        Vecchia::new(sites, &SearchRules::nearest(1), super::Predecessors::Nearest(99), usize::MAX),
    );
    // Vecchia's second evaluation is the one that would use a table of lags.
    for likelihood in [&dense as &dyn Likelihood, &vecchia, &vecchia] {
        let found = likelihood.bind(&data)(&Coupled, Objective { restricted: false, profiled: false });
        assert!((found.unwrap().log_likelihood.unwrap() - exact).abs() < 1e-9);
    }
}
