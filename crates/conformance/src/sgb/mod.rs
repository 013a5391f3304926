//! Measures a second-generation burst. The receiver's demodulator gives its bits, and the waveform
//! that they should make is then held against the samples, I and Q apart.

mod cells;

use lut406_dsp::statistics::mean;
use lut406_dsp::{Complex32, LeastSquares, vector};
use lut406_message::Generation;
use lut406_sgb::{Burst, CHIP_RATE_HZ, CodeSearch, DURATION_S, Demodulator, Depth};

use self::cells::{Cell, Model, PREAMBLE_CELLS};
use crate::measured::Measured;
use crate::power::Envelope;
use crate::quantity::Quantity;
use crate::reading::Reading;
use crate::spectrum::Passband;
use crate::{Flaw, LineKind, Obstacle, Plot, Setup, Specimen, stability};

/// The main lobe, which the amplitudes and the timing of the chips need.
const LEAST_WIDTH_HZ: f64 = 2.0 * CHIP_RATE_HZ;

/// Each of these searches reaches 3 kHz, from the middle of the burst's power.
const SEARCHES_HZ: [f64; 5] = [0.0, -5e3, 5e3, -10e3, 10e3];

/// If more bits than the parity can mend differ from the receiver's, the carrier turned over.
const MOST_INVERTED: usize = 6;

/// The balance of I and Q is also measured in each part of the preamble's length.
const PART_CELLS: usize = PREAMBLE_CELLS;

/// The burst, if the specimen has the spreading code of one.
pub(crate) fn demodulate(specimen: &Specimen, setup: &Setup) -> Option<Burst> {
    let turn = |samples: &[Complex32]| {
        let later = samples.get(1..).unwrap_or_default();
        vector::correlation(later, &samples[..later.len()]) / later.len().max(1) as f32
    };
    let own = turn(specimen.during(specimen.on_s.clone())) - turn(specimen.noise());
    let middle_hz = f64::from(own.arg()) / std::f64::consts::TAU * specimen.rate_hz;
    let (search, start_s) = (CodeSearch::new(specimen.rate_hz), specimen.on_s.start);
    let find = |hz| {
        search.find(specimen.span(), start_s - 0.04..start_s + 0.06, middle_hz + hz, Depth::Middle)
    };
    let preamble = SEARCHES_HZ.into_iter().flat_map(find).max_by(|a, b| a.snr.total_cmp(&b.snr))?;
    Demodulator::new(specimen.rate_hz, setup.standard).demodulate(specimen.span(), &preamble)
}

/// As much as can be measured.
pub(crate) fn measure(specimen: &Specimen, burst: Burst, passband: &Passband) -> Measured {
    let (model, cells) = Model::fit(specimen, &burst);
    let envelope = Envelope::new(specimen, passband.width_hz(), |time_s| model.power(time_s));
    let mut measured = Measured {
        generation: Some(Generation::Second),
        llrs: burst.soft_bits.iter().map(|&llr| llr.into()).collect(),
        self_test: Some(model.self_test),
        message: burst.message,
        ..Measured::default()
    };
    measured.take_envelope(&envelope);
    // The first and the last cell are left to the ramps.
    let cell_s = DURATION_S / 6.0 / PREAMBLE_CELLS as f64;
    measured.dropout =
        envelope.dropout(burst.start_s + cell_s..burst.start_s + DURATION_S - cell_s);
    measured.readings.insert(Quantity::PowerFall, envelope.fall().duration_s().scaled(1e3));
    let inverted = |cells: &[Cell]| {
        let all = cells.iter().flat_map(|cell| cell.is_inverted).enumerate();
        Vec::from_iter(all.filter(|it| it.1).map(|it| it.0))
    };
    let (preamble, word) = cells.split_at(PREAMBLE_CELLS);
    let (disputed, cells) = (inverted(word), &cells[1..]);
    if disputed.len() > MOST_INVERTED || model.is_broken(cells) {
        measured.flaws.push(Flaw::LostSamples);
        return measured;
    }
    measured.preamble_errors = Some(inverted(preamble).len());
    disputed.into_iter().for_each(|bit| measured.llrs[bit] *= 1e-6);
    measure_carrier(&model, &mut measured);
    measure_chips(&model, cells, &mut measured);
    measured.plots.push(
        Plot::new("Edges of the power", ["ms into the burst, from either end", "% of full power"])
            .with("rising", LineKind::Curve, envelope.rise().points(1.5e-3))
            .with("falling", LineKind::Curve, envelope.fall().points(1.5e-3)),
    );
    measure_symbols(cells, &mut measured);
    if passband.width_hz() < LEAST_WIDTH_HZ {
        let spoiled = [Quantity::IqOffset, Quantity::IqImbalance, Quantity::ErrorVector];
        measured.obstacles.extend(spoiled.map(|quantity| (quantity, Obstacle::Bandwidth)));
    }
    passband.measure_mask(specimen, Generation::Second, &mut measured);
    measured
}

fn measure_carrier(model: &Model, measured: &mut Measured) -> Option<()> {
    let carrier = model.carrier.as_ref()?;
    measured.take_carrier(carrier);
    let (phases, half_s) = (carrier.points(), DURATION_S / 2.0);
    let stability = stability::short_term_ppb(&phases, DURATION_S / 6.0);
    measured.readings.extend(stability.map(|reading| (Quantity::ShortTermStability, reading)));

    let offset_hz = carrier.frequency_hz(-half_s, half_s);
    measured.readings.insert(Quantity::Frequency, offset_hz.plus(model.frequency_hz));
    let steady = |time_s: f64| {
        carrier.at(-half_s) + std::f64::consts::TAU * offset_hz.value * (time_s + half_s)
    };
    let points = phases.iter().map(|it| [1e3 * (it.time_s + half_s), it.value - steady(it.time_s)]);
    measured.plots.push(Plot::new("Phase of the carrier", ["ms", "rad"]).with(
        "measured",
        LineKind::Curve,
        points,
    ));
    Some(())
}

