//! The soft bits of a burst, as a lock sees them, and how far to believe them.

use std::f64::consts::LN_2;

use lut406_decide::limits::MEAN_LLR_AMONG_CLICKS;
use lut406_decide::prior::{BROKEN_MISFIT_ODDS, INDIRECT_MISFIT_ODDS};
use lut406_decide::{Judge, Verdict};
use lut406_dsp::Trace;
use lut406_dsp::likelihood::IMPOSSIBLE;
use lut406_dsp::statistics::{largest_step, mean};
use lut406_fgb::format::{FIRST_FIELD_BITS, LONG_BITS, SHORT_BITS, SYNC_BITS, sync_pattern};

use super::END_DOUBT;
use super::acquire::Estimate;
use super::coherent::Coherent;
use super::erasures::{self, Explanations};
use super::rows::Rows;
use super::trellis::Trellis;
use crate::waveform::{BIT, Timing, levels};

/// The channel was fitted to the very bits that it judges, so the trellis is a little too sure.
const TRUST: f32 = 0.85;

/// A click that passes for the opposite edge leaves (2π − 4.4) / 2.2 of an edge unexplained, and
/// even with noise on it more than this.
const HIDDEN_CLICK: f32 = 0.5;

/// Under this share of the usual strength, a bit has been hit by something.
const FAINT: f32 = 0.55;

/// Chance all but never changes the fit by this many standard errors.
const BROKEN: f32 = 5.0;

/// A soft bit weaker than this says nothing.
const ERASED: f32 = 0.1;

/// More erased bits than this in the first field are a gap, in which time may have been lost too.
const MAX_ERASED: usize = 8;

/// About the least variance of the fit from bit to bit in noise. Against it, the slight changes
/// that show in a noise-free burst count for nothing.
const FIT_VARIANCE: f32 = BIT as f32 / 2.0;

/// The odds of a place that is no sync word, before looking at its bits.
const NO_SYNC_ODDS: f64 = 10.0;

/// Bits that are listened for after a long message, to tell that a recorder repeated some.
const OVERRUN: usize = 2;

/// The bits that are read. The rows of a bit start a bit before it, so its edges come in the next
/// step of the trellis, and one more step ends every burst.
const STEPS: usize = LONG_BITS + OVERRUN + 2;

/// The log-odds, of twenty to one, under which it is open whether a bit is there.
const SURELY: f32 = 3.0;

/// The sync word is weighed against those up to this many bits to either side.
const MAX_SLIP: isize = 3;

pub(crate) struct SoftBits {
    /// ln P(0) − ln P(1) from bit 1 on.
    llrs: Vec<f32>,
    /// The number of bits up to the last that is there.
    pub bits: usize,
    /// The same, but where the end is open, a length that no message has: a slip is then looked for.
    suspected_bits: usize,
    /// Whether the burst has a gap, or the channel fits one part of it much better than the rest.
    pub broken: bool,
    /// Whether no click can have turned a bit, which matters where there is no parity.
    flawless: bool,
    /// Whether anything unexplained is larger than an edge.
    has_clicks: bool,
    /// The clock of the bits.
    pub timing: Timing,
}

impl SoftBits {
    /// Takes no bit for known, so that the sync word is a check on the estimate.
    pub fn new(estimate: &Estimate) -> Self {
        let rows = estimate.rows(STEPS);
        let trellis = Trellis::new(&estimate.channel, &rows, &[]);
        let mut llrs = trellis.soft_bits();
        let flawless = is_flawless(estimate, &llrs[..LONG_BITS]);
        let has_clicks = largest_click(estimate, &llrs[..SHORT_BITS]) > 1.0;
        let among_clicks = MEAN_LLR_AMONG_CLICKS / clarity(&llrs[..SHORT_BITS]);
        let trust = if has_clicks { TRUST.min(among_clicks) } else { TRUST };
        llrs.iter_mut().for_each(|llr| *llr *= trust);
        let steps = erasures::explain_audio(&estimate.channel, &rows, &trellis.step_likelihoods());
        let soft = Self::where_present(&llrs, steps, &rows, estimate.edge_timing());
        Self { flawless, has_clicks, ..soft }
    }

    /// The same burst, read from its phase; `None` without clicks, or if that cannot be recovered.
    pub fn coherent(&self, estimate: &Estimate) -> Option<Self> {
        (self.has_clicks && self.bits >= SYNC_BITS + FIRST_FIELD_BITS).then_some(())?;
        let coherent = Coherent::new(estimate, &self.llrs, self.bits)?;
        // As in the trellis, a bit comes a step late.
        let steps = [Explanations::default()].into_iter().chain(coherent.steps).take(STEPS);
        let mut steps: Vec<_> = steps.collect();
        // Noise that a squelch or a gain control has softened is no longer a random phase, and may
        // pass for bits. So the burst ends no later than the audio allows.
        steps.iter_mut().skip(self.bits + END_DOUBT + 1).for_each(|step| step[0] = IMPOSSIBLE);
        let soft =
            Self::where_present(&coherent.llrs, steps, &estimate.rows(STEPS), coherent.timing);
        Some(Self { broken: soft.broken || self.broken, ..soft })
    }

