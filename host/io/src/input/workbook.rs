//! Spreadsheets: xlsx, and also xls, xlsb and ods.

use std::io::Cursor;

use calamine::{Data, Reader, SheetVisible, Sheets};
use jiff::civil::{DateTime, Time};
use jiff::{SignedDuration, Unit};
use rustc_hash::FxHashSet;
use sklar_engine::data::names_degrees;
use sklar_engine::data::table::Table;
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::words::suggest;
use sklar_engine::{limits, phrase};

use super::ReadOptions;
use super::guard::damaged;
use super::header::{Body, Header, LOOKAHEAD};
use super::reading::{Reading, Value};

pub(super) const FORMAT: &str = "a workbook";

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// A cell that is not empty: its row and column, from 0, and its content.
type SheetCell<T = Value> = (u32, usize, T);

/// A date is a count of days, and sums of its fractions drift by up to so much.
const DRIFT: SignedDuration = SignedDuration::from_millis(5);

pub(super) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Table> {
    let Reading { source, options, ref mut part, ref mut warnings, .. } = *reading;
    let asked = part.take().or(options.sheet.as_deref());
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|error| {
        damaged(FORMAT, error).remedy("if it is an archive, unpack it; if it has a password, save it without")
    })?;
    let sheets = workbook.sheets_metadata();
    let is_wanted = |sheet: &&calamine::Sheet| match asked {
        Some(name) => sheet.name.to_lowercase() == name.to_lowercase(),
        None => sheet.visible == SheetVisible::Visible && sheet.typ == calamine::SheetType::WorkSheet,
    };
    let names: Vec<String> = sheets.iter().filter(is_wanted).map(|sheet| sheet.name.clone()).collect();
    if let (Some(name), []) = (asked, &names[..]) {
        let known = sheets.iter().map(|sheet| sheet.name.as_str());
        return Err(Error::new(format!("there is no sheet `{name}`")).remedy(suggest(name, known)));
    }
    for (index, name) in names.iter().enumerate() {
        let Some(table) = tabulate(values(cells(&mut workbook, name)?), source, options, warnings)? else {
            continue;
        };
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

fn cells(workbook: &mut Workbook, sheet: &str) -> Result<Vec<SheetCell<Data>>> {
    // One stray cell in a far corner makes a sheet's dense form huge, so xlsx is read cell by cell.
    let Sheets::Xlsx(xlsx) = workbook else {
        let range = workbook.worksheet_range(sheet).map_err(|error| damaged(FORMAT, error))?;
        let top = range.start().map_or(0, |(row, _)| row);
        return Ok(range
            .used_cells()
            .map(|(row, column, data)| (top + row as u32, column, data.clone()))
            .collect());
    };
    let mut reader = xlsx.worksheet_cells_reader(sheet).map_err(|error| damaged(FORMAT, error))?;
    let (mut cells, mut bytes) = (Vec::new(), 0);
    while let Some(cell) = reader.next_cell().map_err(|error| damaged(FORMAT, error))? {
        let ((row, column), data) = (cell.get_position(), Data::from(cell.get_value().clone()));
        let length =
            if let Data::String(text) = &data { text.trim().len() } else { usize::from(data != Data::Empty) };
        bytes += length + size_of::<SheetCell>();
        limits::FILE_BYTES.check(bytes).and(limits::COLUMNS.check(column as usize))?;
        cells.extend((length > 0).then_some((row, column as usize, data)));
    }
    cells.sort_by_key(|&(row, column, _)| (row, column));
    Ok(cells)
}

/// Times are rounded to seconds, unless their column has any that is further from one than a drift explains.
fn values(cells: Vec<SheetCell<Data>>) -> Vec<SheetCell> {
    let rounded = |moment: DateTime| moment.round(Unit::Second).unwrap_or(moment);
    let is_fine =
        |data| moment(data).is_some_and(|moment| moment.duration_since(rounded(moment)).abs() > DRIFT);
    let fine: FxHashSet<usize> = cells.iter().filter(|cell| is_fine(&cell.2)).map(|cell| cell.1).collect();
    // Spreadsheets show degrees, minutes and seconds by taking them for hours, minutes and seconds.
    let names_angles = |data: &Data| matches!(data, Data::String(name) if names_degrees(name));
    let top = cells.chunk_by(|a, b| a.0 == b.0).take(LOOKAHEAD).flatten();
    let angles: FxHashSet<usize> = top.filter(|cell| names_angles(&cell.2)).map(|cell| cell.1).collect();
    let value = |column: usize, data: Data| match moment(&data)
        .map(|own| if fine.contains(&column) { own } else { rounded(own) })
    {
        Some(moment) if moment.time() == Time::midnight() => Value::text(&moment.date().to_string()),
        Some(moment) => Value::text(&moment.to_string()),
        None => match data {
            Data::Error(_) => Value::text("#N/A"),
            Data::DateTime(days) if angles.contains(&column) => Value::number(24.0 * days.as_f64()),
            Data::Int(_) | Data::Float(_) | Data::DateTime(_) => Value::number(data),
            other => Value::text(&other.to_string()),
        },
    };
    cells.into_iter().map(|(row, column, data)| (row, column, value(column, data))).collect()
}

fn moment(data: &Data) -> Option<DateTime> {
    match data {
        Data::DateTime(moment) if moment.is_datetime() => {
            let (year, month, day, hour, minute, second, millisecond) = moment.to_ymd_hms_milli();
            let [month, day, hour, minute, second] = [month, day, hour, minute, second].map(u8::cast_signed);
            DateTime::new(
                year.cast_signed(),
                month,
                day,
                hour,
                minute,
                second,
                i32::from(millisecond) * 1_000_000,
            )
            .ok()
        }
        Data::DateTimeIso(text) => text.parse().ok(),
        _ => None,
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
        let mut values = vec![Value::default(); width];
        for (_, column, value) in row.iter().filter(|cell| cell.1 - left < width) {
            values[column - left].clone_from(value);
        }
        values
    };
    let width = rows().take(LOOKAHEAD).flatten().map(|cell| cell.1 - left + 1).max().unwrap_or(0);
    let texts = |row| spread(row, width).into_iter().map(|value| value.text).collect();
    let top: Vec<Vec<String>> = rows().take(LOOKAHEAD).map(texts).collect();
    let is_table = |header: &Header| header.data_width > 1 && header.body < top.len();
    let Some(header) = Header::find(&top).filter(is_table) else { return Ok(None) };
    let mut body = Body::new(source, header.names, options)?;
    rows().skip(header.body).try_for_each(|row| body.push(u64::from(row[0].0) + 1, &spread(row, width)))?;
    body.finish(None, warnings).map(Some)
}
