//! Which parts of a stream are searched, and at what rate.

mod band;
mod downlinks;

use lut406_array::MAX_AERIALS;
use lut406_samples::{Kind, StreamInfo};

pub(crate) use self::band::{NOMINAL_HZ, Plan, Route};
use crate::error::Error;
use crate::settings::Settings;

/// One plan for each band to be heard, and never none.
pub(crate) fn all(info: &StreamInfo, settings: &Settings) -> Result<Vec<Plan>, Error> {
    let whole = Plan::whole(info, settings)?;
    let relayed = downlinks::plans(&whole, settings)?;
    // An array whose channels are out of step is heard by its first aerial alone.
    if info.channels != 1 {
        let is_of_array = settings.array.as_ref().is_none_or(|it| it.aerials() == info.channels);
        if !is_of_array || !(2..=MAX_AERIALS).contains(&info.channels) {
            return Err(Error::Channels(info.channels));
        } else if info.kind != Kind::Iq || !relayed.is_empty() {
            return Err(Error::ChannelsNotDirect);
        }
    }
    Ok(match info.kind {
        _ if !relayed.is_empty() => relayed,
        Kind::Audio => vec![whole],
        Kind::Iq => vec![whole.direct(settings)],
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notice::Notice;

    fn plan(rate_hz: f64, center_hz: f64, settings: &Settings) -> Plan {
        let info = StreamInfo::new(Kind::Iq, rate_hz).with_center(center_hz);
        all(&info, settings).unwrap().remove(0)
    }

    fn searched_khz(plan: &Plan) -> [f64; 2] {
        [plan.search_hz.start, plan.search_hz.end].map(|hz| (plan.frequency_hz(hz) / 1e3).round())
    }

    #[test]
    fn a_dongle_is_narrowed_to_the_band_and_its_margins() {
        let plan = plan(2.4e6, 406.3e6, &Settings::default());
        assert_eq!((plan.factor, plan.nominal_hz), (10, 0.0));
        assert_eq!(searched_khz(&plan), [405_959.0, 406_141.0]);
        assert!(plan.notices.is_empty());
    }

    #[test]
    fn a_narrow_recording_is_searched_as_far_as_it_goes() {
        let plan = plan(32e3, 406.03e6, &Settings::default());
        assert_eq!((plan.factor, plan.nominal_hz), (1, 20e3));
        assert_eq!(searched_khz(&plan), [406_014.0, 406_046.0]);
        assert_eq!(plan.notices.len(), 2);
    }

    #[test]
    fn a_far_centre_is_searched_in_the_middle_unless_the_band_is_given() {
        let blind = plan(2e6, 434e6, &Settings::default());
        assert_eq!(searched_khz(&blind), [433_900.0, 434_100.0]);
        assert!(matches!(blind.notices[0], Notice::BandNotPlaced { .. }));
        let placed = plan(2e6, 434e6, &Settings { band_hz: Some(433.5e6), ..Settings::default() });
        assert_eq!(placed.frequency_hz(placed.nominal_hz), 433.5e6);
        assert_eq!(plan(2e6, 0.0, &Settings::default()).center_hz, None);
    }
}
