//! The header of a NetCDF file in the classic format with 64-bit offsets, which needs no library to write.

use sklar_engine::error::{Error, Result};
use sklar_engine::phrase;

const CHAR: u32 = 2;
const DOUBLE: u32 = 6;

pub(super) enum Values {
    Text(Vec<u8>),
    Doubles(Vec<f64>),
    /// Doubles that are written later, after the header.
    Streamed,
}

impl From<&str> for Values {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl Values {
    /// The type's code and size, and the bytes so far.
    fn encode(&self) -> (u32, usize, Vec<u8>) {
        match self {
            Self::Text(text) => (CHAR, 1, text.clone()),
            Self::Doubles(numbers) => {
                (DOUBLE, 8, numbers.iter().flat_map(|number| number.to_be_bytes()).collect())
            }
            Self::Streamed => (DOUBLE, 8, Vec::new()),
        }
    }
}

pub(super) type Attributes = Vec<(&'static str, Values)>;

pub(super) struct Variable {
    pub name: String,
    /// Indices into the file's dimensions, the slowest first.
    pub dimensions: Vec<usize>,
    pub attributes: Attributes,
    pub values: Values,
}

/// What a file holds. Streamed variables come last.
#[derive(Default)]
pub(super) struct Dataset {
    pub dimensions: Vec<(String, usize)>,
    pub attributes: Attributes,
    pub variables: Vec<Variable>,
}

impl Dataset {
    /// The file up to the first streamed value.
    pub fn encode(&self) -> Result<Vec<u8>> {
        // Only the last variable may pass 4 GB.
        if self.variables.iter().rev().skip(1).any(|variable| self.size(variable) > u32::MAX as usize) {
            return Err(Error::usage("a NetCDF variable holds at most 4 GB")
                .remedy(phrase!("write the grid in parts with ", [tile])));
        }
        let mut file = self.header(self.header(0).len());
        self.variables.iter().for_each(|variable| push_padded(&mut file, &variable.values.encode().2));
        Ok(file)
    }

    fn size(&self, variable: &Variable) -> usize {
        let count: usize =
            variable.dimensions.iter().map(|&dimension| self.dimensions[dimension].1).product();
        (count * variable.values.encode().1).next_multiple_of(4)
    }

    /// The header of a file whose values begin at `start`.
    fn header(&self, mut start: usize) -> Vec<u8> {
        let mut header = b"CDF\x02\0\0\0\0".to_vec();
        push_words(&mut header, &[0x0a, self.dimensions.len()]);
        for (name, length) in &self.dimensions {
            push_name(&mut header, name);
            push_words(&mut header, &[*length]);
        }
        push_attributes(&mut header, &self.attributes);
        push_words(&mut header, &[0x0b, self.variables.len()]);
        for variable in &self.variables {
            push_name(&mut header, &variable.name);
            push_words(&mut header, &[variable.dimensions.len()]);
            push_words(&mut header, &variable.dimensions);
            push_attributes(&mut header, &variable.attributes);
            push_words(&mut header, &[variable.values.encode().0 as usize, self.size(variable)]);
            header.extend((start as u64).to_be_bytes());
            start += self.size(variable);
        }
        header
    }
}

fn push_words(bytes: &mut Vec<u8>, words: &[usize]) {
    bytes.extend(words.iter().flat_map(|&word| u32::try_from(word).unwrap_or(u32::MAX).to_be_bytes()));
}

fn push_padded(bytes: &mut Vec<u8>, content: &[u8]) {
    bytes.extend(content);
    bytes.resize(bytes.len().next_multiple_of(4), 0);
}

fn push_name(bytes: &mut Vec<u8>, name: &str) {
    push_words(bytes, &[name.len()]);
    push_padded(bytes, name.as_bytes());
}

fn push_attributes(bytes: &mut Vec<u8>, attributes: &Attributes) {
    push_words(bytes, &[if attributes.is_empty() { 0 } else { 0x0c }, attributes.len()]);
    for (name, values) in attributes {
        let (code, size, content) = values.encode();
        push_name(bytes, name);
        push_words(bytes, &[code as usize, content.len() / size]);
        push_padded(bytes, &content);
    }
}
