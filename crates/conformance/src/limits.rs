//! The limits on the waveform, and the verdicts that follow from them.

use lut406_message::{BeaconType, Format, Generation, Message, Protocol};

use crate::measured::Measured;
use crate::quantity::{Quantity, Trust};
use crate::{Check, Obstacle, Setup, Verdict};

const NONE: f64 = f64::INFINITY;

/// A quantity, the section that limits it, and its least and greatest value.
type Limit = (Quantity, &'static str, [f64; 2]);

/// The kinds of first-generation beacon whose limits differ.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Ordinary,
    ReturnLink,
    DistressTracking,
}

/// What stood in the way of a whole burst.
#[derive(Clone, Copy, Default)]
pub(crate) struct Conditions {
    /// It spoils every quantity.
    pub total: Option<Obstacle>,
    pub is_clipped: bool,
    pub has_unsteady_gain: bool,
    /// The frequency at 0 Hz of the specimen.
    pub center_hz: Option<f64>,
}

fn first_generation(kind: Kind, length_ms: f64, channel_hz: Option<f64>) -> Vec<Limit> {
    let is_tracking = kind == Kind::DistressTracking;
    let rate = if kind == Kind::Ordinary { [396.0, 404.0] } else { [399.6, 400.4] };
    let edge = [50.0, if is_tracking { 150.0 } else { 250.0 }];
    let frequency = channel_hz.map_or([-NONE, NONE], |hz| {
        [hz - 5e3, hz + if (hz - 406.028e6).abs() < 500.0 { 2e3 } else { 5e3 }]
    });
    vec![
        (Quantity::Frequency, "T.001 2.3.1", frequency),
        (Quantity::BurstLength, "T.001 2.2.2", [0.99 * length_ms, 1.01 * length_ms]),
        (Quantity::CarrierLength, "T.001 2.2.3", [158.4, 161.6]),
        (Quantity::PowerRise, "T.001 2.3.2", [-NONE, if is_tracking { 2.0 } else { 5.0 }]),
        (Quantity::BitRate, "T.001 2.2.4", rate),
        (Quantity::PositiveDeviation, "T.001 2.3.6", [1.0, 1.2]),
        (Quantity::NegativeDeviation, "T.001 2.3.6", [1.0, 1.2]),
        (Quantity::ModulationRise, "T.001 2.3.6", edge),
        (Quantity::ModulationFall, "T.001 2.3.6", edge),
        (Quantity::Asymmetry, "T.001 2.3.6", [-NONE, 0.05]),
        (Quantity::ShortTermStability, "T.001 2.3.1", [-NONE, 2.0]),
        (Quantity::Mask, "T.001 2.3.4", [-NONE, 0.0]),
    ]
}

const SECOND_GENERATION: [Limit; 12] = [
    (Quantity::Frequency, "T.018 2.3.1.1", [406_048_800.0, 406_051_200.0]),
    (Quantity::BurstLength, "T.018 2.2.2", [999.0, 1001.0]),
    (Quantity::PowerRise, "T.018 2.4.1", [-NONE, 0.5]),
    (Quantity::PowerFall, "T.018 2.4.1", [-NONE, 0.5]),
    (Quantity::ChipRate, "T.018 2.3.1.2", [38_399.4, 38_400.6]),
    (Quantity::PreambleChipRate, "T.018 2.3.1.2", [38_399.4, 38_400.6]),
    (Quantity::ChipRateChange, "T.018 2.3.1.2", [-0.6, 0.6]),
    (Quantity::IqOffset, "T.018 2.3.3", [0.49, 0.51]),
    (Quantity::IqImbalance, "T.018 2.3.3", [-NONE, 0.15]),
    (Quantity::ErrorVector, "T.018 2.3.3", [-NONE, 2.5]),
    (Quantity::ShortTermStability, "T.018 2.3.1.1", [-NONE, 7.4]),
    (Quantity::Mask, "T.018 2.3.2", [-NONE, 0.0]),
];

