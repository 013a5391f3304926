//! What only several bursts of one beacon show: their schedule, and their stability.

use lut406_dsp::LeastSquares;
use lut406_dsp::statistics::mean;
use lut406_message::{BeaconType, Generation, Message, Protocol};

use crate::reading::Reading;
use crate::{Check, Obstacle, Setup, Verdict, schedule};

/// The bursts of one measurement of medium-term stability (T.001 2.3.1).
const MEDIUM_TERM_BURSTS: usize = 18;

/// Nobody starts a self-test again this soon. After the second time, they surely did.
const REPEAT_S: f64 = 3.0;
pub(crate) const NEW_TEST_S: f64 = 130.0;

/// One burst of a beacon.
pub(crate) struct Sent {
    pub start_s: Reading,
    pub frequency_hz: Option<Reading>,
    pub is_self_test: bool,
    pub is_cancellation: bool,
}

/// The checks that the last of `all` makes possible. They all sent the ID of `message`.
pub(crate) fn checks(all: &[Sent], message: &Message, setup: &Setup) -> Vec<Check> {
    let Some(last) = all.last() else { return Vec::new() };
    let is_alike = |it: &&Sent| {
        (it.is_self_test, it.is_cancellation) == (last.is_self_test, last.is_cancellation)
    };
    let run = &all[all.len() - all.iter().rev().take_while(is_alike).count()..];
    let interval = |[a, b]: &[Sent; 2]| {
        let seconds = b.start_s.value - a.start_s.value;
        Reading::gaussian(seconds, 0.0)
            .within(a.start_s.margin + b.start_s.margin + seconds * setup.clock_share())
    };
    let intervals: Vec<_> = run.array_windows().map(interval).collect();
    match intervals.last() {
        None => Vec::new(),
        Some(&interval) if last.is_self_test => {
            Vec::from_iter(repeated_self_test(interval, message))
        }
        Some(_) => schedule::checks(&intervals, message)
            .into_iter()
            .chain(medium_term(run, message, setup))
            .collect(),
    }
}

pub(crate) fn section(
    message: &Message,
    first: &'static str,
    second: &'static str,
) -> &'static str {
    if message.generation() == Generation::First { first } else { second }
}

pub(crate) fn is_tracking(message: &Message) -> bool {
    let fields = message.fields();
    fields.beacon_type == Some(BeaconType::EltDt) || fields.protocol == Some(Protocol::EltDt)
}

fn repeated_self_test(interval: Reading, message: &Message) -> Option<Check> {
    let section = section(message, "T.001 4.5.4", "T.018 4.5.4");
    let check = Check::new("self_test_single", "One burst in a self-test", section, Verdict::Fail);
    let check = check.noting(format!("another came {:.1} s before", interval.value));
    (interval.value < NEW_TEST_S)
        .then(|| check.unless((interval.value > REPEAT_S).then_some(Obstacle::Pressed)))
}

fn medium_term(run: &[Sent], message: &Message, setup: &Setup) -> Vec<Check> {
    let applies = message.generation() == Generation::First && !is_tracking(message);
    let Some(run) = run.last_chunk::<MEDIUM_TERM_BURSTS>().filter(|_| applies) else {
        return Vec::new();
    };
    let [slope, residual] = fit_frequencies(run).map_or([None; 2], |both| both.map(Some));
    let check = |name, title, reading, unit, limits| {
        let check =
            Check::new(name, title, "T.001 2.3.1", Verdict::Pass).judging(reading, unit, limits);
        let check =
            check.noting("over the last 18 bursts; the limit holds after 15 minutes of warming up");
        check
            .unless((!setup.is_reference).then_some(Obstacle::Reference))
            .advisory(!setup.is_reference)
    };
    vec![
        check("medium_term_slope_ppb_per_min", "Medium-term slope", slope, "ppb/min", [-1.0, 1.0]),
        check(
            "medium_term_residual_ppb",
            "Medium-term residual",
            residual,
            "ppb",
            [f64::NEG_INFINITY, 3.0],
        ),
    ]
}

/// The slope of the frequencies, and their rms error about it.
fn fit_frequencies(run: &[Sent]) -> Option<[Reading; 2]> {
    const PPB_HZ: f64 = 0.40605;
    let (first_s, first_hz) = (run[0].start_s.value, run[0].frequency_hz?.value);
    let point = |it: &Sent| {
        Some((
            (it.start_s.value - first_s) / 60.0,
            it.frequency_hz?.plus(-first_hz).scaled(PPB_HZ.recip()),
        ))
    };
    let points: Vec<_> = run.iter().map(point).collect::<Option<_>>()?;
    let mut line = LeastSquares::default();
    points.iter().for_each(|(minutes, ppb)| line.add([1.0, *minutes], ppb.value, 1.0));
    let sigma = mean(points.iter().map(|(_, ppb)| (ppb.uncertainty / 2.0).powi(2))).sqrt();
    let (spread, [start, slope]) = (line.variance([0.0, 1.0])?, line.solve()?);
    let rms =
        mean(points.iter().map(|(minutes, ppb)| (ppb.value - start - slope * minutes).powi(2)))
            .sqrt();
    Some([Reading::gaussian(slope, sigma * spread.sqrt()), Reading::gaussian(rms, sigma)])
}
