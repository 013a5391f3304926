//! Tells the user what is found on a downlink, and what is not.

use lut406_downlink::{Carrier, State};

use crate::front_end::plan::{Plan, Route};

/// A carrier that has risen by this much is mirrored: no tuner drifts so far in a pass.
const RISEN_HZ: f64 = 3e3;

/// So many frames, which take 20 s, are enough to show a band and a message if there are any.
const PATIENT_FRAMES: u64 = 80;

#[derive(Default)]
pub(crate) struct RelayNotices {
    /// What has been said of the current pass.
    said: Vec<String>,
    last: Option<State>,
    /// The strongest carrier that showed no modulation.
    bare: Option<Carrier>,
    has_found: bool,
}

impl RelayNotices {
    /// What is new in `state`.
    pub fn update(&mut self, state: State, plan: &Plan) -> Vec<String> {
        let mut notices = Vec::new();
        if let Some(last) = self.last.replace(state).filter(State::is_modulated)
            && (last.pass != state.pass || !state.is_modulated())
        {
            self.said.clear();
            notices.push(format!("{}: the carrier is lost", last.downlink));
        }
        self.has_found |= state.is_modulated();
        if state.is_modulated() {
            let news = facts(&state, plan).filter(|fact| !self.said.contains(fact));
            let news: Vec<_> = news.collect();
            notices.extend(news.iter().map(|fact| format!("{}: {fact}", state.downlink)));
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
    pub fn last_word(&self, plan: &Plan) -> Option<String> {
        let center_hz = match &plan.route {
            _ if self.has_found => return None,
            Route::Direct => return None,
            Route::Translated(downlink) => {
                return Some(format!(
                    "{downlink}: no burst was found; this downlink has no carrier, so it is only \
                     noise until a beacon sends"
                ));
            }
            Route::Demodulated(_, settings) => settings.center_hz,
        };
        let found = self.bare.map_or("no carrier and no burst was found, only noise".to_owned(), |it| {
            format!(
                "a carrier was found at {:.4} MHz, of {:.0} dB-Hz, but with no data stream and no \
                 repeated band: it is a spur, or a satellite that is too weak",
                (center_hz + it.offset_hz) / 1e6,
                it.cn0_dbhz,
            )
        });
        Some(format!("{:.2} MHz: {found}", center_hz / 1e6))
    }
}

fn facts(state: &State, plan: &Plan) -> impl Iterator<Item = String> {
    let band = state.subcarrier.map(|it| match (it.frequency_hz / 1e3, it.is_exact) {
        (khz, true) => format!("locked, with the repeated band at {khz} kHz"),
        (khz, false) => format!(
            "locked, with a repeated band near {khz:.0} kHz: frequencies are from its middle, \
             and give no fix unless --subcarrier says where 406.05 MHz is"
        ),
    });
    let stream = state.message_bit.filter(|_| state.frames > 0).map(|bit| {
        format!("reading the processed data stream, whose messages start {bit} bits into a word")
    });
    let is_overdue = state.frames >= PATIENT_FRAMES;
    let no_band = (is_overdue && band.is_none()).then(|| {
        let khz = plan.rate_hz * plan.factor as f64 / 1e3;
        format!(
            "frames, but no repeated band yet: it takes a stronger signal, and 350 to 520 kHz \
             around the carrier, where this is {khz:.0} kHz wide"
        )
    });
    let no_message = (is_overdue && stream.is_none())
        .then(|| "frames, but no beacon's message in them yet".to_owned());
    let mirrored = state.carrier.filter(|carrier| carrier.moved_hz > RISEN_HZ).map(|_| {
        "the carrier rises, which Doppler never does: if I and Q are swapped, --swap-iq puts the \
         fixes right"
            .to_owned()
    });
    [band, stream, no_band, no_message, mirrored].into_iter().flatten()
}
