//! From a preamble to soft bits, going over the whole burst several times.

mod alias;
mod carrier;
mod despread;
mod estimate;
mod excerpt;
pub(crate) mod path;
mod profile;
mod rake;
mod sequence;
mod slips;
mod symbols;
#[cfg(test)]
mod tests;
mod timing;
pub(crate) mod track;

use lut406_decide::SoftBits;
use lut406_decide::prior::{DISTURBED_MISFIT_ODDS, RIGID_MISFIT_ODDS};
use lut406_dsp::{Complex64, Span, Trace};
use lut406_engine::{Arrivals, Attempt, Signal};
use lut406_record::Burst;

use self::despread::SAMPLES;
use self::estimate::Estimate;
use self::excerpt::Excerpt;
use self::path::Path;
use self::rake::MARGIN;
use self::track::Track;
use crate::baseband::Tuner;
use crate::detect::preamble::Preamble;
use crate::waveform::format::{CELL_S, CHIP_RATE_HZ, DURATION_S, PREAMBLE_CELLS, QSign, Spreading};

/// Carrier loops that are tried, likeliest first.
const LOOPS_TRIED: usize = 3;

/// Tracks and despreads bursts whose preambles were found.
pub(crate) struct Correlator {
    pub tuner: Tuner,
    /// With a single arrival, the code at another delay is an echo, and not a burst of its own.
    arrivals: Arrivals,
}

/// A burst as one model of its gain has it.
pub struct Reception {
    preamble: Preamble,
    model: Model,
    /// ln P(0) − ln P(1) of the bits after the preamble.
    llrs: Vec<f32>,
}

enum Model {
    Steady(Box<Estimate>),
    /// The path that was detected and any others, and what they say once their slips are undone.
    Fading(Vec<Path>, rake::Unslipped),
}

impl Correlator {
    pub fn new(rate_hz: f64, arrivals: Arrivals) -> Self {
        Self { tuner: Tuner::for_demodulation(rate_hz), arrivals }
    }

    /// Reads the burst with a steady gain, which is the most sensitive model, and then with gains
    /// that may do anything.
    pub fn demodulate(&self, span: Span<'_>, preamble: Preamble, attempt: &mut Attempt<Reception>) {
        let samples = self.excerpt(span, &preamble);
        // Only the preamble tells the sign of Q from an inversion of all its bits.
        let mirrored = preamble.is_inferred().then(|| preamble.spreading.mirrored());
        if mirrored.is_none() {
            read_steady(&samples, preamble, attempt);
        }
        for spreading in [preamble.spreading].into_iter().chain(mirrored) {
            if !attempt.is_whole() {
                self.read_fading(&samples, Preamble { spreading, ..preamble }, attempt);
            }
        }
    }

    /// The time of arrival, and each bit's symbol over the rms of its noise. The carrier is not tracked.
    pub fn symbols(&self, span: Span<'_>, preamble: &Preamble) -> Option<(f64, Vec<Complex64>)> {
        let Estimate { track, cells, .. } =
            Estimate::blind(self.excerpt(span, preamble), preamble)?;
        let symbols = cells.iter().flat_map(|cell| cell.symbols.map(|it| it / cell.noise.sqrt()));
        Some((track.start_s(), symbols.collect()))
    }

    fn excerpt(&self, span: Span<'_>, preamble: &Preamble) -> Excerpt {
        let early_chips = (despread::REACH_CHIPS + profile::REACH_CHIPS) as f64 - 0.5;
        let first_s = preamble.start_s - early_chips / CHIP_RATE_HZ;
        let tuning = preamble.passband.tuned(preamble.frequency_hz);
        let cleaned = self.tuner.extract(span, tuning, first_s, SAMPLES + 2 * MARGIN);
        Excerpt::new(cleaned, tuning, span, first_s).from(MARGIN)
    }

    /// By all its paths, or else by the first alone, as the others may be another beacon's.
    fn read_fading(
        &self,
        samples: &Excerpt,
        preamble: Preamble,
        attempt: &mut Attempt<Reception>,
    ) -> Option<()> {
        let track = Track::straight(preamble.start_s + DURATION_S / 2.0, preamble.frequency_hz);
        let seen_s = preamble.seen_s - DURATION_S / 2.0;
        let first = rake::acquire(Path::seen(samples.clone(), preamble.spreading, track, seen_s)?)?;
        let others = self.other_paths(&first, false).into_iter().flat_map(rake::acquire);
        let paths: Vec<_> = [first].into_iter().chain(others).collect();
        let reception = |paths: Vec<Path>, used: usize| {
            let (llrs, unslipped) = rake::read(&paths[..used]);
            Reception { preamble, model: Model::Fading(paths, unslipped), llrs }
        };
        if paths.len() > 1 {
            attempt.offer(reception(paths.clone(), paths.len()));
        }
        (!attempt.is_whole()).then(|| attempt.offer(reception(paths, 1)))
    }

