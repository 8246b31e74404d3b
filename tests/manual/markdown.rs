//! As much of Markdown as the checks need.

use std::path::{Path, PathBuf};

use crate::support::root;

pub struct Page {
    pub path: PathBuf,
    text: String,
}

impl Page {
    pub fn read(path: &Path) -> Self {
        Self { path: path.to_owned(), text: std::fs::read_to_string(path).unwrap() }
    }

    /// The README and the pages in `docs/`.
    pub fn all() -> Vec<Self> {
        let docs = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
        let docs = docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
        docs.chain([root().join("README.md")]).map(|path| Self::read(&path)).collect()
    }

    /// The fenced blocks in `language`, each with the number of its first line.
    pub fn blocks(&self, language: &str) -> impl Iterator<Item = (usize, String)> {
        let mut lines = (1..).zip(self.text.lines());
        std::iter::from_fn(move || {
            let (number, _) = lines.find(|(_, line)| line.trim().strip_prefix("```") == Some(language))?;
            let inside = lines.by_ref().take_while(|(_, line)| !is_fence(line));
            Some((number, inside.flat_map(|(_, line)| [line, "\n"]).collect()))
        })
    }

    /// The lines outside fenced blocks.
    fn prose(&self) -> impl Iterator<Item = &str> {
        let mut is_inside = false;
        self.text.lines().filter(move |line| {
            is_inside ^= is_fence(line);
            !is_inside
        })
    }

    /// The targets of links and images.
    pub fn links(&self) -> impl Iterator<Item = &str> {
        let outside_code = self.prose().flat_map(|line| line.split('`').step_by(2));
        outside_code
            .flat_map(|text| text.split("](").skip(1))
            .filter_map(|rest| rest.split([')', ' ']).next())
    }

    /// The names that links give to the headings.
    pub fn anchors(&self) -> impl Iterator<Item = String> {
        self.prose().filter(|line| line.starts_with('#')).map(|line| {
            let heading = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            heading.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
        })
    }
}

fn is_fence(line: &str) -> bool {
    line.trim_start().starts_with("```")
}
