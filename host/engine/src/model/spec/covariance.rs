//! Covariance specifications: sums of terms whose parameters are held or left to be fitted.

use std::fmt::Write;

use sklar_core::covariance::{Anisotropy, Covariance, CovarianceFamily, MAX_STRUCTURES, Structure};
use sklar_core::{Parameter, Parameters};

use super::syntax::{
    Call, Misfit, Value, {self},
};
use crate::context::Catalog;
use crate::error::{Error, Result};
use crate::model::Sills;
use crate::words::suggest;

/// A parameter's value, or `None` if it is to be fitted.
pub(crate) type Setting = Option<f64>;

const SILL: Parameter = Parameter::new("sill", 0.0, 1e200, 1.0);
const SCALE: Parameter = Parameter::new("scale", 1e-100, 1e100, 1.0);
const RANGE: Parameter = Parameter::new("range", 1e-100, 1e100, 1.0);
const DIRECTIONAL: [Parameter; 5] = [
    Parameter::new("azimuth", -360.0, 360.0, 0.0),
    Parameter::new("ratio", 1e-6, 1.0, 1.0),
    Parameter::new("dip", -360.0, 360.0, 0.0),
    Parameter::new("rake", -360.0, 360.0, 0.0),
    Parameter::new("vertical_ratio", 1e-6, 1e6, 1.0),
];

/// A nugget or an error that the specification lacks is held at zero.
#[derive(Clone)]
pub struct CovarianceSpec<'c> {
    pub nugget: Setting,
    pub error: Setting,
    pub terms: Vec<TermSpec<'c>>,
    /// What the nugget and the error are to be fitted between.
    pub limits: [Option<[f64; 2]>; 2],
    /// Whether all terms take the first one's anisotropy.
    pub shares_anisotropy: bool,
    /// The nugget among several variables, if it is held. Its first entry is `nugget`.
    pub nuggets: Option<Sills>,
}

#[derive(Clone)]
pub struct TermSpec<'c> {
    pub family: &'c dyn CovarianceFamily,
    pub sill: Setting,
    /// The sills among several variables, if they are held. Their first entry is `sill`.
    pub sills: Option<Sills>,
    pub reach: Reach,
    pub parameters: Vec<Setting>,
    pub azimuth: Setting,
    pub ratio: Setting,
    pub dip: Setting,
    pub rake: Setting,
    pub vertical_ratio: Setting,
    /// The parameters that are to be fitted between bounds, by name.
    pub limited: Vec<(&'c str, [f64; 2])>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Free,
    Scale(f64),
    /// The practical range, from which the scale follows once the shape is known.
    Range(f64),
}

impl<'c> TermSpec<'c> {
    /// An isotropic term with everything else to be fitted.
    pub fn free(family: &'c dyn CovarianceFamily) -> Self {
        Self {
            family,
            sill: None,
            sills: None,
            reach: if family.is_space_time() { Reach::Scale(1.0) } else { Reach::Free },
            parameters: vec![None; family.parameters().len()],
            azimuth: Some(0.0),
            ratio: Some(1.0),
            dip: Some(0.0),
            rake: Some(0.0),
            vertical_ratio: Some(1.0),
            limited: Vec::new(),
        }
    }

    /// What the parameter `name` is to be fitted between.
    pub fn limits(&self, name: &str) -> Option<[f64; 2]> {
        self.limited.iter().find(|(own, _)| *own == name).map(|&(_, limits)| limits)
    }

