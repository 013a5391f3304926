//! First-generation bursts.

use lut406_dsp::{SpanMut, Spectrogram};
use lut406_fgb::{Decoded, Failure, Receiver, Report};
use lut406_message::Generation;
use lut406_record::Burst;

use super::findings::{Finding, Findings};
use crate::front_end::plan::Plan;
use crate::{Config, Rejection};

pub(crate) struct FgbStage(Receiver);

impl FgbStage {
    pub fn new(plan: &Plan, config: &Config) -> Self {
        let receiver = Receiver::new(plan.rate_hz, plan.search_hz.clone(), config.standard);
        Self(if plan.has_copies() { receiver.with_copies() } else { receiver })
    }

    pub fn spectrogram(&mut self) -> &mut Spectrogram {
        self.0.spectrogram()
    }

    pub fn first_pass(&mut self, mut history: SpanMut<'_>, now_s: f64, found: &mut Findings) {
        self.0.first_pass(&mut history, now_s).into_iter().for_each(|r| found.add(finding(r)));
    }

    pub fn second_pass(&mut self, mut history: SpanMut<'_>, now_s: f64, found: &mut Findings) {
        self.0.second_pass(&mut history, now_s).into_iter().for_each(|r| found.add(finding(r)));
    }
}

fn finding(report: Report) -> Finding {
    let mut burst = Burst::new(report.toa_s);
    burst.duration_s = Some(report.extent_s.end - report.extent_s.start);
    burst.frequency_hz = Some(report.frequency_hz);
    let outcome = match report.outcome {
        Ok(Decoded { frame, measurement, bursts_combined, .. }) => {
            burst.cn0_dbhz = Some(measurement.cn0_dbhz);
            burst.drift_hz_per_s = Some(measurement.drift_hz_per_s);
            burst.bit_rate_hz = Some(measurement.bit_rate_hz);
            burst.modulation_index_rad = Some(measurement.index_rad);
            burst.toa_sigma_s = measurement.toa_sigma_s;
            burst.frequency_sigma_hz = measurement.frequency_sigma_hz;
            burst.inverted = Some(measurement.inverted);
            burst.confidence = Some(frame.confidence);
            burst.bursts_combined = bursts_combined as u32;
            Ok(frame.message)
        }
        Err(Failure::NoSync) => Err(Rejection::NoSync),
        Err(Failure::Image) => Err(Rejection::Image),
        Err(Failure::Busy) => Err(Rejection::Busy),
        Err(_) => Err(Rejection::FirstField),
    };
    Finding {
        generation: Generation::First,
        extent_s: report.extent_s,
        burst,
        outcome,
        traces: report.traces,
    }
}
