//! A table of measurements.

use anyhow::{Context, anyhow, bail, ensure};
use jiff::Timestamp;
use lut406_text::escape::quoted;
use lut406_text::table::Table;
use lut406_text::{number, utc};

use super::remark::Remark;
use crate::Measurement;

/// The first two are needed.
const COLUMNS: [&str; 7] = [
    "time",
    "frequency_hz",
    "beacon",
    "satellite",
    "downlink",
    "time_sigma_s",
    "frequency_sigma_hz",
];

/// From a transmitter that might be tracked by Doppler at all, to above every downlink.
const FREQUENCIES_HZ: std::ops::Range<f64> = 1e7..1e10;

/// A frequency to the hertz has this many digits.
const FREQUENCY_DIGITS: usize = 9;

/// A beacon's label and its measurement, or what is wrong with the row.
type Row = anyhow::Result<(String, Measurement)>;

/// Each row with its line, if this is such a table. Without labels, all are of a beacon called `name`.
pub fn read(
    name: &str,
    text: &str,
    remark: &mut impl FnMut(Remark),
) -> anyhow::Result<Option<Vec<(usize, Row)>>> {
    let Some(table) = Table::find(text, COLUMNS, 2)? else { return Ok(None) };
    if !table.is_whole() && !table.other_headings.is_empty() {
        remark(Remark::UnusedColumns { headings: table.other_headings.clone(), known: &COLUMNS });
    }
    let cells: Vec<_> = table.rows().collect();
    let has_labels = cells.iter().flat_map(|row| &row.1).any(|cells| !cells[2].is_empty());
    let row = |(line, cells): (usize, anyhow::Result<[String; 7]>)| {
        (line, cells.and_then(|cells| row(cells, (!has_labels).then_some(name))))
    };
    let rows: Vec<_> = cells.into_iter().map(row).collect();
    check_rounding(&Vec::from_iter(rows.iter().flat_map(|row| &row.1).map(|row| &row.1)), remark)?;
    Ok(Some(rows))
}

fn row(cells: [String; 7], only_label: Option<&str>) -> Row {
    let [time, frequency, label, satellite, downlink, time_sigma, frequency_sigma] = cells;
    let label = only_label.map_or(label, String::from);
    let given = |cell: String| Some(cell).filter(|cell| !number::is_empty(cell));
    let mut measurement = Measurement::new(parse_time(&time)?, parse_frequency(&frequency)?);
    ensure!(!label.is_empty(), "it names no beacon, though other rows do");
    measurement.satellite = given(satellite)
        .map(|cell| {
            number::parse_whole(&cell).with_context(|| {
                format!("satellite {} is not a NORAD number, such as 38771", quoted(&cell))
            })
        })
        .transpose()?;
    measurement.downlink = given(downlink)
        .map(|cell| cell.parse().with_context(|| format!("downlink {} is unknown", quoted(&cell))))
        .transpose()?;
    measurement.time_sigma_s =
        given(time_sigma).map(|it| sigma(COLUMNS[5], &it, 0.1)).transpose()?;
    measurement.frequency_sigma_hz =
        given(frequency_sigma).map(|it| sigma(COLUMNS[6], &it, 1e3)).transpose()?;
    Ok((label, measurement))
}

/// A spreadsheet may have dropped the seconds.
fn parse_time(cell: &str) -> anyhow::Result<Timestamp> {
    let of_day = cell.get(10..).and_then(|rest| rest.split(['+', '-']).next()).unwrap_or_default();
    utc::parse(cell).filter(|_| of_day.matches(':').count() == 2).with_context(|| {
        format!(
            "time {} is not like 2026-06-03T08:30:00.123456Z; in a spreadsheet, keep the column as text",
            quoted(cell)
        )
    })
}

fn parse_frequency(cell: &str) -> anyhow::Result<f64> {
    let fault = |why: &str| anyhow!("frequency_hz {} {why}", quoted(cell));
    let digits = ["Hz", "hz", "HZ"].iter().find_map(|unit| cell.strip_suffix(unit)).unwrap_or(cell);
    let hz = number::parse(digits).map_err(fault)?;
    let mantissa = digits.split(['e', 'E']).next().unwrap_or(digits);
    if !FREQUENCIES_HZ.contains(&hz) {
        Err(fault("is not a radio frequency in hertz, such as 406025123.4"))
    } else if mantissa != digits
        && mantissa.matches(char::is_numeric).count() < FREQUENCY_DIGITS - 2
    {
        Err(fault("has been rounded: save the column as text, or with all its digits"))
    } else {
        Ok(hz)
    }
}

fn sigma(column: &str, cell: &str, most: f64) -> anyhow::Result<f64> {
    let sigma = number::parse(cell).map_err(|why| anyhow!("{column} {} {why}", quoted(cell)))?;
    ensure!(
        sigma > 0.0 && sigma <= most,
        "{column} {} is not above 0 and up to {most}: check its unit, or leave it empty",
        quoted(cell)
    );
    Ok(sigma)
}

/// A spreadsheet keeps a time to the millisecond or the second. One row cannot show that, but a
/// few can.
fn check_rounding(
    measurements: &[&Measurement],
    remark: &mut impl FnMut(Remark),
) -> anyhow::Result<()> {
    let are_whole = |unit_ns| {
        measurements.len() > 2
            && measurements.iter().all(|it| it.time.subsec_nanosecond() % unit_ns == 0)
    };
    let is_finer = |it: &&Measurement| it.time_sigma_s.is_some_and(|sigma_s| sigma_s < 1e-4);
    if are_whole(1_000_000) && measurements.iter().any(is_finer) {
        bail!(
            "its times have been rounded, far beyond their time_sigma_s: save that column as text, \
             or empty time_sigma_s to use the frequencies alone"
        );
    }
    if are_whole(1_000_000_000) {
        remark(Remark::WholeSeconds);
    }
    Ok(())
}