    fn parse(call: &Call, catalog: &'c Catalog) -> Result<Self> {
        let family = catalog.covariance(&call.name)?;
        let mut known = vec![SILL];
        known.extend((!family.is_space_time()).then_some(SCALE));
        known.extend(family.parameters());
        known.extend((!family.is_space_time()).then_some(RANGE));
        known.extend(DIRECTIONAL);
        let given = arguments(call, &known)?;
        let named = |name: &str| given.iter().find(|(known, _)| *known == name).map(|&(_, setting)| setting);
        let limited: Vec<_> =
            given.iter().zip(intervals(call)).filter_map(|(&(name, _), own)| Some((name, own?))).collect();
        let stated = |name: &str| {
            named(name).flatten().or(limited.iter().find(|own| own.0 == name).map(|own| own.1[0]))
        };
        let reach = match (stated("scale"), stated("range")) {
            (Some(_), Some(_)) if call.arguments.iter().all(|argument| argument.name.is_none()) => {
                let unnamed: Vec<&str> =
                    known.iter().map(|own| own.name).take_while(|&name| name != RANGE.name).collect();
                return Err(Error::usage(format!("`{}` is given too many values without a name", call.name))
                    .remedy(format!("they stand for {}; name any other", unnamed.join(", "))));
            }
            (Some(_), Some(_)) => {
                return Err(
                    Error::usage(format!("`{}` has both a scale and a range", call.name)).remedy("give one")
                );
            }
            _ if limited.iter().any(|(name, _)| ["scale", "range"].contains(name)) => Reach::Free,
            (Some(scale), None) => Reach::Scale(scale),
            (None, Some(range)) => Reach::Range(range),
            (None, None) => Self::free(family).reach,
        };
        // Naming an angle or a ratio frees its partner, without which it would mean nothing.
        let unless_named =
            |partners: &[&str], value| partners.iter().all(|name| named(name).is_none()).then_some(value);
        Ok(Self {
            family,
            sill: named("sill").flatten(),
            sills: matrix(call)?,
            reach,
            parameters: family.parameters().iter().map(|parameter| named(parameter.name).flatten()).collect(),
            azimuth: named("azimuth").unwrap_or(unless_named(&["ratio", "dip"], 0.0)),
            ratio: named("ratio").unwrap_or(unless_named(&["azimuth"], 1.0)),
            dip: named("dip").unwrap_or(Some(0.0)),
            rake: named("rake").unwrap_or(Some(0.0)),
            vertical_ratio: named("vertical_ratio").unwrap_or(unless_named(&["dip", "rake"], 1.0)),
            limited,
        })
    }

    /// The term with its held values, and placeholders for the rest.
    pub fn template(&self) -> Structure<'c> {
        let mut parameters = Parameters::starts(self.family.parameters());
        for (value, setting) in parameters.iter_mut().zip(&self.parameters) {
            *value = setting.unwrap_or(*value);
        }
        let scale = match self.reach {
            Reach::Free => 1.0,
            Reach::Scale(scale) => scale,
            Reach::Range(range) => range / self.family.practical_range(&parameters),
        };
        Structure::new(self.family, self.sill.unwrap_or(1.0), scale)
            .with_parameters(parameters)
            .with_anisotropy(Anisotropy {
                azimuth: self.azimuth.unwrap_or(0.0),
                ratio: self.ratio.unwrap_or(1.0),
                dip: self.dip.unwrap_or(0.0),
                rake: self.rake.unwrap_or(0.0),
                vertical_ratio: self.vertical_ratio.unwrap_or(1.0),
            })
    }

    fn is_held(&self) -> bool {
        let own = [self.sill, self.azimuth, self.ratio, self.dip, self.rake, self.vertical_ratio];
        self.reach != Reach::Free && own.iter().chain(&self.parameters).all(Option::is_some)
    }
}

/// For each argument of `call`, the bounds that it gives in place of a number.
fn intervals(call: &Call) -> impl Iterator<Item = Option<[f64; 2]>> {
    call.arguments.iter().map(|own| if let Value::Between(ends) = own.value { Some(ends) } else { None })
}

/// The sills that `call` gives as a list.
fn matrix(call: &Call) -> Result<Option<Sills>> {
    let list = |own: &syntax::Argument| {
        if let Value::List(list) = &own.value { Some(Sills(list.clone())) } else { None }
    };
    match call.arguments.iter().find_map(list) {
        Some(sills) if sills.size().is_none() => {
            Err(Error::usage(format!("the {} sills of `{}` fill no triangle", sills.0.len(), call.name))
                .remedy("give the lower triangle by rows, the value first: 3 numbers with one secondary, 6 with two"))
        }
        Some(sills) if !sills.is_valid() || !sills.0.iter().all(|sill| SILL.admits(sill.abs())) => {
            Err(Error::usage(format!("the sills of `{}` are not positive semidefinite, so no variables can have them", call.name))
                .remedy("give the lower triangle by rows; a cross sill is at most the root of the product of its two variables' sills"))
        }
        sills => Ok(sills),
    }
}

