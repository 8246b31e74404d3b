//! Files as people save them, turned into a [`Table`] of text cells, a raster or polygons.

mod decode;
mod delimited;
mod header;
pub(crate) mod limits;
mod number;
mod table;

use std::io::Read;
use std::path::Path;

pub(crate) use self::number::DecimalMark;
pub(crate) use self::table::{Table, TableBuilder};
use crate::error::{Error, Result};
use crate::summary::Summary;

/// What a file cannot always tell about itself. The default is to work everything out.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub delimiter: Option<u8>,
    pub decimal: Option<DecimalMark>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub date_order: Option<DateOrder>,
    /// Cells that stand for a missing value, besides the usual ones.
    pub missing: Vec<String>,
    pub sheet: Option<String>,
}

/// The order of day, month and year in a date such as 01/02/03.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl Table {
    /// Reads the file at `path`, or standard input for `-`. The content tells the format, not the name.
    pub fn read(path: &Path, options: &ReadOptions, summary: &mut Summary) -> Result<Self> {
        Self::parse(read_bytes(path)?, &source_name(path), options, summary)
    }

    /// Reads a file's content; `source` names it in messages.
    pub fn parse(bytes: Vec<u8>, source: &str, options: &ReadOptions, summary: &mut Summary) -> Result<Self> {
        let table = decode::text(bytes, source, options.encoding, summary)
            .and_then(|text| delimited::read(&text, source, options, summary));
        table.map_err(|error| error.in_file(source))
    }
}

fn source_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// The content of a file, or of standard input for `-`, within the limits on size and line length.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let source = source_name(path);
    let failed = |error| Error::io("read", &source, &error);
    let (mut reader, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
        (Box::new(std::io::stdin().lock()), 0)
    } else {
        let file = std::fs::File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        (Box::new(file), size)
    };
    let within_limit = |size| limits::FILE_BYTES.check(size).map_err(|error| error.in_file(&source));
    within_limit(usize::try_from(size).unwrap_or(usize::MAX))?;
    let mut bytes = Vec::new();
    // A look at the start refuses an endless or absurd stream before it has filled the memory.
    reader.by_ref().take(2 * limits::LINE_BYTES.most as u64).read_to_end(&mut bytes).map_err(failed)?;
    if !is_structured(&bytes) {
        let first_line = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(bytes.len());
        limits::LINE_BYTES.check(first_line).map_err(|error| error.in_file(&source).at_line(1))?;
    }
    let rest = (size as usize).saturating_sub(bytes.len());
    bytes.try_reserve_exact(rest).map_err(|error| failed(error.into()))?;
    reader.take(limits::FILE_BYTES.most as u64).read_to_end(&mut bytes).map_err(failed)?;
    within_limit(bytes.len())?;
    Ok(bytes)
}

/// Whether the content is in a format that does not consist of lines.
fn is_structured(bytes: &[u8]) -> bool {
    bytes.trim_ascii_start().starts_with(b"{")
}

/// "line 4", or "lines 4, 9, 12", cut short if there are many.
pub(crate) fn list_lines(lines: &[u64]) -> String {
    const MOST_LISTED: usize = 8;
    let listed: Vec<String> = lines.iter().take(MOST_LISTED).map(u64::to_string).collect();
    match lines.len() {
        1 => format!("line {}", listed[0]),
        count if count <= MOST_LISTED => format!("lines {}", listed.join(", ")),
        count => format!("lines {} and {} more", listed.join(", "), count - MOST_LISTED),
    }
}
