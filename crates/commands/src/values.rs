//! Values that the options of several commands take.

use std::time::Duration;

/// The length of a 23 Hex ID.
const LONGEST_ID: usize = 23;

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.trim().trim_end_matches('s').trim().parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("give seconds above 0, like 60 or 2.5")
}

/// A 15 or 23 Hex ID, and not just its first digits.
pub fn whole_id(text: &str) -> Result<String, &'static str> {
    id(text).ok().filter(|id| [15, LONGEST_ID].contains(&id.len())).ok_or("give a 15 or 23 Hex ID")
}

/// IDs are printed on labels in groups of five.
pub fn id(text: &str) -> Result<String, &'static str> {
    let digits = text.to_ascii_uppercase().replace(|c: char| c.is_whitespace() || c == '-', "");
    let digits = digits.trim_start_matches("0X");
    let is_id =
        (1..=LONGEST_ID).contains(&digits.len()) && digits.chars().all(|c| c.is_ascii_hexdigit());
    is_id.then(|| digits.into()).ok_or("give a 15 or 23 Hex ID, or its first digits")
}