/// The arguments of `call` by the names in `known`, whose order unnamed ones follow.
fn arguments<'a>(call: &Call, known: &[Parameter<'a>]) -> Result<Vec<(&'a str, Setting)>> {
    let term = &call.name;
    let given = call.bind(known).map_err(|misfit| match misfit {
        Misfit::TooMany => Error::usage(format!("`{term}` has too many arguments")),
        Misfit::Unknown(name) => Error::usage(format!("`{term}` has no parameter `{name}`"))
            .remedy(suggest(name, known.iter().map(|known| known.name))),
        Misfit::Twice(index) => {
            Error::usage(format!("`{term}` is given `{}` twice", known[index].name)).remedy("give it once")
        }
        Misfit::OutOfBounds(index, number) => {
            let Parameter { name, lower, upper, .. } = known[index];
            let bound =
                if number < lower { format!("at least {lower:?}") } else { format!("at most {upper:?}") };
            Error::usage(format!("`{name}` of `{term}` is {number}")).remedy(format!("it must be {bound}"))
        }
        Misfit::Word(index, word) => Error::usage(format!("`{}` of `{term}` is `{word}`", known[index].name))
            .remedy("give a number, or `fit`, or bounds such as 100..500"),
    })?;
    Ok(given.into_iter().map(|(index, setting)| (known[index].name, setting)).collect())
}

impl<'c> CovarianceSpec<'c> {
    /// Whether any of the variances is to be fitted.
    pub(crate) fn has_free_sill(&self) -> bool {
        self.nugget.is_none() || self.terms.iter().any(|term| term.sill.is_none())
    }

    /// Whether any term's reach is. In space and time that lies in its parameters.
    pub(crate) fn has_free_range(&self) -> bool {
        let has_free_rate =
            |term: &TermSpec<'_>| term.family.is_space_time() && term.parameters.contains(&None);
        self.terms.iter().any(|term| term.reach == Reach::Free || has_free_rate(term))
    }
    /// A nugget to be fitted, and `terms`.
    pub fn nugget_and(terms: impl IntoIterator<Item = TermSpec<'c>>) -> Self {
        Self {
            nugget: None,
            error: Some(0.0),
            limits: [None; 2],
            terms: terms.into_iter().collect(),
            shares_anisotropy: false,
            nuggets: None,
        }
    }

    pub fn parse(text: &str, catalog: &'c Catalog) -> Result<Self> {
        Self::parse_terms(text, catalog).map_err(|error| error.about("covariance"))
    }

    fn parse_terms(text: &str, catalog: &'c Catalog) -> Result<Self> {
        let (mut nugget, mut error, mut terms) = (None, None, Vec::new());
        let ([mut of_nugget, mut of_error], mut nuggets) = ([None; 2], None);
        for call in syntax::parse_sum(text)? {
            let (slot, limits) = match call.name.to_lowercase().as_str() {
                "nugget" => {
                    nuggets = matrix(&call)?;
                    (&mut nugget, &mut of_nugget)
                }
                "error" if matrix(&call)?.is_some() => {
                    return Err(Error::usage("`error` takes one sill").remedy("give a matrix as a `nugget`"));
                }
                "error" => (&mut error, &mut of_error),
                _ => {
                    terms.push(TermSpec::parse(&call, catalog)?);
                    continue;
                }
            };
            *limits = intervals(&call).next().flatten();
            if slot.replace(arguments(&call, &[SILL])?.first().and_then(|&(_, sill)| sill)).is_some() {
                return Err(
                    Error::usage(format!("`{text}` has `{}` twice", call.name)).remedy("give it once")
                );
            }
        }
        if terms.len() > MAX_STRUCTURES {
            let remedy = format!("the most is {MAX_STRUCTURES}, beside nugget and error");
            return Err(Error::usage(format!("the covariance has {} terms", terms.len())).remedy(remedy));
        }
        let spec = Self {
            nugget: nugget.unwrap_or(Some(0.0)),
            error: error.unwrap_or(Some(0.0)),
            limits: [of_nugget, of_error],
            nuggets,
            ..Self::nugget_and(terms)
        };
        if spec.nugget == Some(0.0) && spec.terms.iter().all(|term| term.sill == Some(0.0)) {
            return Err(Error::usage(format!("`{text}` leaves the field no variance"))
                .remedy("give a term a positive sill"));
        }
        Ok(spec)
    }

