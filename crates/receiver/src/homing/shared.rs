//! One radio for both bands.

use std::time::{Duration, Instant};

use lut406_core::homer::Settings;
use lut406_source::{Error, Event, Radio, Samples, Source, StreamInfo, Tuning};

use super::{Follower, Progress, Schedule};

/// A shorter stay would recognise no sweep.
const LEAST_STAY_S: f64 = 3.0;

/// A retune is allowed this many times as long as the slowest lately, and a read before it.
const RETUNE_MARGIN: f64 = 1.5;
const READ_S: f64 = 0.2;

/// After a retune has failed. One that times out takes seconds from the watch.
const RETRY: Duration = Duration::from_secs(60);

/// A source of the 406 MHz band, whose radio goes to the homer between the bursts of a [`Schedule`].
/// Each return is a restart, and the time away is no part of the stream.
pub struct SharedRadio {
    radio: Radio,
    /// That of the 406 MHz band, also while the radio is away.
    info: StreamInfo,
    tuning: Tuning,
    homer_tuning: Tuning,
    schedule: Schedule,
    follower: Follower,
    report: Box<dyn FnMut(Progress, f64) + Send>,
    is_away: bool,
    /// When the radio last came back.
    returned: Instant,
    not_before: Instant,
    retune_s: f64,
}

impl SharedRadio {
    /// `radio` is set to `tuning`. While it is away, `report` gets each read of the homer, and the
    /// seconds that it has left there.
    pub fn new(
        radio: Radio,
        tuning: Tuning,
        settings: &Settings,
        schedule: Schedule,
        report: impl FnMut(Progress, f64) + Send + 'static,
    ) -> Result<Self, Error> {
        if !radio.can_retune() {
            return Err(Error::invalid(
                "this source cannot leave 406 MHz for the homer: that takes an RTL-SDR, or a second radio",
            ));
        }
        let (info, mut homer_tuning) = (radio.info().clone(), tuning.clone());
        (homer_tuning.band_hz, homer_tuning.center_hz) = (settings.nominal_hz, None);
        let follower = Follower::new(&info.clone().with_center(settings.nominal_hz), settings);
        Ok(Self {
            follower: follower.map_err(|why| Error::invalid(why.to_string()))?,
            radio,
            info,
            tuning,
            homer_tuning,
            schedule,
            report: Box::new(report),
            is_away: false,
            returned: Instant::now(),
            not_before: Instant::now(),
            retune_s: 0.0,
        })
    }

    /// How long the radio may stay away.
    fn spare_s(&self) -> f64 {
        self.schedule.free_s() - RETUNE_MARGIN * self.retune_s - READ_S
    }

    fn retune(&mut self, to_homer: bool) -> Result<(), Error> {
        let began = Instant::now();
        self.radio.retune(if to_homer { &self.homer_tuning } else { &self.tuning })?;
        let took_s = began.elapsed().as_secs_f64();
        (self.retune_s, self.is_away) = (took_s.max(self.retune_s.midpoint(took_s)), to_homer);
        Ok(())
    }
}

impl Source for SharedRadio {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn read(&mut self, samples: &mut Samples) -> Result<Event, Error> {
        let spare_s = self.spare_s();
        if self.is_away {
            // A radio that is lost comes back where it was, so this is tried until it succeeds.
            if spare_s <= 0.0 && self.retune(false).is_ok() {
                self.returned = Instant::now();
                return Ok(Event::Idle);
            }
            let mut progress = self.follower.read_radio(&mut self.radio, &mut self.homer_tuning)?;
            let notice = progress.notice.take();
            (self.report)(progress, spare_s.max(0.0));
            return Ok(notice.map_or(Event::Idle, Event::Notice));
        }
        if spare_s > LEAST_STAY_S && Instant::now() >= self.not_before {
            return Ok(match self.retune(true) {
                Ok(()) => {
                    self.follower.wait(self.returned.elapsed().as_secs_f64());
                    // The receiver then lets out the bursts that it holds.
                    Event::Restart
                }
                Err(why) => {
                    self.not_before = Instant::now() + RETRY;
                    Event::Notice(format!("the radio cannot go to the homer: {why}"))
                }
            });
        }
        let event = self.radio.read(samples)?;
        self.info.clone_from(self.radio.info());
        Ok(event)
    }
}