fn measure_chips(model: &Model, cells: &[Cell], measured: &mut Measured) -> Option<()> {
    let late = |cell: &Cell| cell.late_chips[0].midpoint(cell.late_chips[1]);
    let [_, slope] = polynomial(cells, late)?;
    let [_, _, bend] = polynomial(cells, late)?;
    let preamble = &cells[..PREAMBLE_CELLS.min(cells.len()) - 1];
    let [_, early_slope] = polynomial(preamble, late)?;
    let early_hz = model.chip_rate_at(mean(preamble.iter().map(|cell| cell.time_s)));
    // A pulse that is not quite the one assumed lets a little of I into Q.
    let [offset] = polynomial(cells, |cell| cell.late_chips[1] - cell.late_chips[0])?;
    measured.readings.extend([
        (Quantity::ChipRate, slope.scaled(-1.0).plus(model.chip_rate_at(0.0))),
        (Quantity::PreambleChipRate, early_slope.scaled(-1.0).plus(early_hz)),
        (Quantity::ChipRateChange, bend.scaled(-2.0).plus(model.burst.chip_rate_change_hz_s)),
        (Quantity::IqOffset, offset.plus(model.burst.q_delay_chips).within(3e-4)),
    ]);
    Some(())
}

/// The two sides are each held against their own mean, since the imbalance has a limit of its own.
fn measure_symbols(cells: &[Cell], measured: &mut Measured) -> Option<()> {
    let sizes = [0, 1].map(|side| mean(cells.iter().map(|cell| cell.sizes[side])));
    let imbalance = |cells: &[Cell]| {
        let larger = mean(cells.iter().map(|cell| cell.sizes[usize::from(sizes[1] > sizes[0])]));
        let [difference] = polynomial(cells, |cell| (cell.sizes[0] - cell.sizes[1]) / larger)?;
        // Where the other side is the larger, the share is of that.
        let other = 1.0 - difference.value * (sizes[0] - sizes[1]).signum();
        Some(difference.scaled(other.max(1.0).recip()).within(1e-3))
    };
    let whole = imbalance(cells)?;
    measured.readings.insert(Quantity::IqImbalance, whole.abs());
    let parts = cells.chunks(PART_CELLS).filter_map(imbalance);
    let odd = parts.filter(|part| part.stands_out(whole, 0.0));
    measured.parts.extend(odd.map(|part| (Quantity::IqImbalance, part.abs())));

    let size_error =
        |cell: &Cell| mean([0, 1].map(|side| (cell.sizes[side] / sizes[side] - 1.0).powi(2)));
    // What is quicker than three symbols is error. What is slower counts as stability.
    let turns: Vec<_> = cells
        .array_windows()
        .map(|[a, b, c]| (2.0 * b.rad - a.rad - c.rad) / 6f64.sqrt())
        .collect();
    let total = mean(cells.iter().map(size_error)) + mean(turns.iter().map(|rad| rad * rad));
    let noise =
        1.5 * mean(cells.iter().map(|cell| cell.noise * mean(sizes.map(|size| size.powi(-2)))));
    let sigma = (noise * (2.0 * total - noise).max(noise) / cells.len() as f64).sqrt();
    let [least, most] =
        [-3.0, 3.0].map(|sigmas| 100.0 * (total - noise + sigmas * sigma).max(0.0).sqrt());
    measured.readings.insert(Quantity::ErrorVector, Reading::between(least..most));

    let scale = sizes[0].max(sizes[1]).recip();
    let point = |(cell, rad): (&Cell, f64)| {
        let [i, q] = [0, 1].map(|side| scale * cell.sizes[side] * cell.levels[side]);
        [i - q * rad, q + i * rad]
    };
    let points = cells[1..].iter().zip(turns).map(point);
    measured.plots.push(Plot::new("Constellation", ["I", "Q"]).with(
        "symbols",
        LineKind::Scatter,
        points,
    ));
    Some(())
}

/// The coefficients of the powers of time that fit `value` best, with errors from its scatter.
fn polynomial<const N: usize>(
    cells: &[Cell],
    value: impl Fn(&Cell) -> f64,
) -> Option<[Reading; N]> {
    let terms =
        |cell: &Cell| std::array::from_fn::<_, N, _>(|power| cell.time_s.powi(power as i32));
    let mut fit = LeastSquares::default();
    cells.iter().for_each(|cell| fit.add(terms(cell), value(cell), 1.0));
    let found = fit.clone().solve()?;
    let error = |cell| value(cell) - terms(cell).iter().zip(found).map(|(a, b)| a * b).sum::<f64>();
    // Two more are taken off for Student's tails.
    let freedom = cells.len().checked_sub(N + 3)? as f64;
    let variance = cells.iter().map(|cell| error(cell).powi(2)).sum::<f64>() / freedom;
    Some(std::array::from_fn(|index| {
        let spread = fit.variance(std::array::from_fn(|at| f64::from(at == index)));
        Reading::gaussian(found[index], (variance * spread.unwrap_or(f64::INFINITY)).sqrt())
    }))
}
