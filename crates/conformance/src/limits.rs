//! The limits on the waveform, and the verdicts that follow from them.

use lut406_message::{BeaconType, Format, Generation, Message, Protocol};

use crate::measured::Measured;
use crate::quantity::{Quantity, Trust};
use crate::reading::Reading;
use crate::{Check, Flaw, Obstacle, Setup, Verdict};

const NONE: f64 = f64::INFINITY;

/// The lowest and the highest channel that beacons have been given (T.012 annex H).
const CHANNELS_HZ: [f64; 2] = [406.022e6, 406.076e6];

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
    /// How long the transmitter was on at the least, by its power alone.
    pub least_length_s: f64,
    /// The frequency at 0 Hz of the specimen.
    pub center_hz: Option<f64>,
}

fn first_generation(kind: Kind, length_ms: f64, channel_hz: Option<f64>) -> Vec<Limit> {
    let is_tracking = kind == Kind::DistressTracking;
    let rate = if kind == Kind::Ordinary { [396.0, 404.0] } else { [399.6, 400.4] };
    let edge = [50.0, if is_tracking { 150.0 } else { 250.0 }];
    let frequency = channel_hz.map_or([CHANNELS_HZ[0] - 5e3, CHANNELS_HZ[1] + 5e3], |hz| {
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
        let checks = limits.into_iter().map(|limit| check(limit, measured, conditions, setup));
        checks.chain([dropout(measured, conditions)])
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

fn dropout(measured: &Measured, conditions: Conditions) -> Check {
    let is_second = measured.generation == Some(Generation::Second);
    let section = if is_second { "T.018 2.2.2" } else { "T.001 2.3.2" };
    let check = Check::new("power_dropout_ms", "Time without power", section, Verdict::Pass);
    let Some(dropout) = measured.dropout.filter(|_| measured.generation.is_some()) else {
        return check.unless(conditions.total.or(Some(Obstacle::Noise)));
    };
    let (length_ms, window_ms) = (1e3 * dropout.length_s, 1e3 * dropout.window_s);
    let check = Check { value: Some(length_ms), unit: "ms", high: Some(0.0), ..check };
    let check = match length_ms > 0.0 {
        true => Check { uncertainty: Some(window_ms), verdict: Verdict::Fail, ..check },
        false => Check { uncertainty: Some(0.0), ..check }
            .noting(format!("none of {window_ms:.1} ms or longer")),
    };
    check.unless(conditions.total.filter(|&it| it != Obstacle::Dropout).or(dropout.doubt))
}

/// A limit holds for the whole burst, so a part that fares worse than the mean has the last word.
fn check(limit: Limit, measured: &Measured, conditions: Conditions, setup: &Setup) -> Check {
    let (quantity, _, [low, high]) = limit;
    let judge = |reading| judge(limit, reading, measured, conditions, setup);
    let whole = judge(measured.readings.get(&quantity).copied());
    let least_ms = 1e3 * conditions.least_length_s * (1.0 - setup.clock_share());
    if quantity == Quantity::BurstLength && least_ms > high && whole.verdict != Verdict::Fail {
        return Check { value: Some(least_ms), uncertainty: None, verdict: Verdict::Fail, ..whole }
            .noting("the transmitter stayed on for this long or longer");
    }
    let outside = |it: &Reading| (low - it.range().start).max(it.range().end - high);
    let parts = measured.parts.iter().filter(|it| it.0 == quantity).map(|it| it.1);
    let worst = parts
        .map(|part| (judge(Some(part)), outside(&part)))
        .max_by(|a, b| a.0.verdict.rank().cmp(&b.0.verdict.rank()).then(a.1.total_cmp(&b.1)));
    match (worst, whole.value) {
        (Some((part, _)), Some(mean)) if part.verdict.rank() > whole.verdict.rank() => part.noting(
            format!("in the worst part of the burst; the mean is {mean:.3} {}", whole.unit),
        ),
        _ => whole,
    }
}

fn judge(
    (quantity, section, limits): Limit,
    mut bare: Option<Reading>,
    measured: &Measured,
    conditions: Conditions,
    setup: &Setup,
) -> Check {
    let (name, title, unit, trust) = quantity.describe();
    let is_frequency = quantity == Quantity::Frequency;
    if is_frequency {
        bare = bare.zip(conditions.center_hz).map(|(offset, center_hz)| offset.plus(center_hz));
    }
    // A share of the value covers a time, a rate and a frequency alike.
    let reading = bare.map(|it| it.within(it.value.abs() * setup.clock_share()));
    let mut check = Check::new(name, title, section, Verdict::Pass).judging(reading, unit, limits);

    let is_open = matches!(check.verdict, Verdict::Unknown(_));
    let is_sharp = bare.is_some_and(|it| !matches!(Verdict::of(it, limits), Verdict::Unknown(_)));
    let has_bad_gain = conditions.has_unsteady_gain || setup.has_automatic_gain;
    let has_channel =
        setup.label.channel_hz.is_some() || measured.generation == Some(Generation::Second);
    let is_impure = trust == Trust::Purity && check.verdict == Verdict::Fail;
    let obstacles = [
        (is_frequency && conditions.center_hz.is_none(), Obstacle::Center),
        (is_frequency && !has_channel && check.verdict != Verdict::Fail, Obstacle::Channel),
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
        (is_impure && !setup.is_reference, Obstacle::Radio),
        (is_impure && measured.flaws.contains(&Flaw::Reflection), Obstacle::Reflection),
    ];
    let first = obstacles.into_iter().find(|&(is_there, _)| is_there).map(|(_, obstacle)| obstacle);
    let spoiled = conditions.total.or(measured.obstacles.get(&quantity).copied());
    // No uncertainty is known of a value that something has spoiled.
    if spoiled.is_some() || matches!(first, Some(Obstacle::Clipping | Obstacle::Gain)) {
        check.uncertainty = None;
    }
    use Obstacle::{Cut, LostSamples, Overlap, Weak};
    if matches!(spoiled, Some(Cut | LostSamples | Overlap | Weak)) {
        check.value = None;
    }
    check.unless(spoiled.or(first)).advisory(trust == Trust::Purity && !setup.is_reference)
}
