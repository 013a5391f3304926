//! A table of what searchers measured on the ground.

use std::ops::RangeInclusive;

use anyhow::{Context, anyhow, ensure};
use lut406_message::Position;
use lut406_text::escape::quoted;
use lut406_text::table::Table;
use lut406_text::{number, utc};

use super::remark::Remark;
use crate::ground::{LEVELS_DB, Reading, SIGMAS_DEG};

/// The first three are needed.
const COLUMNS: [&str; 8] = [
    "time",
    "latitude",
    "longitude",
    "beacon",
    "station",
    "bearing_deg",
    "bearing_sigma_deg",
    "level_db",
];

/// A beacon's label and its reading, or what is wrong with the row.
type Row = anyhow::Result<(String, Reading)>;

/// Each row with its line, if this is such a table. Without labels, all are of a beacon called `name`.
pub fn read(
    name: &str,
    text: &str,
    remark: &mut impl FnMut(Remark),
) -> anyhow::Result<Option<Vec<(usize, Row)>>> {
    let Some(table) = Table::find(text, COLUMNS, 3)? else { return Ok(None) };
    if !table.is_whole() && !table.other_headings.is_empty() {
        remark(Remark::UnusedColumns { headings: table.other_headings.clone(), known: &COLUMNS });
    }
    let cells: Vec<_> = table.rows().collect();
    let has = |column: usize| cells.iter().flat_map(|row| &row.1).any(|it| !it[column].is_empty());
    let (only_label, has_stations) = ((!has(3)).then_some(name), has(4));
    let row = |(line, cells): (usize, anyhow::Result<[String; 8]>)| {
        (line, cells.and_then(|cells| row(cells, only_label, has_stations)))
    };
    Ok(Some(cells.into_iter().map(row).collect()))
}

fn row(cells: [String; 8], only_label: Option<&str>, has_stations: bool) -> Row {
    let [time, latitude, longitude, label, station, bearing, sigma, level] = cells;
    let label = only_label.map_or(label, String::from);
    let time = utc::parse(&time)
        .filter(|_| !utc::is_date_alone(&time))
        .with_context(|| format!("time {} is not like 2026-06-03T08:30Z", quoted(&time)))?;
    let mut reading = Reading::new(time, &station, place(&latitude, &longitude)?);
    ensure!(!label.is_empty(), "it names no beacon, though other rows do");
    ensure!(!station.is_empty() || !has_stations, "it names no station, though other rows do");
    ensure!(
        !bearing.to_lowercase().contains('m'),
        "bearing_deg {} is magnetic: add the declination, east being positive",
        quoted(&bearing)
    );
    reading.bearing_deg =
        value(COLUMNS[5], bearing.trim_end_matches(['T', 't']), "°", 0.0..=360.0)?;
    reading.bearing_sigma_deg = value(COLUMNS[6], sigma.trim_start_matches('±'), "°", SIGMAS_DEG)?;
    reading.level_db = value(COLUMNS[7], &level, "dB", LEVELS_DB)?;
    ensure!(
        reading.bearing_deg.or(reading.level_db).is_some(),
        "it has no bearing_deg or level_db"
    );
    Ok((label, reading))
}

/// No coordinate reaches a thousand, so a comma in one is a decimal mark.
fn place(latitude: &str, longitude: &str) -> anyhow::Result<Position> {
    let [latitude, longitude] = [latitude, longitude].map(|it| it.replace(',', "."));
    let is_whole = |cell: &str| {
        !cell.is_empty() && (cell.ends_with(char::is_alphabetic) || !cell.contains([' ', '\'']))
    };
    let both = format!("{latitude} {longitude}");
    ensure!(
        is_whole(&latitude) && is_whole(&longitude),
        "the place {} is not like 48.33 and -4.77, or 48°19.8'N and 4°46.2'W",
        quoted(&both)
    );
    Ok(both.parse()?)
}

fn value(
    column: &str,
    cell: &str,
    unit: &str,
    range: RangeInclusive<f64>,
) -> anyhow::Result<Option<f64>> {
    if number::is_empty(cell) {
        return Ok(None);
    }
    let fault = |why: &str| anyhow!("{column} {} {why}", quoted(cell));
    let value =
        number::parse(&cell.trim().trim_end_matches(unit).replace(',', ".")).map_err(fault)?;
    let outside = || fault(&format!("is not from {} to {}", range.start(), range.end()));
    range.contains(&value).then_some(Some(value)).ok_or_else(outside)
}
