//! The one grammar of all specifications.
//!
//! ```text
//! sum      = call { "+" call }
//! call     = word [ "(" [ argument { "," argument } ] ")" ]
//! argument = [ word "=" ] ( number [ ".." number ] | "[" number { "," number } "]" | call )
//! ```

use sklar_core::Parameter;

use crate::error::{Error, Result};

const MOST_CHARACTERS: usize = 5900;
const MOST_NESTING: usize = 12;

/// A name with its arguments. A bare word has none.
#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub name: String,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    pub name: Option<String>,
    pub value: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Always finite.
    Number(f64),
    /// To be fitted between these, of which the first is the lower.
    Between([f64; 2]),
    /// At least one number. Only a sill can be a list.
    List(Vec<f64>),
    Call(Call),
}

/// Why an argument does not suit the parameters. A number is a parameter's index.
pub enum Misfit<'a> {
    TooMany,
    Unknown(&'a str),
    Twice(usize),
    OutOfBounds(usize, f64),
    /// Any word but `fit`.
    Word(usize, &'a str),
}

impl Call {
    /// Matches the arguments to `parameters`, by name or else by position. Each gives its parameter's index, and
    /// its number unless it is to be fitted.
    pub fn bind(&self, parameters: &[Parameter<'_>]) -> Result<Vec<(usize, Option<f64>)>, Misfit<'_>> {
        let mut given: Vec<(usize, Option<f64>)> = Vec::new();
        for (position, Argument { name, value }) in self.arguments.iter().enumerate() {
            let index = match name {
                Some(name) => parameters
                    .iter()
                    .position(|known| known.name.eq_ignore_ascii_case(name))
                    .ok_or(Misfit::Unknown(name))?,
                None if position < parameters.len() => position,
                None => return Err(Misfit::TooMany),
            };
            let number = match *value {
                _ if given.iter().any(|&(earlier, _)| earlier == index) => return Err(Misfit::Twice(index)),
                Value::Number(number) if parameters[index].admits(number) => Some(number),
                Value::Number(number) => return Err(Misfit::OutOfBounds(index, number)),
                Value::Between(ends) => match ends.into_iter().find(|&end| !parameters[index].admits(end)) {
                    Some(end) => return Err(Misfit::OutOfBounds(index, end)),
                    None => None,
                },
                Value::List(ref list) if parameters[index].name == "sill" => Some(list[0]),
                Value::List(_) => return Err(Misfit::Word(index, "[...]")),
                Value::Call(ref word) if word.name == "fit" => None,
                Value::Call(ref word) => return Err(Misfit::Word(index, &word.name)),
            };
            given.push((index, number));
        }
        Ok(given)
    }
}

/// Reads one call or more, joined by `+`.
pub(crate) fn parse_sum(text: &str) -> Result<Vec<Call>> {
    parse_joined(text, '+')
}

/// Reads one call or more, joined by `separator`.
pub(crate) fn parse_joined(text: &str, separator: char) -> Result<Vec<Call>> {
    if text.chars().count() > MOST_CHARACTERS {
        return Err(Error::usage(format!("the specification is longer than {MOST_CHARACTERS} characters")));
    }
    let mut parser = Parser { text, rest: text.trim_start() };
    let mut calls = vec![parser.call(0)?];
    while parser.eat(separator) {
        calls.push(parser.call(0)?);
    }
    if parser.rest.is_empty() {
        Ok(calls)
    } else {
        Err(parser.expected(&format!("`{separator}` or the end")))
    }
}

struct Parser<'a> {
    text: &'a str,
    /// What is still to be read. It never starts with a space.
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn call(&mut self, depth: usize) -> Result<Call> {
        if depth > MOST_NESTING {
            return Err(self.fault(&format!("brackets nest more than {MOST_NESTING} deep")));
        }
        let name = self.word().ok_or_else(|| self.expected("a name"))?.to_owned();
        let mut arguments = Vec::new();
        if self.eat('(') && !self.eat(')') {
            arguments.push(self.argument(depth)?);
            while self.eat(',') {
                arguments.push(self.argument(depth)?);
            }
            if !self.eat(')') {
                return Err(self.expected("`,` or `)`"));
            }
        }
        Ok(Call { name, arguments })
    }

    fn argument(&mut self, depth: usize) -> Result<Argument> {
        let start = self.rest;
        let name = self.word().filter(|_| self.eat('=')).map(str::to_owned);
        if name.is_none() {
            self.rest = start;
        }
        let value = if self.rest.starts_with(starts_word) {
            Value::Call(self.call(depth + 1)?)
        } else if self.eat('[') {
            self.list()?
        } else {
            self.number_or_interval()?
        };
        Ok(Argument { name, value })
    }

    fn list(&mut self) -> Result<Value> {
        let mut numbers = vec![self.number()?];
        while self.eat(',') {
            numbers.push(self.number()?);
        }
        if self.eat(']') { Ok(Value::List(numbers)) } else { Err(self.expected("`,` or `]`")) }
    }

    fn number_or_interval(&mut self) -> Result<Value> {
        let low = self.number()?;
        if !self.rest.starts_with("..") {
            return Ok(Value::Number(low));
        }
        self.skip(2);
        match self.number()? {
            high if low < high => Ok(Value::Between([low, high])),
            high => Err(self.fault(&format!("the bounds {low}..{high} do not rise"))),
        }
    }

    fn number(&mut self) -> Result<f64> {
        let token = self.prefix(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
        let token = token.split("..").next().unwrap_or(token);
        match token.parse::<f64>() {
            Ok(number) if number.is_finite() => {
                self.skip(token.len());
                Ok(number)
            }
            _ if token.is_empty() => Err(self.expected("a number or a name")),
            _ => Err(self.fault(&format!("`{token}` is not a finite number"))),
        }
    }

    fn word(&mut self) -> Option<&'a str> {
        let word = self.prefix(|c| c.is_alphanumeric() || "_-".contains(c));
        word.starts_with(starts_word).then(|| {
            self.skip(word.len());
            word
        })
    }

    fn eat(&mut self, symbol: char) -> bool {
        let is_next = self.rest.starts_with(symbol);
        if is_next {
            self.skip(symbol.len_utf8());
        }
        is_next
    }

    fn prefix(&self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.rest.split(|c| !belongs(c)).next().unwrap_or_default()
    }

    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    fn expected(&self, what: &str) -> Error {
        let found = self.rest.chars().next().map_or("the end".to_owned(), |c| format!("`{c}`"));
        self.fault(&format!("expected {what} but found {found}"))
    }

    fn fault(&self, cause: &str) -> Error {
        let column = self.text.chars().count() - self.rest.chars().count() + 1;
        Error::usage(format!("in `{}`, column {column}: {cause}", self.text))
            .remedy("a specification looks like clayton(2) or nugget+exponential(sill=1,scale=400)")
    }
}

fn starts_word(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_sums_names_numbers_and_nested_calls() {
        let word = |name: &str| Call { name: name.to_owned(), arguments: Vec::new() };
        let arguments = vec![
            Argument { name: Some("sill".to_owned()), value: Value::Number(1e5) },
            Argument { name: None, value: Value::Number(-0.5) },
            Argument { name: Some("azimuth".to_owned()), value: Value::Call(word("fit")) },
            Argument { name: None, value: Value::Call(word("upper")) },
        ];
        let calls = parse_sum(" nugget + st1( sill = 1e+5, -.5,azimuth=fit, upper() ) ").unwrap();
        assert_eq!(calls, [word("nugget"), Call { arguments, ..word("st1") }]);
    }

    #[test]
    fn faults_point_at_their_column() {
        let (deep, long) = ("a(".repeat(50), "a+".repeat(3000));
        for (text, phrase) in [
            ("", "column 1: expected a name but found the end"),
            ("é(1", "column 4: expected `,` or `)`"),
            ("a(b=)", "column 5: expected a number or a name"),
            ("a(1e999)", "column 3: `1e999` is not a finite number"),
            ("a(1))", "column 5: expected `+` or the end"),
            (&deep, "nest more than"),
            (&long, "longer than"),
        ] {
            let message = parse_sum(text).unwrap_err().to_string();
            assert!(message.contains(phrase), "{message}");
        }
    }

    proptest::proptest! {
        #[test]
        fn any_text_is_read_or_refused_as_a_wrong_call(text in "[a-cé0-9e+=(),. -]{0,24}") {
            match parse_sum(&text) {
                Ok(calls) => assert!(!calls.is_empty()),
                Err(error) => assert_eq!(error.kind(), crate::error::ErrorKind::Usage),
            }
        }
    }
}
