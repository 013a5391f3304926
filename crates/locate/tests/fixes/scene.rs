//! Beacons anywhere, and what satellites with faulty elements measure of them.

use std::f64::consts::{SQRT_2, TAU};
use std::sync::LazyLock;

use lut406_locate::{Antenna, Measurement, Orbits, Settings};
use lut406_message::Position;
use lut406_record::Downlink;
use lut406_synth::sky::{Place, Satellite, Signal};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

pub static ELEMENTS: LazyLock<String> = LazyLock::new(|| {
    Satellite::low().iter().chain(&Satellite::medium()).map(Satellite::elements).collect()
});
pub static ORBITS: LazyLock<Orbits> = LazyLock::new(|| ELEMENTS.parse().unwrap());

pub const ANTENNA: Position = Position { latitude: -34.9, longitude: 138.6 };

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    /// Frequencies aboard low satellites, in passes that rise into this range of elevations.
    Low(f64, f64),
    /// Times and frequencies aboard so many medium ones.
    Medium(usize),
    /// The same at one antenna, by at most so many that are not named.
    Antenna(usize),
}

#[derive(Clone)]
pub struct Scene {
    pub way: Way,
    /// How many are sent, 50 s apart. Each copy is lost with the probability `lost`.
    pub bursts: usize,
    pub lost: f64,
    /// Whether low satellites of both kinds count, so that there are several passes.
    pub all_low: bool,
    pub speed_m_s: f64,
    /// The rms speed of waves, new at each burst.
    pub waves_m_s: f64,
    pub height_m: f64,
    /// The carrier's offset, so many seconds after the first burst.
    pub drift_hz: fn(f64) -> f64,
    /// Its scatter from burst to burst.
    pub jitter_hz: f64,
    /// The most electrons over a beacon, in TEC units. Each has a share of that.
    pub ionosphere_tecu: f64,
    /// The noise of times and frequencies, and how much of that is stated.
    pub sigmas: (f64, f64),
    pub stated: Option<f64>,
    /// The share of copies with this many times the noise.
    pub outliers: (f64, f64),
    /// Over what fresh elements have.
    pub orbit_error: f64,
    pub clock_error_s: f64,
    /// What hears the low satellite, if the times are not those aboard.
    pub station: Option<Station>,
}

/// A station at the antenna, with beacons within 10° of it.
#[derive(Clone, Copy)]
pub struct Station {
    /// The rms slope of its tuner at 1544 MHz, which swings once in 3 to 30 minutes. `None` if it
    /// does not measure the carrier.
    pub tuner_hz_per_s: Option<f64>,
    /// How far it is from its stated place, rms, east and north.
    pub misplaced_m: f64,
}

pub struct Case {
    pub truth: Position,
    pub measurements: Vec<Measurement>,
}

impl Scene {
    pub fn new(way: Way, bursts: usize) -> Self {
        Self {
            way,
            bursts,
            lost: 0.0,
            all_low: false,
            speed_m_s: 0.0,
            waves_m_s: 0.0,
            height_m: 0.0,
            drift_hz: |time_s| 0.002 * time_s,
            jitter_hz: 0.3,
            ionosphere_tecu: 0.0,
            sigmas: (20e-6, 0.25),
            stated: Some(1.0),
            outliers: (0.0, 1.0),
            orbit_error: 1.0,
            clock_error_s: 0.05,
            station: None,
        }
    }

    pub fn settings() -> Settings {
        let mut settings = Settings::default();
        settings.antenna = Some(Antenna::new(ANTENNA, 0.0));
        settings
    }

    pub fn cases(&self, seed: u64) -> impl Iterator<Item = Case> {
        let mut rng = Pcg64::seed_from_u64(seed);
        let sky = if let Way::Low(..) = self.way { Satellite::low() } else { Satellite::medium() };
        std::iter::repeat_with(move || self.case(&sky, &mut rng)).flatten()
    }

