//! A file as an input, with what it cannot tell about itself.

#![deny(missing_docs)]

use std::path::{Path, PathBuf};
use std::str::FromStr;

use encoding_rs::Encoding;
use sklar_engine::data::table::{Conventions, DateOrder, DecimalMark};
use sklar_engine::data::{Content, Features, Input, Source, Stamp};
use sklar_engine::error::{Error, Origin, Result, Warnings};
use sklar_engine::phrase;

use super::reading::{Home, Reading};
use super::{read, source_name};

/// What a file cannot always tell about itself. The default is to work everything out.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The ASCII character between cells. A space stands for any blanks.
    pub delimiter: Option<u8>,
    /// The decimal mark, which settles numbers such as 1,234.
    pub decimal: Option<DecimalMark>,
    /// The code page of text that is not Unicode.
    pub encoding: Option<CodePage>,
    /// The order of day, month and year, which settles dates such as 01/02/2024.
    pub date_order: Option<DateOrder>,
    /// Cells that stand for a missing value, besides the usual ones.
    pub missing: Vec<String>,
    /// The sheet of a workbook, or the layer of a GeoPackage or of a zip archive of Shapefiles.
    pub sheet: Option<String>,
}

impl ReadOptions {
    #[doc(hidden)]
    pub fn conventions(&self) -> Conventions {
        Conventions { missing: self.missing.clone(), date_order: self.date_order }
    }
}

/// An encoding of text. It is parsed from a name such as `windows-1250`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodePage(pub(super) &'static Encoding);

impl FromStr for CodePage {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Encoding::for_label_no_replacement(name.as_bytes())
            .map(Self)
            .ok_or("write a name such as windows-1250, latin2 or utf-16")
    }
}

/// A file of any format that sklar reads, which is known by its content. It is read each time that it is needed.
#[derive(Clone, Debug)]
pub struct InputFile {
    path: PathBuf,
    options: ReadOptions,
}

impl InputFile {
    /// The file at `path`, or standard input for `-`. A colon and a name after it pick a sheet, a layer or a band,
    /// as in `site.gpkg:wells`, and a number picks a band, as in `scene.tif:4`.
    ///
    /// For a covariate that changes, `{time}` in it stands for each time as results have it. Dates may also be spelt
    /// as in `{time:%Y%m%d}`, and numbers filled with zeros as in `{time:03}`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), options: ReadOptions::default() }
    }

    /// The same file, read with `options`.
    pub fn with(self, options: ReadOptions) -> Self {
        Self { options, ..self }
    }
}

impl From<InputFile> for Input {
    fn from(file: InputFile) -> Self {
        Self::new(file)
    }
}

#[doc(hidden)]
impl Source for InputFile {
    fn origin(&self) -> Origin {
        source_name(&self.path).into()
    }

    fn read(&self, features: Features, warnings: &mut Warnings) -> Result<Option<Content>> {
        if self.options.delimiter.is_some_and(|byte| !byte.is_ascii() || b"\"\n\r".contains(&byte)) {
            return Err(Error::usage(phrase!(
                [delimiter],
                " must be an ASCII character, and no quote or line end"
            )));
        }
        let source = source_name(&self.path);
        let ((path, part), options) = (split_part(&self.path), &self.options);
        let mut reading = Reading { source: &source, features, options, part, home: Home::Nowhere, warnings };
        let content = read(path, &mut reading).map_err(|error| error.in_file(&source))?;
        match reading.part.filter(|_| content.is_some()) {
            Some(part) => Err(Error::new("its format has no sheets, layers or bands")
                .in_file(path)
                .remedy(format!("leave out `:{part}`"))),
            None => Ok(content),
        }
    }

    fn at_time(&self, stamp: &Stamp) -> Option<Result<Input>> {
        let mut rest = self.path.to_str().filter(|name| name.contains("{time") && !self.path.exists())?;
        let mut name = String::new();
        while let Some((before, after)) = rest.split_once("{time") {
            let (form, after) = after.split_once('}')?;
            let Some(time) = spell(stamp, form) else {
                let cause = format!("`{{time{form}}}` cannot spell the time {}", stamp.text);
                let remedy =
                    "write {time}, for dates such as {time:%Y%m%d}, or for numbers such as {time:03}";
                return Some(Err(Error::usage(cause).in_file(&self.path).remedy(remedy)));
            };
            (name, rest) = (name + before + &time, after);
        }
        Some(Ok(Self { path: (name + rest).into(), options: self.options.clone() }.into()))
    }
}

/// `stamp` in the `form` that follows `time` between the braces.
fn spell(Stamp { text, moment }: &Stamp, form: &str) -> Option<String> {
    match (form.strip_prefix(':'), moment) {
        (None, _) => form.is_empty().then(|| text.clone()),
        (Some(form), Some(moment)) => {
            jiff::fmt::strtime::format(form, *moment).ok().filter(|_| form.contains('%'))
        }
        (Some(form), None) => form.parse::<u8>().ok().map(|width| format!("{text:0>0$}", usize::from(width))),
    }
}

/// The file that `path` stands for, and the part of it after a colon. A file whose own name has one comes first.
pub fn split_part(path: &Path) -> (&Path, Option<&str>) {
    let text = path.to_str().filter(|_| !path.exists()).unwrap_or_default();
    let mut splits = text.match_indices(':').map(|(at, _)| (Path::new(&text[..at]), Some(&text[at + 1..])));
    splits.rfind(|(file, _)| file.is_file()).unwrap_or((path, None))
}
