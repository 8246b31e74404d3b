//! The margin of a published method.

use sklar_core::margin::Margin;

use super::LaggedRecord;
use crate::data::Samples;
use crate::error::Result;
use crate::fit::margin::{Marginal, rank};
use crate::fit::{Declustering, FitOptions, MarginKind, survivors};
use crate::geometry::decluster;
use crate::model::Method;

/// The user's margin, or else the paper's: empirical for `lag`, and otherwise the better of gamma and lognormal.
pub(super) fn choose(samples: &Samples, options: &FitOptions, record: &mut LaggedRecord) -> Result<Margin> {
    let weights = (options.declustering == Declustering::On).then(|| decluster::weights(samples.points()));
    let marginal = Marginal::new(samples, weights.as_deref(), options.bounds);
    match options.margin {
        Some(kind) => marginal.fit(kind),
        None if marginal.is_binary() => marginal.fit(MarginKind::Presence),
        None if options.method == Method::Lag || samples.values().iter().any(|&value| value <= 0.0) => {
            marginal.fit_non_negative(MarginKind::Empirical)
        }
        None => {
            let margins = [MarginKind::Gamma, MarginKind::Lognormal].map(|kind| marginal.fit(kind));
            let (mut margins, fits): (Vec<_>, _) =
                rank(survivors(margins.into())?, samples).into_iter().unzip();
            record.margins = fits;
            Ok(margins.swap_remove(0))
        }
    }
}
