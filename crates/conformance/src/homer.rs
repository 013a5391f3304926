//! Measures a 121.5 MHz homer pulse by pulse, which takes no more than a self-test's few sweeps.

use std::f64::consts::TAU;
use std::ops::Range;

use lut406_dsp::statistics::{mean, quantile, variance};
use lut406_dsp::{Complex32, Complex64, Resampler, Span, widen};
use lut406_record::homer::NOMINAL_HZ;

use crate::energy_detector::power;
use crate::reading::Reading;
use crate::{Check, LineKind, Obstacle, Plot, Setup, Verdict};

/// The channel is taken at this rate, which shows edges of 50 µs, and is flat over this share of it.
const RATE_HZ: f64 = 24e3;
const FLAT: f64 = 0.42;

/// The homer is on in those blocks of this length that have a quarter of its power.
const BLOCK_S: f64 = 0.01;

/// A pulse begins and ends this share of the swing beyond its middle. With a swing of so many
/// standard deviations, noise makes a false one once in 10¹⁰ samples.
const HYSTERESIS: f64 = 0.2;
const LEAST_SWING: f64 = 9.0;

/// The tone is the mean over this long, or over one cycle.
const TONE_S: f64 = 3e-3;

/// A tone that moves by less than this does not sweep.
const LEAST_SWEEP_HZ: f64 = 100.0;

/// A curved sweep is up to twice as steep at one end as on average.
const STEEPEST: f64 = 2.0;

/// What the channel's filter does to the middle of the shortest pulse, and to its length.
const DEPTH_BIAS: f64 = 0.03;
const DUTY_BIAS: f64 = 0.005;

/// No Cospas-Sarsat standard limits the homer.
const SECTION: &str = "Usual limit";

/// The name, title, unit and limits of each check, in the order of `measure`.
const LIMITS: [(&str, &str, &str, [f64; 2]); 7] = [
    ("homer_frequency_hz", "Homer's frequency", "Hz", [NOMINAL_HZ - 6075.0, NOMINAL_HZ + 6075.0]),
    ("homer_sweep_rate_hz", "Homer's sweep rate", "Hz", [2.0, 4.0]),
    ("homer_low_tone_hz", "Homer's lowest tone", "Hz", [300.0, f64::INFINITY]),
    ("homer_high_tone_hz", "Homer's highest tone", "Hz", [f64::NEG_INFINITY, 1600.0]),
    ("homer_sweep_span_hz", "Homer's span of tones", "Hz", [700.0, f64::INFINITY]),
    ("homer_duty_percent", "Homer's duty", "%", [33.0, 55.0]),
    // It cannot be over 100 %.
    ("homer_depth_percent", "Homer's depth", "%", [85.0, f64::INFINITY]),
];

/// What was found of a homer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HomerReport {
    /// Its frequency, sweep, duty and depth.
    pub checks: Vec<Check>,
    /// Its tone over time.
    pub plots: Vec<Plot>,
}

/// One cycle of the tone.
struct Cycle {
    /// When it rises, falls and rises again, in samples.
    edges: [f64; 3],
    /// The power in the middle of its pulse, and of its pause.
    powers: [f64; 2],
    /// The turn of the carrier from sample to sample, within the pulse.
    turn: Complex64,
}

type Found = Result<Reading, Obstacle>;

impl HomerReport {
    /// Of a recording in which nothing could be measured, for that reason.
    pub fn unknown(why: Obstacle) -> Self {
        Self::judge([Err(why); 7], Vec::new(), &Setup::default())
    }

    /// Measures the signal that is within 1 kHz or so of `frequency_hz`, in a few seconds of IQ
    /// around `center_hz`. It needs some 60 dB-Hz.
    pub fn measure(
        samples: &[Complex32],
        rate_hz: f64,
        center_hz: f64,
        frequency_hz: f64,
        setup: &Setup,
    ) -> Self {
        let offset_hz = frequency_hz - center_hz;
        if !(FLAT * RATE_HZ + offset_hz.abs()..1e9).contains(&(rate_hz / 2.0)) {
            return Self::unknown(Obstacle::HomerBandwidth);
        }
        let count = (samples.len() as f64 / rate_hz * RATE_HZ) as usize;
        let channel = Resampler::new(rate_hz, RATE_HZ, FLAT * RATE_HZ);
        let channel = channel.extract(Span::new(samples, rate_hz), offset_hz, 0.0, count);
        let (found, plots) = measure(&channel, frequency_hz);
        Self::judge(found, plots, setup)
    }

