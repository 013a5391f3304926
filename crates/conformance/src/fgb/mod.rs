//! Measures a first-generation burst. Nothing is assumed of it but a carrier, and then biphase at
//! 340 to 460 bit/s.

mod bits;
mod edges;
mod phase;

use std::ops::Range;

use lut406_dsp::statistics::peak_position;
use lut406_dsp::{Complex32, Complex64, Fft, Integral, Oscillator, Span, vector};
use lut406_fgb::format::{LONG_BITS, SHORT_BITS, SYNC_BITS, sync_pattern};
use lut406_message::{Generation, Message};

use self::bits::Biphase;
use self::edges::{Edges, PARTS};
use self::phase::Carrier;
use crate::energy_detector::power;
use crate::measured::Measured;
use crate::power::Envelope;
use crate::quantity::Quantity;
use crate::reading::Reading;
use crate::spectrum::Passband;
use crate::{Flaw, Obstacle, Setup, Specimen, stability};

/// The stretch after the start that is sure to be plain carrier, even in a faulty burst.
const PLAIN_S: Range<f64> = 0.02..0.08;

/// The shortest plain carrier that passes, less the slowest rise.
const SURELY_PLAIN_S: f64 = 0.1584 - 0.005;

/// A carrier has this share of the power in one line, or more.
const LINE_SHARE: f64 = 0.4;

/// A specimen with its carrier at 0 Hz.
pub(crate) struct Tuned {
    samples: Vec<Complex32>,
    integral: Integral,
    rate_hz: f64,
}

impl Tuned {
    fn span(&self) -> Span<'_> {
        Span::new(&self.samples, self.rate_hz)
    }

    fn mean(&self, Range { start, end }: Range<f64>) -> Complex64 {
        self.integral.between(start * self.rate_hz, end * self.rate_hz)
            / ((end - start) * self.rate_hz)
    }
}

/// The offset of the plain carrier that opens the burst, if there is one.
pub(crate) fn carrier_hz(specimen: &Specimen) -> Option<f64> {
    let spike = spike(specimen);
    let plain =
        specimen.during(specimen.on_s.start + PLAIN_S.start..specimen.on_s.start + PLAIN_S.end);
    let mut bins: Vec<_> = plain.iter().map(|sample| sample - spike).collect();
    let len = Fft::fast_len(4 * bins.len());
    bins.resize(len, Complex32::ZERO);
    Fft::forward(len).process(&mut bins);
    bins.rotate_left(len / 2);
    let mut powers = vec![0.0; len];
    vector::powers(&bins, &mut powers);
    let line = f64::from(vector::peak(&powers)) / (plain.len() as f64).powi(2);
    (line > LINE_SHARE * (power(plain) - specimen.powers().0).max(specimen.powers().1 / 4.0))
        .then(|| (peak_position(&powers) / len as f64 - 0.5) * specimen.rate_hz)
}

/// What the tuner leaves at its own centre.
fn spike(specimen: &Specimen) -> Complex32 {
    let quiet = specimen.noise();
    quiet.iter().sum::<Complex32>() / quiet.len().max(1) as f32
}

/// As much as can be measured. The generation is left open if no modulation is found.
pub(crate) fn measure(
    specimen: &Specimen,
    carrier_hz: f64,
    passband: &Passband,
    envelope: &Envelope,
    setup: &Setup,
) -> Measured {
    let mut measured = Measured::default();
    measured.readings.insert(Quantity::Frequency, Reading::gaussian(carrier_hz, 2.0));
    measured.take_envelope(envelope);

    let spike = spike(specimen);
    let mut samples: Vec<_> = specimen.samples.iter().map(|sample| sample - spike).collect();
    Oscillator { cycles_per_sample: -carrier_hz / specimen.rate_hz }.mix(0, &mut samples);
    let tuned = Tuned { integral: Integral::new(&samples), samples, rate_hz: specimen.rate_hz };
    if let Some(biphase) = Biphase::read(&tuned, specimen.on_s.clone()) {
        measured.generation = Some(Generation::First);
        read_message(&biphase, &mut measured, setup);
        let announced =
            if measured.bits().get(SYNC_BITS) == Some(&true) { LONG_BITS } else { SHORT_BITS };
        let bits = if biphase.goes_on { announced } else { biphase.llrs.len() };
        let due_s = biphase.start_s - SURELY_PLAIN_S..biphase.boundary_s(2 * bits as isize - 2);
        measured.dropout = envelope.dropout(due_s);
        measure_modulation(
            &tuned,
            biphase,
            specimen,
            carrier_hz,
            passband.width_hz(),
            envelope,
            &mut measured,
        );
        passband.measure_mask(specimen, Generation::First, &mut measured);
    }
    measured
}