    /// `None` if the beacon that is drawn is not heard as the scene wants.
    fn case(&self, sky: &[Satellite], rng: &mut Pcg64) -> Option<Case> {
        let latitude = rng.random_range(-1.0..1.0f64).asin().to_degrees();
        let truth = Position { latitude, longitude: rng.random_range(-180.0..180.0) };
        let truth = self.station.map_or(truth, |_| beside(truth.longitude / 18.0, latitude / 9.0));
        let start_s = rng.random_range(0.0..43_200.0);
        let times_s = Vec::from_iter(
            (0..self.bursts).map(|it| start_s + 50.0 * it as f64 + rng.random::<f64>()),
        );
        let (sin, cos) = rng.random_range(0.0..TAU).sin_cos();
        let velocity = [sin, cos].map(|part| part * self.speed_m_s);
        let (still, end_s) = (Place::new(truth, self.height_m), times_s[self.bursts - 1]);
        let (antenna, late_s) = (Place::new(ANTENNA, 0.0), self.clock_error_s * normal(rng));

        let lowest = |it: &Satellite, place| {
            it.elevation_deg(place, start_s).min(it.elevation_deg(place, end_s))
        };
        let mut used: Vec<_> = match self.way {
            Way::Low(least, most) => {
                let peaks = |satellite: &&Satellite| {
                    let steps = (start_s as u32..end_s as u32).step_by(5);
                    let near = steps.filter(|_| {
                        self.all_low
                            || satellite.elevation_deg(&still, (start_s + end_s) / 2.0) > 0.0
                    });
                    let peak =
                        near.map(|it| (satellite.elevation_deg(&still, it.into()), f64::from(it)));
                    peak.max_by(|a, b| a.0.total_cmp(&b.0)).is_some_and(|(peak, at_s)| {
                        (least..most).contains(&peak)
                            && at_s > start_s + 20.0
                            && at_s < end_s - 20.0
                    })
                };
                sky[..if self.all_low { 2 } else { 1 }].iter().filter(peaks).collect()
            }
            Way::Medium(_) => sky.iter().filter(|it| lowest(it, &still) > 5.0).collect(),
            Way::Antenna(_) => {
                sky.iter().filter(|it| lowest(it, &still).min(lowest(it, &antenna)) > 5.0).collect()
            }
        };
        let (least, most) = match self.way {
            Way::Low(..) => (if self.all_low { 2 } else { 1 }, 2),
            Way::Medium(count) => (count, count),
            Way::Antenna(most) => (most.min(4), most),
        };
        if used.len() < least {
            return None;
        }
        while used.len() > most {
            used.swap_remove(rng.random_range(0..used.len()));
        }
        let mut off_m = |sigma_m: f64| sigma_m * self.orbit_error * normal(rng);
        let used: Vec<_> =
            used.iter().map(|it| it.astray(off_m(600.0), [200.0; 3].map(&mut off_m))).collect();

        // The truth is the place at the last burst that is heard.
        let is_heard =
            |&&time_s: &&f64| used.iter().any(|it| it.elevation_deg(&still, time_s) > 5.0);
        let last_s = *times_s.iter().rfind(is_heard)?;
        let (mut measurements, mut tuner_hz) = (Vec::new(), 900.0);
        let hear = self.station.map(|station| station.draw(rng));
        let tecu = self.ionosphere_tecu * start_s.fract();
        for time_s in times_s {
            let offset_hz = (self.drift_hz)(time_s - start_s) + self.jitter_hz * normal(rng);
            let frequency_hz = 406.031e6 + offset_hz;
            let sway = [(); 2].map(|()| self.waves_m_s * normal(rng));
            let beacon = if self.waves_m_s > 0.0 {
                still.moving(sway, time_s)
            } else {
                still.moving(velocity, last_s)
            };
            tuner_hz += 5.0 * normal(rng);
            for satellite in &used {
                let Some(mut signal) = satellite.hear(&beacon, Signal { time_s, frequency_hz })
                else {
                    continue;
                };
                let [before, after] =
                    [-0.5, 0.5].map(|by_s| satellite.elevation_deg(&beacon, time_s + by_s));
                signal.frequency_hz += tecu * (cycles_a_tecu(after) - cycles_a_tecu(before));
                let is_relayed = matches!(self.way, Way::Antenna(_));
                if is_relayed {
                    signal.frequency_hz += Downlink::Galileo.translation_hz();
                    signal = satellite.send(&antenna, signal)?;
                    (signal.time_s, signal.frequency_hz) =
                        (signal.time_s + late_s, signal.frequency_hz + tuner_hz);
                }
                let size = if rng.random_bool(self.outliers.0) { self.outliers.1 } else { 1.0 };
                let is_timed = !matches!(self.way, Way::Low(..));
                signal.time_s += if is_timed { size * self.sigmas.0 * normal(rng) } else { 0.0 };
                signal.frequency_hz += size * self.sigmas.1 * normal(rng);
                let mut measurement = Measurement::new(signal.time(), signal.frequency_hz);
                measurement.satellite = (!is_relayed).then(|| satellite.number());
                measurement.downlink = is_relayed.then_some(Downlink::Galileo);
                if let Some(hear) = &hear {
                    let Some((down, carrier_offset_hz)) = hear(satellite, signal) else { continue };
                    measurement.time = Signal { time_s: down.time_s + late_s, ..down }.time();
                    measurement.downlink = Some(Downlink::Sarr1);
                    measurement.carrier_offset_hz = carrier_offset_hz;
                }
                measurement.time_sigma_s =
                    is_timed.then(|| self.stated.unwrap_or(1.0) * self.sigmas.0);
                measurement.frequency_sigma_hz = self.stated.map(|share| share * self.sigmas.1);
                measurements.extend((!rng.random_bool(self.lost)).then_some(measurement));
            }
        }
        (measurements.len() >= self.bursts.min(4)).then_some(Case { truth, measurements })
    }
}

