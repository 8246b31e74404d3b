//! Copula specifications, such as `survival(gumbel(1.5))`.

use bumpalo::Bump;
use sklar_core::Parameters;
use sklar_core::copula::{Blend, Copula, CopulaFamily, Mean, Rotation};

use super::syntax::{Argument, Call, Misfit, Value, parse_joined, parse_sum};
use crate::context::Catalog;
use crate::error::{Error, Result};
use crate::words::suggest;

const ROTATIONS: [(&str, Rotation); 4] = [
    ("survival", Rotation::Half),
    ("rotate90", Rotation::Quarter),
    ("rotate180", Rotation::Half),
    ("rotate270", Rotation::ThreeQuarters),
];

/// Where blends are kept, since a copula only borrows its family; `None` if they are refused.
type Blends<'c> = Option<&'c Bump>;

/// Reads one family, perhaps rotated. Parameters that are left out take their starting values.
pub fn parse_family<'c>(text: &str, catalog: &'c Catalog) -> Result<Copula<'c>> {
    member(&only_call(text)?, catalog, None)
}

/// Reads families joined by commas.
pub fn parse_families<'c>(text: &str, catalog: &'c Catalog) -> Result<Vec<Copula<'c>>> {
    let families: Result<_> = parse_joined(text, ',')
        .and_then(|calls| calls.iter().map(|call| member(call, catalog, None)).collect());
    families.map_err(|error| error.about("families"))
}

/// Reads any copula, blends included, and lends it to `work`.
pub fn with_copula<T>(
    text: &str,
    catalog: &Catalog,
    work: impl FnOnce(Copula<'_>) -> Result<T>,
) -> Result<T> {
    work(member(&only_call(text)?, catalog, Some(&Bump::new()))?)
}

/// The specification that [`parse_family`] reads back as exactly `copula`.
pub fn format(copula: &Copula) -> String {
    format_with(copula, |value| format!("{value:?}").trim_end_matches(".0").to_owned())
}

/// The specification with its numbers rounded for reading.
pub(crate) fn rounded(copula: &Copula) -> String {
    format_with(copula, crate::words::rounded)
}

fn format_with(copula: &Copula, number: impl Fn(f64) -> String) -> String {
    let values: Vec<String> = copula.parameters().iter().map(|&value| number(value)).collect();
    let name = copula.family().name();
    rotate(copula, if values.is_empty() { name.to_owned() } else { format!("{name}({})", values.join(",")) })
}

/// The rotated family without its parameters, such as `survival(gumbel)`.
pub fn label(copula: &Copula) -> String {
    rotate(copula, copula.family().name().to_owned())
}

fn rotate(copula: &Copula, inner: String) -> String {
    match ROTATIONS.iter().find(|(_, rotation)| *rotation == copula.rotation()) {
        Some((name, _)) => format!("{name}({inner})"),
        None => inner,
    }
}

fn only_call(text: &str) -> Result<Call> {
    let [call] = parse_sum(text)?.try_into().map_err(|_| {
        Error::usage(format!("`{text}` is a sum, which a copula cannot be"))
            .remedy("mix two copulas with convex(W,A,B) or geometric(W,A,B)")
    })?;
    Ok(call)
}

fn member<'c>(call: &Call, catalog: &'c Catalog, blends: Blends<'c>) -> Result<Copula<'c>> {
    let name = call.name.to_lowercase();
    if let Some(&(_, rotation)) = ROTATIONS.iter().find(|(known, _)| *known == name) {
        return match call.arguments.as_slice() {
            [Argument { name: None, value: Value::Call(inner) }] => {
                Ok(member(inner, catalog, blends)?.rotated(rotation))
            }
            _ => Err(Error::usage(format!("`{name}` takes one copula"))
                .remedy(format!("write {name}(gumbel(1.5))"))),
        };
    }
    match (name.as_str(), blends) {
        ("geometric" | "convex", None) => {
            return Err(Error::usage(format!("a `{name}` blend is not a family that can be fitted"))
                .remedy("list its parts instead"));
        }
        ("geometric", Some(blends)) => return blend(Mean::Geometric, call, catalog, blends),
        ("convex", Some(blends)) => return blend(Mean::Arithmetic, call, catalog, blends),
        _ => {}
    }
    let limits = [Copula::independence(), Copula::upper_bound()].map(|limit| limit.family());
    let limit = limits.into_iter().find(|family| family.name() == name);
    let family = limit.map_or_else(|| catalog.copula(&name), Ok)?;
    Copula::new(family, &parameters(family, call)?)
        .map_err(|error| Error::usage(format!("`{name}`: {error}")))
}

fn blend<'c>(mean: Mean, call: &Call, catalog: &'c Catalog, blends: &'c Bump) -> Result<Copula<'c>> {
    let name = &call.name;
    let values: Vec<&Value> = call.arguments.iter().map(|argument| &argument.value).collect();
    let is_positional = call.arguments.iter().all(|argument| argument.name.is_none());
    let (&[&Value::Number(weight), Value::Call(first), Value::Call(second)], true) =
        (&values[..], is_positional)
    else {
        return Err(Error::usage(format!("`{name}` takes a weight and two copulas"))
            .remedy(format!("write {name}(0.3,clayton(2),frank(5))")));
    };
    let parts = [member(first, catalog, Some(blends))?, member(second, catalog, Some(blends))?];
    let blend = Blend::new(mean, weight, parts).ok_or_else(|| match parts.iter().find(|part| !mean.admits(part)) {
        Some(part) => Error::usage(format!(
            "`{}` is not max-infinitely divisible, so its geometric mean need not be a copula",
            format(part)
        ))
        .remedy("use positively dependent parts such as clayton, amh, gumbel, frank and joe, or use convex(W,A,B)"),
        None => Error::usage(format!("the weight of `{name}` cannot be {weight}")).remedy("give one from 0 to 1"),
    })?;
    Ok(Copula::start(blends.alloc(blend)))
}

/// The family's parameters as `call` gives them.
fn parameters(family: &dyn CopulaFamily, call: &Call) -> Result<Parameters> {
    let (name, described) = (family.name(), family.parameters());
    let names = || described.iter().map(|parameter| parameter.name);
    let refuse = |index: usize, cause: &str| {
        let parameter = described[index];
        Error::usage(format!("{} of `{name}` {cause}", parameter.name))
            .remedy(format!("give one number from {} to {}", parameter.lower, parameter.upper))
    };
    let given =
        if call.arguments.len() > described.len() { Err(Misfit::TooMany) } else { call.bind(described) };
    let given = given.map_err(|misfit| match misfit {
        Misfit::TooMany => Error::usage(format!("`{name}` is given too many parameters"))
            .remedy(format!("write {name}({})", names().collect::<Vec<_>>().join(","))),
        Misfit::Unknown(key) => {
            Error::usage(format!("`{name}` has no parameter `{key}`")).remedy(suggest(key, names()))
        }
        Misfit::Twice(index) => refuse(index, "is given twice"),
        Misfit::OutOfBounds(index, value) => refuse(index, &format!("cannot be {value}")),
        Misfit::Word(index, _) => refuse(index, "is not a number"),
    })?;
    let mut values = Parameters::starts(described);
    for (index, number) in given {
        values[index] = number.ok_or_else(|| refuse(index, "is not a number"))?;
    }
    Ok(values)
}