    fn judge(found: [Found; 7], plots: Vec<Plot>, setup: &Setup) -> Self {
        let check = |((name, title, unit, limits), found): ((_, _, _, [f64; 2]), Found)| {
            let is_frequency = name == LIMITS[0].0;
            let timed = |it: Reading| {
                let most = it.value.abs() * setup.clock_share();
                it.within(most).blaming(Obstacle::CoarseClock, most > it.margin)
            };
            let check = Check::new(name, title, SECTION, Verdict::Pass);
            let check = check.judging(found.ok().map(timed), unit, limits);
            let has_no_clock = is_frequency && setup.clock_error_ppm.is_none();
            let check = check.unless(found.err().or(has_no_clock.then_some(Obstacle::Clock)));
            let is_depth = name == LIMITS[6].0;
            let is_past = is_depth && check.verdict == Verdict::Fail;
            check.unless(is_past.then_some(Obstacle::Unverified)).advisory(is_depth)
        };
        Self { checks: LIMITS.into_iter().zip(found).map(check).collect(), plots }
    }
}

fn measure(channel: &[Complex32], frequency_hz: f64) -> ([Found; 7], Vec<Plot>) {
    let runs = runs(channel);
    let sizes = || runs.iter().flat_map(|run| &channel[run.clone()]).map(|it| f64::from(it.norm()));
    // A duty of 10 to 90 % leaves both of these on a level.
    let [low, high] = [0.04, 0.96].map(|share| quantile(sizes(), share).unwrap_or(0.0));
    let cut = |levels| Vec::from_iter(runs.iter().map(|run| cycles(channel, run.clone(), levels)));
    // Noise moves those outwards, so the cycles are cut again between the levels that they show.
    let runs = levels(&cut([low, high])).map(|(levels, _)| cut(levels)).unwrap_or_default();
    let is_clear =
        |([low, high], noise): &([f64; 2], f64)| high - low > LEAST_SWING * (noise / 2.0).sqrt();
    let Some(([low, high], noise)) = levels(&runs).filter(is_clear) else {
        return ([Err(Obstacle::Unswept); 7], Vec::new());
    };
    let all = || runs.iter().flatten();
    let average = |values: Vec<f64>| {
        Reading::gaussian(
            mean(values.iter().copied()),
            (variance(&values) / values.len() as f64).sqrt(),
        )
    };
    let turns = all().filter(|it| it.turn != Complex64::ZERO).map(|it| it.turn.arg());
    let offset_hz = average(turns.collect()).scaled(RATE_HZ / TAU);
    // Filtered noise pulls the turn towards none, by its share of the power at the most.
    let offset_hz = offset_hz.within(offset_hz.value.abs() * noise / (high * high));
    let duty = |Cycle { edges: [up, down, next], .. }: &Cycle| (down - up) / (next - up);
    // The pause's power is a difference from the noise, which is known from as many pulses.
    let doubt = 6.0 * noise / (all().count() as f64).sqrt();
    let depth = |by: f64| {
        let low = (low * low + by).max(0.0).sqrt();
        (high - low) / (high + low)
    };
    let tones: Vec<_> = runs.iter().map(|run| tones(run)).collect();
    let [rate, lowest, highest, span] = sweep(&tones);
    let found = [
        Ok(offset_hz.plus(frequency_hz)),
        rate,
        lowest,
        highest,
        span,
        Ok(average(all().map(duty).collect()).within(DUTY_BIAS).scaled(100.0)),
        Ok(Reading::between(depth(doubt)..depth(-doubt)).within(DEPTH_BIAS).scaled(100.0)),
    ];
    let longest = tones.iter().max_by_key(|run| run.len()).map_or(&[][..], Vec::as_slice);
    let first_s = longest.first().map_or(0.0, |it| it[0]);
    let points = longest.iter().map(|[time_s, hz]| [1e3 * (time_s - first_s), *hz]);
    let plot = Plot::new("Homer's tone", ["ms", "Hz"]);
    (found, vec![plot.with("measured", LineKind::Curve, points.take_while(|it| it[0] < 1e3))])
}

/// The stretches in which it is on, clear of their ends.
fn runs(channel: &[Complex32]) -> Vec<Range<usize>> {
    let len = (BLOCK_S * RATE_HZ) as usize;
    let powers: Vec<_> = channel.chunks_exact(len).map(power).enumerate().collect();
    let least = quantile(powers.iter().map(|it| it.1), 0.95).unwrap_or(0.0) / 4.0;
    let runs = powers.chunk_by(|a, b| a.1.min(b.1) > least).filter(|run| run.len() > 2);
    runs.map(|run| (run[0].0 + 1) * len..run[run.len() - 1].0 * len).collect()
}

fn cycles(channel: &[Complex32], run: Range<usize>, [low, high]: [f64; 2]) -> Vec<Cycle> {
    let share = |index: usize| (f64::from(channel[index].norm()) - low) / (high - low) - 0.5;
    let (mut edges, mut is_high, mut crossed) = (Vec::new(), None, 0.0);
    for index in run.skip(1) {
        let (before, now) = (share(index - 1), share(index));
        if (before < 0.0) != (now < 0.0) {
            crossed = index as f64 - now / (now - before);
        }
        if now.abs() > HYSTERESIS
            && is_high.replace(now > 0.0) == Some(now < 0.0)
            && (now > 0.0 || !edges.is_empty())
        {
            edges.push(crossed);
        }
    }
    let power = |at: f64| f64::from(channel[at.round() as usize].norm_sqr());
    let cycle = |&[up, down, next]: &[f64; 3]| {
        // An old ELT's phase is new in each pulse, so its edges are left out.
        let inside = channel.get(up as usize + 3..(down as usize).saturating_sub(1));
        let turns = inside.unwrap_or_default().array_windows().map(|[a, b]| widen(b * a.conj()));
        let powers = [power(up.midpoint(down)), power(down.midpoint(next))];
        Cycle { edges: [up, down, next], powers, turn: turns.sum() }
    };
    edges.array_windows().step_by(2).map(cycle).collect()
}

