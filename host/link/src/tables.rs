//! Tables for the families that a device does not have, and their errors.

use sklar_core::copula::{Copula, CopulaFamily};
use sklar_core::covariance::{CovarianceFamily, Structure, families};
use sklar_core::lagged::{Kind, Knot, LaggedModel};
use sklar_core::predict::Law;
use sklar_core::special::normal_cdf;
use sklar_core::station::pack::{Writer, native_copula};
use sklar_core::station::table::{CopulaTable, CovarianceTable, Layers, MAX_TABLES, Tables};
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::geometry::sweep::diagonal;
use sklar_engine::model::{Part, Predictor};
use sklar_engine::phrase;
use sklar_engine::words::rounded;

use crate::TableError;

/// A covariance is tabulated out to this many times the network's size, which leaves room for a refit too.
const MARGIN: f64 = 20.0;
/// A table with a greater error than this gets a warning.
const TOLERABLE: f64 = 0.01;

/// The bytes of the tables, each under the name by which the model finds it again.
#[derive(Default)]
pub(super) struct Tabulated {
    copulas: Vec<(String, Vec<u8>)>,
    covariances: Vec<(String, Vec<u8>)>,
    errors: Vec<(String, &'static str, f64)>,
}

fn needs_table(copula: &Copula<'_>) -> bool {
    native_copula(copula.family().name()).is_none()
}

pub(super) fn written(write: impl FnOnce(&mut Writer<'_>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut Writer(&mut |piece| bytes.extend_from_slice(piece)));
    bytes
}

/// The greatest of `errors`, or infinity if one is NaN.
fn worst(errors: impl Iterator<Item = f64>) -> f64 {
    errors.fold(0.0, |worst, error| if error.is_nan() { f64::INFINITY } else { error.abs().max(worst) })
}

fn vine_name(member: usize) -> String {
    format!("member {}", member + 1)
}

fn term_name(field: usize, term: usize) -> String {
    format!("field {} term {}", field + 1, term + 1)
}

const KNOTS: &str = "knots";

impl Tabulated {
    pub fn new(part: &Part, max_age: f64) -> Result<Self> {
        let mut all = Self::default();
        match &part.predictor {
            Predictor::Constant(_) | Predictor::Facets(_) => {}
            Predictor::Lagged(lagged) => all.add_knots(&lagged.model),
            Predictor::Blend { fields, members } => {
                for (number, member) in members.iter().enumerate() {
                    if let Law::Vine(family) = member.law
                        && needs_table(&family)
                    {
                        // Between the layers, where the error is greatest.
                        let trials = (0..15)
                            .map(|step| 0.03 + 0.064 * f64::from(step))
                            .map(|tau| (tau, family.with_tau(tau)));
                        all.add_copula(
                            vine_name(number),
                            Layers::Strengths(family),
                            &trials.collect::<Vec<_>>(),
                        );
                    }
                }
                for (number, field) in fields.iter().enumerate() {
                    for (term, structure) in field.covariance.structures().iter().enumerate() {
                        if !families::BUILT_IN.iter().any(|family| family.name() == structure.family.name()) {
                            all.add_covariance(
                                term_name(number, term),
                                structure,
                                diagonal(part.samples.points()),
                                max_age,
                            );
                        }
                    }
                }
            }
        }
        if all.covariances.len() > MAX_TABLES {
            let cause = format!(
                "the model has {} plugin covariances, and a logger holds {MAX_TABLES}",
                all.covariances.len()
            );
            return Err(Error::new(cause).remedy(phrase!("fit it with fewer terms, or with one ", [margin])));
        }
        Ok(all)
    }

    fn add_knots<'c>(&mut self, model: &LaggedModel<'c>) {
        let members: Vec<Copula<'_>> =
            model.knots().iter().map(|knot| knot.copula).filter(needs_table).collect();
        let mut trials: Vec<(f64, Copula<'_>)> = (0..).map(f64::from).zip(members.iter().copied()).collect();
        if model.kind() == Kind::Lag {
            let halfway = |pair: &[(f64, Copula<'c>)]| {
                let [(layer, near), (_, far)] = *pair.first_chunk()?;
                let values =
                    near.parameters().iter().zip(far.parameters().iter()).map(|(a, b)| 0.5 * (a + b));
                let member = Copula::new(near.family(), &values.collect::<Vec<_>>()).ok()?;
                Some((layer + 0.5, member.rotated(near.rotation())))
            };
            trials.extend(trials.windows(2).filter_map(halfway).collect::<Vec<_>>());
        }
        if !members.is_empty() {
            let layers = Layers::Knots { members: &members, has_cdf: model.kind() == Kind::MaxId };
            self.add_copula(KNOTS.to_owned(), layers, &trials);
        }
    }

    /// `trials` pairs values of the table's parameter with the members that they stand for.
    fn add_copula(&mut self, name: String, layers: Layers<'_>, trials: &[(f64, Copula<'_>)]) {
        let bytes = written(|writer| CopulaTable::tabulate(&name, layers, writer));
        let table = CopulaTable::parse(&bytes).expect("the table was just written");
        let grid = || (-11..=11).map(|step| normal_cdf(0.281 * f64::from(step)));
        let error = |&(layer, exact): &(f64, Copula<'_>)| {
            let tabulated = Copula::new(&table, &[layer]).expect("the layers are within the bounds");
            let error_at = move |u: f64, p: f64| {
                let v = exact.h_inverse(u, p);
                tabulated.h(u, v) - exact.h(u, v)
            };
            worst(grid().flat_map(|u| grid().map(move |p| error_at(u, p))))
        };
        let family = format!("{} ({name})", trials[0].1.family().name());
        self.errors.push((family, "conditional probability", worst(trials.iter().map(error))));
        self.copulas.push((name, bytes));
    }

    fn add_covariance(&mut self, name: String, structure: &Structure<'_>, extent: f64, max_age: f64) {
        let anisotropy = structure.anisotropy();
        let farthest = extent / (structure.scale * anisotropy.ratio.min(anisotropy.vertical_ratio).min(1.0));
        let (family, parameters, longest) = (structure.family, &structure.parameters, max_age.max(1.0));
        let reach = [MARGIN * farthest, MARGIN * longest];
        let bytes = written(|writer| CovarianceTable::tabulate(&name, family, parameters, reach, writer));
        let table = CovarianceTable::parse(&bytes).expect("the table was just written");

        let shares = |count: i32| (0..=count).map(move |step| (f64::from(step) / f64::from(count)).powi(2));
        let (distances, times): (Vec<f64>, Vec<f64>) =
            shares(200).flat_map(|far| shares(14).map(move |long| (far * farthest, long * longest))).unzip();
        let [exact, tabulated] = [family, &table].map(|family| {
            let mut correlations = distances.clone();
            family.correlate(parameters, &mut correlations, &times);
            correlations
        });
        let error = worst(exact.iter().zip(tabulated).map(|(exact, tabulated)| tabulated - exact));
        self.errors.push((format!("{} ({name})", family.name()), "correlation", error));
        self.covariances.push((name, bytes));
    }

    pub fn tables(&self) -> Tables<'_> {
        Tables {
            copulas: self.copulas.iter().filter_map(|(_, bytes)| CopulaTable::parse(bytes)).collect(),
            covariances: self
                .covariances
                .iter()
                .filter_map(|(_, bytes)| CovarianceTable::parse(bytes))
                .collect(),
        }
    }

