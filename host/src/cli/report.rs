//! `--report`, and the page and picture that `map` writes unasked.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use sklar::report::{Rendered, Report, Summary};
use sklar::{Context, Result};
use sklar_io::{AtomicFile, check_page, check_writable, is_stream};

/// The files of a report. None appears before [`commit`](Self::commit).
#[derive(Default)]
pub(super) struct ReportFiles {
    page: Option<PathBuf>,
    picture: Option<PathBuf>,
    command_line: String,
    drafts: Vec<AtomicFile>,
}

impl ReportFiles {
    pub fn new(page: Option<&Path>, arguments: &[OsString]) -> Result<Self> {
        page.map(check_page).transpose()?;
        Ok(Self { page: page.map(Path::to_owned), command_line: command_line(arguments), ..Self::default() })
    }

    pub fn is_wanted(&self) -> bool {
        self.page.is_some()
    }

    /// Puts a picture beside `output`, and the page too unless it has a place. Streams have nothing beside them.
    pub fn accompany(&mut self, output: &Path) -> Result<()> {
        if output == Path::new("-")
            || output.starts_with("/dev/fd")
            || output == Path::new("/dev/stdout")
            || is_stream(output)
        {
            return Ok(());
        }
        check_writable(self.page.get_or_insert_with(|| output.with_extension("html")))?;
        check_writable(self.picture.insert(output.with_extension("png")))
    }

    /// Writes the files under temporary names, unless that is done, and names them in the summary.
    pub fn draft(&mut self, context: &Context, report: &mut Report, summary: &mut Summary) -> Result<()> {
        let Some(path) = self.page.take() else { return Ok(()) };
        (report.command_line, report.with_picture) = (self.command_line.clone(), self.picture.is_some());
        let Rendered { page, picture, .. } = context.render(report, summary)?;
        let picture = self.picture.take().zip(picture).map(|(path, bytes)| ("picture", path, bytes));
        for (key, path, bytes) in picture.into_iter().chain([("report", path, page.into_bytes())]) {
            let mut file = AtomicFile::create(&path)?;
            file.append(&bytes)?;
            self.drafts.push(file);
            summary.fact(key, path.display().to_string());
        }
        Ok(())
    }

    pub fn commit(&mut self) -> Result<()> {
        self.drafts.drain(..).try_for_each(AtomicFile::commit)
    }
}

/// How the process was called, as one would type it into a POSIX shell.
fn command_line(arguments: &[OsString]) -> String {
    let quoted = |word: &OsString| {
        let word = word.to_string_lossy();
        let is_plain =
            !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "+,-./:=@_".contains(c));
        if is_plain { word.into_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    std::iter::once("sklar".to_owned())
        .chain(arguments.iter().skip(1).map(quoted))
        .collect::<Vec<_>>()
        .join(" ")
}
