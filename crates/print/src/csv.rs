//! Records as rows of a spreadsheet. The columns are the same whatever the protocol.

use std::io::{self, Write};
use std::sync::LazyLock;

use lut406_message::Message;
use lut406_text::csv;
use serde_json::{Value, json};

const BURST: [&str; 13] = [
    "toa_s",
    "time",
    "duration_s",
    "frequency_hz",
    "frequency_is_absolute",
    "cn0_dbhz",
    "drift_hz_per_s",
    "confidence",
    "bursts_combined",
    "inverted",
    "bit_rate_hz",
    "modulation_index_rad",
    "chip_rate_hz",
];

/// Programs may find a column by its number, so newer ones follow all the others.
const APPENDED: [&str; 28] = [
    "burst.confirmed",
    "no_operator",
    "moffset_min",
    "beacon_name",
    "source",
    "range_km",
    "bearing_deg",
    "burst.toa_sigma_s",
    "burst.frequency_sigma_hz",
    "relay.downlink",
    "relay.channel",
    "relay.stored",
    "relay.raw_hex",
    "relay.carrier_offset_hz",
    "station_position.latitude",
    "station_position.longitude",
    "clipped",
    "known_as",
    "burst.frequency_ambiguity_hz",
    "relay.processor",
    "relay.level_dbm",
    "relay.time_code",
    "relay.carrier_found_s",
    "direction.relative_deg",
    "direction.sigma_deg",
    "direction.other_deg",
    "direction.true_deg",
    "direction.true_sigma_deg",
];

/// These follow all the others, and only with `--unread`.
const UNREAD: [&str; 6] = [
    "unread.kind",
    "unread.reason",
    "unread.generation",
    "unread.self_test",
    "unread.guessed_id",
    "unread.expected_id",
];

/// Each column is a path into the JSON of a record, such as `position.latitude`. What every
/// record has comes first, and the fields of particular protocols next.
static COLUMNS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let mut message = Message::field_names().map(String::from);
    let mut columns: Vec<_> = message.by_ref().take_while(|name| name != "position").collect();
    columns.extend(["position.latitude", "position.longitude"].map(String::from));
    columns.extend(BURST.map(|name| format!("burst.{name}")));
    columns.push("station".into());
    columns.extend(message.filter(|name| !APPENDED.contains(&name.as_str())));
    columns.extend(APPENDED.map(String::from));
    columns
});

/// `row` is the JSON of a record or, `with_unread`, of a signal that gave none.
pub fn write(row: Value, with_unread: bool, with_header: bool, to: impl Write) -> io::Result<()> {
    let unread = UNREAD.into_iter().filter(|_| with_unread);
    let columns: Vec<_> = COLUMNS.iter().map(String::as_str).chain(unread).collect();
    csv::write(&columns, &[row], with_header, to)
}

/// A row for each field of a message.
pub fn write_bits(message: &Message, with_header: bool, to: impl Write) -> io::Result<()> {
    let columns = ["hex_id", "first_bit", "last_bit", "name", "raw", "meaning"];
    let mut rows: Vec<_> = message.explain().iter().map(|field| json!(field)).collect();
    rows.iter_mut().for_each(|row| row["hex_id"] = message.hex_id().into());
    csv::write(&columns, &rows, with_header, to)
}
