//! Two low satellites that are up at once.

use lut406_locate::{Antenna, Measurement, Orbits, Settings, locate};
use lut406_message::Position;
use lut406_record::Downlink;
use lut406_synth::sky::{Place, Satellite, Signal};

#[test]
fn the_carriers_doppler_says_which_of_two_satellites_it_was() {
    // Both orbits pass near the pole each time round.
    let (here, there) = (
        Position { latitude: 80.0, longitude: 10.0 },
        Position { latitude: 76.0, longitude: 40.0 },
    );
    let (antenna, beacon, satellite) =
        (Place::new(here, 0.0), Place::new(there, 0.0), &Satellite::low()[0]);
    // A twin on the same track, two minutes behind. The digits add up as before.
    let twin = satellite.elements().replace("99001", "99010").replace("26999A", "26995A");
    let twin = twin.replace("26154.00000000", "26154.00130000");
    let orbits: Orbits = format!("{}{twin}", satellite.elements()).parse().unwrap();

    let is_high = |time_s: &f64| {
        [antenna, beacon].iter().all(|it| satellite.elevation_deg(it, *time_s) > 35.0)
    };
    let middle_s = (30..).map(|n| 10.0 * f64::from(n)).find(is_high).unwrap() + 60.0;
    let measure = |burst: i32| {
        let sent = Signal { time_s: middle_s + 50.0 * f64::from(burst), frequency_hz: 406.04e6 };
        let aboard = satellite.hear(&beacon, sent).unwrap();
        let down = satellite.send(&antenna, Signal { frequency_hz: 1544.503e6, ..aboard }).unwrap();
        let mut measurement = Measurement::new(down.time(), aboard.frequency_hz);
        (measurement.downlink, measurement.frequency_sigma_hz) = (Some(Downlink::Sarr1), Some(0.1));
        measurement.carrier_offset_hz = Some(down.frequency_hz - 1544.5e6);
        measurement
    };
    let mut pass: Vec<_> = (-3..=3).map(measure).collect();
    let mut settings = Settings::default();
    settings.antenna = Some(Antenna::new(here, 0.0));
    let near = |pass: &[Measurement]| {
        let fix = locate(pass, &orbits, &settings).unwrap();
        let holds = fix.candidates.iter().any(|it| it.distance_m(there) < it.radius_95_m);
        (holds, fix.candidates.len())
    };
    assert!(matches!(near(&pass), (true, 1..=2)), "{:?}", near(&pass));
    pass.iter_mut().for_each(|measurement| measurement.carrier_offset_hz = None);
    assert!(matches!(near(&pass), (true, 3..)), "{:?}", near(&pass));
}