    /// Erases the `llrs` where there is no burst, and finds its end.
    fn where_present(
        llrs: &[f32],
        mut steps: Vec<Explanations>,
        rows: &Rows,
        timing: Timing,
    ) -> Self {
        // Every burst ends. One that could run to the last step for free would seem too long.
        steps[STEPS - 1][0] = IMPOSSIBLE;
        let mut present = erasures::ln_odds(&steps);
        let llrs = llrs.iter().zip(&present[1..]);
        let llrs: Vec<_> = llrs.map(|(&llr, &odds)| erasures::discount(llr, odds)).collect();

        let mut bits = present.iter().rposition(|&odds| odds > 0.0).unwrap_or(0);
        // The first noise after a clean burst can pass for one more bit, but only a faint one. A
        // true last bit lacks one of its three edges, and has over half of the usual strength.
        let usual = clarity(&llrs[..SHORT_BITS]);
        if rows.heard.end == rows.len() && usual > 2.0 * MEAN_LLR_AMONG_CLICKS {
            let is_under =
                |share: f32| llrs[..bits].last().is_some_and(|x| x.abs() < share * usual);
            let (is_absent, is_open) = (is_under(0.25), is_under(0.5));
            if is_absent {
                bits -= 1;
            } else if is_open {
                present[bits] = 0.0;
            }
            present[bits + 1..].fill(IMPOSSIBLE);
        }

        let last = |limit| present.iter().rposition(|&odds| odds > limit).unwrap_or(0);
        // To outlast by two bits opens a far wider search, so that has to be sure.
        let ends = [last(SURELY), bits.min(LONG_BITS + 1), last(-SURELY).min(LONG_BITS + 1)];
        let suspected_bits = ends.into_iter().find(|end| ![SHORT_BITS, LONG_BITS].contains(end));
        let (suspected_bits, bits) = (suspected_bits.unwrap_or(bits), bits.min(LONG_BITS));

        let heard = rows.heard.start.div_ceil(BIT)..rows.heard.end / BIT;
        let fits: Vec<_> =
            heard.filter(|&step| present[step] > 0.0).map(|step| steps[step][0]).collect();
        let first_field = &llrs[SYNC_BITS..][..FIRST_FIELD_BITS];
        let erased = first_field.iter().filter(|llr| llr.abs() < ERASED).count();
        let broken = erased > MAX_ERASED || largest_step(&fits, FIT_VARIANCE) > BROKEN;
        Self { llrs, bits, suspected_bits, broken, flawless: false, has_clicks: true, timing }
    }

    /// The mean strength of the bits after the sync word, up to bit `last`.
    pub fn clarity(&self, last: usize) -> f32 {
        clarity(&self.llrs[..last])
    }

    /// The message, if the burst is sure to have this sync word and its first field is sure too.
    pub fn decode(&self, self_test: bool, judge: &mut Judge) -> Option<Verdict> {
        let ours = self.sync_fit(self_test, 0);
        let slips = (-MAX_SLIP..=MAX_SLIP).flat_map(|slip| [(false, slip), (true, slip)]);
        let rivals = slips.filter(|&(_, slip)| slip != 0);
        let sync_odds = rivals.map(|(mode, slip)| (self.sync_fit(mode, slip) - ours).exp()).sum();
        let misfit_odds = if self.broken { BROKEN_MISFIT_ODDS } else { INDIRECT_MISFIT_ODDS }
            + NO_SYNC_ODDS * (-ours).exp();
        let mut soft =
            lut406_decide::SoftBits::new(&self.llrs[SYNC_BITS..], self_test, misfit_odds);
        soft.sync_odds = sync_odds;
        soft.heard_bits = self.suspected_bits.saturating_sub(SYNC_BITS);
        soft.hidden_errors = !self.flawless || self.suspected_bits == LONG_BITS + OVERRUN;
        soft.mode_odds = (self.sync_fit(!self_test, 0) - ours).exp();
        judge.verdict(&soft)
    }

    /// The soft bits from bit 1 on, for a burst that starts then at `start_s`.
    pub fn trace(&self, start_s: f64, bit_s: f64) -> Trace {
        Trace::new("soft_bit", start_s, bit_s, self.llrs[..LONG_BITS].iter().copied())
    }

    /// The log-likelihood of a sync word that starts `slip` bits late, less that of random bits.
    fn sync_fit(&self, self_test: bool, slip: isize) -> f64 {
        let bits = sync_pattern(self_test).into_iter().enumerate();
        let shares = bits.filter_map(|(index, bit)| {
            let llr = f64::from(self.llrs[index.checked_add_signed(slip)?]);
            Some(LN_2 - (if bit { llr } else { -llr }).exp().ln_1p())
        });
        shares.sum()
    }
}

fn clarity(llrs: &[f32]) -> f32 {
    mean(llrs[SYNC_BITS..].iter().map(|llr| llr.abs()))
}

fn is_flawless(estimate: &Estimate, llrs: &[f32]) -> bool {
    // The last bit has no edge after it, so it is always fainter.
    let tail = &llrs[SYNC_BITS + FIRST_FIELD_BITS..llrs.len() - 1];
    let least = FAINT * clarity(llrs);
    tail.iter().all(|llr| llr.abs() >= least) || largest_click(estimate, llrs) < HIDDEN_CLICK
}

/// The most that these bits leave unexplained, over the height of an edge.
fn largest_click(estimate: &Estimate, llrs: &[f32]) -> f32 {
    let rows = estimate.rows(llrs.len());
    let decided: Vec<_> = llrs.iter().map(|&llr| llr < 0.0).collect();
    let innovations = estimate.channel.innovations(&rows, &levels(&decided));
    let largest = innovations[rows.heard].iter().fold(0.0, |largest, x| x.abs().max(largest));
    largest / estimate.channel.edge().height
}
