//! Spreadsheets: xlsx, and also xls, xlsb and ods.

use std::io::Cursor;

use calamine::{Data, Reader, SheetVisible, Sheets};
use sklar_engine::data::table::Table;
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::words::suggest;
use sklar_engine::{limits, phrase};

use super::ReadOptions;
use super::guard::damaged;
use super::header::{Body, Header, LOOKAHEAD};

pub(super) const FORMAT: &str = "a workbook";

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// A cell that is not empty: its row and column, from 0, and its text.
type SheetCell = (u32, usize, String);

pub(super) fn read(
    bytes: &[u8],
    source: &str,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Table> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|error| {
        damaged(FORMAT, error).remedy("if it is an archive, unpack it; if it has a password, save it without")
    })?;
    let sheets = workbook.sheets_metadata();
    let is_wanted = |sheet: &&calamine::Sheet| match &options.sheet {
        Some(name) => sheet.name.to_lowercase() == name.to_lowercase(),
        None => sheet.visible == SheetVisible::Visible && sheet.typ == calamine::SheetType::WorkSheet,
    };
    let names: Vec<String> = sheets.iter().filter(is_wanted).map(|sheet| sheet.name.clone()).collect();
    if let (Some(name), []) = (&options.sheet, &names[..]) {
        let known = sheets.iter().map(|sheet| sheet.name.as_str());
        return Err(Error::new(format!("there is no sheet `{name}`")).remedy(suggest(name, known)));
    }
    for (index, name) in names.iter().enumerate() {
        let Some(table) = tabulate(cells(&mut workbook, name)?, source, options, warnings)? else { continue };
        let is_filled = |other: &&String| cells(&mut workbook, other).is_ok_and(|cells| !cells.is_empty());
        if let Some(other) = names[index + 1..].iter().find(is_filled) {
            warnings.add(phrase!(
                "{source}: read the sheet `{name}`; ",
                [sheet],
                " picks another, such as `{other}`"
            ));
        }
        return Ok(table);
    }
    Err(Error::new("no sheet has a table of numbers").remedy("check that the right workbook was saved"))
}

fn cells(workbook: &mut Workbook, sheet: &str) -> Result<Vec<SheetCell>> {
    // One stray cell in a far corner makes a sheet's dense form huge, so xlsx is read cell by cell.
    let Sheets::Xlsx(xlsx) = workbook else {
        let range = workbook.worksheet_range(sheet).map_err(|error| damaged(FORMAT, error))?;
        let top = range.start().map_or(0, |(row, _)| row);
        return Ok(range
            .used_cells()
            .map(|(row, column, data)| (top + row as u32, column, text(data)))
            .collect());
    };
    let mut reader = xlsx.worksheet_cells_reader(sheet).map_err(|error| damaged(FORMAT, error))?;
    let (mut cells, mut bytes) = (Vec::new(), 0);
    while let Some(cell) = reader.next_cell().map_err(|error| damaged(FORMAT, error))? {
        let ((row, column), text) = (cell.get_position(), text(&cell.get_value().clone().into()));
        bytes += text.len() + size_of::<SheetCell>();
        limits::FILE_BYTES.check(bytes).and(limits::COLUMNS.check(column as usize))?;
        cells.extend((!text.is_empty()).then_some((row, column as usize, text)));
    }
    cells.sort_by_key(|&(row, column, _)| (row, column));
    Ok(cells)
}

fn text(data: &Data) -> String {
    match data {
        Data::DateTime(moment) if moment.is_datetime() => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            if (hour, minute, second) == (0, 0, 0) {
                date
            } else {
                format!("{date}T{hour:02}:{minute:02}:{second:02}")
            }
        }
        Data::Error(_) => "#N/A".to_owned(),
        other => other.to_string().trim().to_owned(),
    }
}

/// The table in a sheet, if it has one.
fn tabulate(
    cells: Vec<SheetCell>,
    source: &str,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Option<Table>> {
    let left = cells.iter().map(|cell| cell.1).min().unwrap_or(0);
    let rows = || cells.chunk_by(|a, b| a.0 == b.0);
    let spread = |row: &[SheetCell], width: usize| {
        let mut texts = vec![String::new(); width];
        for (_, column, text) in row.iter().filter(|cell| cell.1 - left < width) {
            texts[column - left].clone_from(text);
        }
        texts
    };
    let width = rows().take(LOOKAHEAD).flatten().map(|cell| cell.1 - left + 1).max().unwrap_or(0);
    let top: Vec<Vec<String>> = rows().take(LOOKAHEAD).map(|row| spread(row, width)).collect();
    let is_table = |header: &Header| header.data_width > 1 && header.body < top.len();
    let Some(header) = Header::find(&top).filter(is_table) else { return Ok(None) };
    let mut body = Body::new(source, header.names, options)?;
    rows().skip(header.body).try_for_each(|row| body.push(u64::from(row[0].0) + 1, &spread(row, width)))?;
    body.finish(None, warnings).map(Some)
}
