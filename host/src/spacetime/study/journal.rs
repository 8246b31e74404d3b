//! The finished fits of a study, kept in a file so that it can resume.
//!
//! The file is JSON lines: a header with the design, and then a line per fit, appended as it ends.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use sklar_core::covariance::CovarianceFamily;
use sklar_core::covariance::families::SpaceTime;

use super::{Case, Design, Fit, truth};
use crate::error::{Error, Result};

const FORMAT: &str = "sklar-study";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header<D> {
    format: String,
    version: u32,
    design: D,
}

#[derive(Serialize, Deserialize)]
struct Line {
    #[serde(flatten)]
    case: Case,
    #[serde(flatten)]
    fit: Fit,
}

/// The default keeps its fits in memory only.
#[derive(Default)]
pub(crate) struct Journal {
    fits: Mutex<HashMap<Case, Fit>>,
    file: Option<(PathBuf, File)>,
}

impl Journal {
    /// Opens the journal of `design` at `path`, or starts one.
    pub fn open(path: &Path, design: &Design) -> Result<Self> {
        let failed = |error: std::io::Error| Error::io("update", path, &error);
        let mut file =
            File::options().read(true).write(true).create(true).truncate(false).open(path).map_err(failed)?;
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::new("another study is writing this journal")
                .in_file(path)
                .remedy("wait for it"));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(failed)?;
        let mut fits = HashMap::new();
        if bytes.is_empty() {
            append(&file, &Header { format: FORMAT.to_owned(), version: VERSION, design }).map_err(failed)?;
        } else {
            // A study that was killed may have left half a line, whose fit is simply made again.
            let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
            fits = read(&String::from_utf8_lossy(&bytes[..whole]), design)
                .map_err(|error| error.in_file(path))?;
            file.set_len(whole as u64).and_then(|()| file.seek(std::io::SeekFrom::End(0))).map_err(failed)?;
        }
        Ok(Self { fits: Mutex::new(fits), file: Some((path.to_owned(), file)) })
    }

    pub fn len(&self) -> usize {
        self.fits.lock().unwrap_or_else(PoisonError::into_inner).len()
    }

    pub(super) fn get(&self, case: &Case) -> Option<Fit> {
        self.fits.lock().unwrap_or_else(PoisonError::into_inner).get(case).cloned()
    }

    pub(super) fn add(&self, case: Case, fit: Fit) -> Result<()> {
        let (mut fits, line) = (self.fits.lock().unwrap_or_else(PoisonError::into_inner), Line { case, fit });
        if let Some((path, file)) = &self.file {
            append(file, &line).map_err(|error| Error::io("write", path, &error))?;
        }
        fits.insert(line.case, line.fit);
        Ok(())
    }
}

fn append(mut file: &File, line: &impl Serialize) -> std::io::Result<()> {
    file.write_all((serde_json::to_string(line)? + "\n").as_bytes())
}

fn read(text: &str, design: &Design) -> Result<HashMap<Case, Fit>> {
    let mut lines = text.lines();
    let header = serde_json::from_str::<Header<serde_json::Value>>(lines.next().unwrap_or_default());
    let header = header.ok().filter(|header| header.format == FORMAT);
    let header =
        header.ok_or_else(|| Error::new("this is not a study's journal").remedy("name a new file"))?;
    if header.version != VERSION {
        return Err(
            Error::new(format!("the journal has version {}", header.version)).remedy("use a newer sklar")
        );
    }
    if Design::deserialize(&header.design).ok().as_ref() != Some(design) {
        let cause = format!("the journal is of another study: {}", header.design);
        return Err(Error::new(cause).remedy("repeat those settings, or name a new file"));
    }
    let is_whole = |line: &Line| {
        let has_model = |model: &SpaceTime| model.name() == line.case.model;
        SpaceTime::ALL
            .into_iter()
            .find(has_model)
            .is_some_and(|model| truth(model).len() == line.fit.estimates.len())
    };
    let parse = |(number, text)| match serde_json::from_str(text).ok().filter(is_whole) {
        Some(line) => Ok((line.case, line.fit)),
        None => Err(Error::new("this is not a fit")
            .at_line(number)
            .remedy("delete the line, and it is made again")),
    };
    (2..).zip(lines).map(parse).collect()
}
