//! A layer's field before any sample is known, at a layout's nodes and as its samples would measure it.
//!
//! With secondary variables each term of the covariance is a mix of independent fields. The mix is triangular, so the
//! value takes only the first, and the others are needed only at the samples.

use sklar_core::Point;
use sklar_core::covariance::Covariance;

use super::ensemble::Layer;
use crate::error::{Error, Result};
use crate::linear::Lower;
use crate::model::{Sills, correlation};
use crate::tasks::simulate::cholesky::add_multiple;
use crate::tasks::simulate::generator::Generator;
use crate::tasks::simulate::layout::Nodes;
use crate::tasks::simulate::noise::{Purpose, Stream};
use crate::tasks::simulate::{Algorithm, Drawing, Generation};

/// The share of each variable's variance that makes a singular matrix of sills regular.
const RIDGE: f64 = 1e-8;
const UNUSED: u32 = u32::MAX;

pub(super) struct Prior {
    terms: Vec<Term>,
    variables: usize,
    nodes: usize,
    /// The number of distinct places among `sites`.
    places: usize,
    /// The samples that some target may use.
    sites: Vec<UsedSite>,
    /// Where each of the layer's samples is among those.
    slots: Vec<u32>,
    /// The nugget averages out of a block.
    nodes_have_nugget: bool,
}

struct UsedSite {
    place: u32,
    variable: u32,
    /// That of its measurement's error and of a stand-in's noise.
    noise_sd: f64,
}

struct Term {
    /// How much each variable has of each independent field.
    mix: Lower,
    /// That of the first field, and with secondaries that of the others. The nugget has none.
    generators: Vec<Generator>,
}

/// One free field.
pub(super) struct Draw {
    pub nodes: Vec<f64>,
    /// The measurement of each sample that is used, and then the value's field at each of their places.
    pub known: Vec<f64>,
}

impl Prior {
    /// The field of `layer` at `nodes`, and at each sample that `is_used`.
    pub fn new(
        Layer { samples, field, .. }: &Layer<'_>,
        (nodes, nodes_have_nugget): (&Nodes, bool),
        is_used: &[bool],
        drawing: Drawing<'_>,
    ) -> Result<Self> {
        let all = if field.joint.is_some() { samples.all_sites() } else { samples.sites() };
        let (mut sites, mut points) = (Vec::new(), Vec::<Point>::new());
        let (mut slots, mut places) = (vec![UNUSED; all.points.len()], vec![UNUSED; all.points.len()]);
        for sample in (0..all.points.len()).filter(|&sample| is_used[sample]) {
            let site = all.at(sample);
            let place =
                &mut places[if field.joint.is_some() { samples.places()[sample] as usize } else { sample }];
            if *place == UNUSED {
                *place = points.len() as u32;
                points.push(site.point);
            }
            let noise = field.kernel().variances(site).error + field.noise.get(sample).unwrap_or(&0.0);
            slots[sample] = sites.len() as u32;
            sites.push(UsedSite { place: *place, variable: site.variable, noise_sd: noise.sqrt() });
        }

        let (variables, covariance) = (field.variables(), &field.covariance);
        let mut continuous = covariance.clone();
        continuous.nugget = 0.0;
        let terms: Vec<(Sills, Option<Covariance<'_>>)> = match &field.joint {
            None => vec![(Sills(vec![covariance.nugget]), None), (Sills(vec![1.0]), Some(continuous))],
            Some(joint) => {
                let correlations = covariance.structures().iter().map(|term| Some(correlation(term)));
                joint.sills.iter().cloned().zip(std::iter::once(None).chain(correlations)).collect()
            }
        };
        let ridge = |variable: usize| {
            field.joint.as_ref().map_or(0.0, |own| RIDGE * own.covariance(variable, variable))
        };
        let term = |(sills, correlation): (Sills, Option<Covariance<'_>>)| {
            let mix = Lower::cholesky(variables, |a, b| sills.at(a, b) + ridge(a) * f64::from(a == b));
            let no_nodes =
                (&Nodes::List(Vec::new(), None), Drawing { algorithm: Algorithm::Auto, ..drawing });
            let generators = correlation.iter().flat_map(|own| {
                let wanted = [(nodes, drawing), no_nodes].into_iter().take(variables);
                wanted.map(|(nodes, drawing)| Generator::new(nodes, &points, own, drawing))
            });
            let refuse = || {
                Error::new("the sills among the variables are no covariances").remedy("fit the model anew")
            };
            Ok(Term { mix: mix.ok_or_else(refuse)?, generators: generators.collect::<Result<_>>()? })
        };
        let terms = terms.into_iter().filter(|(sills, _)| sills.0.iter().any(|&sill| sill > 0.0));
        let terms = terms.map(term).collect::<Result<_>>()?;
        Ok(Self {
            terms,
            variables,
            nodes: nodes.len(),
            places: points.len(),
            sites,
            slots,
            nodes_have_nugget,
        })
    }

    /// The length of a draw's [`known`](Draw::known).
    pub fn known_len(&self) -> usize {
        self.sites.len() + self.places
    }

    /// Where the measurement of `sample` is in that.
    pub fn measurement_of(&self, sample: u32) -> u32 {
        self.slots[sample as usize]
    }

    /// Where the value's field at the place of `sample` is.
    pub fn field_at(&self, sample: u32) -> u32 {
        self.sites.len() as u32 + self.sites[self.measurement_of(sample) as usize].place
    }

    pub fn generations(&self) -> impl Iterator<Item = Generation> {
        self.terms.iter().flat_map(|term| &term.generators).map(Generator::generation)
    }

    /// Whether one draw keeps all threads busy.
    pub fn is_large(&self) -> bool {
        self.terms.iter().flat_map(|term| &term.generators).any(Generator::is_large)
    }

    pub fn draw(&self, stream: Stream) -> Draw {
        let mut known = stream.of(Purpose::Measurement).normals(self.sites.len());
        known.iter_mut().zip(&self.sites).for_each(|(error, site)| *error *= site.noise_sd);
        let mut field = vec![0.0; self.nodes + self.places];
        for (number, Term { mix, generators }) in (0..).zip(&self.terms) {
            for factor in 0..self.variables {
                let stream = stream.of(Purpose::Term).branch(number).branch(factor as u64);
                let unit = match generators.get(factor.min(1)) {
                    Some(generator) => generator.draw(stream),
                    None if factor == 0 && self.nodes_have_nugget => stream.white(field.len()),
                    None => stream.white(self.places),
                };
                let at_places = &unit[unit.len() - self.places..];
                for (measured, site) in known.iter_mut().zip(&self.sites) {
                    *measured += mix.at(site.variable as usize, factor) * at_places[site.place as usize];
                }
                if factor == 0 {
                    add_multiple(&mut field[self.nodes + self.places - unit.len()..], mix.at(0, 0), &unit);
                }
            }
        }
        known.extend(field.drain(self.nodes..));
        Draw { nodes: field, known }
    }
}
