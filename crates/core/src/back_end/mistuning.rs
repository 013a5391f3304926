//! Tells the user when second-generation bursts come off frequency.

use lut406_sgb::{CHIP_RATE_HZ, Mistuning};

use crate::notice::Notice;
use crate::plan::Plan;

const NOMINAL_HZ: f64 = 406.05e6;

/// A beacon's chip rate may be this far off (T.018 2.3.1.2), and a weak burst's is measured to a
/// tenth of a chip a second.
const CHIP_RATE_TOLERANCE_HZ: f64 = 0.6 + 0.3;

pub(crate) struct MistuningNotices {
    /// The correction in force.
    ppm: f64,
    /// What the user was last told.
    told: Option<Mistuning>,
}

impl MistuningNotices {
    /// There are none if the stream's frequencies say nothing of the tuner's crystal.
    pub fn new(plan: &Plan, ppm: f64) -> Option<Self> {
        ((plan.frequency_hz(plan.nominal_hz) - NOMINAL_HZ).abs() < 1.0)
            .then_some(Self { ppm, told: None })
    }

    /// A hint, when bursts first come off frequency and when that is better known.
    pub fn update(&mut self, now: Mistuning) -> Option<Notice> {
        let is_news =
            self.told.is_none_or(|told| match (told.is_established, now.is_established) {
                (false, established) => established,
                (true, true) => (now.offset_hz - told.offset_hz).abs() > now.uncertainty_hz,
                (true, false) => false,
            });
        let Mistuning { offset_hz, uncertainty_hz, chip_rate_hz, beacons, .. } =
            *is_news.then(|| self.told.insert(now))?;
        // A fast crystal makes the carrier and the chips seem slow, by the same share.
        let (share, uncertainty) = (offset_hz / NOMINAL_HZ, uncertainty_hz / NOMINAL_HZ);
        let unexplained_hz = (chip_rate_hz - CHIP_RATE_HZ * (1.0 + share)).abs();
        let is_crystal = unexplained_hz <= CHIP_RATE_TOLERANCE_HZ + CHIP_RATE_HZ * uncertainty;
        let ppm = is_crystal.then_some((self.ppm - share * 1e6, uncertainty * 1e6));
        Some(Notice::Mistuned { offset_hz, beacons, ppm })
    }
}