    pub fn errors(&self, warnings: &mut Warnings) -> Result<Vec<TableError>> {
        for (family, quantity, error) in &self.errors {
            if error.is_infinite() {
                return Err(Error::new(format!("{family} has no finite table"))
                    .remedy("test it with `sklar plugin check`"));
            } else if *error > TOLERABLE {
                warnings
                    .add(format!("the table of {family} errs by up to {} in a {quantity}", rounded(*error)));
            }
        }
        let described = |(family, quantity, error): &(String, &'static str, f64)| TableError {
            family: family.clone(),
            quantity,
            max_error: *error,
        };
        Ok(self.errors.iter().map(described).collect())
    }
}

fn copula_in<'a>(tables: &'a Tables<'_>, name: &str, layer: usize) -> Option<Copula<'a>> {
    let table = tables.copulas.iter().find(|table| table.name() == name)?;
    Copula::new(table, &[layer as f64]).ok()
}

/// The law of a blend's `member`, with its table if it has one.
pub(super) fn law<'a>(tables: &'a Tables<'_>, member: usize, law: &Law<'a>) -> Law<'a> {
    copula_in(tables, &vine_name(member), 0).map_or_else(|| law.clone(), Law::Vine)
}

/// A `term` of the covariance of `field`, with its table if it has one.
pub(super) fn structure<'a>(
    tables: &'a Tables<'_>,
    field: usize,
    term: usize,
    structure: Structure<'a>,
) -> Structure<'a> {
    let table = tables.covariances.iter().find(|table| table.name() == term_name(field, term));
    table.map_or(structure, |table| {
        Structure::new(table, structure.sill, structure.scale).with_anisotropy(structure.anisotropy())
    })
}

/// The knots, with tables for those that need one.
pub(super) fn knots<'a>(tables: &'a Tables<'_>, knots: &[Knot<'a>]) -> Vec<Knot<'a>> {
    let mut layers = (0..).map_while(|layer| copula_in(tables, KNOTS, layer));
    let replace = |knot: &Knot<'a>| {
        let table = if needs_table(&knot.copula) { layers.next() } else { None };
        Knot { copula: table.unwrap_or(knot.copula), ..*knot }
    };
    knots.iter().map(replace).collect()
}
