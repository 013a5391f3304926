//! The bursts of unread beacons in a history.

use jiff::Timestamp;
use rusqlite::{Connection, Params, Result, Transaction, TransactionBehavior};

use super::schema::Mark;
use super::store::{Duties, PAGE};
use super::{alerts, rows};
use crate::alert::Alert;
use crate::entry::Heard;
use crate::hub::Hub;
use crate::incident::SILENCE;
use crate::unread::{Event, KEPT_BURSTS, KEPT_EVENTS, Sighting, UnreadBeacons};

/// Stores a burst with its alert. One that is there is replaced only to say that it has been read,
/// and then gets a new row, so that other processes see the change.
pub fn insert(db: &Connection, sighting: &Sighting, duties: Duties) -> Result<()> {
    let change = Transaction::new_unchecked(db, TransactionBehavior::Immediate)?;
    let verb = if sighting.read_as.is_some() { "REPLACE" } else { "INSERT OR IGNORE" };
    let columns = "event, station, instant_ms, time_us, is_unpublished, line";
    let (event, station, instant_ms) = key(sighting);
    let (time_us, line) = (sighting.time.as_microsecond(), rows::json(sighting)?);
    let added = change.execute(
        &format!("{verb} INTO unread ({columns}) VALUES (?, ?, ?, ?, ?, ?)"),
        (event, station, instant_ms, time_us, duties.publishes, line),
    )?;
    if added > 0 && duties.alerts.is_some_and(|scope| scope.unread) {
        judge(&change, sighting)?;
    }
    change.commit()
}

pub fn published(db: &Connection, sighting: &Sighting) -> Result<()> {
    let update =
        "UPDATE unread SET is_unpublished = 0 WHERE event = ? AND station = ? AND instant_ms = ?";
    db.execute(update, key(sighting)).map(drop)
}

fn key(sighting: &Sighting) -> (&str, &str, i64) {
    (&sighting.event, sighting.line.station.as_deref().unwrap_or_default(), sighting.instant_ms())
}

/// Notes an event's alert as owed, unless it has had one. Call it in a transaction.
fn judge(db: &Connection, sighting: &Sighting) -> Result<()> {
    let tell = "INSERT OR IGNORE INTO told VALUES (?, 0, '{}')";
    if sighting.is_alarming() && db.execute(tell, [&sighting.event])? > 0 {
        alerts::owe(db, &Alert::unread(sighting.clone()))?;
    }
    Ok(())
}

/// Keeps a station's events up with its history.
#[derive(Debug, Default)]
pub struct Follower {
    /// The last row that was read, and how often rows had been removed by then.
    read_to: Option<(i64, Option<i64>)>,
}

impl Follower {
    pub fn follow(&mut self, db: &Connection, hub: &Hub, duties: Duties) -> Result<()> {
        let last = db.query_one("SELECT coalesce(max(id), 0) FROM unread", [], |row| row.get(0))?;
        let prunings = Mark::Prunings.get(db)?;
        let alerts = duties.collects && duties.alerts.is_some_and(|scope| scope.unread);
        let news = match self.read_to {
            Some((id, seen)) if seen == prunings => {
                let news = select(db, "id > ? AND id <= ? ORDER BY id", (id, last))?;
                let mut board = hub.board();
                board.revision +=
                    news.iter().filter(|it| board.unread.add((*it).clone())).count() as u64;
                news
            }
            before => restore(db, hub, before.is_some())?,
        };
        if alerts && !news.is_empty() {
            let change = Transaction::new_unchecked(db, TransactionBehavior::Immediate)?;
            news.iter().try_for_each(|sighting| judge(&change, sighting))?;
            change.commit()?;
        }
        // Without a first look at the start, this run's own bursts may be sent twice.
        if duties.publishes && self.read_to.is_none() {
            let unsent = select(db, "is_unpublished ORDER BY id DESC LIMIT ?", [PAGE as i64])?;
            unsent.into_iter().rev().for_each(|it| hub.publish(Heard::Unread(Box::new(it))));
        }
        self.read_to = Some((last, prunings));
        Ok(())
    }
}

/// Loads the last events, and returns the last burst of each that may still be on.
fn restore(db: &Connection, hub: &Hub, is_pruned: bool) -> Result<Vec<Sighting>> {
    let mut query = db.prepare(
        "SELECT event, count(*), min(time_us), event IN (SELECT hex_id FROM told)
         FROM unread GROUP BY event ORDER BY max(time_us) DESC LIMIT ?",
    )?;
    let mut events = Vec::new();
    for row in query.query_map([KEPT_EVENTS as i64], |row| row.try_into())? {
        let (name, count, first_us, is_told): (String, i64, i64, bool) = row?;
        let kept = KEPT_BURSTS as i64;
        let bursts = select(db, "event = ? ORDER BY instant_ms DESC LIMIT ?", (&name, kept))?;
        let first = Timestamp::from_microsecond(first_us).ok().filter(|_| count > kept);
        let earlier = first.map(|first| ((count - kept).unsigned_abs(), first));
        let bursts = bursts.into_iter().rev().collect();
        events.push((name, Event { bursts, earlier, is_told, ..Event::default() }));
    }
    let is_on = |last: &&Sighting| Timestamp::now().duration_since(last.time) < SILENCE;
    let last = events.iter().filter_map(|(_, event)| event.bursts.back());
    let on = last.filter(is_on).cloned().collect();
    let mut board = hub.board();
    board.revision += u64::from(is_pruned || !events.is_empty());
    if is_pruned {
        board.unread.events.clear();
    }
    for (name, stored) in events {
        let event = board.unread.event(&name);
        let unstored = std::mem::replace(event, stored);
        unstored.bursts.into_iter().for_each(|sighting| _ = event.add(sighting));
        (event.is_told, event.received) = (event.is_told || unstored.is_told, unstored.received);
    }
    Ok(on)
}

/// The last bursts of one event. A file that has not been upgraded has none.
pub fn of_event(db: &Connection, name: &str) -> Result<UnreadBeacons> {
    let mut unread = UnreadBeacons::default();
    if db.table_exists(None, "unread")? {
        let bursts =
            select(db, "event = ? ORDER BY instant_ms DESC LIMIT ?", (name, KEPT_BURSTS as i64))?;
        bursts.into_iter().for_each(|sighting| _ = unread.add(sighting));
    }
    Ok(unread)
}

/// Damaged rows are passed over.
fn select(db: &Connection, condition: &str, with: impl Params) -> Result<Vec<Sighting>> {
    let mut query = db.prepare_cached(&format!("SELECT line FROM unread WHERE {condition}"))?;
    query
        .query_map(with, |row| Ok(rows::parsed(row, "line")))?
        .filter_map(Result::transpose)
        .collect()
}
