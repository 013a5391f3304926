//! Which satellite downlinks a stream holds, and the plan for each.

use lut406_record::{Downlink, Repeater};
use lut406_samples::Kind;

use super::band::{HALF_BAND_HZ, Plan, Route, SPREAD_HALF_WIDTH_HZ};
use crate::error::Error;
use crate::notice::{DownlinkNews, Notice};
use crate::settings::Settings;

/// Searched each side of a downlink's band: half of the way from Galileo's to BeiDou's. Beside
/// the channels in use and their Doppler, that leaves room for a tuner 10 ppm off.
const HALF_WIDTH_HZ: f64 = 55e3;

/// What Doppler adds to the deep search. A burst is within 9 kHz at a low satellite, and within
/// 7 kHz by way of a medium one.
const DOPPLER_HZ: f64 = 6e3;

/// There are none for a stream that is heard directly. `whole` is the plan of all of it.
pub(super) fn plans(whole: &Plan, settings: &Settings) -> Result<Vec<Plan>, Error> {
    let Some(downlink) = settings.downlink else {
        let is_open =
            whole.kind == Kind::Iq && whole.center_hz.is_some() && settings.band_hz.is_none();
        let found = if is_open { covered(whole) } else { Vec::new() };
        return Ok(found.into_iter().map(|downlink| plan(whole, downlink, settings)).collect());
    };
    match whole.kind {
        Kind::Audio => Err(Error::DownlinkInAudio),
        Kind::Iq if overhang_hz(whole, downlink) >= 2.0 * HALF_BAND_HZ => {
            Err(Error::DownlinkOutside(whole.span_hz(), downlink))
        }
        Kind::Iq => Ok(vec![plan(whole, downlink, settings)]),
    }
}

/// Those whose bands the stream holds whole and apart or, if there are none, the one that it holds
/// most of.
fn covered(whole: &Plan) -> Vec<Downlink> {
    let mut held: Vec<Downlink> = Vec::new();
    for downlink in Downlink::all().filter(|&it| overhang_hz(whole, it) <= 0.0) {
        let is_apart =
            |it: &Downlink| (it.center_hz() - downlink.center_hz()).abs() > 2.0 * HALF_BAND_HZ;
        held.extend(held.iter().all(is_apart).then_some(downlink));
    }
    let touched = Downlink::all().filter(|&it| overhang_hz(whole, it) < 2.0 * HALF_BAND_HZ);
    let nearest = touched.min_by(|&a, &b| overhang_hz(whole, a).total_cmp(&overhang_hz(whole, b)));
    if held.is_empty() { Vec::from_iter(nearest) } else { held }
}

/// A stream of unknown centre is taken to be tuned to the downlink.
fn offset_hz(whole: &Plan, downlink: Downlink) -> f64 {
    whole.center_hz.map_or(0.0, |center_hz| downlink.center_hz() - center_hz)
}

/// How far the downlink's band reaches beyond the stream.
fn overhang_hz(whole: &Plan, downlink: Downlink) -> f64 {
    offset_hz(whole, downlink).abs() + HALF_BAND_HZ - whole.rate_hz / 2.0
}

