//! A day's beacons, as a spreadsheet saves them.

use std::fmt::Display;
use std::path::PathBuf;

use anyhow::{Context, anyhow, ensure};
use lut406_conformance::{Label, Particulars};
use lut406_message::{Country, Mmsi};
use lut406_text::escape::quoted;
use lut406_text::number::{is_empty, is_rounded, parse_whole};
use lut406_text::table::Table;

use super::{parse_channel, parse_date, parse_id};

/// Each but `file` is named as its flag is.
const COLUMNS: [&str; 18] = [
    "id",
    "file",
    "homer",
    "mmsi",
    "address",
    "country",
    "frequency",
    "place",
    "vessel",
    "make",
    "model",
    "serial",
    "technician",
    "battery_expiry",
    "release_expiry",
    "due",
    "eye_ok",
    "eye_fault",
];

/// One beacon that is to be tested.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub label: Label,
    pub particulars: Particulars,
    /// Its own recording, and that of its homer.
    pub file: Option<PathBuf>,
    pub homer: Option<PathBuf>,
}

/// An empty cell keeps what `usual` has. `note` is told what was passed over, or may be mistyped.
pub fn read_table(
    text: &str,
    usual: &Entry,
    mut note: impl FnMut(String),
) -> anyhow::Result<Vec<Entry>> {
    let find = |id| {
        let mut names = COLUMNS;
        names[0] = id;
        Table::find(text, names, 1).transpose()
    };
    let table = ["id", "hex_id"].into_iter().find_map(find).transpose()?;
    let table = table.context("it has no column headed id: start it with a line like id,vessel")?;
    if !table.other_headings.is_empty() {
        let (others, known) = (table.other_headings.join(", "), COLUMNS.join(", "));
        note(format!("the columns {others} are not read. These are: {known}"));
    }
    let mut entries = Vec::<Entry>::new();
    for (line, row) in table.rows() {
        let mut add = |row| {
            let entry = entry(row, usual.clone(), |slip| note(format!("line {line}: {slip}")))?;
            let is_twin = |it: &Entry| it.file.is_none() && it.label.hex_id == entry.label.hex_id;
            ensure!(
                entry.file.is_some() || !entries.iter().any(is_twin),
                "an earlier line has the same ID: keep one, or give each its file"
            );
            entries.push(entry);
            Ok(())
        };
        row.and_then(&mut add).with_context(|| format!("line {line}"))?;
    }
    ensure!(!entries.is_empty(), "it has no beacon under its headings");
    Ok(entries)
}

fn entry(row: [String; 18], mut entry: Entry, note: impl FnMut(String)) -> anyhow::Result<Entry> {
    let Entry { label, particulars: it, file, homer } = &mut entry;
    let (row, mut id) = (Row(row), None);
    row.read("id", &mut id, |cell| {
        ensure!(!is_rounded(cell), "a spreadsheet has turned it into a number: {AS_TEXT}");
        parse_id(cell)
    })?;
    if let Some((id, slips)) = id {
        label.hex_id = Some(id);
        slips.into_iter().for_each(note);
    }
    row.read("file", file, str::parse)?;
    row.read("homer", homer, str::parse)?;
    ensure!(label.hex_id.is_some() || file.is_some(), "it has neither an ID nor a file");
    row.read("mmsi", &mut label.mmsi, |cell| {
        ensure!(!cell.contains(['e', 'E']), "a spreadsheet may have rounded it: {AS_TEXT}");
        let number = parse_whole(cell).context("give nine digits")?;
        Ok(number.to_string().parse::<Mmsi>()?)
    })?;
    row.read("address", &mut label.aircraft_address, str::parse)?;
    row.read("country", &mut label.country, |cell| {
        let code = parse_whole(cell).filter(|&code| code < 1024);
        code.map(|code| Country::new(code as u16)).context("give its code, such as 227")
    })?;
    row.read("frequency", &mut label.channel_hz, parse_channel)?;
    row.read("place", &mut label.place, str::parse)?;
    for (name, text) in [
        ("vessel", &mut it.vessel),
        ("make", &mut it.make),
        ("model", &mut it.model),
        ("serial", &mut it.serial),
        ("technician", &mut it.technician),
    ] {
        row.read(name, text, str::parse)?;
    }
    row.read("battery_expiry", &mut it.battery_expiry, parse_date)?;
    row.read("release_expiry", &mut it.release_expiry, parse_date)?;
    row.read("due", &mut it.due, parse_date)?;
    for (name, list) in [("eye_ok", &mut it.sound_by_eye), ("eye_fault", &mut it.faulty_by_eye)] {
        if let Some(cell) = row.cell(name) {
            *list = items(cell);
        }
    }
    Ok(entry)
}

/// The things in a list of what was looked at.
pub fn items(list: &str) -> Vec<String> {
    let all = list.split([',', ';', '\n']).map(str::trim);
    all.filter(|it| !is_empty(it)).map(String::from).collect()
}

const AS_TEXT: &str = "format the column as text, and type it again";

struct Row([String; 18]);

impl Row {
    fn cell(&self, name: &str) -> Option<&str> {
        let (_, cell) = COLUMNS.iter().zip(&self.0).find(|it| *it.0 == name)?;
        Some(cell.as_str()).filter(|cell| !is_empty(cell))
    }

    fn read<T, E: Display>(
        &self,
        name: &str,
        to: &mut Option<T>,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> anyhow::Result<()> {
        if let Some(cell) = self.cell(name) {
            *to = Some(parse(cell).map_err(|why| anyhow!("{name} is {}: {why}", quoted(cell)))?);
        }
        Ok(())
    }
}
