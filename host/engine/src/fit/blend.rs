//! Choosing the laws of a blend, and their weights.

use rayon::prelude::*;
use sklar_core::copula::Copula;
use sklar_core::predict::{Law, Student};

use super::trial::Trial;
use super::{Candidate, ENOUGH_FOR_SHAPES, FitOptions};
use crate::error::{Error, Result};
use crate::model::spec::copula::parse_family;
use crate::model::{DependenceLaw, Field, Member, Method, margin_label, most_members};
use crate::phrase;

const STUDENT_DOFS: [f64; 5] = [3.0, 5.0, 9.0, 17.0, 40.0];
const STUDENT_DEPTHS: [usize; 4] = [4, 8, 16, 32];
/// Lower and upper tail dependence, each with and without some in the other tail.
const VINE_FAMILIES: [&str; 4] = ["clayton", "gumbel", "survival(clayton)", "survival(gumbel)"];

/// A further member may raise the score by this factor.
const TOLERATED: f64 = 1.03;
/// Straight effects beside curved ones may raise it by this, since it flatters those.
const TOLERATED_OF_STRAIGHT: f64 = 1.06;

struct Contender<'c> {
    member: Member<'c>,
    quantiles: Vec<f64>,
    crps: f64,
}

/// The members of the blend and all candidates, each with the best first. Fields are numbered as in `fields`.
pub(crate) fn choose<'c>(
    trial: &Trial<'_>,
    fields: &[&Field],
    options: &FitOptions<'c>,
    neighbours: usize,
) -> Result<(Vec<Member<'c>>, Vec<Candidate>)> {
    let families = vine_families(options)?;
    let of_field = |(number, field): (usize, &&Field)| {
        let laws = laws(trial, field, options.method, &families, neighbours);
        let quantiles = trial.quantiles(field, &laws);
        let candidate = |(law, quantiles): (Law<'c>, Vec<f64>)| Contender {
            member: Member { field: number, law, weight: 1.0 },
            crps: trial.crps(|at| quantiles[at]),
            quantiles,
        };
        laws.into_iter().zip(quantiles).map(candidate).collect::<Vec<_>>()
    };
    let mut candidates: Vec<Contender> = fields.par_iter().enumerate().flat_map_iter(of_field).collect();
    candidates.retain(|candidate| candidate.crps.is_finite());
    candidates.sort_by(|a, b| a.crps.total_cmp(&b.crps));
    if candidates.is_empty() {
        return Err(Error::new("no model predicts these samples").remedy(phrase!(
            "try ",
            [method = "kriging"],
            ", and check the values"
        )));
    }
    let describe = |Contender { member, crps, .. }: &Contender| Candidate {
        margin_name: margin_label(&fields[member.field].margin),
        law: DependenceLaw::new(&member.law),
        crps: *crps,
    };

    let most = if options.method == Method::Auto { most_members(trial.samples()) } else { 1 };
    let picks = pick_greedily(trial, &candidates, fields, most);
    let weight = 1.0 / picks.len() as f64;
    let members =
        picks.into_iter().map(|pick| Member { weight, ..candidates[pick].member.clone() }).collect();
    Ok((members, candidates.iter().map(describe).collect()))
}

fn vine_families<'c>(options: &FitOptions<'c>) -> Result<Vec<Copula<'c>>> {
    if !options.families.is_empty() {
        return Ok(options.families.clone());
    }
    let plugins = options.catalog.plugin_copulas().map(|family| family.name());
    VINE_FAMILIES.into_iter().chain(plugins).map(|name| parse_family(name, options.catalog)).collect()
}

fn laws<'c>(
    trial: &Trial<'_>,
    field: &Field,
    method: Method,
    families: &[Copula<'c>],
    neighbours: usize,
) -> Vec<Law<'c>> {
    let wants = |own: Method| method == own || (method == Method::Auto && !field.margin.is_presence());
    let mut laws = Vec::new();
    if matches!(method, Method::Auto | Method::Gaussian) {
        laws.push(Law::Gaussian);
    }
    if method == Method::Student || (wants(Method::Student) && trial.samples().len() >= ENOUGH_FOR_SHAPES) {
        let mut depths = STUDENT_DEPTHS.map(|depth| depth.min(neighbours)).to_vec();
        depths.dedup();
        let grid = depths.into_iter().flat_map(|depth| STUDENT_DOFS.map(|dof| Student::new(dof, depth)));
        let students: Vec<Law<'c>> = grid.flatten().map(Law::Student).collect();
        let scored = trial.log_scores(field, &students).into_iter().zip(students);
        laws.extend(scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, law)| law));
    }
    if wants(Method::Vine) {
        laws.extend(families.iter().copied().map(Law::Vine));
    }
    laws
}

/// Starts from the best candidate, and adds whichever makes the best average.
///
/// Scores on a few hundred samples are too noisy to crown one margin, so each pick comes from a new field while
/// there is one, and is taken unless it clearly harms. The score flatters curved effects, so straight ones go first
/// until the blend has some.
fn pick_greedily(trial: &Trial<'_>, candidates: &[Contender], fields: &[&Field], most: usize) -> Vec<usize> {
    let (mut picks, mut sum) = (vec![0], candidates[0].quantiles.clone());
    let mut best = candidates[0].crps;
    while picks.len() < most {
        let is_new = |number: &usize| {
            picks.iter().all(|&pick| candidates[pick].member.field != candidates[*number].member.field)
        };
        let mut open: Vec<usize> = (0..candidates.len()).filter(is_new).collect();
        let tolerance = if open.is_empty() { 1.0 } else { TOLERATED };
        if open.is_empty() {
            open.extend((0..candidates.len()).filter(|number| !picks.contains(number)));
        }
        let share = 1.0 / (picks.len() + 1) as f64;
        let with =
            |number: usize| (trial.crps(|at| share * (sum[at] + candidates[number].quantiles[at])), number);
        let scores: Vec<(f64, usize)> = open.into_par_iter().map(with).collect();
        let is_curved = |number: usize| fields[candidates[number].member.field].is_curved();
        let lacks_straight = picks.iter().all(|&pick| is_curved(pick));
        let is_wanted = |number: usize| lacks_straight && !is_curved(number);
        let tolerance = |number: usize| {
            if is_wanted(number) && picks.len() == 1 { TOLERATED_OF_STRAIGHT } else { tolerance }
        };
        let tolerated = scores.into_iter().filter(|&(crps, number)| crps < tolerance(number) * best);
        let next = tolerated.min_by(|a, b| is_wanted(b.1).cmp(&is_wanted(a.1)).then(a.0.total_cmp(&b.0)));
        let Some((crps, next)) = next else { break };
        sum.iter_mut().zip(&candidates[next].quantiles).for_each(|(sum, quantile)| *sum += quantile);
        picks.push(next);
        best = best.min(crps);
    }
    picks
}
