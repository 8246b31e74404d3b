//! Which columns of the three tables mean what.

use super::CompositeOptions;
use crate::data::find_column;
use crate::data::table::Table;
use crate::error::{Error, Result, Warnings};
use crate::phrase;

// Names are tried in order, without capitals, punctuation or a unit.
const HOLE: [&str; 1] =
    ["holeid bhid dhid hole holename holeno holenumber drillhole borehole boreholeid ddh id"];
const COLLAR: [&str; 3] = [
    "x xcollar collarx easting east xcoord locationx utme",
    "y ycollar collary northing north ycoord locationy utmn",
    "z zcollar collarz rl elevation elev zcoord locationz altitude height",
];
const SURVEY: [&str; 3] = [
    "depth at distance md surveydepth from depthfrom",
    "azimuth az azi azm azim brg bearing",
    "dip plunge inclination incl inc",
];
const INTERVAL: [&str; 2] =
    ["from depthfrom fromdepth sampfrom mfrom top", "to depthto todepth sampto mto bottom"];

/// A table, and its columns with the hole's name and with `N` numbers.
pub(super) struct Sheet<const N: usize> {
    pub table: Table,
    pub hole: usize,
    pub numbers: [usize; N],
}

pub(super) struct Sheets {
    /// x, y and z.
    pub collar: Sheet<3>,
    /// The depth, the azimuth and the dip.
    pub survey: Sheet<3>,
    /// From and to.
    pub assay: Sheet<2>,
}

impl Sheets {
    pub fn open(options: &CompositeOptions, warnings: &mut Warnings) -> Result<Self> {
        let collar = options.collar.table(warnings)?;
        let is_degrees = |name: &String| crate::data::names_degrees(name);
        let has_degrees = collar.names().iter().any(is_degrees) && usual(&collar, COLLAR[0]).is_none();
        if options.coords.iter().any(is_degrees) || (options.coords.is_empty() && has_degrees) {
            return Err(Error::new("the collars are in degrees, to which no depth can be added")
                .in_file(collar.source())
                .remedy("project them to a system in the unit of the depths"));
        }
        let sheets = Self {
            collar: Sheet::new(collar, COLLAR, ("coords", &options.coords), options)?,
            survey: Sheet::new(
                options.survey.table(warnings)?,
                SURVEY,
                ("survey_columns", &options.survey_columns),
                options,
            )?,
            assay: Sheet::new(
                options.assay.table(warnings)?,
                INTERVAL,
                ("interval", &options.interval),
                options,
            )?,
        };
        sheets.compare_units(warnings);
        Ok(sheets)
    }

    /// The collars' own columns of the azimuth and the dip, if they have both.
    pub fn collar_directions(&self) -> Option<[usize; 2]> {
        Some([usual(&self.collar.table, SURVEY[1])?, usual(&self.collar.table, SURVEY[2])?])
    }

    fn compare_units(&self, warnings: &mut Warnings) {
        let lengths = self.collar.names().chain(self.survey.names().take(1)).chain(self.assay.names());
        let with_unit = |units: &[&str]| {
            lengths.clone().find(|name| {
                let last_word = name.rsplit(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty());
                last_word.is_some_and(|word| units.contains(&word.to_lowercase().as_str()))
            })
        };
        if let Some((metres, feet)) = with_unit(&["m", "metres", "meters"]).zip(with_unit(&["ft", "feet"])) {
            warnings.add(format!(
                "`{metres}` seems to be in metres and `{feet}` in feet, but nothing is converted; give all one unit"
            ));
        }
    }
}

impl<const N: usize> Sheet<N> {
    fn new(
        table: Table,
        names: [&str; N],
        given: (&'static str, &[String]),
        options: &CompositeOptions,
    ) -> Result<Self> {
        let [hole] = columns(&table, HOLE, ("hole", options.hole.as_slice()))?;
        Ok(Self { hole, numbers: columns(&table, names, given)?, table })
    }

    fn names(&self) -> impl Iterator<Item = &String> + Clone {
        self.numbers.iter().map(|&column| &self.table.names()[column])
    }
}

fn usual(table: &Table, names: &str) -> Option<usize> {
    names.split(' ').find_map(|name| find_column(table, &[name], &[]))
}

/// The columns that an `option` has `given`, or else those with the usual `names`.
fn columns<const N: usize>(
    table: &Table,
    names: [&str; N],
    (option, given): (&'static str, &[String]),
) -> Result<[usize; N]> {
    let meanings = names.map(|names| names.split(' ').next().unwrap_or_default());
    let example = crate::error::Phrase::mention(option, Some(meanings.join(",").to_uppercase()));
    if !given.is_empty() && given.len() != N {
        return Err(Error::usage(format!("{} columns are named where {N} are needed", given.len()))
            .about(option)
            .remedy(phrase!("write ", { example })));
    }
    let mut found = [0; N];
    for (index, column) in found.iter_mut().enumerate() {
        *column = match given.get(index) {
            Some(name) => table.column(name).map_err(|error| error.about(option))?,
            None => usual(table, names[index]).ok_or_else(|| {
                let known = table.names().iter().take(20).map(String::as_str).collect::<Vec<_>>().join(", ");
                Error::new(format!("cannot tell `{}` among the columns {known}", meanings[index]))
                    .in_file(table.source())
                    .remedy(phrase!("name it with ", { example.clone() }))
            })?,
        };
    }
    Ok(found)
}
