//! Plays an [`Interferer`]: decides when it sends, and what.

use std::ops::Range;

use lut406_dsp::Complex32;
use rand::{Rng, SeedableRng};
use rand_distr::Exp1;
use rand_pcg::Pcg64Mcg;

use super::interferer::{Interferer, KEYING_JITTER, Kind, PACKET_BAUD, PACKET_DEVIATION_HZ};
use super::transmission::{Shape, Transmission};

/// A packet's plain carrier, which may be as long as a beacon's, and then its data.
const PACKET_PLAIN_S: Range<f64> = 0.005..0.16;
const PACKET_DATA_S: Range<f64> = 0.02..0.3;

/// A packet's rate and shift are the greatest, halved up to this many times.
const PACKET_HALVINGS: i32 = 3;

#[derive(Clone, Debug)]
pub(crate) struct Transmitter {
    /// That which its C/N0 gives.
    pub amplitude: f32,
    kind: Kind,
    offset_hz: f64,
    /// The start of the next transmission.
    next_s: f64,
    sending: Vec<Transmission>,
    rng: Pcg64Mcg,
}

impl Transmitter {
    pub fn new(interferer: &Interferer, center_hz: f64, amplitude: f32, seed: u64) -> Self {
        let (kind, mut rng) = (interferer.kind, Pcg64Mcg::seed_from_u64(seed));
        let next_s = match kind {
            Kind::Link { .. } => 0.0,
            // The scene opens anywhere in a cycle.
            Kind::Swept { period_s, .. } | Kind::Comb { period_s, .. } => {
                -period_s * rng.random::<f64>()
            }
            Kind::Radar { length_s, period_s, .. } | Kind::Keyed { length_s, period_s } => {
                (period_s - length_s) * rng.random::<f64>()
            }
            Kind::Packets { rate_hz, .. } => wait_s(rate_hz, &mut rng),
        };
        let offset_hz = interferer.frequency_hz - center_hz;
        Self { amplitude, kind, offset_hz, next_s, sending: Vec::new(), rng }
    }

    /// A level that I and Q all but never pass.
    pub fn peak(&self) -> f32 {
        let crest = match self.kind {
            Kind::Comb { lines, .. } => lines as f64,
            // Over five standard deviations of I or Q.
            Kind::Radar { chirped: false, .. } => 4.0,
            // Two of the strongest at once, on four times the most that the rest can have as rms.
            Kind::Packets { rate_hz, .. } => {
                2.0 + 4.0 * (rate_hz * (PACKET_PLAIN_S.end + PACKET_DATA_S.end) / 2.0).sqrt()
            }
            _ => 1.0,
        };
        self.amplitude * crest as f32
    }

    /// Adds it to `block`, which starts at sample `first` and follows the block before.
    pub fn add_to(&mut self, block: &mut [Complex32], first: u64, rate_hz: f64) {
        for (n, sample) in (first..).zip(block) {
            let time_s = n as f64 / rate_hz;
            while self.next_s <= time_s {
                self.next_s += self.start();
            }
            self.sending.retain(|it| it.end_s > time_s);
            for transmission in &mut self.sending {
                *sample += self.amplitude * transmission.at(time_s);
            }
        }
    }

    /// Starts what is due, and gives the time until the next start.
    fn start(&mut self) -> f64 {
        const ALWAYS: f64 = f64::INFINITY;
        match self.kind {
            Kind::Link { baud, deviation_hz } => {
                self.send(Shape::Fsk { plain_s: 0.0, baud, deviation_hz }, ALWAYS);
                ALWAYS
            }
            Kind::Swept { width_hz, period_s } => {
                self.send(Shape::Sawtooth { width_hz, period_s }, ALWAYS);
                ALWAYS
            }
            Kind::Comb { lines, spacing_hz, width_hz, period_s } => {
                for line in 0..lines {
                    self.send(Shape::Sine { width_hz, period_s }, ALWAYS).offset_hz +=
                        spacing_hz * (line as f64 - (lines - 1) as f64 / 2.0);
                }
                ALWAYS
            }
            Kind::Radar { chirped, width_hz, length_s, period_s } => {
                let chirp = Shape::Sawtooth { width_hz, period_s: length_s };
                self.send(if chirped { chirp } else { Shape::Noise { width_hz } }, length_s);
                period_s
            }
            Kind::Packets { width_hz, rate_hz, spread_db } => {
                self.send_packet(width_hz, spread_db);
                wait_s(rate_hz, &mut self.rng)
            }
            Kind::Keyed { length_s, period_s } => {
                self.send(Shape::Plain, length_s);
                period_s * (1.0 + self.rng.random_range(-KEYING_JITTER..KEYING_JITTER))
            }
        }
    }

    fn send_packet(&mut self, width_hz: f64, spread_db: f64) {
        let rng = &mut self.rng;
        let [plain_s, data_s] = [PACKET_PLAIN_S, PACKET_DATA_S].map(|s| rng.random_range(s));
        let [baud, deviation_hz] = [PACKET_BAUD, PACKET_DEVIATION_HZ]
            .map(|most| most * 0.5f64.powi(rng.random_range(0..=PACKET_HALVINGS)));
        let shape = if rng.random() {
            Shape::Fsk { plain_s, baud, deviation_hz }
        } else {
            Shape::OnOff { plain_s, baud }
        };
        let (place, weakness): (f64, f64) = rng.random();
        let packet = self.send(shape, plain_s + data_s);
        packet.offset_hz += width_hz * (place - 0.5);
        packet.amplitude = 10f64.powf(-spread_db * weakness / 20.0) as f32;
    }

    fn send(&mut self, shape: Shape, length_s: f64) -> &mut Transmission {
        let mut new =
            Transmission::new(shape, self.next_s, length_s, Pcg64Mcg::from_rng(&mut self.rng));
        new.offset_hz = self.offset_hz;
        self.sending.push(new);
        self.sending.last_mut().expect("one was just added")
    }
}

/// The gaps of a Poisson process are exponential. A rate of −0 would make them −∞.
fn wait_s(rate_hz: f64, rng: &mut impl Rng) -> f64 {
    rng.sample::<f64, _>(Exp1) / rate_hz.abs()
}
