//! Beacons that a low satellite heard hours ago, from its processed data stream.

use lut406_locate::StreamFault;
use lut406_locate::batch::{Beacons, Located, StreamCheck};
use lut406_message::{Message, Position};
use lut406_record::{Burst, Downlink, Record, Relay, RelayChannel};
use lut406_synth::sky::{Place, Satellite, Signal};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::scene::{ANTENNA, ORBITS, Scene};

const CARRIER_HZ: f64 = 1544.5e6;
const NEAR: u32 = 4;
const FAR: u32 = 3;

/// How a pass differs from what the layout's one source says.
#[derive(Clone, Copy)]
struct Truth {
    tick_s: f64,
    /// Of the word's frequency, about 406.05 MHz.
    scale: f64,
    /// When that is measured, after the middle of the burst.
    later_s: f64,
    /// The error of the radio's crystal, which also dates the records.
    crystal: f64,
    /// Whether the time codes are the time.
    counts: bool,
    has_repeater: bool,
}

const USUAL: Truth = Truth {
    tick_s: 0.02,
    scale: 1.0,
    later_s: 0.0,
    crystal: 0.0,
    counts: true,
    has_repeater: true,
};

/// The records of one pass, and the places of its far beacons.
fn pass(seed: u64, truth: Truth) -> (Vec<Record>, Vec<Position>) {
    let mut rng = Pcg64::seed_from_u64(seed);
    let antenna = Place::new(ANTENNA, 0.0);
    let satellite =
        Satellite::low()[seed as usize % 2].astray(rng.random_range(-500.0..500.0), [0.0; 3]);
    let mut times_s = (60_000..200_000).step_by(20).map(f64::from);
    let middle_s = times_s.find(|&it| satellite.elevation_deg(&antenna, it) > 40.0).unwrap();
    let (epoch_s, carrier_hz) =
        (middle_s - rng.random_range(0.0..2e5), CARRIER_HZ + rng.random_range(-3e3..3e3));
    let arrival = |aboard_s: f64| {
        let down =
            satellite.send(&antenna, Signal { time_s: aboard_s, frequency_hz: carrier_hz })?;
        let since_s = (down.time_s - middle_s) * (1.0 + truth.crystal);
        let mut burst = Burst::new(300.0 + since_s);
        (burst.time, burst.frequency_is_absolute) =
            (Some(Signal { time_s: middle_s + since_s, ..down }.time()), true);
        Some((burst, down.frequency_hz / (1.0 + truth.crystal) - CARRIER_HZ))
    };

    let (mut records, mut places) = (Vec::new(), Vec::new());
    for serial in 0..NEAR + FAR {
        let is_near = serial < NEAR;
        let nearest_s = middle_s - if is_near { 0.0 } else { rng.random_range(3e3..6e4) };
        let position = loop {
            let it = Position {
                latitude: rng.random_range(-85.0..85.0),
                longitude: rng.random_range(-180.0..180.0),
            };
            let elevation =
                |after_s| satellite.elevation_deg(&Place::new(it, 0.0), nearest_s + after_s);
            if (20.0..50.0).contains(&elevation(0.0))
                && (elevation(-150.0) - elevation(150.0)).abs() < 10.0
            {
                break it;
            }
        };
        places.extend((!is_near).then_some(position));
        let message = Message::test_fgb(227, serial, None).unwrap();
        let frequency_hz = rng.random_range(406.025e6..406.04e6);
        for n in -4..=4 {
            let sent_s = nearest_s + 50.0 * f64::from(n) + rng.random_range(-2.5..2.5);
            let heard = |after_s| {
                satellite.hear(
                    &Place::new(position, 0.0),
                    Signal { time_s: sent_s + after_s, frequency_hz },
                )
            };
            let [Some(toa), Some(middle), Some(later), Some(own)] =
                [0.22, 0.26, 0.36, 0.26 + truth.later_s].map(heard)
            else {
                continue;
            };
            let mut add = |burst: Burst, relay: Relay| {
                let mut record = Record::received(message.clone(), burst);
                record.relay = Some(relay);
                records.push(record);
            };
            if let Some((mut burst, offset_hz)) =
                arrival(toa.time_s).filter(|_| is_near && truth.has_repeater)
            {
                (burst.frequency_hz, burst.frequency_sigma_hz) = (
                    Some(middle.frequency_hz + 0.03 * rng.sample::<f64, _>(StandardNormal)),
                    Some(0.03),
                );
                burst.drift_hz_per_s = Some((later.frequency_hz - middle.frequency_hz) / 0.1);
                let mut relay = Relay::new(Downlink::Sarr2, RelayChannel::Repeater);
                relay.carrier_offset_hz = Some(offset_hz);
                add(burst, relay);
            }
            let sent_down_s = if is_near {
                toa.time_s + rng.random_range(0.4..1.0)
            } else {
                middle_s + f64::from(n)
            };
            let Some((mut burst, _)) = arrival(sent_down_s) else { continue };
            let noise_hz = 0.3 * rng.sample::<f64, _>(StandardNormal);
            burst.frequency_hz =
                Some(406.05e6 + 40.0 + truth.scale * (own.frequency_hz - 406.05e6) + noise_hz);
            let mut relay = Relay::new(Downlink::Sarr2, RelayChannel::Processed);
            let ticks = if truth.counts {
                ((toa.time_s - epoch_s) / truth.tick_s).floor() as i64
            } else {
                rng.random()
            };
            (relay.stored, relay.carrier_found_s) = (!is_near, Some(0.0));
            relay.time_code = Some(ticks.rem_euclid(1 << 23) as u32);
            add(burst, relay);
        }
    }
    (records, places)
}

