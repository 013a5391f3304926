//! A copy's search and fit against what was planted. [`crate::planted`] says how bounds are set.

use lut406_dsp::{LeastSquares, SpanMut};
use rand::Rng;

use super::path::{Gain, Path};
use super::search::Search;
use crate::demodulate::baseband::Baseband;
use crate::planted::{CN0_HZ, Planted, RATE_HZ, SIGMAS, assert_near, span};

#[test]
fn a_copy_is_sighted_at_its_delay_and_frequency() {
    for mut it in Planted::cases(12e3, 5.0, 0.01) {
        let first_s = it.start_s + it.rng.random_range(-0.045..0.045);
        let rest = Baseband::extract_at(span(&it.samples()), 0.0, 0.25..1.2, RATE_HZ, 0.4);
        let search = Search::new(rest.span(), &it.burst, first_s, it.sweep.drift_hz_per_s);
        let best = search.sightings(rest.span(), &[])[0];
        // The transforms span a second, with 4,096 delays in it.
        assert_near(best.start_s, it.start_s, 1.0 / 4096.0);
        assert_near(best.frequency_hz, it.sweep.frequency_hz, 1.0);
    }
}

#[test]
fn a_path_is_fitted_as_well_as_the_noise_allows() {
    for mut it in Planted::cases(12e3, 5.0, 0.01) {
        // From anywhere within half a step of the search.
        let [late_s, high_hz] =
            [1.0 / 4096.0, 1.0].map(|step| step * it.rng.random_range(-0.5..0.5));
        let (samples, frequency_hz) = (it.samples(), it.sweep.frequency_hz);
        let mut path = Path::new(&it.burst, it.start_s + late_s, frequency_hz + high_hz, 0.0);
        for gain in [Gain::Still; super::FIRST_STEPS].into_iter().chain(super::ROUNDS) {
            path.refine(span(&samples), &it.burst, gain, &mut LeastSquares::default());
        }
        assert_near(path.start_s, it.start_s, SIGMAS * it.delay_sigma_s());
        let found_hz = path.sweep.frequency_at(it.sweep.time_s);
        assert_near(found_hz, frequency_hz, SIGMAS * it.frequency_sigma_hz());
        let amplitude_sigma = (2.0 * CN0_HZ * it.burst.duration_s()).sqrt().recip();
        assert_near(path.power().sqrt() / it.gain.norm(), 1.0, SIGMAS * amplitude_sigma);

        // The waveform is good to 30 dB. Five unknowns leave N0 / 2 each times a χ², which passes
        // 27 as rarely as a normal passes four.
        let mut left = it.clean();
        path.subtract_from(&mut SpanMut::new(&mut left, RATE_HZ), 0.0);
        assert_near(it.share_left(&left), 0.0, 1e-3 + 27.0 * amplitude_sigma.powi(2));
    }
}
