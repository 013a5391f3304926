//! Tells the user what is found on a downlink, and what is not.

use lut406_downlink::{Carrier, State};

use crate::notice::{DownlinkNews, Notice};
use crate::plan::{Plan, Route};

/// A carrier that has risen by this much is mirrored: no tuner drifts so far in a pass.
const RISEN_HZ: f64 = 3e3;

/// So many frames, which take 20 s, are enough to show a band and a message if there are any.
const PATIENT_FRAMES: u64 = 80;

#[derive(Default)]
pub(crate) struct RelayNotices {
    /// What has been said of the current pass.
    said: Vec<DownlinkNews>,
    last: Option<State>,
    /// The strongest carrier that showed no modulation.
    bare: Option<Carrier>,
    has_found: bool,
}

impl RelayNotices {
    /// What is new in `state`.
    pub fn update(&mut self, state: State, plan: &Plan) -> Vec<Notice> {
        let mut notices = Vec::new();
        if let Some(last) = self.last.replace(state).filter(State::is_modulated)
            && (last.pass != state.pass || !state.is_modulated())
        {
            self.said.clear();
            notices.push(Notice::Downlink(last.downlink, DownlinkNews::Lost));
        }
        self.has_found |= state.is_modulated();
        if state.is_modulated() {
            let news = facts(&state, plan).filter(|fact| !self.said.contains(fact));
            let news: Vec<_> = news.collect();
            notices.extend(news.iter().map(|&fact| Notice::Downlink(state.downlink, fact)));
            self.said.extend(news);
        } else if state.carrier.map(|it| it.cn0_dbhz) > self.bare.map(|it| it.cn0_dbhz) {
            self.bare = state.carrier;
        }
        notices
    }

    pub fn note_record(&mut self) {
        self.has_found = true;
    }

    /// What to say at the end of a stream that gave nothing.
    pub fn last_word(&self, plan: &Plan) -> Option<Notice> {
        match &plan.route {
            _ if self.has_found => None,
            Route::Direct => None,
            Route::Translated(downlink) => Some(Notice::Downlink(*downlink, DownlinkNews::NoBurst)),
            Route::Demodulated(_, it) => {
                Some(Notice::NoDownlink { center_hz: it.center_hz, bare: self.bare })
            }
        }
    }
}

fn facts(state: &State, plan: &Plan) -> impl Iterator<Item = DownlinkNews> {
    let band = state.subcarrier.map(|it| match it.is_exact {
        true => DownlinkNews::Band(it.frequency_hz),
        false => DownlinkNews::BandNear((it.frequency_hz / 1e3).round() * 1e3),
    });
    let stream = state.message_bit.filter(|_| state.frames > 0).map(DownlinkNews::Stream);
    let is_overdue = state.frames >= PATIENT_FRAMES;
    let no_band = (is_overdue && band.is_none())
        .then_some(DownlinkNews::NoBand(plan.rate_hz * plan.factor as f64));
    let no_message = (is_overdue && stream.is_none()).then_some(DownlinkNews::NoMessage);
    let mirrored = state.carrier.filter(|it| it.moved_hz > RISEN_HZ).map(|_| DownlinkNews::Rising);
    [band, stream, state.processor.map(DownlinkNews::Layout), no_band, no_message, mirrored]
        .into_iter()
        .flatten()
}
