//! Sends a scene's beacons by way of the invented satellites.

use lut406_message::{Message, Position, Waveform};
use lut406_record::{Downlink, Orbit, Repeater};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::error::{Error, check};
use crate::sky::{Place, Satellite, Signal};
use crate::{Beacon, DataStream, PhaseModulation, Scene, Truth};

pub(crate) const BAND_HZ: f64 = 406.05e6;

/// A pass is looked for in the first day of the elements.
const DAY_S: f64 = 86_400.0;

/// The elevation of a good pass. Straight overhead, Doppler says little of the side.
const BEST_ELEVATION_DEG: f64 = 45.0;

/// A beacon that sends no position is put this far north and east of the antenna.
const ASIDE_DEG: f64 = 2.0;

/// A patch antenna with a good amplifier, in the middle of a pass.
const DOWNLINK_CN0_DBHZ: f64 = 60.0;

/// The test-coded messages in a satellite's memory, beside the scene's own: five seconds' worth.
const STORED: u32 = 60;

impl Scene {
    /// The scene as an `antenna` hears it by a `downlink` of the satellites in [`sky`](crate::sky).
    ///
    /// Each beacon is where its message says, and reaches each satellite at its C/N0. The centre
    /// moves with the band, and the start time becomes that of a good pass. The seed chooses all
    /// that is not known of the payload.
    pub fn relayed(self, downlink: Downlink, antenna: Position) -> Result<Self, Error> {
        check("the duration of a downlink in seconds", self.duration_s, 0.0..=DAY_S)?;
        let mut rng = Pcg64Mcg::seed_from_u64(self.seed);
        let is_translated = match downlink.repeater() {
            Repeater::Unknown => rng.random(),
            known => known == Repeater::Translating,
        };
        let sky = Sky::new(downlink.orbit(), antenna, self.duration_s);
        let translation_hz = is_translated.then(|| downlink.translation_hz());
        let copies = |sent: &Truth| sky.copies(&self.beacons[sent.beacon], sent, translation_hz);
        Ok(Self {
            beacons: self.truth()?.iter().flat_map(copies).collect(),
            center_hz: self.center_hz + downlink.translation_hz(),
            start_time: Some(Signal { time_s: sky.start_s, frequency_hz: 0.0 }.time()),
            phase_modulation: (!is_translated).then(|| self.modulation(downlink, &sky, &mut rng)),
            ..self
        })
    }

    fn modulation(&self, downlink: Downlink, sky: &Sky, rng: &mut impl Rng) -> PhaseModulation {
        // T.014 annexes B and J give the sums, and other receivers the stream's part of them.
        let (total_rad, stream_rad, unknown_hz): (f64, f64, _) = match downlink {
            Downlink::Sarr1 => (0.7, 0.39, 0.0),
            Downlink::Sarr2 => (0.5, 0.35, 0.0),
            _ if downlink.orbit() == Orbit::Low => (0.6, 0.35, rng.random_range(110e3..150e3)),
            _ => (0.6, 0.0, rng.random_range(50e3..55e3)),
        };
        let subcarrier_hz = match downlink.repeater() {
            Repeater::PhaseModulating { subcarrier_hz: Some(known_hz) } => known_hz,
            _ => unknown_hz,
        };
        let [sense, polarity] = [(); 2].map(|()| if rng.random() { 1.0 } else { -1.0 });
        let (error_hz, center_hz) = (rng.random_range(-1.5e3..1.5e3), downlink.center_hz());
        let offset_hz =
            |second| Some(sky.carrier_hz(f64::from(second), center_hz + error_hz)? - center_hz);
        let own = self.beacons.iter().map(|beacon| beacon.message.clone());
        let others = (0..STORED).flat_map(|serial| Message::test_fgb(226, serial, None));
        let stored = own.filter(|message| message.waveform() == Waveform::Fgb).chain(others);
        let stream =
            DataStream::new(stored.collect(), rng.random_range(12..=72), polarity * stream_rad);
        PhaseModulation {
            center_hz,
            offsets_hz: (0..=self.duration_s as u32 + 1).map(offset_hz).collect(),
            cn0_dbhz: DOWNLINK_CN0_DBHZ,
            subcarrier_hz: sense * subcarrier_hz,
            band_index_rad: (total_rad.powi(2) - stream_rad.powi(2)).sqrt(),
            stream: (downlink.orbit() == Orbit::Low).then_some(stream),
        }
    }
}