/// Whether a first-generation burst should last 520 ms. A self-test may stop after bit 112, but
/// for that of an ELT(DT) (T.001 4.5.4).
pub(crate) fn is_due_long(measured: &Measured, message: Option<&Message>) -> bool {
    let says_long = message.map(|message| message.fields().format == Some(Format::Long));
    let may_stop =
        measured.self_test == Some(true) && message.map(kind) != Some(Kind::DistressTracking);
    let is_long = measured.llrs.is_empty() || measured.llrs.len() > (112 + 144) / 2;
    says_long.map_or(is_long, |says_long| says_long && (is_long || !may_stop))
}

fn kind(message: &Message) -> Kind {
    let fields = message.fields();
    match (fields.protocol, fields.beacon_type) {
        (Some(Protocol::EltDt), _) | (_, Some(BeaconType::EltDt)) => Kind::DistressTracking,
        (Some(Protocol::ReturnLink), _) => Kind::ReturnLink,
        _ => Kind::Ordinary,
    }
}

/// Every check of the waveform.
pub(crate) fn checks(
    measured: &Measured,
    message: Option<&Message>,
    conditions: Conditions,
    setup: &Setup,
) -> Vec<Check> {
    let length_ms = if is_due_long(measured, message) { 520.0 } else { 440.0 };
    let all = |kind| {
        let limits = match measured.generation {
            Some(Generation::Second) => SECOND_GENERATION.to_vec(),
            _ => first_generation(kind, length_ms, setup.label.channel_hz),
        };
        limits.into_iter().map(|limit| check(limit, measured, conditions, setup))
    };
    if let Some(message) = message {
        return all(kind(message)).collect();
    }
    let both = all(Kind::Ordinary).zip(all(Kind::DistressTracking));
    let either = |(loose, tight): (Check, Check)| {
        let is_open = loose.verdict == Verdict::Pass && tight.verdict != Verdict::Pass;
        loose.unless(is_open.then_some(Obstacle::Kind))
    };
    both.map(either).collect()
}

fn check(
    (quantity, section, limits): Limit,
    measured: &Measured,
    conditions: Conditions,
    setup: &Setup,
) -> Check {
    let (name, title, unit, trust) = quantity.describe();
    let is_frequency = quantity == Quantity::Frequency;
    let mut bare = measured.readings.get(&quantity).copied();
    if is_frequency {
        bare = bare.zip(conditions.center_hz).map(|(offset, center_hz)| offset.plus(center_hz));
    }
    // A share of the value covers a time, a rate and a frequency alike.
    let reading = bare.map(|it| it.within(it.value.abs() * setup.clock_share()));
    let mut check = Check::new(name, title, section, Verdict::Pass).judging(reading, unit, limits);

    let is_open = matches!(check.verdict, Verdict::Unknown(_));
    let is_sharp = bare.is_some_and(|it| !matches!(Verdict::of(it, limits), Verdict::Unknown(_)));
    let has_bad_gain = conditions.has_unsteady_gain || setup.has_automatic_gain;
    let obstacles = [
        (is_frequency && conditions.center_hz.is_none(), Obstacle::Center),
        (is_frequency && limits[1].is_infinite(), Obstacle::Channel),
        (trust == Trust::Calibration && setup.clock_error_ppm.is_none(), Obstacle::Clock),
        (trust == Trust::Calibration && is_open && is_sharp, Obstacle::CoarseClock),
        (
            !matches!(trust, Trust::Calibration | Trust::Timing) && conditions.is_clipped,
            Obstacle::Clipping,
        ),
        (
            has_bad_gain && (trust == Trust::Gain || quantity == Quantity::ErrorVector),
            Obstacle::Gain,
        ),
        (
            trust == Trust::Purity && check.verdict == Verdict::Fail && !setup.is_reference,
            Obstacle::Radio,
        ),
    ];
    let first = obstacles.into_iter().find(|&(is_there, _)| is_there).map(|(_, obstacle)| obstacle);
    let spoiled = conditions.total.or(measured.obstacles.get(&quantity).copied());
    // No uncertainty is known of a value that something has spoiled.
    if spoiled.is_some() || matches!(first, Some(Obstacle::Clipping | Obstacle::Gain)) {
        check.uncertainty = None;
    }
    if matches!(spoiled, Some(Obstacle::Cut | Obstacle::Overlap | Obstacle::Weak)) {
        check.value = None;
    }
    check.unless(spoiled.or(first))
}