/// The amplitude of the pauses and of the pulses, and the power of the noise.
fn levels(runs: &[Vec<Cycle>]) -> Option<([f64; 2], f64)> {
    /// The tone runs through more cycles than this in any one sweep.
    const LEAST_CYCLES: usize = 50;
    let all: Vec<_> = runs.iter().flatten().map(|cycle| cycle.powers).collect();
    (all.len() >= LEAST_CYCLES).then_some(())?;
    let noise = mean(all.array_windows().map(|[a, b]| (a[0].sqrt() - b[0].sqrt()).powi(2)));
    let level = |side: usize| (mean(all.iter().map(|it| it[side])) - noise).max(0.0).sqrt();
    Some(([level(1), level(0)], noise))
}

/// Times and tones.
fn tones(cycles: &[Cycle]) -> Vec<[f64; 2]> {
    let time_s = |cycle: &Cycle| cycle.edges[0].midpoint(cycle.edges[1]) / RATE_HZ;
    let tone = |(index, first): (usize, &Cycle)| {
        let mut later = cycles[index..].iter().map(time_s).enumerate();
        let (count, last_s) = later.find(|(_, later_s)| later_s - time_s(first) >= TONE_S)?;
        Some([last_s.midpoint(time_s(first)), count as f64 / (last_s - time_s(first))])
    };
    cycles.iter().enumerate().filter_map(tone).collect()
}

/// The rate, the lowest tone, the highest, and the span between them.
fn sweep(runs: &[Vec<[f64; 2]>]) -> [Found; 4] {
    let tones_hz = || runs.iter().flatten().map(|it| it[1]);
    let (low, high) = (tones_hz().fold(f64::INFINITY, f64::min), tones_hz().fold(0.0, f64::max));
    let span = high - low;
    if span < LEAST_SWEEP_HZ {
        let open = Err(Obstacle::Unswept);
        return [open, open, open, Ok(Reading::between(0.0..2.0 * LEAST_SWEEP_HZ))];
    }
    // Whatever its shape, each sweep goes once from its lowest quarter to its highest, and once back.
    let sweeps = |run: &Vec<[f64; 2]>| {
        let side = |it: &[f64; 2]| {
            let share = (it[1] - low) / span - 0.5;
            (share.abs() > 0.25).then_some((it[0], share > 0.0))
        };
        let mut sides: Vec<_> = run.iter().filter_map(side).collect();
        sides.dedup_by_key(|it| it.1);
        let count = sides.len().saturating_sub(2) / 2;
        (count > 0).then(|| [count as f64, sides[1 + 2 * count].0 - sides[1].0])
    };
    let whole: Vec<_> = runs.iter().filter_map(sweeps).collect();
    let [count, seconds] = [0, 1].map(|index| whole.iter().map(|it| it[index]).sum::<f64>());
    if whole.is_empty() {
        return [Err(Obstacle::FewSweeps); 4];
    }
    let rate_hz = count / seconds;
    let slope = span * rate_hz;
    // Neighbours share most of their cycles, so the noise shows between those that share none.
    let apart = (TONE_S * high) as usize + 1;
    let bends = runs.iter().flat_map(|run| run.windows(2 * apart + 1));
    let bends = bends.filter(|it| it[apart][1] > high - span / 4.0);
    let bends = bends.map(|it| (it[0][1] - 2.0 * it[apart][1] + it[2 * apart][1]).abs());
    // The median of a normal error's size is 0.675 of its deviation, and a bend has √6 of those.
    let sigma_hz = quantile(bends, 0.5).unwrap_or(span) / 0.675 / 6f64.sqrt();
    // The last window before the jump back has its middle up to a window from the end, and noise
    // raises the most of many.
    let end = |hz: f64, outward: f64| {
        let unseen_hz = STEEPEST * slope * (TONE_S / 2.0 + 1.5 / hz);
        Reading::between(hz - outward * 4.0 * sigma_hz..hz + outward * unseen_hz)
    };
    let (lowest, highest) = (end(low, -1.0), end(high, 1.0));
    let late_s = TONE_S + low.recip() + 4.0 * sigma_hz / slope;
    let rate =
        Reading::gaussian(rate_hz, 0.0).within(rate_hz * late_s * whole.len() as f64 / seconds);
    [rate, lowest, highest, highest.plus(-lowest.value).within(lowest.margin)].map(Ok)
}