/// The satellites of one scene. Without any, it is geostationary: nothing moves.
struct Sky {
    satellites: Vec<Satellite>,
    antenna: Position,
    /// The time of the scene's first sample.
    start_s: f64,
}

impl Sky {
    fn new(orbit: Orbit, antenna: Position, duration_s: f64) -> Self {
        let (satellites, middle_s) = match orbit {
            Orbit::Low => good_pass(&Place::new(antenna, 0.0)),
            Orbit::Medium(_) => (Satellite::medium(), DAY_S / 2.0),
            _ => (Vec::new(), DAY_S / 2.0),
        };
        Self { satellites, antenna, start_s: (middle_s - duration_s / 2.0).round() }
    }

    fn down(&self, satellite: &Satellite, sent: Signal) -> Option<Signal> {
        satellite.send(&Place::new(self.antenna, 0.0), sent)
    }

    fn carrier_hz(&self, time_s: f64, frequency_hz: f64) -> Option<f64> {
        let Some(satellite) = self.satellites.first() else { return Some(frequency_hz) };
        let sent = Signal { time_s: self.start_s + time_s, frequency_hz };
        Some(self.down(satellite, sent)?.frequency_hz)
    }

    /// One burst by each satellite that is up. Without a translation, its frequency is as aboard.
    fn copies(&self, beacon: &Beacon, sent: &Truth, translation_hz: Option<f64>) -> Vec<Beacon> {
        let once = beacon.clone().with_repeats(1, beacon.period_s).at(sent.start_s);
        if self.satellites.is_empty() {
            return vec![once.with_frequency(sent.frequency_hz + translation_hz.unwrap_or(0.0))];
        }
        let Position { latitude, longitude } = self.antenna;
        let aside = Position {
            latitude: (latitude + ASIDE_DEG).min(90.0),
            longitude: longitude + ASIDE_DEG,
        };
        let place = Place::new(sent.message.position().unwrap_or(aside), 0.0);
        let copy = |satellite: &Satellite| {
            let heard = |after_s: f64| {
                let time_s = self.start_s + sent.start_s + after_s;
                let aboard =
                    satellite.hear(&place, Signal { time_s, frequency_hz: sent.frequency_hz })?;
                let frequency_hz = aboard.frequency_hz + translation_hz.unwrap_or(0.0);
                let down = self.down(satellite, Signal { frequency_hz, ..aboard })?;
                Some(if translation_hz.is_some() { down } else { Signal { frequency_hz, ..down } })
            };
            let [start, middle, end] = [0.0, 0.5, 1.0].map(|share| heard(share * sent.duration_s));
            let (start, length_s) = (start?, end?.time_s - start?.time_s);
            let mut copy =
                once.clone().at(start.time_s - self.start_s).with_frequency(middle?.frequency_hz);
            copy.drift_hz_per_s += (end?.frequency_hz - start.frequency_hz) / length_s;
            copy.tolerances.bit_rate_hz *= sent.duration_s / length_s;
            copy.tolerances.chip_rate_hz *= sent.duration_s / length_s;
            Some(copy)
        };
        self.satellites.iter().filter_map(copy).collect()
    }
}

/// A low satellite, and the time at which it is highest.
fn good_pass(antenna: &Place) -> (Vec<Satellite>, f64) {
    const STEP_S: usize = 10;
    let mut peaks = Vec::new();
    for satellite in Satellite::low() {
        let at = |time_s: u32| (f64::from(time_s), satellite.elevation_deg(antenna, time_s.into()));
        let track: Vec<_> = (0..DAY_S as u32).step_by(STEP_S).map(at).collect();
        for &[(_, before), (time_s, degrees), (_, after)] in track.array_windows() {
            if degrees > before && degrees >= after {
                peaks.push(((degrees - BEST_ELEVATION_DEG).abs(), satellite.clone(), time_s));
            }
        }
    }
    let best = peaks.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or((Satellite::low(), 0.0), |(_, satellite, time_s)| (vec![satellite], time_s))
}