fn plan(whole: &Plan, downlink: Downlink, settings: &Settings) -> Plan {
    let (offset_hz, center_hz) = (offset_hz(whole, downlink), downlink.center_hz());
    let is_shared = Downlink::all().filter(|it| it.center_hz() == center_hz).count() > 1;
    let known = settings.downlink.or((!is_shared).then_some(downlink));
    // A repeater's error moves a band that it translates, and not one in its carrier's phase.
    let error_hz = match known.unwrap_or(Downlink::Geosar) {
        it if matches!(it.repeater(), Repeater::PhaseModulating { .. }) => 0.0,
        it => it.tolerance_hz(),
    };
    let modulated_span_hz = settings.deep_span_hz + DOPPLER_HZ;
    // No satellite has both: those with a tolerance and no carrier are geostationary.
    let deep_span_hz = modulated_span_hz.max(settings.deep_span_hz + error_hz);
    let half_width_hz = (HALF_WIDTH_HZ + error_hz).max(deep_span_hz + SPREAD_HALF_WIDTH_HZ);
    let mut whole = Plan { deep_span_hz, modulated_span_hz, ..whole.clone() };
    if downlink.repeater() == Repeater::Translating {
        match whole.center_hz {
            Some(_) => whole.check_cover(offset_hz, center_hz),
            None => whole.notices.push(Notice::Downlink(downlink, DownlinkNews::CenterAssumed)),
        }
        return Plan {
            route: Route::Translated(downlink),
            ..whole.narrowed(offset_hz, half_width_hz)
        };
    }
    let wide = whole.narrowed(offset_hz, lut406_downlink::HALF_WIDTH_HZ);
    let factor = wide.factor_for(HALF_BAND_HZ.max(modulated_span_hz + SPREAD_HALF_WIDTH_HZ));
    let rate_hz = wide.rate_hz / factor as f64;
    let reach_hz = half_width_hz.min(rate_hz / 2.0);
    let band = Plan {
        factor: wide.factor * factor,
        rate_hz,
        search_hz: -reach_hz..reach_hz,
        nominal_hz: 0.0,
        shift_hz: offset_hz,
        ..wide.clone()
    };
    let mut its = lut406_downlink::Settings::new(wide.rate_hz, factor, band.step_len(), center_hz);
    (its.nominal_hz, its.spike_hz) = (wide.nominal_hz, -wide.shift_hz);
    its.downlink = known;
    (its.subcarrier_hz, its.message_bit) = (settings.subcarrier_hz, settings.message_bit);
    Plan { route: Route::Demodulated(wide.into(), its), ..band }
}

#[cfg(test)]
mod tests {
    use lut406_samples::StreamInfo;

    use super::*;

    fn heard(rate_hz: f64, center_hz: f64, settings: &Settings) -> Result<Vec<String>, Error> {
        let name = |plan: Plan| match plan.route {
            Route::Direct => "direct".to_owned(),
            Route::Translated(downlink) => downlink.to_string(),
            Route::Demodulated(_, it) => it.downlink.map_or("any".into(), |it| it.to_string()),
        };
        let info = StreamInfo::new(Kind::Iq, rate_hz).with_center(center_hz);
        Ok(crate::plan::all(&info, settings)?.into_iter().map(name).collect())
    }

    #[test]
    fn every_downlink_that_is_covered_is_heard() {
        for (rate_hz, center_hz, expected) in [
            (2.4e6, 1544.5e6, &["galileo", "glonass", "beidou", "any"][..]),
            (250e3, 1544.11e6, &["galileo"]),
            (600e3, 1544.5e6, &["any"]),
            (48e3, 1544.5e6, &["any"]),
            (125e3, 1544.55e6, &["goes-r"]),
            (24e3, 1544.19e6, &["beidou"]),
            (250e3, 1542e6, &["direct"]),
        ] {
            assert_eq!(heard(rate_hz, center_hz, &Settings::default()).unwrap(), expected);
        }
    }

    #[test]
    fn a_named_downlink_is_the_only_one_and_a_band_is_none() {
        let named = Settings { downlink: Some(Downlink::Sarr2), ..Settings::default() };
        assert_eq!(heard(2.4e6, 1544.5e6, &named).unwrap(), ["sarr-2"]);
        assert_eq!(heard(1e6, 0.0, &named).unwrap(), ["sarr-2"]);
        assert!(matches!(heard(1e6, 406e6, &named), Err(Error::DownlinkOutside(..))));
        let placed = Settings { band_hz: Some(1544.1e6), ..Settings::default() };
        assert_eq!(heard(2.4e6, 1544.5e6, &placed).unwrap(), ["direct"]);
    }
}
