//! Measures a first-generation burst. Nothing is assumed of it but a carrier, and then biphase at
//! 340 to 460 bit/s.

mod bits;
mod edges;
mod phase;

use std::ops::Range;

use lut406_dsp::statistics::peak_position;
use lut406_dsp::{Complex32, Complex64, Fft, Integral, Oscillator, Span, vector};
use lut406_fgb::format::{SYNC_BITS, sync_pattern};
use lut406_message::{Generation, Message};

use self::bits::Biphase;
use self::edges::Edges;
use self::phase::Carrier;
use crate::measured::Measured;
use crate::power::Envelope;
use crate::quantity::Quantity;
use crate::reading::Reading;
use crate::spectrum::Passband;
use crate::{Obstacle, Setup, Specimen, stability};

/// The stretch after the start that is sure to be plain carrier, even in a faulty burst.
const PLAIN_S: Range<f64> = 0.02..0.08;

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
    (line > LINE_SHARE * specimen.powers().1)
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
    measured.readings.extend([
        (Quantity::Frequency, Reading::gaussian(carrier_hz, 2.0)),
        (Quantity::BurstLength, envelope.length_s().scaled(1e3)),
        (Quantity::PowerRise, envelope.rise().duration_s().scaled(1e3)),
    ]);
    measured.plots.push(envelope.plot());

    let spike = spike(specimen);
    let mut samples: Vec<_> = specimen.samples.iter().map(|sample| sample - spike).collect();
    Oscillator { cycles_per_sample: -carrier_hz / specimen.rate_hz }.mix(0, &mut samples);
    let tuned = Tuned { integral: Integral::new(&samples), samples, rate_hz: specimen.rate_hz };
    if let Some(biphase) = Biphase::read(&tuned, specimen.on_s.clone()) {
        measured.generation = Some(Generation::First);
        read_message(&biphase, &mut measured, setup);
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
    let edges = Edges::overlay(tuned, &biphase, &carrier, width_hz, clock.jitter_s);

    // A sharp filter still rings where the phase should have settled.
    let [positive, negative] = carrier.deviations_rad.map(|it| it.abs().blurred(250.0 / width_hz));
    let (on_s, begins_s) = (envelope.rise().full_s(), edges.first_motion_s(&biphase));
    measured.readings.extend([
        (Quantity::Frequency, carrier.frequency_hz.plus(carrier_hz)),
        (
            Quantity::CarrierLength,
            Reading::between(begins_s.start - on_s.end..begins_s.end - on_s.start).scaled(1e3),
        ),
        (Quantity::BitRate, clock.bit_rate_hz),
        (Quantity::PositiveDeviation, positive),
        (Quantity::NegativeDeviation, negative),
        (Quantity::ModulationRise, edges.rise_s().scaled(1e6)),
        (Quantity::ModulationFall, edges.fall_s().scaled(1e6)),
        (Quantity::Asymmetry, edges.asymmetry()),
    ]);
    let stability = stability::short_term_ppb(&carrier.phases, 0.1);
    measured.readings.extend(stability.map(|reading| (Quantity::ShortTermStability, reading)));
    let [phase, constellation] = carrier.plots(tuned, &biphase);
    measured.plots.extend([phase, edges.plot(), constellation]);
    Some(())
}
