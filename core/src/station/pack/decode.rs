//! Reading a model, with every check that the mathematics relies on.

use heapless::Vec;

use super::encode::{KINDS, ROTATIONS};
use super::{
    Alarms, Drift, Errors, Field, Grading, Level, Levels, MAX_LEVELS, MAX_SECTORS, MAX_TERMS, Member, Model,
    Pack, Predictor, Reader, Search, Shape, Slope, Term, native_copula,
};
use crate::IS_LEAN;
use crate::copula::Copula;
use crate::covariance::{Anisotropy, Covariance, MAX_STRUCTURES, Structure, families};
use crate::lagged::{Kind, Knot, LaggedModel, MAX_KNOTS, UpperTrees};
use crate::margin::{self, BoxCox, Empirical, Gamma, Margin, Normal, Presence, Transform};
use crate::predict::{Law, MAX_MEMBERS, Student};
use crate::station::{Error, MAX_GRADED};
use crate::{MAX_PARAMETERS, Parameters};

impl Pack<'_> {
    /// Hands the model, which borrows the pack's tables, to `work`. Returning it would copy 5 KiB on the stack.
    #[inline(never)]
    pub fn with_model(&self, work: &mut dyn FnMut(&mut Model<'_>) -> Result<(), Error>) -> Result<(), Error> {
        let mut decoder = Decoder { pack: self, reader: Reader(self.model), omitted: None };
        let mut model = Model {
            search: decoder.search().ok_or(Error::Malformed("search"))?,
            predictor: Predictor::Blend { fields: Vec::new(), members: Vec::new() },
            settles: false,
            extent: None,
            alarms: Alarms::default(),
        };
        decoder.model(&mut model).ok_or(decoder.omitted.map_or(Error::Malformed("model"), Error::Omitted))?;
        work(&mut model)
    }
}

impl Reader<'_> {
    fn anisotropy(&mut self) -> Option<Anisotropy> {
        let anisotropy = self.optional(|reader| {
            let [azimuth, dip, rake] = reader.numbers()?;
            Some(Anisotropy {
                azimuth,
                dip,
                rake,
                ratio: reader.positive()?,
                vertical_ratio: reader.positive()?,
            })
        });
        Some(anisotropy?.unwrap_or(Anisotropy::NONE))
    }

    fn normal(&mut self) -> Option<Normal> {
        Some(Normal { mean: self.number()?, sd: self.number()? })
    }

    #[inline(never)]
    fn margin(&mut self) -> Option<Margin> {
        let mut margin = Margin::new(match self.byte()? {
            0 => margin::Shape::Normal(self.normal()?),
            1 => {
                let [power, shift, unit] = self.numbers()?;
                margin::Shape::BoxCox(BoxCox { power, shift, unit, law: self.normal()? })
            }
            2 => self
                .numbers()
                .map(|[shape, scale, zero_mass]| margin::Shape::Gamma(Gamma { shape, scale, zero_mass }))?,
            3 => margin::Shape::Empirical(Empirical::from_table(
                self.number()?,
                self.number()?,
                self.numbers::<32>()?,
            )),
            4 => margin::Shape::Presence(Presence { prevalence: self.number()? }),
            _ => return None,
        });
        if let Some(floor) = self.optional(Self::number)? {
            margin = margin.with_floor(floor);
        }
        // The tangent can only be taken of a valid transform.
        if let Some(start) = self.optional(Self::number)?.filter(|_| margin.is_valid()) {
            margin = margin.with_linear_tail(start);
        }
        Some(margin)
    }

    fn parameters(&mut self) -> Option<Parameters> {
        let mut values = Parameters::new(&[0.0; MAX_PARAMETERS][..self.up_to(MAX_PARAMETERS)?])?;
        values.iter_mut().try_for_each(|value| self.number().map(|read| *value = read))?;
        Some(values)
    }

    fn term(&mut self) -> Option<Term> {
        let shape = *Shape::ALL.get(self.byte()?)?;
        let is_wave = matches!(shape, Shape::Cosine | Shape::Sine);
        let parameter = if is_wave { self.positive() } else { self.number() }?;
        Some(Term { shape, parameter, coefficient: self.number()? })
    }
}

