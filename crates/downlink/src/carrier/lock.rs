//! Keeps to the line that carries the modulation, among spurs and through fades.

use lut406_dsp::{Span, SpanMut};

use super::MAX_DRIFT_HZ_PER_S;
use super::modulation::Excess;
use super::search::Line;
use super::spur::{Spur, Spurs};
use super::track::{PULL_IN_HZ, Track};

/// A satellite's carrier is waited for this long, as behind a tree or a chimney.
const COAST_S: f64 = 10.0;

/// The lines that are tried in one block, while the carrier is missing.
const MOST_TRIES: usize = 6;

/// What each block leaves of the carrier's usual modulation, and of its margin.
const KEPT: f64 = 0.8;

/// With this [`Excess::margin`], noise leaves one block in 30,000 in doubt. A block that is in doubt
/// all the same is not of the carrier.
const CLEAR_MARGIN: f64 = 2.0;

/// A fainter carrier is followed through its doubt while it stays this near where its drift leads.
/// That is the jitter of a tuner which the tracker can follow.
const UNBROKEN_HZ: f64 = 50.0;

/// Where the modulation is looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// In the data stream.
    Stream,
    /// In all of the samples.
    Band,
}

/// A carrier that has shown itself to be a satellite's.
pub(crate) struct Lock {
    /// The last block's frequency and drift, if it had the carrier.
    last: Option<(f64, f64)>,
    /// When and where the modulation was last beyond doubt, and what has been seen of it since.
    sure_s: f64,
    sure_hz: f64,
    since: Excess,
    usual: Excess,
    margin: f64,
    evidence: Evidence,
}

impl Lock {
    pub fn new(track: &Track, time_s: f64) -> Self {
        Self {
            last: Some((track.frequency_hz, track.drift_hz_per_s)),
            sure_s: time_s,
            sure_hz: track.frequency_hz,
            since: Excess::default(),
            usual: Excess::default(),
            margin: 0.0,
            evidence: Evidence::Band,
        }
    }

    /// Whether no modulation has been seen for too long.
    pub fn is_lost(&self, time_s: f64) -> bool {
        time_s - self.sure_s >= COAST_S
    }

    /// Takes the spurs out of a block, and gives the carrier's track if it is there. `lines` are those
    /// of the block as it came.
    pub fn follow(
        &mut self,
        span: &mut SpanMut<'_>,
        lines: &[Line],
        spurs: &mut Spurs,
        evidence: Evidence,
        time_s: f64,
    ) -> Option<Track> {
        if std::mem::replace(&mut self.evidence, evidence) != evidence {
            (self.usual, self.since) = Default::default();
        }
        let reach_hz = PULL_IN_HZ + MAX_DRIFT_HZ_PER_S * (time_s - self.sure_s);
        let block_s = span.samples.len() as f64 / span.rate_hz;
        let (guess_hz, error_hz) = self.last.map_or((self.sure_hz, reach_hz), |(hz, drift)| {
            (hz + drift * block_s, drift.abs() * block_s)
        });
        spurs.remove(span, lines, guess_hz, error_hz);

        let near = self.measure(span.as_span(), guess_hz);
        let found = match near {
            Some(near) if self.is_carrier(&near.1) => Some(near),
            _ => {
                let others = lines.iter().map(|line| line.frequency_hz);
                let others =
                    others.filter(|&hz| (hz - self.sure_hz).abs() < reach_hz && !spurs.has(hz));
                let others: Vec<_> = others.take(MOST_TRIES).collect();
                let hidden =
                    near.as_ref().and_then(|(line, _)| self.behind(line, span, guess_hz, spurs));
                let other = || others.iter().find_map(|&hz| self.carrier_near(span.as_span(), hz));
                hidden.or_else(other).or(near.filter(|near| self.is_faint_carrier(near, guess_hz)))
            }
        };
        self.last = found.as_ref().map(|(track, _)| (track.frequency_hz, track.drift_hz_per_s));
        let (track, excess) = found?;
        (self.usual, self.since) = (self.usual.then(KEPT, excess), self.since.then(1.0, excess));
        self.margin = KEPT * self.margin + (1.0 - KEPT) * excess.margin();
        if excess.is_sure() || self.since.is_sure() {
            (self.sure_s, self.sure_hz, self.since) =
                (time_s, track.frequency_hz, Excess::default());
            spurs.learn(lines, track.frequency_hz);
        }
        Some(track)
    }

    fn is_carrier(&self, excess: &Excess) -> bool {
        excess.is_sure() && !excess.is_short_of(&self.usual)
    }

    fn is_faint_carrier(&self, (track, excess): &(Track, Excess), guess_hz: f64) -> bool {
        let is_unbroken =
            self.last.is_some() && (track.frequency_hz - guess_hz).abs() < UNBROKEN_HZ;
        is_unbroken && self.margin < CLEAR_MARGIN && !excess.is_short_of(&self.usual)
    }

    /// The carrier that `line` hides, if that is a spur which was not known. It is then taken out.
    fn behind(
        &self,
        line: &Track,
        span: &mut SpanMut<'_>,
        guess_hz: f64,
        spurs: &mut Spurs,
    ) -> Option<(Track, Excess)> {
        let (samples, mut spur) = (&mut span.samples.to_vec(), Spur::new(line.frequency_hz));
        let mut rest = SpanMut { samples, first: span.first, rate_hz: span.rate_hz };
        spur.remove(&mut rest, 0.0);
        let hidden = self.carrier_near(rest.as_span(), guess_hz)?;
        span.samples.copy_from_slice(rest.samples);
        spurs.add(spur);
        Some(hidden)
    }

    fn carrier_near(&self, span: Span<'_>, hz: f64) -> Option<(Track, Excess)> {
        self.measure(span, hz).filter(|(_, excess)| self.is_carrier(excess))
    }

    fn measure(&self, span: Span<'_>, hz: f64) -> Option<(Track, Excess)> {
        let track = Track::new(span, hz)?;
        let excess = match self.evidence {
            Evidence::Stream => Excess::in_stream(&track),
            Evidence::Band => Excess::in_block(&track, span),
        };
        Some((track, excess))
    }
}