    /// The path that was detected and any others that carry the bits at `levels`, fitted to them.
    pub fn paths(&self, reception: Reception, levels: &[[f64; 2]]) -> Option<Vec<Path>> {
        let (first, others) = match reception.model {
            Model::Steady(mut estimate) => {
                estimate.refine(levels)?;
                let is_rigid = estimate.is_rigid();
                let mut first = estimate.into_path()?;
                first.fit_fading(levels);
                let others = self.other_paths(&first, is_rigid);
                (first, others)
            }
            Model::Fading(mut paths, _) => (rake::fitted(paths.remove(0), levels)?, paths),
        };
        Some([first].into_iter().chain(rake::carrying(others, levels)).collect())
    }

    fn other_paths(&self, first: &Path, is_rigid: bool) -> Vec<Path> {
        if self.arrivals == Arrivals::Single {
            rake::other_paths(first, is_rigid)
        } else {
            Vec::new()
        }
    }
}

/// With each likely course of the carrier, for as long as a steady gain fits.
fn read_steady(
    samples: &Excerpt,
    preamble: Preamble,
    attempt: &mut Attempt<Reception>,
) -> Option<()> {
    let blind = Estimate::blind(samples.clone(), &preamble)?;
    for phases_rad in carrier::blind_tracks(&blind.cells).into_iter().take(LOOPS_TRIED) {
        let mut estimate = blind.retuned(phases_rad)?;
        for _ in 0..2 {
            estimate.refine(&estimate.soft_levels())?;
        }
        estimate.is_steady().then_some(())?;
        attempt.offer(Reception {
            preamble,
            llrs: estimate.llrs(),
            model: Model::Steady(estimate.into()),
        });
        if attempt.is_whole() {
            break;
        }
    }
    Some(())
}

impl Reception {
    fn track(&self) -> &Track {
        match &self.model {
            Model::Steady(estimate) => &estimate.track,
            Model::Fading(paths, _) => &paths[0].track,
        }
    }

    fn soft<'a>(&self, llrs: &'a [f32]) -> SoftBits<'a> {
        // A preamble is hardly ever false, but a carrier loop may slip.
        let misfit_odds = match &self.model {
            Model::Steady(estimate) if estimate.is_rigid() => RIGID_MISFIT_ODDS,
            _ => DISTURBED_MISFIT_ODDS,
        };
        SoftBits::new(llrs, self.preamble.spreading.self_test, misfit_odds)
    }
}

impl lut406_engine::Reception for Reception {
    fn soft_bits(&self) -> SoftBits<'_> {
        self.soft(&self.llrs)
    }

    fn reading(&self) -> SoftBits<'_> {
        let Model::Fading(_, unslipped) = &self.model else { return self.soft_bits() };
        let mut soft = self.soft(&unslipped.llrs);
        soft.guess_probability = unslipped.probability;
        soft
    }

    /// The models come likeliest first, so the first reading stands.
    fn clarity(&self) -> f64 {
        0.0
    }

    /// Most of its bits are right, even without a message.
    fn is_cancellable(&self) -> bool {
        true
    }

    fn is_crossed(&self) -> bool {
        false
    }

    fn signal(&self) -> Signal {
        let Spreading { q_sign, .. } = self.preamble.spreading;
        let start_s = self.track().start_s();
        Signal {
            inverted: Some(q_sign == QSign::Minus),
            ..Preamble { start_s, ..self.preamble }.signal()
        }
    }

    fn burst(&self) -> Burst {
        let (track, mut burst) = (self.track(), Burst::new(self.track().start_s()));
        burst.frequency_hz = Some(track.center_hz + track.chirp.0[1]);
        burst.drift_hz_per_s = Some(track.chirp.0[2]);
        burst
    }

    fn traces(&self) -> Vec<Trace> {
        let start_s = self.track().start_s() + PREAMBLE_CELLS as f64 * CELL_S;
        let symbols = match &self.model {
            Model::Steady(estimate) => estimate.bit_symbols(),
            Model::Fading(paths, _) => paths[0].bit_symbols(&self.llrs),
        };
        let [real, imaginary] = Trace::of_symbols(start_s, CELL_S / 2.0, &symbols);
        vec![Trace::new("soft_bit", start_s, CELL_S / 2.0, self.llrs.clone()), real, imaginary]
    }
}
