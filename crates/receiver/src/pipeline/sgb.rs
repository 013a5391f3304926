//! Second-generation bursts.

use lut406_dsp::{SpanMut, Spectrogram};
use lut406_message::Generation;
use lut406_record::Burst;
use lut406_sgb::{
    CHIP_RATE_HZ, DURATION_S, Mistuning, Outcome, Preamble, QSign, Receiver, Settings,
};

use super::findings::{Finding, Findings};
use crate::front_end::plan::Plan;
use crate::{Config, Rejection};

const NOMINAL_HZ: f64 = 406.05e6;

/// A beacon's chip rate may be this far off (T.018 2.3.1.2), and a weak burst's is measured to a
/// tenth of a chip a second.
const CHIP_RATE_TOLERANCE_HZ: f64 = 0.6 + 0.3;

pub(crate) struct SgbStage {
    receiver: Receiver,
    /// The correction in force, unless the stream's frequencies say nothing of the tuner's crystal.
    ppm: Option<f64>,
    /// What the user was last told.
    told: Option<Mistuning>,
}

impl SgbStage {
    pub fn new(plan: &Plan, config: &Config) -> Self {
        let mut settings = Settings::new(plan.rate_hz);
        settings.band_hz = plan.search_hz.clone();
        settings.flat_hz = plan.flat_hz();
        settings.nominal_hz = plan.nominal_hz;
        settings.deep_span_hz = plan.deep_span_hz;
        settings.copies = plan.has_copies();
        settings.standard = config.standard;
        let is_direct = (plan.frequency_hz(plan.nominal_hz) - NOMINAL_HZ).abs() < 1.0;
        Self { receiver: Receiver::new(settings), ppm: is_direct.then_some(config.ppm), told: None }
    }

    /// A hint for the user, when bursts first come off frequency and when that is better known.
    pub fn notice(&mut self) -> Option<String> {
        let (ppm, now) = (self.ppm?, self.receiver.mistuning()?);
        let is_news =
            self.told.is_none_or(|told| match (told.is_established, now.is_established) {
                (false, established) => established,
                (true, true) => (now.offset_hz - told.offset_hz).abs() > now.uncertainty_hz,
                (true, false) => false,
            });
        is_news.then(|| hint(self.told.insert(now), ppm))
    }

    /// Called for each step. After the stream's end, `now_s` goes on while the history stands still.
    /// `deep` is false for a quick search, and while the deep one is shed.
    pub fn step(
        &mut self,
        history: SpanMut<'_>,
        spectrogram: &mut Spectrogram,
        now_s: f64,
        deep: bool,
        found: &mut Findings,
    ) {
        for outcome in self.receiver.step_sharing(history, spectrogram, now_s, deep) {
            found.add(match outcome {
                Outcome::Tracked(burst) => tracked(*burst),
                Outcome::Image(burst) => {
                    Finding { outcome: Err(Rejection::Image), ..tracked(*burst) }
                }
                Outcome::Lost(preamble) => untracked(&preamble, Rejection::NoLock),
                Outcome::Skipped(preamble) => untracked(&preamble, Rejection::Busy),
            });
        }
    }
}

fn hint(mistuning: &Mistuning, ppm: f64) -> String {
    let Mistuning { offset_hz, uncertainty_hz, chip_rate_hz, beacons, .. } = *mistuning;
    let who = match beacons {
        1 => "a second-generation beacon is".to_owned(),
        _ => format!("{beacons} second-generation beacons are"),
    };
    let side = if offset_hz > 0.0 { "above" } else { "below" };
    let heard = format!("{who} heard {:.1} kHz {side} 406.05 MHz", offset_hz.abs() / 1e3);
    // A fast crystal makes the carrier and the chips seem slow, by the same share.
    let (share, uncertainty) = (offset_hz / NOMINAL_HZ, uncertainty_hz / NOMINAL_HZ);
    let unexplained_hz = (chip_rate_hz - CHIP_RATE_HZ * (1.0 + share)).abs();
    if unexplained_hz > CHIP_RATE_TOLERANCE_HZ + CHIP_RATE_HZ * uncertainty {
        return format!(
            "{heard}, but the chip rate clears the tuner's crystal: is --center right?"
        );
    }
    let (ppm, uncertainty) = ((ppm - share * 1e6).round() + 0.0, (uncertainty * 1e6).ceil());
    format!("{heard}: if the tuner is at fault, --ppm {ppm} corrects it, to within {uncertainty}")
}

fn tracked(heard: lut406_sgb::Burst) -> Finding {
    let mut burst = Burst::new(heard.start_s);
    burst.duration_s = Some(heard.duration_s());
    burst.frequency_hz = Some(heard.frequency_hz);
    burst.drift_hz_per_s = Some(heard.drift_hz_per_s);
    burst.chip_rate_hz = Some(heard.chip_rate_hz);
    burst.cn0_dbhz = Some(heard.cn0_dbhz);
    burst.toa_sigma_s = heard.start_sigma_s;
    burst.frequency_sigma_hz = heard.frequency_sigma_hz;
    burst.inverted = Some(heard.q_sign == QSign::Minus);
    burst.bursts_combined = heard.bursts_combined as u32;
    burst.confidence = heard.message.is_some().then_some(heard.confidence);
    Finding {
        generation: Generation::Second,
        extent_s: heard.start_s..heard.start_s + heard.duration_s(),
        burst,
        traces: heard.traces,
        outcome: heard.message.ok_or(Rejection::SpreadMessage),
    }
}

fn untracked(preamble: &Preamble, reason: Rejection) -> Finding {
    let mut burst = Burst::new(preamble.start_s);
    burst.frequency_hz = Some(preamble.frequency_hz);
    Finding {
        generation: Generation::Second,
        extent_s: preamble.start_s..preamble.start_s + DURATION_S,
        burst,
        outcome: Err(reason),
        traces: Vec::new(),
    }
}
