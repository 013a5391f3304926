//! Linear prediction by Burg's method, which stays stable however pure a tone is.

use lut406_dsp::simd::vectorized;
use lut406_dsp::{Complex32, Complex64};

use super::gate::Impulse;

/// A carrier takes one tap, and a modulated signal two or three.
pub(super) const ORDER: usize = 8;

/// Sums run in this many lanes, so every processor gives the same result.
const LANES: usize = 8;

/// Nothing is predicted to better than 60 dB. Beyond that lie rounding, and the finest detail of a
/// signal without noise, and neither is an impulse.
const DEEPEST: f32 = 1e-6;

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
    pub fn surprises(&self, samples: &[Complex32], out: &mut [f32]) {
        let errors = self.forward.powers().zip(self.backward.powers());
        for ((out, sample), (forward, backward)) in out.iter_mut().zip(samples).zip(errors) {
            let power = sample.norm_sqr();
            *out = if power > 0.0 { forward.min(backward).max(DEEPEST * power) } else { 0.0 };
        }
    }

    /// The coefficient that leaves the least of both errors.
    #[inline(always)]
    fn reflection(&self, stage: usize) -> Complex32 {
        fn rows(values: &[f32], first: usize) -> impl Iterator<Item = &[f32; LANES]> {
            values[first..].as_chunks().0.iter()
        }
        let forward = rows(&self.forward.re, ORDER).zip(rows(&self.forward.im, ORDER));
        let first = ORDER - stage;
        let backward = rows(&self.backward.re, first).zip(rows(&self.backward.im, first));
        let [mut re, mut im, mut power] = [[0f32; LANES]; 3];
        for (((fr, fi), (br, bi)), w) in forward.zip(backward).zip(rows(&self.weights, ORDER)) {
            for n in 0..LANES {
                re[n] += w[n] * (fr[n] * br[n] + fi[n] * bi[n]);
                im[n] += w[n] * (fi[n] * br[n] - fr[n] * bi[n]);
                power[n] += w[n] * (fr[n] * fr[n] + fi[n] * fi[n] + br[n] * br[n] + bi[n] * bi[n]);
            }
        }
        let [re, im, power] = [re, im, power].map(|lanes| lanes.iter().sum::<f32>());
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
