//! What every reader is given: the file's name, the options, and the files that belong to it.

use std::io::{Cursor, ErrorKind, Read};
use std::path::{Path, PathBuf};

use sklar_engine::data::Features;
use sklar_engine::data::table::{RawCell, TableBuilder};
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::geometry::crs::Crs;
use sklar_engine::limits;
use zip::ZipArchive;

use super::ReadOptions;
use super::guard::damaged;

pub(super) type Archive = ZipArchive<Cursor<bytes::Bytes>>;

pub(super) struct Reading<'a> {
    /// What messages call the file.
    pub source: &'a str,
    pub features: Features,
    pub options: &'a ReadOptions,
    /// The sheet, layer or band that was asked for, until a reader takes it.
    pub part: Option<&'a str>,
    pub home: Home,
    pub warnings: &'a mut Warnings,
}

/// Where a file lies, and so where its side files are.
pub(super) enum Home {
    Nowhere,
    Folder(PathBuf),
    Archive(Archive, PathBuf),
}

impl Reading<'_> {
    pub fn table(&self, names: Vec<String>) -> Result<TableBuilder> {
        TableBuilder::new(self.source, names, self.options.conventions())
    }

    /// The system that `text` in the file declares.
    pub fn crs(&mut self, text: &str) -> Option<Crs> {
        crate::crs::declared(text, self.source, self.warnings)
    }

    /// The system in the .prj beside the file.
    pub fn crs_beside(&mut self) -> Result<Option<Crs>> {
        Ok(self.home.sibling("prj")?.and_then(|text| self.crs(&String::from_utf8_lossy(&text))))
    }
}

impl Home {
    /// The file that has this `ending` in place of the main file's.
    pub fn sibling(&mut self, ending: &str) -> Result<Option<Vec<u8>>> {
        match self.find(|path| path.with_extension(ending))? {
            None => self.find(|path| path.with_extension(ending.to_uppercase())),
            found => Ok(found),
        }
    }

    /// The file that has this `suffix` after the main file's whole name.
    pub fn companion(&mut self, suffix: &str) -> Result<Option<Vec<u8>>> {
        self.find(|path| {
            [path.as_os_str(), suffix.as_ref()].into_iter().collect::<std::ffi::OsString>().into()
        })
    }

    pub fn find(&mut self, name: impl Fn(&Path) -> PathBuf) -> Result<Option<Vec<u8>>> {
        match self {
            Self::Nowhere => Ok(None),
            Self::Folder(path) => match std::fs::File::open(name(path)) {
                Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::InvalidFilename) => {
                    Ok(None)
                }
                Err(error) => Err(Error::io("read", name(path), error)),
                Ok(file) => read_whole(file, &name(path)).map(Some),
            },
            Self::Archive(archive, path) => {
                let Some(index) = archive.index_for_name(&name(path).to_string_lossy()) else {
                    return Ok(None);
                };
                let member = archive.by_index(index).map_err(|error| damaged("a zip archive", error))?;
                read_whole(member, &name(path)).map(Some)
            }
        }
    }
}

fn read_whole(file: impl Read, name: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = limits::FILE_BYTES.most as u64 + 1;
    file.take(most).read_to_end(&mut bytes).map_err(|error| Error::io("read", name, error))?;
    limits::FILE_BYTES.check(bytes.len()).map_err(|error| error.in_file(name)).map(|()| bytes)
}

/// A cell of a format that has types.
#[derive(Clone, Debug, Default)]
pub(super) struct Value {
    pub text: String,
    is_number: bool,
}

impl Value {
    pub fn text(text: &str) -> Self {
        Self { text: text.trim().to_owned(), is_number: false }
    }

    /// Rust writes a number so that it reads back the same, and a long identifier keeps every digit.
    pub fn number(number: impl ToString) -> Self {
        Self { text: number.to_string(), is_number: true }
    }
}

impl AsRef<str> for Value {
    fn as_ref(&self) -> &str {
        &self.text
    }
}

impl RawCell for Value {
    fn is_typed(&self) -> bool {
        self.is_number
    }
}
