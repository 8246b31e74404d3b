//! The ESRI ASCII grid.

use sklar_engine::data::Content;
use sklar_engine::data::table::DecimalMark;
use sklar_engine::error::{Error, Result};
use sklar_engine::limits;

use super::Stored;
use super::metadata::{Auxiliary, Meaning};
use crate::input::reading::Reading;

pub(in crate::input) fn is_ascii_grid(text: &str) -> bool {
    let mut words = text.split_ascii_whitespace();
    let is_count = |word: &str| word.eq_ignore_ascii_case("ncols") || word.eq_ignore_ascii_case("nrows");
    words.next().is_some_and(is_count) && words.next().is_some_and(|word| word.parse::<u64>().is_ok())
}

pub(in crate::input) fn read(text: &str, reading: &mut Reading) -> Result<Content> {
    let mut words = (1..)
        .zip(text.lines())
        .flat_map(|(line, text)| text.split_whitespace().map(move |word| (line, word)))
        .peekable();
    // ArcGIS writes decimal commas where the system has them.
    let number = |(line, word): (u64, &str)| {
        let number = word.parse().ok().or_else(|| DecimalMark::Comma.respell(word)?.parse().ok());
        let shown: String = word.chars().take(40).collect();
        number.ok_or_else(|| {
            Error::new(format!("`{shown}` is not a number")).at_line(line).remedy("correct it")
        })
    };
    let mut header: Vec<(String, f64)> = Vec::new();
    let is_key =
        |(_, word): &(u64, &str)| word.starts_with(char::is_alphabetic) && word.parse::<f64>().is_err();
    while let Some((line, key)) = words.next_if(is_key) {
        header.push((key.to_ascii_lowercase(), number(words.next().unwrap_or((line, "")))?));
    }
    let find = |key: &str| header.iter().find(|entry| entry.0 == key).map(|entry| entry.1);
    let lacks = |key: &str| Error::new(format!("the header has no valid `{key}`")).remedy("add it");
    let axis = |name: &str, count_key: &str| {
        let count = find(count_key)
            .filter(|count| *count >= 1.0 && count.fract() == 0.0)
            .ok_or_else(|| lacks(count_key))?;
        let size = find("cellsize").or(find(&format!("d{name}"))).ok_or_else(|| lacks("cellsize"))?;
        let (corner, centre) = (format!("{name}llcorner"), find(&format!("{name}llcenter")));
        let low = find(&corner).or(centre.map(|centre| centre - 0.5 * size)).ok_or_else(|| lacks(&corner))?;
        Ok::<_, Error>((low, size, count as usize))
    };
    let ((west, dx, columns), (south, dy, rows)) = (axis("x", "ncols")?, axis("y", "nrows")?);
    limits::RASTER_VALUES.check(columns.saturating_mul(rows))?;
    let values: Vec<f64> = words.map(number).collect::<Result<_>>()?;
    if values.len() != columns * rows {
        return Err(Error::new(format!("there are {} values for {columns} x {rows} cells", values.len()))
            .remedy("check that the file is complete"));
    }
    let no_data = find("nodata_value").or(Some(-9999.0));
    let mut bands = vec![Meaning { no_data, ..Meaning::default() }];
    let beside = Auxiliary::read(&mut reading.home, &mut bands)?;
    let crs = reading.crs_beside()?.or_else(|| reading.crs(&beside.crs?));
    let edges = [[west, west + columns as f64 * dx], [south, south + rows as f64 * dy]];
    Stored::new(Box::new(values), [columns, rows], (edges, false), bands, true).finish(crs, reading)
}
