//! Linear prediction by Burg's method, which stays stable however pure a tone is.

use lut406_dsp::simd::{self, vectorized};
use lut406_dsp::{Complex32, Complex64, vector};

use super::detector::Impulse;

/// A carrier takes one tap, and a modulated signal two or three.
pub(super) const ORDER: usize = 8;

/// Sums run in this many lanes, so every processor gives the same result.
const LANES: usize = 8;

/// Terms that are computed at a time.
const RUN: usize = 256;

/// Nothing is predicted to better than 60 dB. Beyond that lie rounding, and the finest detail of a
/// signal without noise, and neither is an impulse.
const DEEPEST: f32 = 1e-6;

/// Whether `samples` are too weakly correlated for any prediction to halve their power. It is a
/// tenth of the work of a fit. `N` is a multiple of eight.
pub(super) fn is_white<const N: usize>(samples: &[Complex32; N]) -> bool {
    /// The limit of the squared correlations together. Noise has order / samples, and a signal as
    /// strong as the noise and a quarter as wide has 0.3.
    const CORRELATED: f32 = 0.15;
    let conjugates = samples.map(|sample| sample.conj());
    let mut lags = [Complex32::ZERO; ORDER + 1];
    simd::dots(samples.windows(N - ORDER).map(|late| (late, &conjugates[..N - ORDER])), &mut lags);
    lags[1..].iter().map(|lag| (lag / lags[0].re).norm_sqr()).sum::<f32>() < CORRELATED
}

pub(super) struct Predictor {
    /// The filter that gives the error of prediction. Its first tap is 1.
    pub taps: [Complex64; ORDER + 1],
    /// The power of the samples over that of the error.
    pub gain: f32,
}

/// The errors of predicting each sample from those before it, and from those after it.
#[derive(Default)]
pub(super) struct Lattice {
    forward: Planes,
    backward: Planes,
    weights: Vec<f32>,
}

#[derive(Default)]
struct Planes {
    re: Vec<f32>,
    im: Vec<f32>,
}

impl Planes {
    fn load(&mut self, samples: &[Complex32]) {
        self.re.clear();
        self.re.extend(samples.iter().map(|sample| sample.re));
        self.im.clear();
        self.im.extend(samples.iter().map(|sample| sample.im));
    }

    fn powers(&self) -> impl Iterator<Item = f32> {
        self.re.iter().zip(&self.im).map(|(re, im)| re * re + im * im)
    }
}

impl Lattice {
    /// Fits to the predictions that no impulse has a part in, and none in the `unjudged` samples at
    /// each end: ringing that was learnt would pass for a signal.
    pub fn fit(
        &mut self,
        samples: &[Complex32],
        impulses: &[Impulse],
        unjudged: usize,
    ) -> Predictor {
        let mut predictor = Predictor { taps: [Complex64::ZERO; ORDER + 1], gain: 1.0 };
        predictor.taps[0] = Complex64::ONE;
        if samples.len() <= ORDER {
            return predictor;
        }
        self.weights.clear();
        self.weights.resize(samples.len(), 1.0);
        self.weights[..unjudged + ORDER].fill(0.0);
        self.weights[samples.len() - unjudged..].fill(0.0);
        for impulse in impulses {
            self.weights[impulse.index..][..=ORDER].fill(0.0);
        }
        vectorized(
            #[inline(always)]
            || {
                self.forward.load(samples);
                self.backward.load(samples);
                for stage in 1..=ORDER {
                    let k = self.reflection(stage);
                    self.advance(stage, k);
                    predictor.gain /= (1.0 - k.norm_sqr()).max(DEEPEST);
                    let (k, before) = (Complex64::new(k.re.into(), k.im.into()), predictor.taps);
                    for tap in 1..=stage {
                        predictor.taps[tap] += k * before[stage - tap].conj();
                    }
                }
            },
        );
        predictor
    }

    /// Writes the power of what neither side predicts of each of the `samples` last fitted. An
    /// impulse surprises both sides, and the start of a signal or a step in it only one.
    pub fn innovations(&self, samples: &[Complex32], out: &mut [f32]) {
        let errors = self.forward.powers().zip(self.backward.powers());
        for ((out, sample), (forward, backward)) in out.iter_mut().zip(samples).zip(errors) {
            let power = sample.norm_sqr();
            *out = if power > 0.0 { forward.min(backward).max(DEEPEST * power) } else { 0.0 };
        }
    }

    /// The coefficient that leaves the least of both errors.
    #[inline(always)]
    fn reflection(&self, stage: usize) -> Complex32 {
        let len = (self.weights.len() - ORDER) / LANES * LANES;
        let (weights, first) = (&self.weights[ORDER..][..len], ORDER - stage);
        let (fr, fi) = (&self.forward.re[ORDER..][..len], &self.forward.im[ORDER..][..len]);
        let (br, bi) = (&self.backward.re[first..][..len], &self.backward.im[first..][..len]);
        // The terms come first and their sums after, or the compiler vectorises neither.
        let mut terms = [[0.0; RUN]; 3];
        let mut sums = [0.0; 3];
        for start in (0..len).step_by(RUN) {
            let run = start..len.min(start + RUN);
            let [re, im, power] = terms.each_mut().map(|terms| &mut terms[..run.len()]);
            let (fr, fi, w) = (&fr[run.clone()], &fi[run.clone()], &weights[run.clone()]);
            let (br, bi) = (&br[run.clone()], &bi[run.clone()]);
            for n in 0..run.len() {
                re[n] = fr[n] * br[n] + fi[n] * bi[n];
                im[n] = fi[n] * br[n] - fr[n] * bi[n];
                power[n] = fr[n] * fr[n] + fi[n] * fi[n] + br[n] * br[n] + bi[n] * bi[n];
            }
            for (sum, terms) in sums.iter_mut().zip([re, im, power]) {
                *sum += vector::dot::<LANES>(terms, w);
            }
        }
        let [re, im, power] = sums;
        if power > 0.0 { Complex32::new(re / power, im / power) * -2.0 } else { Complex32::ZERO }
    }

    /// Each error keeps the index of the sample that it is the error of.
    #[inline(always)]
    fn advance(&mut self, stage: usize, k: Complex32) {
        let forward = self.forward.re[stage..].iter_mut().zip(&mut self.forward.im[stage..]);
        let backward = self.backward.re.iter_mut().zip(&mut self.backward.im);
        for ((fr, fi), (br, bi)) in forward.zip(backward) {
            let (f, b) = (Complex32::new(*fr, *fi), Complex32::new(*br, *bi));
            let (f, b) = (f + k * b, b + k.conj() * f);
            (*fr, *fi, *br, *bi) = (f.re, f.im, b.re, b.im);
        }
    }
}
