//! What an array adds: a candidate is read from sums of the aerials, and cancelled on each.

use std::ops::Range;
use std::sync::Arc;

use lut406_array::{Beam, Pilot, Response, Root, Vector};
use lut406_dsp::{Span, SpanMut, Spectrogram};

use crate::attempt::Attempt;
use crate::signal::{Remains, Signal};
use crate::waveform::{Band, Cancelled, Waveform, Window};

/// A beam starts so long before its window's bursts, for the noise, and ends after their tails.
const LEAD_S: f64 = 0.3;
const TAIL_S: f64 = 0.05;

/// A burst's power rises and falls within this of its extent.
const RAMP_S: f64 = 0.01;

/// The aerials after a band's first. All have been whitened.
pub struct Others<'a> {
    /// The samples of each, and their spectra.
    pub aerials: Vec<(SpanMut<'a>, &'a mut Spectrogram)>,
    /// What undoes the whitening.
    pub root: &'a Root,
}

impl Band<'_> {
    /// One aerial by itself, from 0.
    pub(crate) fn aerial(&mut self, index: usize) -> Band<'_> {
        let (samples, spectrogram) = match self.others.as_mut().zip(index.checked_sub(1)) {
            Some((others, index)) => {
                let (samples, spectrogram) = &mut others.aerials[index];
                (samples, &mut **spectrogram)
            }
            None => (&mut self.samples, &mut *self.spectrogram),
        };
        let samples = SpanMut { samples: samples.samples, ..*samples };
        Band { samples, spectrogram, erasures: self.erasures, others: None }
    }

    fn spans(&self) -> Vec<Span<'_>> {
        let others = self.others.iter().flat_map(|it| &it.aerials).map(|(samples, _)| samples);
        [&self.samples].into_iter().chain(others).map(SpanMut::as_span).collect()
    }

    fn beam(&self, weights: &Vector, window: &Window) -> Beam {
        Beam::new(
            &self.spans(),
            weights,
            window.reach_s.start - LEAD_S..window.reach_s.end + TAIL_S,
        )
    }
}

/// Offers the readings of a candidate that was detected on one `aerial`, beam by beam.
pub(crate) fn demodulate<W: Waveform>(
    waveform: &W,
    band: &mut Band<'_>,
    window: &Window,
    (aerial, candidate): &(usize, W::Candidate),
    attempt: &mut Attempt<W::Reception>,
) {
    let Some(Others { root, .. }) = band.others else {
        return waveform.demodulate(band, candidate, attempt);
    };
    let rate_hz = band.samples.rate_hz;
    let (first, samples) = waveform.pilot(candidate, rate_hz);
    let Some(pilot) = Pilot::new(&band.spans(), Span { samples: &samples, first, rate_hz }) else {
        return attempt.dismiss();
    };
    attempt.response = Some(pilot.response(root).into());
    let mut is_noise = true;
    for weights in pilot.beams(*aerial) {
        let mut beam = band.beam(&weights, window);
        (attempt.weights, attempt.is_noise) = (Some(weights), false);
        waveform.demodulate(
            &Band { samples: beam.span_mut(), ..band.aerial(0) },
            candidate,
            attempt,
        );
        is_noise &= attempt.is_noise;
        if attempt.is_whole() {
            break;
        }
    }
    attempt.is_noise = is_noise;
}

/// Makes a burst again from the beam that it was read in, and takes it out of every aerial.
pub(crate) fn cancel<W: Waveform>(
    waveform: &W,
    band: &mut Band<'_>,
    window: &Window,
    (reception, weights): (W::Reception, &Vector),
    bits: &[bool],
) -> Option<(Cancelled, Signal, Arc<Response>)> {
    let beam = band.beam(weights, window);
    let (replica, mut rest) = (waveform.replica(beam.span(), reception, bits)?, beam.clone());
    let (mut cancelled, signal) = (replica.subtract(&mut rest.span_mut()), replica.signal());
    let burst = beam.less(&rest);
    let (burst, Range { start, end }) = (burst.span(), signal.extent_s.clone());
    let burst = burst.part(burst.index_at(start - RAMP_S)..burst.index_at(end + RAMP_S));

    let Others { aerials, root } = band.others.as_mut()?;
    let all = [&mut band.samples].into_iter().chain(aerials.iter_mut().map(|(it, _)| it));
    let mut all: Vec<_> = all.map(|it| SpanMut { samples: it.samples, ..*it }).collect();
    let (response, is_steady) = lut406_array::cancel(&mut all, burst, signal.frequency_hz, root);
    if !is_steady {
        cancelled.remains = Remains::OfFading;
    }
    Some((cancelled, signal, response.into()))
}
