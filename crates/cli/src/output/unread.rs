//! A signal that gave no record, on one line.

use lut406_record::{Burst, Unread, UnreadKind};
use lut406_text::escape::printable;

use lut406_print::brief::{WARNING, frequency, time};

pub fn render(unread: &Unread, names_source: bool) -> String {
    let diagnosis = &unread.unread;
    let what = match diagnosis.kind {
        UnreadKind::Beacon => format!("{WARNING}UNREAD BEACON{WARNING:#}"),
        UnreadKind::Expected => format!(
            "a burst like those of {}",
            printable(diagnosis.expected_id.as_deref().unwrap_or_default())
        ),
        _ => "unread signal".into(),
    };
    let facts = [
        diagnosis.generation.map(|number| format!("generation {number}")),
        (diagnosis.self_test == Some(true)).then(|| "self-test".into()),
        frequency(&unread.burst),
        level(&unread.burst, unread.clipped),
        unread.direction.map(|it| it.to_string()),
        unread.station.as_ref().map(|name| format!("heard by {}", printable(name))),
        unread.source.as_ref().filter(|_| names_source).map(|it| format!("in {}", printable(it))),
    ];
    let facts = facts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    let parts = [
        (!facts.is_empty()).then_some(facts),
        Some(format!("not read: {}", diagnosis.reason)),
        diagnosis
            .guessed_id
            .as_ref()
            .map(|id| format!("a guess at its ID, which may be wrong: {id}?")),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    format!("{}  {what}  {}\n", time(&unread.burst), parts.join("; "))
}

/// Where and how strong it is.
pub fn glance(unread: &Unread) -> String {
    let parts = [frequency(&unread.burst), level(&unread.burst, unread.clipped)];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) }
}

pub fn level(burst: &Burst, is_clipped: bool) -> Option<String> {
    let clipped = if is_clipped { " (clipped)" } else { "" };
    burst.cn0_dbhz.map(|cn0| format!("{cn0:.1} dB-Hz{clipped}"))
}
