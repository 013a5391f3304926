//! A record at a glance: who, where and how strong, on a line each.

use anstyle::{AnsiColor, Style};
use lut406_message::{Category, Integrity, Message};
use lut406_navigation::Units;
use lut406_record::{Burst, Record};
use lut406_text::escape::printable;

const BOLD: Style = Style::new().bold();

/// How a doubt is marked.
pub const WARNING: Style = AnsiColor::Yellow.on_default();

const ALARM: Style = AnsiColor::Red.on_default().bold().invert();

/// With a terminal's colours.
pub fn render(record: &Record, units: Units) -> String {
    let message = &record.message;
    let time = record.burst.as_ref().map(|burst| time(burst) + "  ").unwrap_or_default();
    let warnings =
        message.warnings().iter().map(|text| format!("{WARNING}warning:{WARNING:#} {text}"));
    // In typed hex any fault may be a slip, which must be seen before the ID and the position.
    let (leading, trailing): (Vec<_>, Vec<_>) = warnings.partition(|_| record.burst.is_none());
    let head: String = leading.iter().map(|line| format!("{line}\n")).collect();
    let direction = record.direction.map(|it| it.to_string()).unwrap_or_default();
    let lines = [
        place(record, units),
        direction,
        emergency(message),
        reception(record).join(", "),
        storage(record),
    ];
    let lines = lines.into_iter().chain(caveats(record)).chain(trailing);
    let lines = lines.filter(|line| !line.is_empty());
    let head = format!("{head}{time}{}\n", headline(record));
    lines.fold(head, |text, line| format!("{text}    {line}\n"))
}

/// The same without colours.
pub fn plain(record: &Record, units: Units) -> String {
    anstream::adapter::strip_str(&render(record, units)).to_string()
}

/// What is happening, and to whom.
pub fn headline(record: &Record) -> String {
    let (message, (status, style)) = (&record.message, status(record));
    let unconfirmed = match record.confirmed() {
        Some(false) => format!(" {WARNING}(unconfirmed){WARNING:#}"),
        _ => String::new(),
    };
    let (id, country, kind) = (message.hex_id(), message.country(), message.description());
    let stored = if record.is_stored() { " (stored)" } else { "" };
    let name =
        record.known_as.as_ref().map(|name| format!(" ({})", printable(name))).unwrap_or_default();
    format!(
        "{style}{status}{style:#}{stored}{unconfirmed}  {BOLD}{id}{BOLD:#}{name}  {country}  {kind}"
    )
}

fn status(record: &Record) -> (&'static str, Style) {
    let message = &record.message;
    let colour = |colour: AnsiColor| colour.on_default();
    match message.category() {
        Category::SelfTest => ("self-test", colour(AnsiColor::Green)),
        Category::Test => ("test", colour(AnsiColor::Green)),
        Category::Orbitography => ("reference", colour(AnsiColor::Cyan)),
        // An ID on a label says nothing of an emergency.
        _ if message.message_hex().is_none() => ("ID", Style::new()),
        _ if message.is_cancellation() => ("CANCELLED", colour(AnsiColor::Yellow).bold()),
        _ if record.may_be_self_test() => ("DISTRESS OR SELF-TEST", ALARM),
        _ => ("DISTRESS", ALARM),
    }
}

/// What the receiver is not sure of.
fn caveats(record: &Record) -> impl Iterator<Item = String> {
    let caveats = [
        (record.confirmed() == Some(false))
            .then_some("very likely right, but no earlier burst confirms this ID and position"),
        record
            .may_be_self_test()
            .then_some("this may be a self-test or a real alert: treat it as distress"),
    ];
    caveats.into_iter().flatten().map(String::from)
}

/// In UTC, or else from the start of the recording.
pub fn time(burst: &Burst) -> String {
    match burst.time {
        Some(time) => time.strftime("%Y-%m-%d %H:%M:%S UTC").to_string(),
        None => format!("{:.3} s", burst.toa_s),
    }
}

fn place(record: &Record, units: Units) -> String {
    let message = &record.message;
    let fields = message.fields();
    match (fields.position, fields.position_status) {
        (Some(position), _) => {
            let coarse = message
                .coarse_step_km()
                .map(|km| format!(" (coarse: {km:.0} km steps)"))
                .unwrap_or_default();
            let course = record.range_km.zip(record.bearing_deg).map(|(km, degrees)| {
                format!("  {}, bearing {:03.0}°", units.distance(km), degrees.round() % 360.0)
            });
            let written = units.position(position);
            format!("{written}{coarse}{}  {}", course.unwrap_or_default(), position.map_link())
        }
        _ if message.message_hex().is_none() => String::new(),
        (None, Some(status)) => format!("no position ({status})"),
        (None, None) => "no position".into(),
    }
}

