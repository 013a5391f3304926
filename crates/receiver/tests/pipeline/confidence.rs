//! Whether what the receiver doubts is wrong as often as it says.

use lut406_message::codes::FGB_SECOND;
use lut406_synth::{Fading, Tolerances};

use super::*;

const BURSTS: u32 = 400;
const PERIOD_S: f64 = 0.75;

/// Each claim's doubt, and whether it was wrong.
type Claims = Vec<(f64, bool)>;

/// The claims about each soft bit and about each second field, accepted or not.
fn claims(cn0_dbhz: f64, fading: Option<Fading>) -> [Claims; 2] {
    let one = |n: u32| {
        let mut beacon = beacon(0, 0.4 + PERIOD_S * f64::from(n), cn0_dbhz);
        beacon.message = message_at(n.wrapping_mul(0x9E37_79B9) >> 8, 80.0 * f64::from(n).sin());
        let beacon = beacon
            .with_frequency(CENTER_HZ + 500.0 * f64::from(n).cos())
            .with_tolerances(Tolerances::random(n.into()));
        fading.map_or(beacon.clone(), |fading| beacon.with_fading(fading))
    };
    let mut scene =
        scene(PERIOD_S * f64::from(BURSTS) + 0.4, &(0..BURSTS).map(one).collect::<Vec<_>>());
    scene.rate_hz = 8e3;
    let (truth, mut claims) = (scene.truth().unwrap(), [Claims::new(), Claims::new()]);
    for trace in Run::captured(&scene).captures.iter().flat_map(|capture| &capture.traces) {
        // A frame that has slipped, or was read upside down, has a doubt of its own.
        let sent = truth.iter().find(|sent| (sent.toa_s - trace.start_s).abs() < 1e-3);
        let Some(sent) = sent.filter(|_| trace.name == "soft_bit" && trace.values.len() == 120)
        else {
            continue;
        };
        let bits = sent.message.on_air_bits().unwrap();
        let opposed = trace.values.iter().zip(bits).filter(|&(&llr, &bit)| (llr < 0.0) != bit);
        if 2 * opposed.count() > bits.len() {
            continue;
        }
        let bit = |(&llr, &bit): (&f32, &bool)| {
            (1.0 / (1.0 + f64::from(llr.abs()).exp()), (llr < 0.0) != bit)
        };
        claims[0].extend(trace.values.iter().zip(bits).map(bit));
        let field = FGB_SECOND.decode_soft(&trace.values[82..]);
        claims[1].push((field.doubt(0.0), field.word != bits[82..]));
    }
    claims
}

/// In each decade of doubt, the wrong claims are those expected, within a quarter and three standard
/// deviations, and one more for the skew of a small count. Being too careful by half is allowed.
#[track_caller]
fn assert_honest(claims: &Claims) {
    assert!(claims.len() > BURSTS as usize / 2);
    for decade in 0..5 {
        let within = |claim: &&(f64, bool)| (-claim.0.log10()).floor() == f64::from(decade);
        let expected: f64 = claims.iter().filter(within).map(|claim| claim.0).sum();
        let wrong = claims.iter().filter(within).filter(|claim| claim.1).count() as f64;
        let scatter = 3.0 * expected.sqrt() + 1.0;
        assert!(
            (0.5 * expected - scatter..=1.25 * expected + scatter).contains(&wrong),
            "10^-{decade}: {wrong} for {expected}"
        );
    }
}

#[test]
fn doubt_comes_true_by_decade_in_white_noise() {
    claims(27.5, None).iter().for_each(assert_honest);
}

#[test]
fn doubt_comes_true_by_decade_on_foot() {
    claims(32.0, Some(Fading::new(1.5, 0.5))).iter().for_each(assert_honest);
}

#[test]
fn doubt_comes_true_by_decade_in_a_car() {
    claims(35.0, Some(Fading::new(25.0, 0.0))).iter().for_each(assert_honest);
}
