//! Steps a radio's gain down as a searcher closes in, and up again.

use lut406_source::{Samples, StreamInfo};

/// Each change costs a tenth of a second or more, so there are few.
const STEP_DB: f64 = 10.0;

/// Noise that clips this often is already too strong, and a homer's pulses clip far more.
const CLIPPING: f64 = 0.01;

/// Longer than a spark or another transmitter's click.
const CLIPPING_S: f64 = 0.1;

/// The gain goes up when the peaks have stayed this far under full scale: a step, and 8 dB to spare.
const QUIET_DBFS: f64 = -18.0;

/// Longer than a turn with a beam, so that the gain does not follow its lobes.
const QUIET_S: f64 = 10.0;

#[derive(Debug, Default)]
pub struct GainControl {
    /// The gain at the start, and now.
    gains_db: Option<(f64, f64)>,
    /// How long the samples have clipped, and been quiet.
    clipping_s: f64,
    quiet_s: f64,
}

impl GainControl {
    pub fn cut_db(&self) -> f64 {
        self.gains_db.map_or(0.0, |(first, now)| first - now)
    }

    /// Returns whether the block clips.
    pub fn hear(&mut self, block: &Samples, info: &StreamInfo) -> bool {
        let block_s = (block.frames() / info.channels) as f64 / info.rate_hz;
        let clips = block.clipped_share(0..block.frames(), info.clips_above) > CLIPPING;
        let is_quiet = self.cut_db() > 0.0 && {
            let peak = block.to_complex().iter().fold(0.0, |peak, it| it.norm_sqr().max(peak));
            10.0 * f64::from(peak).log10() < QUIET_DBFS
        };
        self.clipping_s = if clips { self.clipping_s + block_s } else { 0.0 };
        self.quiet_s = if is_quiet { self.quiet_s + block_s } else { 0.0 };
        clips
    }

    /// Another gain, if one is due. It never goes over the first.
    pub fn wanted_db(&mut self, now_db: f64) -> Option<f64> {
        let (first_db, _) = *self.gains_db.get_or_insert((now_db, now_db));
        match () {
            () if self.clipping_s >= CLIPPING_S && now_db > 0.0 => {
                Some((now_db - STEP_DB).max(0.0))
            }
            () if self.quiet_s >= QUIET_S => Some((now_db + STEP_DB).min(first_db)),
            () => None,
        }
    }

    pub fn changed(&mut self, to_db: f64) {
        let gains_db = self.gains_db.map(|(first_db, _)| (first_db, to_db));
        *self = Self { gains_db, ..Self::default() };
    }
}