/// The large parts are read in functions of their own, so that their copies do not add up on the stack.
struct Decoder<'a> {
    pack: &'a Pack<'a>,
    reader: Reader<'a>,
    /// What was met that a lean build leaves out.
    omitted: Option<&'static str>,
}

impl<'a> Decoder<'a> {
    /// Fails if `what` is needed and left out.
    fn needs(&mut self, is_needed: bool, what: &'static str) -> Option<()> {
        self.omitted = (IS_LEAN && is_needed).then_some(what);
        self.omitted.is_none().then_some(())
    }

    /// What `read` reads, or `before` from a pack of version 1.
    fn since_2<T>(&mut self, before: T, read: impl FnOnce(&mut Reader<'a>) -> Option<T>) -> Option<T> {
        if self.pack.version >= 2 { read(&mut self.reader) } else { Some(before) }
    }

    #[inline(never)]
    fn search(&mut self) -> Option<Search<'a>> {
        let (reader, network) = (&mut self.reader, &self.pack.network);
        let (neighbours, is_set) = (reader.up_to(MAX_GRADED)?, |limit: &usize| *limit > 0);
        let grading = |reader: &mut Reader<'a>| {
            let mut levels = Vec::new();
            for _ in 0..reader.up_to(MAX_LEVELS)? {
                let neighbours = reader.byte().filter(is_set)?;
                levels.push(Level { neighbours, gap_reach: reader.optional(Reader::positive)? }).ok()?;
            }
            Some(Grading { levels, depths: reader.bytes(network.len())? })
        };
        Some(Search {
            neighbours,
            min_neighbours: reader.up_to(neighbours).filter(is_set)?,
            sectors: Some(reader.up_to(MAX_SECTORS)?).filter(is_set),
            max_per_group: Some(reader.byte()?).filter(is_set),
            radius: reader.optional(Reader::positive)?,
            anisotropy: reader.anisotropy()?,
            distance_per_time: reader.non_negative()?,
            grading: self.since_2(None, |reader| reader.optional(grading))?,
        })
    }

    fn model(&mut self, model: &mut Model<'a>) -> Option<()> {
        self.needs(model.search.sectors.is_some(), "search in sectors")?;
        self.predictor(&mut model.predictor)?;
        model.settles = self.since_2(false, Reader::flag)?;
        model.extent = self.since_2(None, |reader| reader.optional(Reader::numbers))?;
        model.alarms = self.since_2(Alarms::default(), Alarms::read)?;
        // With times there can be more fresh readings than stations, which these two have no room for.
        let is_spatial = model.search.grading.is_some()
            || model.fields().iter().any(|field| field.usual_residual.is_some());
        let suits_clock = !(is_spatial && self.pack.network.clock.is_space_time);
        (self.reader.0.is_empty() && model.has_room() && suits_clock).then_some(())
    }

    #[inline(never)]
    fn margin(&mut self) -> Option<Margin> {
        let mut margin = self.reader.margin()?;
        self.needs(matches!(margin.shape(), margin::Shape::Gamma(_)), "gamma margin")?;
        if self.since_2(false, Reader::flag)? {
            let floor = margin.floor()?;
            margin = margin.with_exact_floor(floor);
        }
        if let Some(ceiling) = self.since_2(None, |reader| reader.optional(Reader::number))? {
            margin = margin.with_ceiling(ceiling);
        }
        margin.is_valid().then_some(margin)
    }

    /// Fills an empty blend, or replaces it.
    #[inline(never)]
    fn predictor(&mut self, predictor: &mut Predictor<'a>) -> Option<()> {
        match (self.reader.byte()?.checked_sub(1), predictor) {
            (None, Predictor::Blend { fields, members }) => {
                for _ in 0..self.reader.up_to(MAX_MEMBERS)? {
                    self.push_field(fields)?;
                }
                for _ in 0..self.reader.up_to(MAX_MEMBERS)? {
                    members.push(self.member().filter(|member| member.field < fields.len())?).ok()?;
                }
                ((members.iter().map(|member| member.weight).sum::<f64>() - 1.0).abs() < 1e-9).then_some(())
            }
            _ if IS_LEAN => self.needs(true, "published methods"),
            (code, predictor) => self.lagged(*KINDS.get(code?)?, predictor),
        }
    }

    #[inline(never)]
    fn covariance(&mut self) -> Option<Covariance<'a>> {
        let (nugget, error) = (self.reader.non_negative()?, self.reader.non_negative()?);
        let mut structures = Vec::<Structure<'a>, MAX_STRUCTURES>::new();
        for _ in 0..self.reader.byte()? {
            let (name, parameters) = (self.reader.text()?, self.reader.parameters()?);
            let mut known = self.pack.tables.covariances().chain(families::BUILT_IN.iter().copied());
            let family = known.find(|family| family.name() == name)?;
            let bounds = family.parameters();
            let is_within = bounds.iter().zip(parameters.iter()).all(|(bounds, &value)| bounds.admits(value));
            (is_within && bounds.len() == parameters.len()).then_some(())?;
            let is_bessel = name == "matern" && ![0.5, 1.5, 2.5].contains(&parameters[0]);
            self.needs(is_bessel, "Matern covariance other than of nu 0.5, 1.5 and 2.5")?;
            let structure = Structure::new(family, self.reader.non_negative()?, self.reader.positive()?);
            structures
                .push(structure.with_parameters(parameters).with_anisotropy(self.reader.anisotropy()?))
                .ok()?;
        }
        Covariance::new(nugget, error, structures.iter().copied())
    }

    #[inline(never)]
    fn push_field(&mut self, fields: &mut Vec<Field<'a>, MAX_MEMBERS>) -> Option<()> {
        let (margin, covariance) = (self.margin()?, self.covariance()?);
        let (reader, network) = (&mut self.reader, &self.pack.network);
        let (drift, level) =
            (*[Drift::None, Drift::Level, Drift::Full].get(reader.byte()?)?, reader.number()?);
        let field = Field {
            margin,
            covariance,
            level,
            slopes: Vec::new(),
            drift,
            terms: Vec::new(),
            levels: None,
            usual_residual: None,
            errors: Errors::NONE,
        };
        fields.push(field).ok()?;
        let field = fields.last_mut()?;
        for _ in 0..network.covariates {
            field.slopes.push(Slope { slope: reader.number()?, centre: reader.number()? }).ok()?;
        }
        for _ in 0..reader.up_to(MAX_TERMS)? {
            field.terms.push(reader.term()?).ok()?;
        }
        field.levels = reader.optional(|reader| {
            let (nugget, sill) = (reader.non_negative()?, reader.non_negative()?);
            let (scale, unit) = (reader.positive()?, reader.positive()?);
            Some(Levels {
                nugget,
                sill,
                scale,
                unit,
                numbers: reader.bytes(size_of::<f64>() * network.len())?,
            })
        })?;
        field.usual_residual = self.since_2(None, |reader| reader.optional(Reader::number))?;
        field.errors = self.since_2(Errors::NONE, |reader| Errors::read(reader, network.covariates))?;
        Some(())
    }

    #[inline(never)]
    fn copula(&mut self) -> Option<Copula<'a>> {
        let (name, parameters) = (self.reader.text()?, self.reader.parameters()?);
        let table = self.pack.tables.copulas().find(|family| family.name() == name);
        let copula = Copula::new(table.or(native_copula(name))?, &parameters).ok()?;
        Some(copula.rotated(*ROTATIONS.get(self.reader.byte()?)?))
    }

    #[inline(never)]
    fn member(&mut self) -> Option<Member<'a>> {
        let (field, weight) = (self.reader.byte()?, self.reader.positive()?);
        let law = match self.reader.byte()? {
            0 => Law::Gaussian,
            1 => Law::Student(Student::from_series(
                self.reader.number()?,
                self.reader.short()?,
                self.reader.numbers::<24>()?,
            )?),
            2 => Law::Vine(self.copula()?),
            _ => return None,
        };
        Some(Member { field, weight, law })
    }

    #[inline(never)]
    fn lagged(&mut self, kind: Kind, predictor: &mut Predictor<'a>) -> Option<()> {
        let (margin, [range, sill, scale, power]) = (self.margin()?, self.reader.numbers()?);
        let mut knots = Vec::<Knot<'a>, MAX_KNOTS>::new();
        for _ in 0..self.reader.byte()? {
            knots.push(Knot { distance: self.reader.number()?, copula: self.copula()? }).ok()?;
        }
        let model = LaggedModel::assemble(kind, &knots, range, UpperTrees { sill, scale, power }).ok()?;
        *predictor = Predictor::Lagged { margin, model };
        Some(())
    }
}
