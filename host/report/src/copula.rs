//! Figures of a pair copula.

use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use sklar_core::copula::Copula;
use sklar_engine::geometry::evenly_spread;
use sklar_engine::variogram::centred_ranks;

use super::draw::{Chart, Mark, steps};
use super::page::Figure;

const MOST_PAIRS: usize = 1500;

/// The ranks of as many of `pairs` as a figure shows.
pub(super) fn ranked(pairs: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let [u, v] = [0, 1].map(|side| centred_ranks(&pairs.iter().map(|pair| pair[side]).collect::<Vec<_>>()));
    evenly_spread(pairs.len(), MOST_PAIRS, 0).map(|pair| [u[pair] + 0.5, v[pair] + 0.5]).collect()
}

pub(super) fn figures(copula: Option<&Copula<'_>>, pairs: &[[f64; 2]]) -> Vec<Figure> {
    let square = |title: &str| Chart::new(title, "u", "v").reaching([0.0; 2]).reaching([1.0; 2]);
    let (mut observed, mut drawn) =
        (square("Ranks of the observed pairs"), square("Pairs drawn from the copula"));
    let (mut densities, mut chances) = (
        Chart::new("Conditional densities", "v", "density of v given u").reaching([0.0; 2]),
        Chart::new("Conditional distributions", "v", "h(u, v)"),
    );
    observed.add("", Mark::Dots, 0, pairs.iter().copied());
    if let Some(copula) = copula {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        let count = if pairs.is_empty() { MOST_PAIRS } else { pairs.len() };
        drawn.add("", Mark::Dots, 1, (0..count).map(|_| copula.sample(&mut random).into()));
        for (number, u) in [0.1, 0.5, 0.9].into_iter().enumerate() {
            let (name, along) = (format!("u = {u}"), || steps([0.005, 0.995]));
            densities.add(&name, Mark::Line, number, along().map(|v| [v, copula.ln_pdf(u, v).exp()]));
            chances.add(&name, Mark::Line, number, along().map(|v| [v, copula.h(u, v)]));
        }
    }
    let figure = |charts: [Chart; 2], caption| Figure::new(charts.iter().filter_map(Chart::draw), caption);
    let figures = [
        figure(
            [observed, drawn],
            "A copula is how two quantities vary together once each is reduced to its rank.",
        ),
        figure([densities, chances], "What a low, a middling and a high u say about v."),
    ];
    figures.into_iter().flatten().collect()
}
