//! Copula specifications, such as `survival(gumbel(1.5))`.

use sklar_core::Parameters;
use sklar_core::copula::{Copula, CopulaFamily, Rotation};

use super::syntax::{Argument, Call, Value, parse_sum};
use crate::catalog::Catalog;
use crate::error::{Error, Result, suggest};

const ROTATIONS: [(&str, Rotation); 4] = [
    ("survival", Rotation::Half),
    ("rotate90", Rotation::Quarter),
    ("rotate180", Rotation::Half),
    ("rotate270", Rotation::ThreeQuarters),
];

/// Reads one family, perhaps rotated. Parameters that are left out take their starting values.
pub(crate) fn parse_family(text: &str, catalog: &Catalog) -> Result<Copula<'static>> {
    member(&only_call(text)?, catalog)
}

/// The specification that [`parse_family`] reads back as exactly `copula`.
pub(crate) fn format(copula: &Copula) -> String {
    format_with(copula, |value| format!("{value:?}").trim_end_matches(".0").to_owned())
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

fn member(call: &Call, catalog: &Catalog) -> Result<Copula<'static>> {
    let name = call.name.to_lowercase();
    if let Some(&(_, rotation)) = ROTATIONS.iter().find(|(known, _)| *known == name) {
        return match call.arguments.as_slice() {
            [Argument { name: None, value: Value::Call(inner) }] => {
                Ok(member(inner, catalog)?.rotated(rotation))
            }
            _ => Err(Error::usage(format!("`{name}` takes one copula"))
                .remedy(format!("write {name}(gumbel(1.5))"))),
        };
    }
    let limits = [Copula::independence(), Copula::upper_bound()].map(|limit| limit.family());
    let limit = limits.into_iter().find(|family| family.name() == name);
    let family = limit.map_or_else(|| catalog.copula(&name), Ok)?;
    Copula::new(family, &parameters(family, &call.arguments)?)
        .map_err(|error| Error::usage(format!("`{name}`: {error}")))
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
