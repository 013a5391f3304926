//! The file of results that are kept from year to year: one burst's JSON a line.

use anyhow::Context;
use lut406_conformance::Earlier;

/// Anything else in it is refused, as results must not be added to some other file.
pub fn read_kept(text: &str) -> anyhow::Result<Vec<Earlier>> {
    let read = |(line, record): (usize, anyhow::Result<_>)| {
        let earlier = record
            .and_then(|it| Earlier::from_json(&it).context("it is not a result that --keep wrote"));
        earlier.with_context(|| format!("line {line}"))
    };
    lut406_text::json::records(text).map(read).collect()
}
