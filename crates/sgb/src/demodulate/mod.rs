//! From a preamble to a message and its measurements, going over the whole burst several times.

mod carrier;
mod despread;
mod estimate;
mod fading;
pub(crate) mod path;
mod profile;
mod rake;
mod sequence;
mod slips;
mod symbols;
mod timing;
pub(crate) mod track;

use std::iter::once_with;

use lut406_decide::limits::SECOND_GENERATION_DOUBT;
use lut406_decide::prior::DISTURBED_MISFIT_ODDS;
use lut406_decide::{Decision, SoftBits};
use lut406_dsp::{Complex32, Span};
use lut406_message::Standard;

use self::despread::SAMPLES;
use self::estimate::Estimate;
use self::path::Path;
use self::rake::MARGIN;
use self::track::Track;
use crate::baseband::Tuner;
use crate::detect::Preamble;
use crate::measure::Burst;
use crate::waveform::format::{self, CHIP_RATE_HZ, DURATION_S, Spreading};

/// Carrier loops that are tried, likeliest first, before a search for a steady drift.
const LOOPS_TRIED: usize = 3;

/// Tracks, despreads and decodes bursts whose preambles were found.
pub struct Demodulator {
    pub(crate) tuner: Tuner,
    standard: Standard,
    /// Whether the code at another delay is an echo, and not a burst of its own.
    pub(crate) has_echoes: bool,
}

/// A burst as one model of its gain has it.
pub(crate) struct Reception<'a> {
    /// The path that was detected, and any others that carry the same bits.
    pub paths: Vec<Path<'a>>,
    /// ln P(0) − ln P(1) of the bits after the preamble.
    pub llrs: Vec<f32>,
    pub decision: Option<Decision>,
}

impl Reception<'_> {
    /// The best guess at the bits after the preamble.
    pub fn word(&self) -> Vec<bool> {
        match &self.decision {
            Some(decision) => decision.bits.clone(),
            None => self.llrs.iter().map(|&llr| llr < 0.0).collect(),
        }
    }
}

impl Demodulator {
    /// A demodulator for streams of `rate_hz` samples a second.
    pub fn new(rate_hz: f64, standard: Standard) -> Self {
        Self { tuner: Tuner::for_demodulation(rate_hz), standard, has_echoes: true }
    }

    /// The burst that `preamble` opens, unless it cannot be tracked at all.
    pub fn demodulate(&self, span: Span<'_>, preamble: &Preamble) -> Option<Burst> {
        let early_chips = (despread::REACH_CHIPS + profile::REACH_CHIPS) as f64 - 0.5;
        let first_s = preamble.start_s - early_chips / CHIP_RATE_HZ;
        let count = SAMPLES + 2 * MARGIN;
        let cleaned = self.tuner.extract(span, preamble.frequency_hz, first_s, count);
        let samples = &cleaned.samples[..];
        let Self { standard, has_echoes, .. } = *self;
        let mut attempts = Attempts { samples, preamble, standard, has_echoes, count: 0 };

        let mut best = attempts.steady();
        // Only the preamble tells the sign of Q from an inversion of all its bits.
        let mirrored = preamble.is_inferred().then(|| preamble.spreading.mirrored());
        for spreading in [preamble.spreading].into_iter().chain(mirrored) {
            if best.as_ref().is_none_or(|best| best.decision.is_none()) {
                let next = attempts.fading(spreading);
                if best.is_none() || next.as_ref().is_some_and(|next| next.decision.is_some()) {
                    best = next;
                }
            }
        }
        Burst::measure(&self.tuner, span, best?, cleaned.kept)
    }
}

/// The ways in which one burst is tried.
struct Attempts<'a> {
    /// The burst, with a [`MARGIN`] on either side.
    samples: &'a [Complex32],
    preamble: &'a Preamble,
    standard: Standard,
    has_echoes: bool,
    /// How many sets of soft bits have been judged.
    count: u32,
}

impl<'a> Attempts<'a> {
    /// The burst with a steady gain, which is the most sensitive model, unless that does not fit.
    fn steady(&mut self) -> Option<Reception<'a>> {
        (!self.preamble.is_inferred()).then_some(())?;
        let blind = Estimate::blind(&self.samples[MARGIN..], self.preamble)?;
        let mut best = None;
        let loops = carrier::blind_tracks(&blind.cells).into_iter().take(LOOPS_TRIED);
        for phases_rad in loops.chain(once_with(|| carrier::steady_track(&blind.cells))) {
            let mut estimate = blind.retuned(phases_rad)?;
            for _ in 0..2 {
                estimate.refine(&estimate.soft_levels())?;
            }
            if !estimate.is_steady() {
                break;
            }
            let llrs = estimate.llrs();
            if let Some(decision) = self.judge(&llrs, 1.0) {
                estimate.refine(&format::cell_levels(&decision.bits))?;
                best = Some((estimate, llrs, Some(decision)));
                break;
            }
            best.get_or_insert((estimate, llrs, None));
        }
        let (estimate, llrs, decision) = best?;
        let mut reception = Reception { paths: vec![estimate.into_path()?], llrs, decision };
        let levels = format::cell_levels(&reception.word());
        reception.paths[0].fit_fading(&levels);
        let others = self.other_paths(&reception.paths[0]);
        reception.paths.extend(rake::settled(others, &levels));
        Some(reception)
    }

    /// The burst with gains that may do anything: by all its paths, or else by the first alone, as
    /// the others may be another beacon's.
    fn fading(&mut self, spreading: Spreading) -> Option<Reception<'a>> {
        let Preamble { start_s, frequency_hz, .. } = *self.preamble;
        let track = Track::straight(start_s + DURATION_S / 2.0, frequency_hz);
        let seen_s = self.preamble.seen_s - DURATION_S / 2.0;
        let first = rake::acquire(Path::seen(&self.samples[MARGIN..], spreading, track, seen_s)?)?;
        let others = self.other_paths(&first);
        let mut paths = vec![first];
        paths.extend(others.into_iter().flat_map(rake::acquire));

        let mut reading = rake::read(&paths);
        let mut decision = self.judge(&reading.llrs, reading.chance);
        if decision.is_none() && paths.len() > 1 {
            let alone = rake::read(&paths[..1]);
            decision = self.judge(&alone.llrs, alone.chance);
            reading = if decision.is_some() { alone } else { reading };
        }
        let llrs = if decision.is_some() { reading.llrs } else { reading.plain_llrs };
        let mut reception = Reception { paths: Vec::new(), llrs, decision };
        let levels = format::cell_levels(&reception.word());
        reception.paths.push(paths.remove(0).refine(&levels)?);
        reception.paths.extend(rake::settled(paths, &levels));
        Some(reception)
    }

    fn other_paths(&self, first: &Path<'_>) -> Vec<Path<'a>> {
        if self.has_echoes { rake::other_paths(self.samples, first) } else { Vec::new() }
    }

    /// The message in `llrs`, which rest on a guess that had the given `chance`. Any attempt could
    /// have hit a wrong word, so the doubt is multiplied by their number.
    fn judge(&mut self, llrs: &[f32], chance: f64) -> Option<Decision> {
        self.count += 1;
        // A preamble is hardly ever false, but a carrier loop may slip.
        let misfit_odds = DISTURBED_MISFIT_ODDS + (1.0 - chance);
        let soft = SoftBits::new(llrs, self.preamble.spreading.self_test, misfit_odds);
        let mut decision = soft.second_generation(self.standard)?;
        decision.doubt *= f64::from(self.count) / chance;
        (decision.doubt <= SECOND_GENERATION_DOUBT).then_some(decision)
    }
}
