//! One unbroken stretch of an interferer's signal.

use std::collections::VecDeque;
use std::f32::consts::FRAC_1_SQRT_2;
use std::f64::consts::{PI, TAU};

use lut406_dsp::Complex32;
use rand::Rng;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::emission::turned;

/// Noise is interpolated from this many values each side. The sinc beyond holds 0.6 % of the power.
const SINC_REACH: usize = 16;

/// What is done to the carrier.
#[derive(Clone, Copy, Debug)]
pub(super) enum Shape {
    Plain,
    /// Keying starts after `plain_s`, in this and the next.
    Fsk {
        plain_s: f64,
        baud: f64,
        deviation_hz: f64,
    },
    OnOff {
        plain_s: f64,
        baud: f64,
    },
    Sine {
        width_hz: f64,
        period_s: f64,
    },
    Sawtooth {
        width_hz: f64,
        period_s: f64,
    },
    Noise {
        width_hz: f64,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Transmission {
    pub start_s: f64,
    pub end_s: f64,
    pub offset_hz: f64,
    /// Against its interferer's C/N0.
    pub amplitude: f32,
    shape: Shape,
    /// The carrier's phase at the start.
    cycles: f64,
    /// How many bits or values of noise have been drawn.
    drawn: u64,
    /// The latest bit as ±1, and the sum of those before it.
    bit: f64,
    bit_sum: f64,
    noise: VecDeque<Complex32>,
    rng: Pcg64Mcg,
}

impl Transmission {
    /// It has a generator of its own, so that the order in which blocks reach it changes nothing.
    pub fn new(shape: Shape, start_s: f64, length_s: f64, mut rng: Pcg64Mcg) -> Self {
        Self {
            start_s,
            end_s: start_s + length_s,
            offset_hz: 0.0,
            amplitude: 1.0,
            shape,
            cycles: rng.random(),
            drawn: 0,
            bit: 0.0,
            bit_sum: 0.0,
            noise: VecDeque::new(),
            rng,
        }
    }

    /// Its value at `time_s` in the scene, which must not go back.
    pub fn at(&mut self, time_s: f64) -> Complex32 {
        let t = time_s - self.start_s;
        let carrier = self.cycles + self.offset_hz * t;
        let value = match self.shape {
            Shape::Fsk { plain_s, baud, deviation_hz } if t >= plain_s => {
                let bits = (t - plain_s) * baud;
                let bit = self.bit_at(bits);
                turned(carrier + deviation_hz / baud * (self.bit_sum + bit * bits.fract()))
            }
            Shape::OnOff { plain_s, baud } if t >= plain_s => {
                turned(carrier) * f32::from(self.bit_at((t - plain_s) * baud) > 0.0)
            }
            Shape::Plain | Shape::Fsk { .. } | Shape::OnOff { .. } => turned(carrier),
            Shape::Sine { width_hz, period_s } => {
                turned(carrier + width_hz / 2.0 * period_s / TAU * (TAU * t / period_s).sin())
            }
            Shape::Sawtooth { width_hz, period_s } => {
                let progress = (t / period_s).fract();
                turned(carrier + width_hz / 2.0 * period_s * progress * (progress - 1.0))
            }
            Shape::Noise { width_hz } => turned(carrier) * self.noise_at(t * width_hz),
        };
        self.amplitude * value
    }

    fn bit_at(&mut self, place: f64) -> f64 {
        while self.drawn <= place as u64 {
            self.bit_sum += self.bit;
            self.bit = if self.rng.random() { 1.0 } else { -1.0 };
            self.drawn += 1;
        }
        self.bit
    }

    /// Independent values at whole places, joined by sincs, have a flat spectrum as wide as their rate.
    fn noise_at(&mut self, place: f64) -> Complex32 {
        while self.drawn < place as u64 + 2 * SINC_REACH as u64 {
            let mut normal = || FRAC_1_SQRT_2 * self.rng.sample::<f32, _>(StandardNormal);
            self.noise.push_front(Complex32::new(normal(), normal()));
            self.noise.truncate(2 * SINC_REACH);
            self.drawn += 1;
        }
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { ((PI * x).sin() / (PI * x)) as f32 };
        let weight = |age: usize| sinc(place.fract() + age as f64 - SINC_REACH as f64);
        self.noise.iter().enumerate().map(|(age, value)| value * weight(age)).sum()
    }
}
