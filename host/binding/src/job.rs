//! What every task shares: the keywords that go everywhere, its summary, and its report.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, channel};

use sklar::report::{Report, Summarise, Summary, Tabulate, Topic};
use sklar::{Context, Warning};

use crate::convert::FromValue;
use crate::keywords::Keywords;
use crate::messages::Outcome;
use crate::value::record;
use crate::{Spelling, Value, results};

pub(crate) struct Job {
    pub context: Context,
    pub summary: Summary,
    /// Filled by the task, and drawn if a page or charts are wanted.
    pub report: Report,
    pub spelling: Spelling,
    page: Option<PathBuf>,
    inputs: Vec<PathBuf>,
    warnings: Receiver<Warning>,
}

impl Job {
    /// Takes the last of the `keywords`, so that a slip in any is known before the work on `subject` starts.
    pub fn start(keywords: &mut Keywords, subject: &str) -> Outcome<Self> {
        let (seed, page): (_, Option<PathBuf>) = (keywords.take("seed")?, keywords.take("report")?);
        // A path may have a comma in it.
        let plugins = keywords
            .take("plugin")?
            .map(|own| if let Value::List(_) = own { own } else { Value::list([own]) });
        let plugins =
            plugins.map(Vec::<PathBuf>::from_value).transpose().map_err(|misfit| misfit.at("plugin"))?;
        keywords.check_none_is_left()?;

        let (caller, (sender, warnings)) = (keywords.context.clone(), channel());
        let mut context =
            seed.into_iter().fold(caller.clone(), Context::with_seed).on_warning(move |warning| {
                caller.warn(warning.clone());
                drop(sender.send(warning.clone()));
            });
        plugins.into_iter().flatten().try_for_each(|path| context.load_plugin_file(path))?;
        let (mut report, spelling) = (Report::new(subject), keywords.spelling);
        report.command_line = "its library".to_owned();
        let job = Self {
            context,
            summary: Summary::default(),
            report,
            spelling,
            page,
            inputs: keywords.files.clone(),
            warnings,
        };
        job.page.iter().try_for_each(|page| sklar_io::check_page(page).and_then(|()| job.protect(page)))?;
        Ok(job)
    }

    /// Refuses an `output` that would replace one of the files that are read.
    pub fn protect(&self, output: &Path) -> sklar::Result<()> {
        self.inputs.iter().try_for_each(|input| sklar_io::protect(input, &[Some(output)]))
    }

    pub fn wants_page(&self) -> bool {
        self.page.is_some()
    }

    /// Adds `result` to the summary, and hands it back.
    pub fn tell<T: Summarise>(&mut self, result: T) -> T {
        self.summary.add(&result);
        result
    }

    pub fn charts(&self, topic: Topic) -> Outcome<Value> {
        Ok(results::charts(&self.context.charts(&self.report, &self.summary, topic)?))
    }

    /// Writes the page if one is wanted, and returns the summary.
    pub fn finish(&mut self) -> Outcome<Value> {
        self.warnings.try_iter().for_each(|warning| self.summary.warn(self.spelling.stored(&warning)));
        if let Some(path) = &self.page {
            sklar_io::write_file(path, self.context.render(&self.report, &self.summary)?.page.into_bytes())?;
        }
        Ok(results::summary(&self.summary))
    }

    /// Finishes a task that has one `result`, with its main table and its charts.
    pub fn deliver(mut self, result: &(impl Summarise + Tabulate)) -> Outcome<Value> {
        self.summary.add(result);
        let (table, charts) = (results::table(&result.table()), self.charts(Topic::Results)?);
        Ok(record! { table: table, charts: charts, summary: self.finish()? })
    }
}
