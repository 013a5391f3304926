//! Sets a SoapySDR radio's gain, so that more is more.

use soapysdr::Device;
use soapysdr::Direction::Rx;

use super::quirks::{DefaultGain, Quirks};
use super::select::choose;
use crate::live::tuning::gain_notice;
use crate::{Error, Gain};

/// Returns the gain in words.
pub(super) fn set(
    device: &Device,
    channel: usize,
    quirks: &Quirks,
    asked: Option<&Gain>,
    notices: &mut Vec<String>,
) -> Result<String, Error> {
    let range_db = match &quirks.overall_gain {
        Some(overall) => overall.range_db.clone(),
        None => device.gain_range(Rx, channel).map(|range| range.minimum..=range.maximum)?,
    };
    let (low_db, high_db) = (*range_db.start(), *range_db.end());
    let gain = asked.cloned().unwrap_or(match quirks.default_gain {
        DefaultGain::Share(share) => Gain::Db((low_db + share * (high_db - low_db)).round()),
        DefaultGain::Db(db) => Gain::Db(db),
        DefaultGain::Auto => Gain::Auto,
    });
    if device.has_gain_mode(Rx, channel)? {
        device.set_gain_mode(Rx, channel, gain == Gain::Auto)?;
    } else if gain == Gain::Auto {
        return Err(Error::Device("it has no automatic gain: give --gain in decibels".into()));
    }
    match gain {
        Gain::Auto => Ok("automatic gain".into()),
        Gain::Stages(stages) => {
            set_stages(device, channel, stages.iter().map(|(name, db)| (name.as_str(), *db)))
        }
        Gain::Db(db) => {
            notices.extend(asked.and(gain_notice(db, &range_db)));
            let db = db.max(low_db).min(high_db);
            if let Some(overall) = &quirks.overall_gain {
                return set_stages(device, channel, (overall.stages)(db));
            }
            device.set_gain(Rx, channel, db)?;
            Ok(format!("gain {:.1} dB", device.gain(Rx, channel)?))
        }
    }
}

fn set_stages<'a>(
    device: &Device,
    channel: usize,
    stages: impl IntoIterator<Item = (&'a str, f64)>,
) -> Result<String, Error> {
    let mut words = Vec::new();
    for (name, db) in stages {
        let name = choose("gain stage", name, device.list_gains(Rx, channel)?)?;
        // Drivers pass on whatever they are given, and echo it.
        let range = device.gain_element_range(Rx, channel, name.as_str())?;
        if range.minimum < range.maximum && !(range.minimum..=range.maximum).contains(&db) {
            return Err(Error::Device(format!(
                "its {name} goes from {} to {}, not to {db}",
                range.minimum, range.maximum
            )));
        }
        device.set_gain_element(Rx, channel, name.as_str(), db)?;
        words.push(format!("{name}={db}"));
    }
    Ok(format!("gain {}", words.join(",")))
}
