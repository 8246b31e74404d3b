//! `sklar composite`.

use std::path::PathBuf;

use sklar::Result;
use sklar::mining::{CompositeOptions, DipSign};

use super::Job;
use super::data::FormatArgs;
use super::job::{check_output, protect};
use super::values::{one_of, positive, with};

/// Make composites with x, y and z from the collar, survey and assay tables of drill holes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sklar composite --collar collar.csv --survey survey.csv --assay assay.csv --value cu --length 2 -o cu.csv
  sklar composite --collar db.xlsx:Collars --survey db.xlsx:Surveys --assay db.xlsx:Assays --value au --length 1")]
pub(super) struct Args {
    /// The table of each hole's x, y and z
    #[arg(long, value_name = "FILE")]
    collar: PathBuf,
    /// The table of depths along each hole, with the azimuth and dip there
    #[arg(long, value_name = "FILE")]
    survey: PathBuf,
    /// The table of intervals along each hole, from and to, with what was measured
    #[arg(long, value_name = "FILE")]
    assay: PathBuf,
    /// The column of the assays to average
    #[arg(long, value_name = "COLUMN")]
    value: String,
    /// The length of a composite, in the unit of the depths
    #[arg(long, value_name = "L", allow_negative_numbers = true, value_parser = positive)]
    length: f64,
    /// A column of the assays; composites break where it changes
    #[arg(long, value_name = "COLUMN")]
    domain: Option<String>,
    /// The column that names the hole in all three tables [default: found by name]
    #[arg(long, value_name = "COLUMN")]
    hole: Option<String>,
    /// The columns of the collars' coordinates [default: found by name]
    #[arg(long, value_name = "X,Y,Z", value_delimiter = ',')]
    coords: Vec<String>,
    /// The columns of the surveys [default: found by name]
    #[arg(long, value_name = "DEPTH,AZIMUTH,DIP", value_delimiter = ',')]
    survey_columns: Vec<String>,
    /// The columns of the assays' depths [default: found by name]
    #[arg(long, value_name = "FROM,TO", value_delimiter = ',')]
    interval: Vec<String>,
    /// The sign of a dip that points down [default: negative, unless all holes would then point up]
    #[arg(long, value_name = "SIGN", value_parser = one_of::<DipSign>())]
    dip_down: Option<DipSign>,
    /// The CSV file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    format: FormatArgs,
}

impl Args {
    pub fn run(&self, job: &mut Job) -> Result<()> {
        let tables = [&self.collar, &self.survey, &self.assay];
        tables.iter().try_for_each(|path| protect(path, &[self.output.as_deref()]))?;
        check_output(self.output.as_deref())?;
        let inputs = tables.map(|path| self.format.input(path));
        let options = with!(CompositeOptions::new(inputs, &self.value, self.length), {
            domain: self.domain.clone(), hole: self.hole.clone(), coords: self.coords.clone(), dip_down: self.dip_down,
            survey_columns: self.survey_columns.clone(), interval: self.interval.clone(),
        });
        job.deliver(&job.context.composite(&options)?, self.output.as_deref())
    }
}
