//! The options of a fit, and the record of how it went.
//!
//! ```
//! use sklar::fit::{LikelihoodKind, PartRecord};
//! use sklar::{Context, FitOptions, Method};
//! # let points: Vec<_> = (0..49).map(|i| sklar::Point::planar(f64::from(i % 7), f64::from(i / 7))).collect();
//! # let values = points.iter().map(|at| (0.4 * at.x + at.y.sin()).exp()).collect();
//! # let samples = sklar::Samples::from_points(points, values)?;
//!
//! let mut options = FitOptions::default().method(Method::Gaussian);
//! options.covariance = Some("nugget+exponential".to_owned());
//! options.likelihood = Some(LikelihoodKind::Full);
//! options.search.radius = Some(5.0);
//! let model = Context::new().fit(&samples, &options)?;
//!
//! let Some([PartRecord::Blend(record)]) = model.record().map(|record| &record.parts[..]) else { panic!() };
//! assert!(record.log_likelihood.is_some() && record.candidates.len() > 1);
//! # Ok::<(), sklar::Error>(())
//! ```

mod choices;
mod options;

pub use sklar_engine::fit::{
    BlendRecord, BoundedVariogram, Bounds, Candidate, Capping, Coefficient, CovarianceTrial, Declustering,
    EffectKind, FitRecord, LagBlend, LagFit, LagOptions, LagSpan, LaggedRecord, LevelCovariance, MarginFit,
    MeanRecord, MeanTest, Neighbours, Optimization, Outlier, OutlierKind, PairLag, PartRecord, PolynomialFit,
    SearchOptions, SpaceTimeOptions, SpaceTimeRecord, UpperTreesFit,
};
pub use sklar_engine::likelihood::{LikelihoodKind, PairOptions};
pub use sklar_engine::model::mean::Axis;
pub use sklar_engine::optimize::{BeesPreset, OptimizerKind, Tuning};

pub(crate) use self::choices::twin;
pub use self::choices::{MarginKind, Method};
pub use self::options::FitOptions;