/// What the beacon adds about the distress.
fn emergency(message: &Message) -> String {
    let fields = message.fields();
    let if_set = |flag: Option<bool>, text: &str| (flag == Some(true)).then(|| text.to_owned());
    let code = [
        fields.maritime_emergency.map(|emergency| emergency.to_string()),
        if_set(fields.fire, "fire"),
        if_set(fields.medical_help, "medical help required"),
        if_set(fields.disabled, "disabled"),
    ];
    let code: Vec<_> = code.into_iter().flatten().collect();
    match &code[..] {
        [] if message.is_cancellation() => "the beacon cancels its alert".into(),
        [] => String::new(),
        _ => format!("emergency code (not checked by parity): {}", code.join(", ")),
    }
}

fn reception(record: &Record) -> Vec<String> {
    let (message, burst) = (&record.message, record.burst.as_ref());
    let parts = [
        burst.and_then(frequency),
        burst.and_then(|burst| burst.cn0_dbhz).map(|cn0| match record.clipped {
            true => format!("{cn0:.1} dB-Hz (clipped: lower the gain)"),
            false => format!("{cn0:.1} dB-Hz ({})", strength(cn0)),
        }),
        burst
            .map(|burst| burst.bursts_combined)
            .filter(|&count| count > 1)
            .map(|count| format!("{count} bursts combined")),
        match message.corrected_bits() {
            0 => None,
            1 => Some("1 bit corrected".into()),
            count => Some(format!("{count} bits corrected")),
        },
        (message.integrity() == Integrity::Partial).then(|| "first field only".into()),
        record.relay.as_ref().map(|relay| format!("relayed by {}", relay.downlink)),
        record.station.as_ref().map(|name| format!("heard by {}", printable(name))),
        record.source.as_ref().map(|file| format!("in {}", printable(file))),
    ];
    parts.into_iter().flatten().collect()
}

fn storage(record: &Record) -> String {
    let Some(relay) = record.relay.as_ref().filter(|it| it.stored || record.is_processed()) else {
        return String::new();
    };
    let age = match relay.stored {
        true => "from the satellite's memory, and perhaps many hours old",
        false => "decoded aboard the satellite just now",
    };
    let raw = relay.raw_hex.as_ref().filter(|_| relay.time_code.is_none());
    let parts = [
        Some(age.into()),
        relay.level_dbm.map(|dbm| format!("{dbm:.1} dBm aboard")),
        relay.time_code.map(|code| format!("time code {code}")),
        raw.map(|hex| format!("raw {}", printable(hex))),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join("; ")
}

/// With both values, if it is ambiguous.
pub fn frequency(burst: &Burst) -> Option<String> {
    let hz = burst.frequency_hz?;
    let words = |hz: f64| match burst.frequency_is_absolute {
        true => format!("{:.6} MHz", hz / 1e6),
        false => format!("{hz:+.0} Hz from the centre"),
    };
    Some(match burst.frequency_ambiguity_hz {
        Some(more_hz) => format!("{} or {}", words(hz), words(hz + more_hz)),
        None => words(hz),
    })
}

/// Decoding starts near 30 dB-Hz, and 40 dB-Hz leaves no bit in error.
fn strength(cn0_dbhz: f64) -> &'static str {
    match cn0_dbhz {
        ..35.0 => "weak",
        ..45.0 => "fair",
        ..70.0 => "strong",
        _ => "very strong",
    }
}

#[cfg(test)]
mod tests {
    use lut406_message::Standard;

    use super::*;

    const HEX: &str = "90127B92922BC02B4968F50450220B";

    fn text(hex: &str, confirmed: Option<bool>) -> String {
        let mut burst = Burst::new(0.0);
        burst.confirmed = confirmed;
        render(
            &Record::received(Message::parse(hex, Standard::Current).unwrap(), burst),
            Units::default(),
        )
    }

    #[test]
    fn only_a_record_that_was_judged_unconfirmed_says_so() {
        let says = [Some(false), Some(true), None].map(|is| text(HEX, is).contains("confirmed"));
        assert_eq!(says, [true, false, false]);
    }

    #[test]
    fn a_burst_of_unknown_mode_is_not_stated_to_be_distress() {
        let (untold, told) = (text(HEX, None), text(&format!("FFFE2F{HEX}"), None));
        assert!(untold.contains("DISTRESS OR SELF-TEST") && untold.contains("or a real alert"));
        assert!(told.contains("DISTRESS") && !told.contains("SELF-TEST"), "{told}");
    }
}
