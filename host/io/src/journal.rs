//! The finished fits of a study, kept in a file so that it can resume.
//!
//! The file is JSON lines: a header with the design, and then a line per fit, appended as it ends.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use sklar_engine::error::{Error, Result};
use sklar_engine::tasks::study::{Design, Entry};

const FORMAT: &str = "sklar-study";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header<D> {
    format: String,
    version: u32,
    design: D,
}

pub struct Journal {
    path: PathBuf,
    file: Mutex<File>,
}

impl Journal {
    /// Opens the journal of `design` at `path`, or starts one. Also returns the fits that it has.
    pub fn open(path: &Path, design: &Design) -> Result<(Self, Vec<Entry>)> {
        let failed = |error: std::io::Error| Error::io("update", path, error);
        let mut file =
            File::options().read(true).write(true).create(true).truncate(false).open(path).map_err(failed)?;
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::new("another study is writing this journal")
                .in_file(path)
                .remedy("wait for it"));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(failed)?;
        let mut fits = Vec::new();
        if bytes.is_empty() {
            append(&file, &Header { format: FORMAT.to_owned(), version: VERSION, design }).map_err(failed)?;
        } else {
            // A study that was killed may have left half a line, whose fit is simply made again.
            let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
            fits = read(&String::from_utf8_lossy(&bytes[..whole]), design)
                .map_err(|error| error.in_file(path))?;
            file.set_len(whole as u64).and_then(|()| file.seek(std::io::SeekFrom::End(0))).map_err(failed)?;
        }
        Ok((Self { path: path.to_owned(), file: Mutex::new(file) }, fits))
    }

    pub fn add(&self, entry: &Entry) -> Result<()> {
        let file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        append(&file, entry).map_err(|error| Error::io("write", &self.path, error))
    }
}

fn append(mut file: &File, line: &impl Serialize) -> std::io::Result<()> {
    file.write_all((serde_json::to_string(line)? + "\n").as_bytes())
}

fn read(text: &str, design: &Design) -> Result<Vec<Entry>> {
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
    let parse = |(number, text)| match serde_json::from_str(text).ok().filter(Entry::is_whole) {
        Some(entry) => Ok(entry),
        None => Err(Error::new("this is not a fit")
            .at_line(number)
            .remedy("delete the line, and it is made again")),
    };
    (2..).zip(lines).map(parse).collect()
}