/// The checks, and the results for the far beacons.
fn locate(records: Vec<Record>) -> (Vec<StreamCheck>, Vec<Located>) {
    let (mut beacons, settings) = (Beacons::new(None), Scene::settings());
    records.into_iter().for_each(|record| beacons.add(record));
    let checks = beacons.check_streams();
    beacons.leave_out_stored();
    let locator = beacons.locator(&ORBITS, &settings);
    (checks, (NEAR as usize..beacons.all().len()).map(|it| locator.locate(it)).collect())
}

/// The far beacons of a pass share the error of its tick. If each pass has one chance in 20 of putting
/// them outside their radii, three of eight do so once in 170 times.
#[test]
fn far_beacons_are_placed_whatever_the_tick_the_instant_and_the_crystal() {
    let odd = Truth { tick_s: 0.019_096, scale: 1.000_5, later_s: -0.12, crystal: 50e-6, ..USUAL };
    let mut missed = 0;
    for (seed, truth) in (0..8).zip([USUAL, USUAL, odd, odd].into_iter().cycle()) {
        let (records, places) = pass(seed, truth);
        let (checks, far) = locate(records);
        assert!((checks[0].outcome.unwrap().1 / truth.tick_s - 1.0).abs() < 4e-5, "{checks:?}");
        assert_eq!(far.len(), places.len());
        let radii = far.iter().zip(places).map(|(located, place)| {
            let nearest = located.candidates().iter().min_by_key(|it| it.distance_m(place) as u64);
            let nearest = nearest.unwrap_or_else(|| panic!("{located:?}"));
            // 36 pairs over 400 s give the tick to 8 parts in a million: 0.5 s or 3.3 km in 17 hours.
            assert!(nearest.radius_95_m < 15e3, "{located:?}");
            nearest.distance_m(place) / nearest.radius_95_m
        });
        let worst = radii.fold(0.0, f64::max);
        assert!(worst < 3.0, "{worst} radii with seed {seed}");
        missed += u32::from(worst > 1.0);
    }
    assert!(missed < 3, "{missed}");
}

#[test]
fn a_stream_that_the_repeater_does_not_bear_out_gives_no_fix() {
    for (truth, fault) in [
        (Truth { scale: 1.06, ..USUAL }, StreamFault::Frequencies),
        (Truth { scale: -1.0, ..USUAL }, StreamFault::Frequencies),
        (Truth { counts: false, ..USUAL }, StreamFault::Times),
        (Truth { has_repeater: false, ..USUAL }, StreamFault::TooFew(0)),
    ] {
        let (checks, far) = locate(pass(1, truth).0);
        assert_eq!((checks[0].outcome, far.len()), (Err(fault), 0));
    }
}

#[test]
fn one_satellites_check_does_not_date_anothers_words() {
    let (mut records, _) = pass(2, USUAL);
    let relays = records.iter_mut().flat_map(|record| &mut record.relay);
    relays.filter(|relay| relay.stored).for_each(|relay| relay.carrier_found_s = Some(290.0));
    let (checks, far) = locate(records);
    assert_eq!(
        (checks.iter().filter(|it| it.outcome.is_ok()).count(), checks.len(), far.len()),
        (1, 2, 0)
    );
}

#[test]
fn records_that_are_given_twice_count_once() {
    let (records, _) = pass(3, USUAL);
    let [once, twice] = [records.clone(), [records.clone(), records].concat()].map(|records| {
        let (checks, far) = locate(records);
        (
            checks[0].outcome.unwrap().0,
            Vec::from_iter(far.iter().map(|it| it.fix.as_ref().unwrap().bursts)),
        )
    });
    assert_eq!(once, twice);
}