fn read_message(biphase: &Biphase, measured: &mut Measured, setup: &Setup) {
    let ones = biphase.llrs.iter().take(15).filter(|&&llr| llr < 0.0).count();
    measured.is_mirrored = ones <= 3;
    measured
        .obstacles
        .extend(measured.is_mirrored.then_some((Quantity::Frequency, Obstacle::Mirrored)));
    let sign = if measured.is_mirrored { -1.0 } else { 1.0 };
    measured.llrs = biphase.llrs.iter().map(|llr| sign * llr).collect();
    let bits = measured.bits();
    // The two patterns differ in their last eight bits.
    let agreeing =
        bits.iter().zip(sync_pattern(true)).skip(SYNC_BITS - 8).filter(|(a, b)| *a == b).count();
    measured.self_test = (agreeing <= 2 || agreeing >= 6).then_some(agreeing >= 6);

    let length = if bits.len() >= 144 && bits[SYNC_BITS] { 144 } else { 112 };
    let Some(data) = bits.get(SYNC_BITS..length) else { return };
    let pattern = measured.self_test.map(sync_pattern);
    let sent: Vec<_> = pattern.iter().flatten().chain(data).collect();
    let digit = |bits: &[&bool]| {
        format!("{:X}", bits.iter().fold(0, |digit, &&bit| 2 * digit + u8::from(bit)))
    };
    let message =
        Message::parse(&sent.chunks(4).map(digit).collect::<String>(), setup.standard).ok();
    let is_sure = (SYNC_BITS..length).all(|bit| measured.is_sure(bit));
    let message = message.map(Message::not_typed);
    measured.message = message.filter(|message| is_sure && message.corrected_bits() == 0);
}

fn measure_modulation(
    tuned: &Tuned,
    mut biphase: Biphase,
    specimen: &Specimen,
    carrier_hz: f64,
    width_hz: f64,
    envelope: &Envelope,
    measured: &mut Measured,
) -> Option<()> {
    let from_s = specimen.on_s.start + PLAIN_S.start;
    let rough = Carrier::fit(tuned, &biphase, from_s)?;
    edges::fit_clock(tuned, &mut biphase, &rough)?;
    let clock = edges::fit_clock(tuned, &mut biphase, &rough)?;
    let carrier = Carrier::fit(tuned, &biphase, from_s)?;
    if biphase.goes_on
        || carrier.is_broken()
        || clock.jumps()
        || edges::jumps_at_first_edge(tuned, &biphase)
    {
        measured.flaws.push(Flaw::LostSamples);
        return None;
    }
    measured.take_carrier(&carrier.track);
    let wanders = measured.flaws.contains(&Flaw::Wander);

    // A sharp filter still rings where the phase should have settled.
    let deviations = |[positive, negative]: [Reading; 2]| {
        [(Quantity::PositiveDeviation, positive), (Quantity::NegativeDeviation, negative)].map(
            |(side, it)| {
                (side, it.abs().blaming(Obstacle::Wander, wanders).blurred(250.0 / width_hz))
            },
        )
    };
    let shapes = |edges: &Edges| {
        [
            (Quantity::ModulationRise, edges.rise_s().scaled(1e6)),
            (Quantity::ModulationFall, edges.fall_s().scaled(1e6)),
            (Quantity::Asymmetry, edges.asymmetry()),
        ]
    };
    let overlay =
        |half_bits| Edges::overlay(tuned, &biphase, &carrier, width_hz, clock.jitter_s, half_bits);
    let (count, rise) = (biphase.half_bits(), envelope.rise());
    let edges = overlay(0..count);
    let (on_s, begins_s) = (rise.full_s(), edges.first_motion_s(&biphase));
    let plain_s = Reading::between(begins_s.start - on_s.end..begins_s.end - on_s.start)
        .blaming(Obstacle::Reflection, rise.is_doubtful());
    let frequency_hz = carrier.track.frequency_hz(specimen.on_s.start, biphase.boundary_s(count));
    measured.readings.extend([
        (Quantity::Frequency, frequency_hz.plus(carrier_hz)),
        (Quantity::CarrierLength, plain_s.scaled(1e3)),
        (Quantity::BitRate, clock.bit_rate_hz),
    ]);
    measured.readings.extend(deviations(carrier.deviations_rad).into_iter().chain(shapes(&edges)));

    measured.parts.extend(carrier.odd_stretches().into_iter().flat_map(deviations));
    // The edges of a part are timed between the levels of the whole, so those must hold.
    if measured.parts.is_empty() {
        let parts = (0..PARTS).map(|part| part * count / PARTS..(part + 1) * count / PARTS);
        let is_odd = |(quantity, part): &(Quantity, Reading)| {
            part.stands_out(measured.readings[quantity], 0.0)
        };
        measured.parts = parts.flat_map(|part| shapes(&overlay(part))).filter(is_odd).collect();
    }
    measured.parts.extend(clock.odd_rates_hz().map(|rate_hz| (Quantity::BitRate, rate_hz)));

    let stability = stability::short_term_ppb(&carrier.track.points(), 0.1);
    measured.readings.extend(stability.map(|reading| (Quantity::ShortTermStability, reading)));
    let [phase, deviation] = carrier.plots(tuned, &biphase);
    measured.plots.extend([phase, edges.plot(), deviation]);
    Some(())
}
