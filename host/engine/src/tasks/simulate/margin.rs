//! The margin of a free field.

use sklar_core::Parameter;
use sklar_core::margin::{BoxCox, Datum, Empirical, Gamma, Margin, Normal, Shape, Transform};
use sklar_core::special::normal_cdf_each;

use crate::data::table::Table;
use crate::error::{Error, Result};
use crate::model::spec::syntax;
use crate::model::spec::syntax::{Call, Misfit};
use crate::phrase;
use crate::words::suggest;

/// Each family with its parameters and their defaults.
const FAMILIES: [(&str, &[(&str, f64)]); 7] = [
    ("normal", &[]),
    ("lognormal", &[]),
    ("sqrt", &[]),
    ("boxcox", &[("power", 0.0)]),
    ("gamma", &[("shape", 1.0), ("scale", 1.0), ("zero_mass", 0.0)]),
    ("uniform", &[]),
    ("empirical", &[]),
];

/// How a Gaussian field becomes values.
pub(crate) enum Link {
    /// The field, about this mean, is the margin's latent number.
    Latent(Margin, f64),
    /// The field is standardised, so the values have this margin whatever the sill.
    Scores(Margin),
    /// The field's ranks: its copula alone.
    Uniform,
}

impl Link {
    /// The link that `text` names. `values` is a table and its column, for the empirical margin.
    pub fn parse(text: &str, mean: Option<f64>, values: Option<(&Table, &str)>) -> Result<Self> {
        let calls = syntax::parse_sum(text)?;
        let [call] = &calls[..] else {
            return Err(Error::usage(format!("`{text}` is a sum")).remedy("give one margin"));
        };
        let name = call.name.to_lowercase();
        let Some((_, parameters)) = FAMILIES.iter().find(|(family, _)| *family == name) else {
            let remedy = match name.as_str() {
                "presence" => phrase!("give ", [binary = "P"]),
                _ => suggest(&name, FAMILIES.map(|(family, _)| family)).into(),
            };
            return Err(Error::usage(format!("there is no margin `{name}` to simulate")).remedy(remedy));
        };
        let power = |power: f64| {
            let transform = BoxCox { power, shift: 0.0, unit: 1.0, law: Normal::STANDARD };
            Self::Latent(Margin::new(Shape::BoxCox(transform)), mean.unwrap_or(0.0))
        };
        let link = match (name.as_str(), &arguments(call, parameters)?[..], values) {
            ("empirical", _, Some((table, column))) => Self::Scores(empirical(table, column)?),
            ("empirical", ..) | (.., Some(_)) => {
                return Err(Error::usage("the empirical margin, and no other, is that of some data").remedy(
                    phrase!("give ", [margin = "empirical"], " ", [like = "FILE"], " ", [value = "COLUMN"]),
                ));
            }
            ("gamma", &[shape, scale, zero_mass], _) => {
                Self::Scores(Margin::new(Shape::Gamma(Gamma { shape, scale, zero_mass })))
            }
            ("boxcox", &[own], _) => power(own),
            ("lognormal", ..) => power(0.0),
            ("sqrt", ..) => power(0.5),
            ("uniform", ..) => Self::Uniform,
            _ => Self::gaussian(mean.unwrap_or(0.0)),
        };
        match &link {
            Self::Latent(margin, _) | Self::Scores(margin) if !margin.is_valid() => {
                Err(Error::usage(format!("`{text}` is no distribution"))
                    .remedy("a shape and a scale are positive, a zero_mass is from 0 to below 1, and a power from -1 to 2"))
            }
            Self::Scores(_) | Self::Uniform if mean.is_some() => {
                Err(Error::usage(format!("the `{name}` margin has its own mean")).remedy(phrase!("leave out ", [mean])))
            }
            _ => Ok(link),
        }
    }

    pub fn gaussian(mean: f64) -> Self {
        Self::Latent(Margin::new(Shape::Normal(Normal::STANDARD)), mean)
    }

    /// Replaces `deviations`, whose standard deviation is `sd`, by values.
    pub(super) fn apply(&self, deviations: &mut [f64], sd: f64) {
        let (shift, scale) = if let Self::Latent(_, mean) = *self { (mean, 1.0) } else { (0.0, sd.recip()) };
        deviations.iter_mut().for_each(|deviation| *deviation = shift + scale * *deviation);
        match self {
            Self::Latent(margin, _) | Self::Scores(margin) => {
                deviations.split_mut(|latent| latent.is_nan()).for_each(|latents| margin.values(latents));
            }
            Self::Uniform => normal_cdf_each(deviations),
        }
    }
}

/// The value of each of `parameters`, given by name or by position, or else its default.
fn arguments(call: &Call, parameters: &[(&'static str, f64)]) -> Result<Vec<f64>> {
    let unbounded =
        |&(name, default): &(&'static str, f64)| Parameter::new(name, f64::MIN, f64::MAX, default);
    let parameters: Vec<Parameter<'_>> = parameters.iter().map(unbounded).collect();
    let refuse = || {
        let names: Vec<&str> = parameters.iter().map(|parameter| parameter.name).collect();
        let remedy = match names[..] {
            [] => phrase!("it has none: ", [mean], " and the sills are on its latent scale"),
            _ => format!("give numbers for {}", names.join(", ")).into(),
        };
        Error::usage(format!("`{}` has no such parameter", call.name)).about("margin").remedy(remedy)
    };
    let given = call.bind(&parameters).map_err(|misfit| match misfit {
        Misfit::Twice(index) => {
            Error::usage(format!("{} of `{}` is given twice", parameters[index].name, call.name))
                .about("margin")
                .remedy("give one number")
        }
        _ => refuse(),
    })?;
    let mut values: Vec<f64> = parameters.iter().map(|parameter| parameter.start).collect();
    for (index, number) in given {
        values[index] = number.ok_or_else(refuse)?;
    }
    Ok(values)
}

fn empirical(table: &Table, name: &str) -> Result<Margin> {
    let column = table.column(name)?;
    let cells = (0..table.len()).filter_map(|row| table.number(row, column).transpose());
    let mut data: Vec<Datum> = cells
        .map(|value| Ok(Datum { value: value?, weight: 1.0, censored: false }))
        .collect::<Result<_>>()?;
    data.sort_by(|a, b| a.value.total_cmp(&b.value));
    if data.first() == data.last() {
        return Err(Error::new(format!("column `{name}` has fewer than two different values"))
            .in_file(table.source())
            .remedy(phrase!("name another with ", [value])));
    }
    let least = data[0].value;
    data.iter_mut().for_each(|datum| datum.censored = least == 0.0 && datum.value == 0.0);
    let margin = Margin::new(Shape::Empirical(Empirical::fit(&data)));
    Ok(if least >= 0.0 { margin.with_floor(0.0) } else { margin })
}
