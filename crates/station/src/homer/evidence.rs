//! Whether a homer is that of a 406 MHz beacon. A homer says nothing of who sends it.

use std::collections::BTreeSet;

use lut406_locate::ground::Reading;
use lut406_message::{Category, Homing, Message};
use serde::Serialize;

use super::HomerLevel;
use crate::beacons::Summary;
use crate::incident::LIVE;

/// The homers that were heard while a beacon was on.
#[derive(Clone, Debug, Serialize)]
pub struct Companion {
    pub last: HomerLevel,
    /// For and against, as sentences.
    pub evidence: Vec<String>,
}

impl Companion {
    /// `None` if no homer was. It comes with the levels for the beacon's probable area: those of
    /// stations that heard this beacon and no other, and one homer alone.
    pub fn of<'a>(
        beacon: &Summary,
        message: Option<&Message>,
        levels: impl Iterator<Item = &'a HomerLevel>,
    ) -> Option<(Self, Vec<Reading>)> {
        let is_meanwhile = |it: &&HomerLevel| {
            beacon.switched_on.duration_since(it.time) < LIVE
                && it.time.duration_since(beacon.last_heard) < LIVE
        };
        let (levels, hex_id) = (Vec::from_iter(levels.filter(is_meanwhile)), &beacon.hex_id);
        let beside = levels.iter().filter(|it| it.beside.contains(hex_id));
        let stations = beside.clone().map(|it| it.station.as_deref().unwrap_or("this station"));
        let stations = Vec::from_iter(BTreeSet::from_iter(stations)).join(", ");
        let pauses = levels.iter().flat_map(|it| &it.pauses).filter(|(id, _)| id == hex_id);
        let (paused, bursts) =
            (pauses.clone().filter(|(_, paused)| *paused).count(), pauses.count());
        let homing = message.and_then(|it| it.fields().homing);
        let is_denied = matches!(homing, Some(Homing::None | Homing::NoneOrOther));
        let is_training = |it: &HomerLevel| {
            beacon.category == Category::Distress && !it.is_on_a_distress_channel()
        };
        let alone =
            beside.clone().filter(|it| it.beside.len() == 1 && !is_denied && !is_training(it));
        let readings = Vec::from_iter(alone.filter_map(|it| it.reading()));
        let evidence = [
            Some(match stations.is_empty() {
                true => "It was on at the same time, but no station has heard both.".into(),
                false => format!("Both were heard at the same time by {stations}."),
            }),
            (bursts > 0)
                .then(|| format!("It paused for {paused} of {bursts} bursts of this beacon.")),
            levels
                .iter()
                .any(|it| is_training(it))
                .then(|| "But it is on a training frequency.".into()),
            homing.and_then(|homing| match homing {
                Homing::Mhz121 | Homing::Present => {
                    Some("The beacon's message says that it has a homer.".into())
                }
                Homing::None | Homing::NoneOrOther => {
                    Some("But the beacon's message says that it has no such homer.".into())
                }
                _ => None,
            }),
            beside
                .clone()
                .any(|it| it.beside.len() > 1)
                .then(|| "But other beacons were heard too.".into()),
            levels
                .iter()
                .any(|it| it.homers > 1)
                .then(|| "But there was more than one homer.".into()),
            (!readings.is_empty())
                .then(|| "The probable area assumes that it is this beacon's homer.".into()),
        ];
        let evidence = evidence.into_iter().flatten().collect();
        Some((Self { last: (*levels.last()?).clone(), evidence }, readings))
    }
}
