//! Writing a model. [`decode`](super::decode) reads the same things in the same order.

use super::{Field, Grading, Levels, Member, Model, Predictor, Search, Writer};
use crate::copula::{Copula, Rotation};
use crate::covariance::{Anisotropy, Covariance};
use crate::lagged::{Kind, LaggedModel, UpperTrees};
use crate::margin::{BoxCox, Gamma, Margin, Normal, Presence, Shape};
use crate::predict::Law;

/// A rotation's code is its position here.
pub(super) const ROTATIONS: [Rotation; 4] =
    [Rotation::None, Rotation::Quarter, Rotation::Half, Rotation::ThreeQuarters];
/// A predictor's code is 0 for a blend, and otherwise 1 more than its position here.
pub(super) const KINDS: [Kind; 3] = [Kind::MaxId, Kind::Convex, Kind::Lag];

fn code<T: PartialEq>(all: &[T], one: T) -> usize {
    all.iter().take_while(|other| **other != one).count()
}

impl Model<'_> {
    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.search(&self.search);
        match &self.predictor {
            Predictor::Blend { fields, members } => {
                writer.byte(0);
                writer.byte(fields.len());
                fields.iter().for_each(|field| writer.field(field));
                writer.byte(members.len());
                members.iter().for_each(|member| writer.member(member));
            }
            Predictor::Lagged { margin, model } => {
                writer.byte(1 + code(&KINDS, model.kind()));
                writer.margin(margin);
                writer.lagged(model);
            }
        }
        writer.byte(self.settles.into());
        writer.optional(self.extent);
        self.alarms.write(writer);
    }
}

impl Writer<'_> {
    fn search(&mut self, search: &Search<'_>) {
        let limits = [search.sectors, search.max_per_group].map(Option::unwrap_or_default);
        [search.neighbours, search.min_neighbours, limits[0], limits[1]]
            .into_iter()
            .for_each(|byte| self.byte(byte));
        self.optional(search.radius.map(|radius| [radius]));
        self.anisotropy(search.anisotropy);
        self.numbers(&[search.distance_per_time]);
        self.byte(search.grading.is_some().into());
        if let Some(Grading { levels, depths }) = &search.grading {
            self.byte(levels.len());
            for level in levels {
                self.byte(level.neighbours);
                self.optional(level.gap_reach.map(|reach| [reach]));
            }
            self.bytes(depths);
        }
    }

    fn anisotropy(&mut self, anisotropy: Anisotropy) {
        let Anisotropy { azimuth, dip, rake, ratio, vertical_ratio } = anisotropy;
        self.optional((!anisotropy.is_none()).then_some([azimuth, dip, rake, ratio, vertical_ratio]));
    }

    fn coded(&mut self, code: usize, numbers: &[f64]) {
        self.byte(code);
        self.numbers(numbers);
    }

    fn margin(&mut self, margin: &Margin) {
        match *margin.shape() {
            Shape::Normal(Normal { mean, sd }) => self.coded(0, &[mean, sd]),
            Shape::BoxCox(BoxCox { power, shift, unit, law }) => {
                self.coded(1, &[power, shift, unit, law.mean, law.sd]);
            }
            Shape::Gamma(Gamma { shape, scale, zero_mass }) => self.coded(2, &[shape, scale, zero_mass]),
            Shape::Empirical(ref empirical) => {
                let (first_score, score_step, values): (_, _, &[f64; 32]) = empirical.table();
                self.coded(3, &[first_score, score_step]);
                self.numbers(values);
            }
            Shape::Presence(Presence { prevalence }) => self.coded(4, &[prevalence]),
        }
        self.optional(margin.floor().map(|floor| [floor]));
        self.optional(margin.tail_start().map(|start| [start]));
        self.byte(margin.is_floor_exact().into());
        self.optional(margin.ceiling().map(|ceiling| [ceiling]));
    }

    fn covariance(&mut self, covariance: &Covariance<'_>) {
        self.numbers(&[covariance.nugget, covariance.error]);
        self.byte(covariance.structures().len());
        for structure in covariance.structures() {
            self.text(structure.family.name());
            self.coded(structure.parameters.len(), &structure.parameters);
            self.numbers(&[structure.sill, structure.scale]);
            self.anisotropy(structure.anisotropy());
        }
    }

    fn field(&mut self, field: &Field<'_>) {
        self.margin(&field.margin);
        self.covariance(&field.covariance);
        self.coded(field.drift as usize, &[field.level]);
        field.slopes.iter().for_each(|slope| self.numbers(&[slope.slope, slope.centre]));
        self.byte(field.terms.len());
        field
            .terms
            .iter()
            .for_each(|term| self.coded(term.shape as usize, &[term.parameter, term.coefficient]));
        self.optional(
            field.levels.map(|Levels { nugget, sill, scale, unit, .. }| [nugget, sill, scale, unit]),
        );
        field.levels.iter().for_each(|levels| self.bytes(levels.numbers));
        self.optional(field.usual_residual.map(|usual| [usual]));
        field.errors.write(self);
    }

    fn copula(&mut self, copula: &Copula<'_>) {
        self.text(copula.family().name());
        self.coded(copula.parameters().len(), copula.parameters());
        self.byte(code(&ROTATIONS, copula.rotation()));
    }

    fn member(&mut self, member: &Member<'_>) {
        self.coded(member.field, &[member.weight]);
        match &member.law {
            Law::Gaussian => self.byte(0),
            Law::Student(student) => {
                self.coded(1, &[student.dof()]);
                self.short(student.depth());
                self.numbers(student.series());
            }
            Law::Vine(copula) => {
                self.byte(2);
                self.copula(copula);
            }
        }
    }

    fn lagged(&mut self, model: &LaggedModel<'_>) {
        let UpperTrees { sill, scale, power } = model.upper_trees();
        self.numbers(&[model.range(), sill, scale, power]);
        self.byte(model.knots().len());
        for knot in model.knots() {
            self.numbers(&[knot.distance]);
            self.copula(&knot.copula);
        }
    }
}
