//! The intervals between a beacon's bursts: their lengths, their order and their randomness.

use lut406_dsp::statistics::variance;
use lut406_message::{Generation, Message};

use crate::reading::Reading;
use crate::series::{NEW_TEST_S, is_tracking, section};
use crate::{Check, Obstacle, Verdict};

/// Intervals that are this unlikely to be so alike by chance are not random. They pass from the
/// second chance up.
const FIXED_CHANCE: f64 = 1e-6;
const RANDOM_CHANCE: f64 = 1e-3;

/// One stage of a schedule.
#[derive(Clone, Copy, PartialEq)]
struct Stage {
    seconds: [f64; 2],
    /// The most intervals in a row.
    most: usize,
    is_random: bool,
}

const ENDLESS: usize = usize::MAX;

const fn fixed(seconds: [f64; 2], most: usize) -> Stage {
    Stage { seconds, most, is_random: false }
}

const fn random(seconds: [f64; 2], most: usize) -> Stage {
    Stage { seconds, most, is_random: true }
}

/// The stages that a beacon may be in: the start of a test need not be its activation.
fn stages(message: &Message) -> Vec<Stage> {
    // A crash restarts an ELT(DT)'s 24 quick bursts, and leads to the slow stage (T.001 4.5.10.3).
    let (quick, slow) = (2 * 24 - 1, random([115.0, 125.0], ENDLESS));
    let (ordinary, tracking) = (random([47.5, 52.5], ENDLESS), random([27.0, 30.0], ENDLESS));
    let middle = fixed([9.8, 10.0], 18);
    match (message.generation(), is_tracking(message)) {
        _ if message.is_cancellation() => vec![fixed([9.5, 10.5], 9)],
        (Generation::First, false) => vec![ordinary],
        // A burst with the operator's designator splits an interval in two.
        (Generation::First, true) => {
            let split = [fixed([4.3, 5.5], quick + 2), fixed([11.5, 15.5], 2)];
            [&split[..], &[middle, tracking, ordinary, slow]].concat()
        }
        // It may go on as an automatic ELT, from the start of that schedule (T.018 4.5.16.3).
        (_, true) => {
            vec![fixed([4.8, 5.0], quick), middle, tracking, random([25.0, 35.0], ENDLESS), slow]
        }
        // Six bursts, and then 59, or 119 with two-way communication.
        _ => vec![fixed([4.8, 5.0], 5), random([25.0, 35.0], 119), slow],
    }
}

/// The checks of one or more intervals.
pub(crate) fn checks(intervals: &[Reading], message: &Message) -> Vec<Check> {
    let (stages, section) = (stages(message), section(message, "T.001 2.2.1", "T.018 2.2.1"));
    let nearest = |&interval: &Reading| {
        let nearer = |best: Stage, it: &Stage| {
            if outside(it, interval).max(0.0) < outside(&best, interval).max(0.0) {
                *it
            } else {
                best
            }
        };
        (interval, stages.iter().fold(stages[0], nearer))
    };
    let all: Vec<_> = intervals.iter().map(nearest).collect();
    let checks = [period(&all, &stages, section), run(&all, section), randomness(&all, section)];
    checks.into_iter().flatten().collect()
}

fn outside(Stage { seconds: [low, high], .. }: &Stage, interval: Reading) -> f64 {
    (low - interval.value).max(interval.value - high)
}

fn extremes(seconds: &[f64]) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| seconds.iter().copied().fold(seconds[0], pick))
}

