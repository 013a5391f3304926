//! A test alert, to show that a real one would arrive.

use std::path::Path;
use std::thread;
use std::time::Duration;

use jiff::Timestamp;
use lut406_message::Message;
use lut406_record::{Burst, Record};

use super::{Alert, Reason};
use crate::history::{alerts, schema};
use crate::hook::{Call, Hook, Output};
use crate::{Entry, Error, Location, Name};

/// A country code is needed, and no code is set aside for tests: this is that of T.001's examples.
const COUNTRY: u16 = 366;

/// An alert whose reason is `drill`, and whose record is of a made-up, test-coded beacon.
#[derive(Debug)]
pub struct Drill(Alert);

impl Drill {
    /// As if `station` had just heard the beacon, at `location`.
    pub fn new(station: Option<&Name>, location: Option<Location>) -> Self {
        let message = Message::test_fgb(COUNTRY, 0, location.map(Location::position))
            .expect("every place on earth can be coded");
        let mut burst = Burst::new(0.0);
        (burst.time, burst.confirmed) = (Some(Timestamp::now()), Some(true));
        let mut record = Record::received(message, burst);
        record.station = station.map(Name::to_string);
        Self(Alert {
            reason: Reason::Drill,
            about: Entry::new(record).into(),
            turn: None,
            is_overtaken: false,
        })
    }

    /// Runs an alert command once, as a station does, unless `is_given_up` ends it first.
    pub fn run(&self, command: &str, is_given_up: impl Fn() -> bool) -> Result<(), Error> {
        let runtime = crate::station::runtime()?;
        let output = Output::new().map_err(Error::Start)?;
        let hook = Hook::new("alert", command.into(), &output).map_err(Error::Start)?;
        let given_up = async {
            while !is_given_up() {
                tokio::time::sleep(POLL).await;
            }
        };
        let call = Call::alert(&self.0, &mut Default::default());
        let outcome = runtime.block_on(hook.run(&call, given_up));
        drop(hook);
        output.finish();
        outcome.map_err(|failure| Error::Drill(format!("the alert command {failure}")))
    }

    /// Leaves the alert in a history, and waits for the station that runs on it to send it. If
    /// `is_given_up` comes first, the alert is taken back.
    pub fn leave_in(&self, history: &Path, is_given_up: impl Fn() -> bool) -> Result<(), Error> {
        let (db, key) = (schema::open_existing(history)?, self.0.key());
        let wait = || {
            alerts::owe(&db, &self.0)?;
            while alerts::is_owed(&db, &key)? && !is_given_up() {
                thread::sleep(POLL);
            }
            alerts::remove(&db, &key)
        };
        match wait().map_err(|error| schema::failure(history, error))? {
            false => Ok(()),
            true => Err(Error::Drill(format!(
                "no station with --on-alert runs on {}, or its command fails: see its log",
                history.display()
            ))),
        }
    }
}

const POLL: Duration = Duration::from_millis(100);
