//! Fixes a second, beside seconds of deep search a second.

use criterion::Criterion;
use lut406_locate::ground::{self, Clues, Reading};
use lut406_locate::{Antenna, Measurement, Orbits, Settings, locate};
use lut406_message::Position;
use lut406_record::Downlink;
use lut406_synth::sky::{Place, Satellite, Signal};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::group;

const ANTENNA: Position = Position { latitude: 48.3, longitude: -4.8 };

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Low,
    Medium,
    OneAntenna,
}

/// So many bursts of the beacon with this number, by every satellite that hears them.
fn measurements(way: Way, beacon: u32, bursts: usize, speed_m_s: f64) -> Vec<Measurement> {
    let mut rng = Pcg64::seed_from_u64(beacon.into());
    let position = Position {
        latitude: rng.random_range(35.0..60.0),
        longitude: rng.random_range(-30.0..20.0),
    };
    let (place, antenna) =
        (Place::new(position, 0.0).moving([speed_m_s, 0.0], 0.0), Place::new(ANTENNA, 0.0));
    let sky = if way == Way::Low { Satellite::low() } else { Satellite::medium() };
    let mut copies = |time_s: f64| {
        let copy = |satellite: &Satellite| {
            let mut signal = satellite.hear(&place, Signal { time_s, frequency_hz: 406.031e6 })?;
            if way == Way::OneAntenna {
                signal.frequency_hz += Downlink::Galileo.translation_hz();
                signal = satellite.send(&antenna, signal)?;
            }
            signal.time_s += 20e-6 * rng.sample::<f64, _>(StandardNormal);
            signal.frequency_hz += 0.2 * rng.sample::<f64, _>(StandardNormal);
            let mut copy = Measurement::new(signal.time(), signal.frequency_hz);
            (copy.time_sigma_s, copy.frequency_sigma_hz) = (Some(20e-6), Some(0.2));
            copy.downlink = (way == Way::OneAntenna).then_some(Downlink::Galileo);
            copy.satellite = copy.downlink.is_none().then(|| satellite.number());
            Some(copy)
        };
        Vec::from_iter(sky.iter().filter_map(copy))
    };
    let all = (0..).map(|index| copies(50.0 * f64::from(index)));
    all.filter(|copies| !copies.is_empty()).take(bursts).flatten().collect()
}

fn measure(c: &mut Criterion, name: &str, elements: usize, beacons: &[Vec<Measurement>]) {
    let sky = [Satellite::low(), Satellite::medium()].concat();
    let orbits: Orbits = sky.iter().map(Satellite::elements).collect::<String>().parse().unwrap();
    let mut settings = Settings::default();
    settings.antenna = Some(Antenna::new(ANTENNA, 0.0));
    group(c, "locate", elements).bench_function(name, |b| {
        b.iter(|| Vec::from_iter(beacons.iter().map(|it| locate(it, &orbits, &settings).unwrap())))
    });
}

/// Fixes a second, from twelve bursts.
pub fn fix(c: &mut Criterion) {
    for (name, way, speed_m_s) in [
        ("low", Way::Low, 0.0),
        ("medium", Way::Medium, 0.0),
        ("adrift", Way::Medium, 1.5),
        ("one_antenna", Way::OneAntenna, 0.0),
    ] {
        let beacons = Vec::from_iter((0..4).map(|beacon| measurements(way, beacon, 12, speed_m_s)));
        measure(c, name, beacons.len(), &beacons);
    }
}

/// Beacons and bursts a second, which should not fall as there are more.
pub fn growth(c: &mut Criterion) {
    for count in [10, 100] {
        let beacons =
            Vec::from_iter((0..count).map(|beacon| measurements(Way::Medium, beacon, 1, 0.0)));
        measure(c, &format!("beacons/{count}"), beacons.len(), &beacons);
    }
    for count in [10, 100, 1000] {
        measure(
            c,
            &format!("bursts/{count}"),
            count,
            &[measurements(Way::OneAntenna, 0, count, 0.0)],
        );
    }
}

/// Readings a second, each with a bearing and a level, from two cars that circle the beacon.
pub fn ground(c: &mut Criterion) {
    let mut rng = Pcg64::seed_from_u64(0);
    for count in [100, 1000] {
        let reading = |index: u32| {
            let range_km = 0.5 + 8.0 * f64::from(index) / f64::from(count);
            let (sin, cos) = (3.0 * range_km + f64::from(index % 2)).sin_cos();
            let place = Position {
                latitude: ANTENNA.latitude + range_km * cos / 111.0,
                longitude: ANTENNA.longitude + range_km * sin / 74.0,
            };
            let mut error = |sigma: f64| sigma * rng.sample::<f64, _>(StandardNormal);
            let mut reading = Reading::new(Default::default(), &(index % 2).to_string(), place);
            reading.bearing_deg = Some(place.bearing_deg(ANTENNA) + error(7.0));
            reading.level_db = Some(-30.0 * range_km.log10() + error(5.0));
            reading
        };
        let readings = Vec::from_iter((0..count).map(reading));
        group(c, "locate", readings.len()).bench_function(format!("ground/{count}"), |b| {
            b.iter(|| ground::locate(&readings, &Clues::default()).unwrap())
        });
    }
}
