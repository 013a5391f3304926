//! Hands the bursts of unread beacons to the parts of a station.

use lut406_record::{Record, Unread};

use super::Sighting;
use crate::alert::{Alert, News};
use crate::entry::Heard;
use crate::hub::Hub;

impl Hub {
    /// Takes a signal from this station's own receiver.
    pub fn hear_unread(&self, unread: &Unread) {
        if let Some(hex_id) = &unread.unread.expected_id {
            let event = Sighting::event_of_matches(hex_id);
            return self.accept_sighting(Sighting { event, ..Sighting::new(unread.clone()) });
        }
        let sightings = self.board().unread.sight(unread);
        sightings.into_iter().for_each(|sighting| self.accept_sighting(sighting));
    }

    /// Notes that a beacon can be read by this station's own receiver.
    pub fn explain_unread(&self, record: &Record) {
        let sightings = self.board().unread.explain(record);
        sightings.into_iter().for_each(|sighting| self.accept_sighting(sighting));
    }

    /// Gives a signal the station's place at its time.
    pub fn place_unread(&self, unread: &mut Unread) {
        unread.station_position = self.board().place_at(unread.burst.time);
        self.orient(&mut unread.direction, unread.burst.time);
    }

    /// Shows a burst, stores it, publishes it, and raises its event's one alert.
    pub fn accept_sighting(&self, sighting: Sighting) {
        let mut board = self.board();
        if !board.unread.add(sighting.clone()) {
            return;
        }
        board.revision += 1;
        let is_news = self.scope.is_some_and(|scope| scope.unread)
            && sighting.is_alarming()
            && !std::mem::replace(&mut board.unread.event(&sighting.event).is_told, true);
        drop(board);
        // A history that has the burst has the last word on its alert.
        let stored = self.keeper.as_ref().and_then(|keeper| keeper.store_sighting(&sighting));
        if is_news && stored.is_none() {
            let _ = self.alerts.send(News::Raised(Box::new(Alert::unread(sighting.clone()))));
        }
        self.publish(Heard::Unread(Box::new(sighting)));
    }
}
