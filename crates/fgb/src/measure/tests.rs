//! The fit against what was planted. [`crate::planted`] says how bounds are set.

use std::f64::consts::PI;

use lut406_dsp::SpanMut;

use super::WaveformFit;
use crate::planted::{CN0_HZ, Planted, RATE_HZ, SIGMAS, assert_near};

#[test]
fn the_waveform_is_fitted_as_well_as_the_noise_allows() {
    for it in Planted::cases(300.0, 100.0, 0.01) {
        let fit = WaveformFit::new(it.reception(), it.burst.message_bits());
        // The time of arrival is a third of the data from their middle, and the rate is unknown.
        let toa_sigma_s = it.delay_sigma_s() * (1.0 + 12.0 / 9.0f64).sqrt();
        assert_near(fit.toa_s(), it.start_s + it.burst.toa_s(), SIGMAS * toa_sigma_s);

        let (sweep, extent_s, length_s) = (fit.sweep(), fit.extent_s(), it.burst.duration_s());
        let middle_hz = it.sweep.frequency_at((extent_s.start + extent_s.end) / 2.0);
        assert_near(sweep.frequency_hz, middle_hz, SIGMAS * it.frequency_sigma_hz());
        // The phase is π d t², and t² has a variance of T⁴ / 180.
        let drift_sigma = (90.0 / (PI * PI * CN0_HZ * length_s.powi(5))).sqrt();
        assert_near(sweep.drift_hz_per_s, it.sweep.drift_hz_per_s, SIGMAS * drift_sigma);

        // The waveform is good to 30 dB. Ten unknowns leave N0 / 2 each times a χ², which passes
        // 37 as rarely as a normal passes four.
        let mut left = it.clean();
        fit.modulated().subtract_from(&mut SpanMut::new(&mut left, RATE_HZ));
        assert_near(it.share_left(&left), 0.0, 1e-3 + 37.0 / (2.0 * CN0_HZ * length_s));
    }
}
