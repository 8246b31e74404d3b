//! Copula specifications, such as `survival(gumbel(1.5))`.

use sklar_core::Parameters;
use sklar_core::copula::{Blend, Copula, CopulaFamily, Mean, Rotation};

use super::syntax::{Argument, Call, Value, parse_joined, parse_sum};
use crate::catalog::Catalog;
use crate::error::{Error, Result, suggest};

const ROTATIONS: [(&str, Rotation); 4] = [
    ("survival", Rotation::Half),
    ("rotate90", Rotation::Quarter),
    ("rotate180", Rotation::Half),
    ("rotate270", Rotation::ThreeQuarters),
];

#[derive(Clone, Copy, PartialEq)]
enum Blends {
    Allowed,
    Refused,
}

/// Reads one family, perhaps rotated. Parameters that are left out take their starting values.
pub(crate) fn parse_family(text: &str, catalog: &Catalog) -> Result<Copula<'static>> {
    member(&only_call(text)?, catalog, Blends::Refused)
}

/// Reads families joined by commas, as `--families` has them.
pub(crate) fn parse_families(text: &str, catalog: &Catalog) -> Result<Vec<Copula<'static>>> {
    parse_joined(text, ',')?.iter().map(|call| member(call, catalog, Blends::Refused)).collect()
}

/// Reads any copula, blends included.
pub(crate) fn parse(text: &str, catalog: &Catalog) -> Result<Copula<'static>> {
    member(&only_call(text)?, catalog, Blends::Allowed)
}

/// The specification that [`parse_family`] reads back as exactly `copula`.
pub(crate) fn format(copula: &Copula) -> String {
    format_with(copula, |value| format!("{value:?}").trim_end_matches(".0").to_owned())
}

/// The specification with its numbers rounded for reading.
pub(crate) fn rounded(copula: &Copula) -> String {
    format_with(copula, crate::summary::rounded)
}

fn format_with(copula: &Copula, number: impl Fn(f64) -> String) -> String {
    let values: Vec<String> = copula.parameters().iter().map(|&value| number(value)).collect();
    let name = copula.family().name();
    rotate(copula, if values.is_empty() { name.to_owned() } else { format!("{name}({})", values.join(",")) })
}

/// The rotated family without its parameters, such as `survival(gumbel)`.
pub(crate) fn label(copula: &Copula) -> String {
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

fn member(call: &Call, catalog: &Catalog, blends: Blends) -> Result<Copula<'static>> {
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
    match name.as_str() {
        "geometric" | "convex" if blends == Blends::Refused => {
            return Err(Error::usage(format!("a `{name}` blend is not a family that can be fitted"))
                .remedy("list its parts instead"));
        }
        "geometric" => return blend(Mean::Geometric, call, catalog),
        "convex" => return blend(Mean::Arithmetic, call, catalog),
        _ => {}
    }
    let limits = [Copula::independence(), Copula::upper_bound()].map(|limit| limit.family());
    let limit = limits.into_iter().find(|family| family.name() == name);
    let family = limit.map_or_else(|| catalog.copula(&name), Ok)?;
    Copula::new(family, &parameters(family, &call.arguments)?)
        .map_err(|error| Error::usage(format!("`{name}`: {error}")))
}

fn blend(mean: Mean, call: &Call, catalog: &Catalog) -> Result<Copula<'static>> {
    let name = &call.name;
    let values: Vec<&Value> = call.arguments.iter().map(|argument| &argument.value).collect();
    let is_positional = call.arguments.iter().all(|argument| argument.name.is_none());
    let (&[&Value::Number(weight), Value::Call(first), Value::Call(second)], true) =
        (&values[..], is_positional)
    else {
        return Err(Error::usage(format!("`{name}` takes a weight and two copulas"))
            .remedy(format!("write {name}(0.3,clayton(2),frank(5))")));
    };
    let parts = [member(first, catalog, Blends::Allowed)?, member(second, catalog, Blends::Allowed)?];
    let blend = Blend::new(mean, weight, parts).ok_or_else(|| match parts.iter().find(|part| !mean.admits(part)) {
        Some(part) => Error::usage(format!(
            "`{}` is not max-infinitely divisible, so its geometric mean need not be a copula",
            format(part)
        ))
        .remedy("use positively dependent parts such as clayton, amh, gumbel, frank and joe, or use convex(W,A,B)"),
        None => Error::usage(format!("the weight of `{name}` cannot be {weight}")).remedy("give one from 0 to 1"),
    })?;
    // Like a plugin's family, a blend lives as long as the program.
    Ok(Copula::start(Box::leak(Box::new(blend))))
}

/// Matches `arguments` to the family's parameters, by name or else by position.
fn parameters(family: &dyn CopulaFamily, arguments: &[Argument]) -> Result<Parameters> {
    let (name, described) = (family.name(), family.parameters());
    let names = || described.iter().map(|parameter| parameter.name);
    if arguments.len() > described.len() {
        return Err(Error::usage(format!("`{name}` is given too many parameters"))
            .remedy(format!("write {name}({})", names().collect::<Vec<_>>().join(","))));
    }
    let mut values = Parameters::starts(described);
    let mut given = Vec::new();
    for (position, argument) in arguments.iter().enumerate() {
        let index = argument.name.as_ref().map_or(Ok(position), |key| {
            names().position(|known| known.eq_ignore_ascii_case(key)).ok_or_else(|| {
                Error::usage(format!("`{name}` has no parameter `{key}`")).remedy(suggest(key, names()))
            })
        })?;
        let parameter = described[index];
        let refuse = |cause: &str| {
            Error::usage(format!("{} of `{name}` {cause}", parameter.name))
                .remedy(format!("give one number from {} to {}", parameter.lower, parameter.upper))
        };
        values[index] = match argument.value {
            _ if given.contains(&index) => return Err(refuse("is given twice")),
            Value::Number(value) if parameter.admits(value) => value,
            Value::Number(value) => return Err(refuse(&format!("cannot be {value}"))),
            Value::Call(_) => return Err(refuse("is not a number")),
        };
        given.push(index);
    }
    Ok(values)
}
