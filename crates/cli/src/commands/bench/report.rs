//! The results, for people and for programs.

use std::num::NonZeroUsize;

use lut406_record::Downlink;
use lut406_source::{Hertz, SampleFormat};
use serde_json::{Value, json};

use super::bounds::Bounds;
use super::tape::FULL_BAND_RATE_HZ;
use super::workload::{Score, Timed};
use crate::output::Format;

/// Below this many times real time, a busy band or another program may cost samples.
const COMFORTABLE: f64 = 1.5;

pub struct Figures {
    pub rate_hz: f64,
    pub sample_format: SampleFormat,
    pub threads: NonZeroUsize,
    pub runs: usize,
    pub quick: Timed,
    pub deep: Timed,
    pub full_band: Timed,
    pub downlinks: Vec<(Downlink, Timed)>,
    pub bounds: Bounds,
}

impl Figures {
    pub fn score(&self) -> Score {
        let direct = self.quick.score + self.deep.score + self.full_band.score;
        self.downlinks.iter().fold(direct, |sum, (_, outcome)| sum + outcome.score)
    }

    pub fn render(&self, format: Format) -> anyhow::Result<Vec<u8>> {
        Ok(match format {
            Format::Text => self.text().into_bytes(),
            Format::Json => format!("{}\n", Value::from_iter(self.fields())).into_bytes(),
            Format::Csv => {
                let cell = |value: Value| value.as_str().map_or(value.to_string(), str::to_owned);
                let mut table = csv::Writer::from_writer(Vec::new());
                table.write_record(self.fields().map(|(name, _)| name))?;
                table.write_record(self.fields().map(|(_, value)| cell(value)))?;
                table.into_inner()?
            }
        })
    }

    /// The speeds of the front end, and of the demodulators at either search level.
    fn stages(&self) -> [f64; 3] {
        let Self { quick, deep, .. } = self;
        [quick.front_end_load, quick.demodulation_load, deep.demodulation_load].map(f64::recip)
    }

    fn fields(&self) -> impl Iterator<Item = (String, Value)> {
        let rounded = |value: f64| json!((value * 100.0).round() / 100.0);
        let (score, [front_end, quick, deep]) = (self.score(), self.stages());
        [
            ("rate_hz", json!(self.rate_hz)),
            ("sample_format", json!(self.sample_format.to_string())),
            ("threads", json!(self.threads)),
            ("runs", json!(self.runs)),
            ("quick_times_real_time", rounded(self.quick.times_real_time)),
            ("quick_keeps_up", json!(self.quick.times_real_time >= 1.0)),
            ("deep_times_real_time", rounded(self.deep.times_real_time)),
            ("deep_keeps_up", json!(self.deep.times_real_time >= 1.0)),
            ("full_band_bursts_per_s", rounded(self.full_band.bursts_per_s)),
            ("full_band_times_real_time", rounded(self.full_band.times_real_time)),
            ("bursts_sent", json!(score.sent)),
            ("bursts_decoded", json!(score.decoded)),
            ("wrong_records", json!(score.wrong)),
            ("front_end_times_real_time", rounded(front_end)),
            ("front_end_bound_times_real_time", rounded(self.bounds.copy)),
            ("quick_stage_times_real_time", rounded(quick)),
            ("quick_stage_bound_times_real_time", rounded(self.bounds.spectra)),
            ("deep_stage_times_real_time", rounded(deep)),
            ("deep_stage_bound_times_real_time", rounded(self.bounds.code_transforms)),
        ]
        .into_iter()
        .map(|(name, value)| (name.to_owned(), value))
        .chain(self.downlinks.iter().map(move |(downlink, outcome)| {
            let name = downlink.to_string().replace('-', "_");
            (format!("{name}_times_real_time"), rounded(outcome.times_real_time))
        }))
    }

    fn text(&self) -> String {
        let Self { sample_format, threads, runs, quick, deep, full_band, .. } = self;
        let row = |label: &str, value: f64, unit: &str| {
            let decimals = usize::from(value < 100.0) + usize::from(value < 1.0);
            format!("  {label:<16}{value:>7.decimals$} {unit}")
        };
        let stage = |label: &str, speed: f64, bound: f64, work: &str| {
            row(label, speed, &format!("{bound:>7.0}  {work}"))
        };
        let ([front_end, quick_stage, deep_stage], bounds) = (self.stages(), &self.bounds);
        let slower = |other: f64| if front_end < other { "front end" } else { "demodulators" };
        let score @ Score { sent, decoded, wrong } = self.score();
        let relayed = |(downlink, outcome): &(Downlink, Timed)| {
            let share = outcome.times_real_time / deep.times_real_time;
            let unit = format!("times real time, {share:.2} of the deep search\n");
            row(&downlink.to_string(), outcome.times_real_time, &unit)
        };
        let lines = [
            format!("Threads: {threads}. Runs of each test: {runs}. Figures are medians.\n"),
            format!("A quiet band, from a radio at {:#} ({sample_format}):", Hertz(self.rate_hz)),
            row("--search quick", quick.times_real_time, "times real time"),
            row("--search deep", deep.times_real_time, "times real time (the default)\n"),
            format!("{:<18}{:>7} {:>7}", "Its stages:", "Speed", "Bound"),
            stage("front end", front_end, bounds.copy, "copying the samples"),
            stage("quick search", quick_stage, bounds.spectra, "its FFTs alone"),
            stage("deep search", deep_stage, bounds.code_transforms, "its FFTs alone, in floats"),
            format!(
                "The slowest stage is the {} with --search quick, and the {} with --search deep.\n",
                slower(quick_stage),
                slower(deep_stage)
            ),
            format!("A full band, every channel in use, at {:#}:", Hertz(FULL_BAND_RATE_HZ)),
            row("--search quick", full_band.bursts_per_s, "bursts decoded a second"),
            row("", full_band.times_real_time, "times real time\n"),
            "The quiet band by way of satellites, with --downlink:".to_owned(),
            self.downlinks.iter().map(relayed).collect(),
            match score.is_perfect() {
                true => format!("All {sent} bursts came out right."),
                false => format!("Bursts right: {decoded} of {sent}. Wrong records: {wrong}."),
            },
            format!("{}\n", verdict(quick.times_real_time, deep.times_real_time)),
        ];
        lines.join("\n")
    }
}

/// What the speeds of the two searches, in times real time, mean for listening.
fn verdict(quick: f64, deep: f64) -> &'static str {
    if quick < 1.0 {
        "This computer cannot keep up with that radio. Try a lower --rate."
    } else if quick < COMFORTABLE {
        "This computer only just keeps up with that radio, with --search quick. Try a lower --rate."
    } else if deep < 1.0 {
        "This computer keeps up with that radio only with --search quick, which misses weak\n\
         second-generation beacons."
    } else if deep < COMFORTABLE {
        "This computer keeps up with that radio, but the deep search may pause when it is busy."
    } else {
        "This computer keeps up with that radio at either search level."
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_follows_the_speeds() {
        for (quick, deep, words) in [
            (0.9, 0.2, "cannot"),
            (1.2, 0.4, "only just"),
            (20.0, 0.9, "only with --search quick"),
            (20.0, 1.2, "may pause"),
            (200.0, 9.0, "either"),
        ] {
            assert!(verdict(quick, deep).contains(words), "{quick} and {deep}");
        }
    }
}