impl Station {
    /// How a signal from aboard arrives in one pass, and the offset that its carrier seems to have.
    fn draw(
        self,
        rng: &mut Pcg64,
    ) -> impl Fn(&Satellite, Signal) -> Option<(Signal, Option<f64>)> + use<> {
        const DEGREE_M: f64 = 111e3;
        let [east, north] = [(); 2].map(|()| self.misplaced_m * normal(rng) / DEGREE_M);
        let place = Place::new(beside(east / ANTENNA.latitude.to_radians().cos(), north), 0.0);
        let swing_rad_s = TAU / (180.0 * 10f64.powf(rng.random()));
        let (phase, error_hz) = (rng.random_range(0.0..TAU), 5e3 * normal(rng));
        move |satellite, aboard| {
            let center_hz = Downlink::Sarr1.center_hz();
            let down = satellite.send(&place, Signal { frequency_hz: center_hz, ..aboard })?;
            let swing = SQRT_2 / swing_rad_s * (swing_rad_s * down.time_s + phase).sin();
            let offset_hz = down.frequency_hz - center_hz + error_hz;
            Some((down, self.tuner_hz_per_s.map(|slope| offset_hz + slope * swing)))
        }
    }
}

/// The carrier's advance through an even layer from 200 to 500 km up.
fn cycles_a_tecu(elevation_deg: f64) -> f64 {
    const EARTH_KM: f64 = 6371.0;
    let nearest_km = EARTH_KM * elevation_deg.to_radians().cos();
    let along_km = |height_km: f64| ((EARTH_KM + height_km).powi(2) - nearest_km.powi(2)).sqrt();
    40.3e16 / 299_792_458.0 / 406.03e6 * (along_km(500.0) - along_km(200.0)) / 300.0
}

pub fn beside(east_deg: f64, north_deg: f64) -> Position {
    Position { latitude: ANTENNA.latitude + north_deg, longitude: ANTENNA.longitude + east_deg }
}

pub fn normal(rng: &mut Pcg64) -> f64 {
    rng.sample(StandardNormal)
}
