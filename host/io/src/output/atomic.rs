//! Files that appear whole or not at all.

use std::fs::{
    File, {self},
};
use std::io::{
    Seek, SeekFrom, Write, {self},
};
use std::path::{Path, PathBuf};

use sklar_engine::error::{Error, Result};
use tempfile::TempPath;

/// Other programs put these after a file's name, for what they note about it. Left beside a new file of that name,
/// they would give it the old one's system, scale, mask, overviews or rows.
const COMPANIONS: [&str; 5] = [".aux.xml", ".msk", ".ovr", "-wal", "-shm"];

/// A file that is written beside its destination and takes its place on [`commit`](Self::commit).
/// Dropping it leaves the destination as it was. Devices and pipes are written directly.
pub struct AtomicFile {
    file: File,
    path: PathBuf,
    /// The temporary file, and the file that it will replace.
    pending: Option<(TempPath, PathBuf)>,
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self> {
        Self::open(path).map_err(|error| Error::io("write", path, error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) || path == Path::new("/dev/stdout") {
            return Ok(Self {
                file: File::options().append(true).open(path)?,
                path: path.to_owned(),
                pending: None,
            });
        }
        // Through a link, it is the linked file that is replaced.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = destination.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        // Opening it ourselves gives it the usual permissions, and not those of a private temporary file.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".sklar-")
            .suffix(".part")
            .make_in(folder, |path| File::create_new(path))?
            .into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file, path: path.to_owned(), pending: Some((temporary, destination)) })
    }

    /// Where it is until it is committed, unless it is a device or a pipe.
    pub(super) fn temporary_path(&self) -> Option<&Path> {
        self.pending.as_ref().map(|(temporary, _)| &**temporary)
    }

    /// Writes all of `bytes` where the last write ended.
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|error| self.error(error))
    }

    /// A failure to write this file.
    pub fn error(&self, error: io::Error) -> Error {
        Error::io("write", &self.path, error)
    }

    pub fn commit(self) -> Result<()> {
        let Self { file, path, pending } = self;
        drop(file);
        let Some((temporary, destination)) = pending else { return Ok(()) };
        temporary.persist(destination).map_err(|failure| Error::io("write", &path, failure.error))?;
        COMPANIONS.iter().try_for_each(|suffix| {
            let mut name = path.clone().into_os_string();
            name.push(suffix);
            remove_stale(name.as_ref())
        })
    }
}

/// Removes a file that described an older output, if it is there.
pub(super) fn remove_stale(path: &Path) -> Result<()> {
    if path.is_file() {
        fs::remove_file(path).map_err(|error| Error::io("remove", path, error))
    } else {
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

pub fn write_file(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.append(bytes.as_ref())?;
    file.commit()
}

/// Whether `path` is a pipe or a device.
pub fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Fails if `path` cannot be written, so that this is known before any long work.
pub fn check_writable(path: &Path) -> Result<()> {
    // Opening a pipe and closing it again would end it.
    if is_stream(path) { Ok(()) } else { AtomicFile::create(path).map(drop) }
}

/// A file, or else standard output, that is written from start to end.
pub(super) struct Stream(Option<AtomicFile>);

impl Stream {
    pub fn create(path: Option<&Path>) -> Result<Self> {
        path.filter(|path| *path != Path::new("-")).map(AtomicFile::create).transpose().map(Self)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.0 {
            Some(file) => file.append(bytes),
            None => {
                io::stdout().write_all(bytes).map_err(|error| Error::io("write", "standard output", error))
            }
        }
    }

    pub fn commit(self) -> Result<()> {
        self.0.map_or(Ok(()), AtomicFile::commit)
    }
}
