//! The predictive distributions at a run of targets, solved once and read as often as needed.

use sklar_core::predict::{Blend, Component, Distribution, Known, Latent, Law, Moments};

use super::lagged::{Neighbours, with_prediction};
use super::whole::Whole;
use super::{Run, Solver};
use crate::data::ValueKind;
use crate::geometry::Site;
use crate::geometry::search::Lists;
use crate::model::{Field, Kernel, Lagged, Member, Part, Predictor};

pub(crate) struct Laws<'a> {
    part: &'a Part<'a>,
    targets: Vec<Target>,
    solved: Solved<'a>,
}

/// A target that has neighbours.
struct Target {
    /// Its place in the run.
    position: u32,
    id: u32,
    coincident: Option<u32>,
}

enum Solved<'a> {
    Blend(Vec<SolvedMember<'a>>),
    /// A conditional law of these is a large table, so it is made only as it is read.
    Lagged(&'a Lagged<'a>, Vec<Neighbours>),
    Constant(f64),
}

struct SolvedMember<'a> {
    field: &'a Field<'a>,
    weight: f64,
    /// The variance of the field within a block.
    dispersion: f64,
    latents: Vec<Latent<'a>>,
}

/// What is known of the value at one target.
pub(crate) struct Outlook<'a> {
    /// That of its query.
    pub id: usize,
    pub distribution: &'a dyn Distribution,
    /// What that is the blend of, before any rounding and in the order of their fields; nothing if the value is known, or comes from a published method.
    pub members: &'a [Component<'a>],
    /// Their weights.
    pub weights: &'a [f64],
    /// The latent law of the first of those.
    pub latent: Option<Latent<'a>>,
    /// The sample that the target lies on, unless all measurements have errors.
    pub sample: Option<usize>,
}

impl Outlook<'_> {
    /// The moments of a value that is 0 or 1. Its quantiles are steps, which a quadrature of the blend would blur.
    pub(super) fn indicator(&self) -> Moments {
        let chance = |distribution: &dyn Distribution| distribution.moments().mean.clamp(0.0, 1.0);
        let mean = match self.members {
            [] => chance(self.distribution),
            members => members.iter().zip(self.weights).map(|(member, weight)| weight * chance(member)).sum(),
        };
        Moments { mean, sd: (mean * (1.0 - mean)).abs().sqrt() }
    }
}

impl<'a> Laws<'a> {
    pub(super) fn new(part: &'a Part<'a>, solver: &mut Solver, run: &Run<'_>) -> Self {
        let (lists, is_exact): (&Lists, _) =
            (run.lists, !run.support.is_block() && !part.predictor.smooths());
        let reached = (0..run.queries.len()).filter(|&position| !lists.of(position).is_empty());
        let target = |position: usize| Target {
            position: position as u32,
            id: run.queries[position].id as u32,
            coincident: lists.coincident(position).filter(|_| is_exact),
        };
        let solved = match &part.predictor {
            Predictor::Blend { fields, members } => Solved::Blend(solve(solver, run, fields, members)),
            Predictor::Lagged(model) => Solved::Lagged(model, Neighbours::of(run)),
            Predictor::Constant(value) => Solved::Constant(*value),
            Predictor::Facets(_) => unreachable!("each facet is solved by itself"),
        };
        Self { part, targets: reached.map(target).collect(), solved }
    }

    /// The ids of the targets that have enough neighbours for a distribution.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = usize> {
        self.targets.iter().map(|target| target.id as usize)
    }

    /// About how many bytes they take.
    pub fn size(&self) -> usize {
        let solved = match &self.solved {
            Solved::Blend(members) => members.iter().map(|member| size_of_val(&member.latents[..])).sum(),
            Solved::Constant(_) => 0,
            Solved::Lagged(_, all) => all.iter().map(Neighbours::size).sum::<usize>(),
        };
        size_of_val(&self.targets[..]) + solved
    }

    /// Shows `visit` each of [`ids`](Self::ids) in turn.
    pub fn visit(&self, mut visit: impl FnMut(&Outlook<'_>)) {
        let (samples, mut components) = (&self.part.samples, Vec::new());
        let weights: Vec<f64> = match &self.solved {
            Solved::Blend(members) => members.iter().map(|own| own.weight).collect(),
            _ => Vec::new(),
        };
        let is_count = samples.schema().kind == ValueKind::Count;
        for target in &self.targets {
            let (position, sample) = (target.position as usize, target.coincident.map(|own| own as usize));
            let mut show = |distribution: &dyn Distribution, members, latent| {
                let whole = Whole(distribution);
                let distribution = if is_count { &whole } else { distribution };
                visit(&Outlook {
                    id: target.id as usize,
                    distribution,
                    members,
                    weights: &weights,
                    latent,
                    sample,
                });
            };
            match (sample.filter(|&sample| samples.is_exact(sample)), &self.solved) {
                (Some(sample), _) => show(&Known(samples.values()[sample]), &[], None),
                (_, Solved::Constant(value)) => show(&Known(*value), &[], None),
                (_, Solved::Blend(members)) => {
                    components.clear();
                    components.extend(members.iter().map(|own| {
                        Component::new(&own.field.margin, own.latents[position], own.weight)
                            .over_block(own.dispersion)
                    }));
                    show(&Blend(&components), &components, Some(members[0].latents[position]));
                }
                (_, Solved::Lagged(model, all)) => {
                    with_prediction(model, samples, &all[position], |own| show(own, &[], None));
                }
            }
        }
    }
}

/// The members in the order of their fields, since those of one field share its factors.
fn solve<'a>(
    solver: &mut Solver,
    run: &Run<'_>,
    fields: &'a [Field<'a>],
    members: &'a [Member<'a>],
) -> Vec<SolvedMember<'a>> {
    let mut solved = Vec::new();
    for (number, field) in fields.iter().enumerate() {
        let own = || members.iter().filter(|member| member.field == number);
        let laws: Vec<&Law<'_>> = own().map(|member| &member.law).collect();
        let dispersion =
            field.covariance.variance() - field.covariance.variance_over(run.support, Site::default());
        let member = |(own, latents): (&Member<'_>, _)| SolvedMember {
            field,
            weight: own.weight,
            dispersion,
            latents,
        };
        solved.extend(own().zip(solver.condition(run, field, &laws)).map(member));
    }
    solved
}