/// The value is the interval that fits least. Their spread is for information: a perfect generator
/// often breaks the rules on it.
fn period(all: &[(Reading, Stage)], stages: &[Stage], section: &'static str) -> Option<Check> {
    let judged = |&(interval, stage): &(Reading, Stage)| {
        let check =
            Check::new("repetition_period_s", "Interval between bursts", section, Verdict::Pass);
        let check = check.judging(Some(interval), "s", stage.seconds);
        let is_sum = |&Stage { seconds: [low, high], .. }: &Stage| {
            let bursts = (interval.range().end / low).floor();
            bursts >= 2.0 && interval.range().start <= bursts * high
        };
        let may_hide_one = interval.value > NEW_TEST_S || stages.iter().any(is_sum);
        let is_open = check.verdict == Verdict::Fail && may_hide_one;
        (outside(&stage, interval), check.unless(is_open.then_some(Obstacle::Missed)))
    };
    let badness = |(outside, check): &(f64, Check)| (check.verdict.rank(), *outside);
    let (_, worst) =
        all.iter().map(judged).reduce(|a, b| if badness(&b) > badness(&a) { b } else { a })?;
    let seconds: Vec<_> = all.iter().map(|(interval, _)| interval.value).collect();
    let ([least, most], count) = (extremes(&seconds), seconds.len());
    let spread = variance(&seconds).sqrt();
    Some(worst.noting(format!("the worst of {count}, from {least:.2} to {most:.2} s, with a standard deviation of {spread:.2} s")))
}

fn fits((interval, stage): &(Reading, Stage)) -> bool {
    outside(stage, *interval) <= interval.margin
}

/// The stage that has gone on longest for what it may.
fn run(all: &[(Reading, Stage)], section: &'static str) -> Option<Check> {
    let runs = all.chunk_by(|a, b| a.1 == b.1 && fits(a) && fits(b));
    let share = |run: &&[(Reading, Stage)]| run.len() as f64 / run[0].1.most as f64;
    let runs = runs.filter(|run| fits(&run[0]) && run[0].1.most != ENDLESS);
    let run = runs.max_by(|a, b| share(a).total_cmp(&share(b)))?;
    let Stage { seconds: [low, high], most, .. } = run[0].1;
    let check = Check::new("repetition_run", "Intervals in one stage", section, Verdict::Pass);
    let count = Reading::gaussian(run.len() as f64, 0.0);
    let check = check.judging(Some(count), "", [f64::NEG_INFINITY, most as f64]);
    Some(check.noting(format!("in a row, of {low} to {high} s")))
}

/// The range of the intervals in the random stage that has the least likely one.
fn randomness(all: &[(Reading, Stage)], section: &'static str) -> Option<Check> {
    let judged = |(_, stage): &(Reading, Stage)| {
        let own = || all.iter().filter(|it| it.1 == *stage && fits(it)).map(|it| it.0);
        let seconds: Vec<_> = own().map(|it| it.value).collect();
        let count = seconds.len() as f64;
        (stage.is_random && count >= 2.0).then_some(())?;
        let [least, most] = extremes(&seconds);
        let range = Reading::gaussian(most - least, 0.0)
            .within(2.0 * own().map(|it| it.margin).fold(0.0, f64::max));
        // So many uniform draws lie within a share r of their span with a chance under n·rⁿ⁻¹.
        let width_s = stage.seconds[1] - stage.seconds[0];
        let range_s = |chance: f64| width_s * (chance / count).powf((count - 1.0).recip());
        let title = "Range of the random intervals";
        let check = Check::new("repetition_range_s", title, section, Verdict::Pass);
        let check = check.judging(
            Some(range),
            "s",
            [(range_s(FIXED_CHANCE) * 1e6).floor() / 1e6, f64::INFINITY],
        );
        let is_open =
            check.verdict != Verdict::Fail && range.range().start < range_s(RANDOM_CHANCE);
        let note = format!(
            "a good beacon has {count} intervals with a range under this limit \
             only once in a million tests"
        );
        Some(check.noting(note).unless(is_open.then_some(Obstacle::FewBursts)).advisory(is_open))
    };
    let firsts = all.chunk_by(|a, b| a.1 == b.1).map(|run| &run[0]);
    firsts.filter_map(judged).max_by_key(|check| check.verdict.rank())
}
