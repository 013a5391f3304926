//! The table in which a team keeps its known beacons.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use anyhow::{Context, anyhow, bail, ensure};
use lut406_message::{Fault, Integrity, Message, Standard};
use lut406_text::escape::{printable, quoted};
use lut406_text::lines::read_text;
use lut406_text::number::is_rounded;
use lut406_text::table::Table;

use crate::{KnownBeacons, NamesFile};

impl NamesFile {
    /// A file that [`KnownBeacons::read_table`] reads.
    pub fn table(path: PathBuf) -> Self {
        Self::new(path, |path| KnownBeacons::read_table(File::open(path)?))
    }
}

impl KnownBeacons {
    /// Reads a table with the columns `hex_id`, `name` and, if wanted, `mute`, in any separator and
    /// encoding that a spreadsheet saves. The error names the first row that is wrong.
    ///
    /// ```
    /// # use lut406_station::KnownBeacons;
    /// let known = KnownBeacons::read_table(&b"hex_id,name\n2024F72524FFBFF,Raft\n"[..])?;
    /// # assert_ne!(known, KnownBeacons::default());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn read_table(reader: impl io::Read) -> io::Result<Self> {
        parse(&read_text(reader)?).map_err(|why| io::Error::other(printable(&format!("{why:#}"))))
    }
}

fn parse(text: &str) -> anyhow::Result<KnownBeacons> {
    let table = Table::find(text, ["hex_id", "name", "mute", "muted"], 2)?
        .context("it has no headings: start it with the line hex_id,name,mute")?;
    let mut known = KnownBeacons::default();
    for (line, row) in table.rows() {
        row.and_then(|row| add(&mut known, row)).with_context(|| format!("line {line}"))?;
    }
    Ok(known)
}

fn add(known: &mut KnownBeacons, [id, name, mute, muted]: [String; 4]) -> anyhow::Result<()> {
    ensure!(
        !is_rounded(&id),
        "a spreadsheet has turned an ID into the number {id}: format the column as text, and type \
         it again"
    );
    let message = Message::parse(&id, Standard::Current)
        .map_err(|why| anyhow!("{} is not a 15 or 23 Hex ID: {why}", quoted(&id)))?;
    // The wrong beacon could be muted.
    let is_proven = message.corrected_bits() == 0 && message.integrity() != Integrity::Unchecked;
    if let Some(doubt) = message.warnings().iter().find(|it| it.fault == Fault::Slip) {
        ensure!(is_proven, "{}: {}; or give the beacon's ID", quoted(&id), doubt.text);
    }
    let name = name.split_whitespace().collect::<Vec<_>>().join(" ");
    let name = (!name.is_empty()).then(|| name.parse()).transpose()?;
    let is_muted = match &*(mute + &muted).to_lowercase() {
        "yes" | "y" | "true" | "1" | "x" | "mute" | "muted" => true,
        "no" | "n" | "false" | "0" | "" => false,
        other => bail!("mute is {}: give yes or no", quoted(other)),
    };
    let is_new = known.insert(message.hex_id(), name, is_muted);
    ensure!(is_new, "an earlier line disagrees about {}: keep only one line", message.hex_id());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spreadsheet_gives_the_same_names() {
        let clean = parse("hex_id,name,mute\n2024F72524FFBFF,\"Raft, aft\",yes\n").unwrap();
        let saved =
            "Our beacons\nName;Hex ID;Muted;Owner\n;;;\nRaft, aft;2024f 72524 ffbff;TRUE;Jo\n";
        assert_eq!(parse(saved).unwrap(), clean);
    }

    #[test]
    fn a_doubtful_row_is_named() {
        for (rows, words) in [
            ("2024F72524FFBF,Raft", "line 2"),
            ("2.02472E+14,Raft", "as text"),
            ("90127B92922BC02B4968F50450221B,Raft", "parity"),
            ("0039823D32618658622811F0000000000003FFF0040306802580,Raft", "padding"),
            ("2024F72524FFBFF,\"Raft\n9C6000000000001,Boat", "line 2: a quote"),
            ("2024F72524FFBFF,\"Raft\n9C6000000000001,\"Boat\"", "line 2: a quote"),
            ("2024F72524FFBFF,Raft,perhaps", "yes or no"),
            ("2024F72524FFBFF,Raft\n2024F72524FFBFF,Boat", "line 3"),
        ] {
            let why = format!("{:#}", parse(&format!("hex_id,name,mute\n{rows}")).unwrap_err());
            assert!(why.contains(words), "{why}");
        }
    }
}