    /// The covariance with its held values, and placeholders for the rest.
    pub fn template(&self) -> Covariance<'c> {
        let structures = self.terms.iter().take(MAX_STRUCTURES).map(TermSpec::template);
        Covariance::new(self.nugget.unwrap_or(1.0), self.error.unwrap_or(1.0), structures)
            .expect("no more terms than fit were taken")
    }

    /// Whether it holds or limits a variance, and so suits only one latent scale.
    pub fn has_units(&self) -> bool {
        let mut sills = [self.nugget, self.error].into_iter().chain(self.terms.iter().map(|term| term.sill));
        sills.any(|sill| sill.is_some_and(|sill| sill > 0.0))
            || self.limits.iter().any(Option::is_some)
            || self.terms.iter().any(|term| term.limits("sill").is_some())
    }

    /// The matrices of sills that it holds.
    pub fn matrices(&self) -> impl Iterator<Item = &Sills> {
        self.nuggets.iter().chain(self.terms.iter().flat_map(|term| &term.sills))
    }

    /// For the nugget and each term, its sills among `size` variables if those are held.
    pub(crate) fn joint_sills(&self, size: usize) -> Vec<Option<Sills>> {
        let terms = self.terms.iter().map(|term| (term.sill, &term.sills));
        let held = |(sill, sills): (Setting, &Option<Sills>)| {
            sills.clone().or((sill == Some(0.0)).then(|| Sills::from_fn(size, |_, _| 0.0)))
        };
        std::iter::once((self.nugget, &self.nuggets)).chain(terms).map(held).collect()
    }

    /// The same terms with sills of 1, and no nugget.
    pub(crate) fn shapes(&self) -> Self {
        let terms = self.terms.iter().map(|term| TermSpec { sill: Some(1.0), ..term.clone() }).collect();
        Self { nugget: Some(0.0), error: Some(0.0), terms, ..self.clone() }
    }

    /// The covariance, if nothing is left to fit.
    pub fn held(&self) -> Option<Covariance<'c>> {
        let is_held = self.nugget.and(self.error).is_some() && self.terms.iter().all(TermSpec::is_held);
        is_held.then(|| self.template())
    }
}

/// The specification that holds every value of `covariance`, with numbers written by `number`.
/// A model of several variables has the `sills` of its nugget and of each term.
pub(crate) fn format_with(
    covariance: &Covariance<'_>,
    sills: &[Sills],
    number: impl Fn(f64) -> String,
) -> String {
    let sill = |term: usize, own: f64| match sills.get(term) {
        Some(Sills(all)) => {
            format!("[{}]", all.iter().map(|&sill| number(sill)).collect::<Vec<_>>().join(","))
        }
        None => number(own),
    };
    let mut terms = Vec::new();
    if covariance.nugget > 0.0 || sills.first().is_some_and(|own| own.0.iter().any(|&sill| sill > 0.0)) {
        terms.push(format!("nugget(sill={})", sill(0, covariance.nugget)));
    }
    terms.extend((covariance.error > 0.0).then(|| format!("error(sill={})", number(covariance.error))));
    for (term, structure) in (1..).zip(covariance.structures()) {
        let Anisotropy { azimuth, dip, rake, ratio, vertical_ratio } = structure.anisotropy();
        let is_solid = dip != 0.0 || rake != 0.0 || vertical_ratio != 1.0;
        let mut values = Vec::new();
        values.extend((!structure.family.is_space_time()).then_some(("scale", structure.scale)));
        values.extend(
            structure
                .family
                .parameters()
                .iter()
                .map(|parameter| parameter.name)
                .zip(structure.parameters.to_vec()),
        );
        if is_solid || ratio != 1.0 {
            values.extend([("azimuth", azimuth), ("ratio", ratio)]);
        }
        if is_solid {
            values.extend([("dip", dip), ("rake", rake), ("vertical_ratio", vertical_ratio)]);
        }
        let mut term = format!("{}(sill={}", structure.family.name(), sill(term, structure.sill));
        for (name, value) in values {
            let _ = write!(term, ",{name}={}", number(value));
        }
        terms.push(term + ")");
    }
    terms.join("+")
}

/// The specification that gives `covariance` back exactly.
pub fn format(covariance: &Covariance<'_>) -> String {
    format_with(covariance, &[], |number| format!("{number:?}"))
}
