//! The rate and the centre in a name. A wrong one is worse than none, so a number counts only if a
//! known pattern places it, or it can be read in just one way.

use super::words::Word;
use crate::parse_hertz;

/// Below this, a number in a name of no known pattern may be a sample rate or a bandwidth.
const LOWEST_SURE_CENTER_HZ: f64 = 100e6;
/// Below this, a number of hertz is a bandwidth or an audio rate in any name.
const LOWEST_CENTER_HZ: f64 = 1e6;

pub struct Tuning {
    pub rate_hz: Option<f64>,
    pub center_hz: Option<f64>,
}

/// `is_stamped` says that the name has a known program's time in it.
pub fn of(name: &str, words: &[Word<'_>], is_stamped: bool) -> Tuning {
    gqrx(words).or_else(|| radio_hacker(name)).unwrap_or_else(|| by_units(words, is_stamped))
}

/// `gqrx_DATE_TIME_CENTRE_RATE_fc.raw`, or `gqrx_DATE_TIME_FREQUENCY.wav` for audio.
fn gqrx(words: &[Word<'_>]) -> Option<Tuning> {
    let rest: Vec<_> =
        words.iter().map(|word| word.text).skip_while(|&word| word != "gqrx").collect();
    let number = |word: &str| word.parse::<u64>().ok().map(|hz| hz as f64);
    match rest[..] {
        [_, _, _, center, rate, "fc", ..] => {
            Some(Tuning { rate_hz: number(rate), center_hz: number(center) })
        }
        [_, _, _, frequency, _] => {
            Some(Tuning { rate_hz: None, center_hz: Some(number(frequency)?) })
        }
        _ => None,
    }
}

/// `RADIO-DATE_TIME-405_8MHz-1MSps-1MHz`: `_` is the decimal point, and the last is the bandwidth.
fn radio_hacker(name: &str) -> Option<Tuning> {
    let fields: Vec<_> = name.split('-').collect();
    let number = |text: &str| parse_hertz(&text.replacen('_', ".", 1)).ok();
    fields.array_windows().find_map(|[time, center, rate]| {
        let is_time = time.len() >= "20260603".len() && time.split('_').all(is_number);
        let (center, rate) = (center.strip_suffix("hz")?, rate.split_once("sps")?.0);
        is_time.then(|| Tuning { rate_hz: number(rate), center_hz: number(center) })
    })
}

/// `406.05M`, `406050kHz`, `250k` or `1024000SPS`, anywhere.
fn by_units(words: &[Word<'_>], is_stamped: bool) -> Tuning {
    let (mut rates, mut centers) = (Vec::new(), Vec::new());
    for (at, Word { text, .. }) in words.iter().enumerate() {
        let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let Ok(hz) = parse_hertz(text) else { continue };
        let sure_hz = (!may_be_a_tail(&words[..=at], unit)).then_some(hz);
        match unit {
            // That is the name of the band.
            _ if *text == "406mhz" => {}
            "hz" | "khz" | "mhz" | "ghz" if is_stamped && hz >= LOWEST_CENTER_HZ => {
                centers.push(sure_hz)
            }
            "hz" | "khz" | "mhz" | "ghz" | "k" | "m" if hz >= LOWEST_SURE_CENTER_HZ => {
                centers.push(sure_hz)
            }
            "k" | "sps" | "ksps" | "msps" => rates.push(sure_hz),
            _ => {}
        }
    }
    if centers.iter().any(|&hz| hz >= Some(LOWEST_SURE_CENTER_HZ)) {
        centers.retain(|hz| hz.is_none_or(|hz| hz >= LOWEST_SURE_CENTER_HZ));
    }
    let only = |all: &[Option<f64>]| {
        all.first().copied().flatten().filter(|_| all.iter().all(|hz| *hz == all[0]))
    };
    Tuning { rate_hz: only(&rates), center_hz: only(&centers) }
}

/// Whether the last word may be the end of a longer number, as in `406_25MHz` or `1,024k`.
fn may_be_a_tail(words: &[Word<'_>], unit: &str) -> bool {
    let [earlier @ .., head, tail] = words else { return false };
    let digits = &tail.text[..tail.text.len() - unit.len()];
    if [",", "."].contains(&tail.gap) {
        return head.text.ends_with(|c: char| c.is_ascii_digit());
    }
    // The last part of a date or a time, and a count with leading zeros, start no number.
    let ends_a_stamp = earlier.last().is_some_and(|word| is_number(word.text));
    let is_head = is_number(head.text)
        && head.text.len() <= 4
        && !head.text.starts_with('0')
        && !ends_a_stamp;
    let is_tail = is_number(digits) && (digits.len() == 3 || unit.starts_with(['m', 'g']));
    tail.gap.len() == 1 && is_head && is_tail
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|c| c.is_ascii_digit())
}
