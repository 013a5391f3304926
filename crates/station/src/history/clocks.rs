//! The wrong clocks of other stations. A collector that restarts gets their held records before it
//! gets their time.

use jiff::SignedDuration;
use rusqlite::{Connection, Result};

use crate::Name;

/// How far each is ahead.
pub fn all(db: &Connection) -> Result<Vec<(Name, SignedDuration)>> {
    let clock = |(station, ahead_s): (String, f64)| {
        Some((station.parse().ok()?, SignedDuration::try_from_secs_f64(ahead_s).ok()?))
    };
    let mut query = db.prepare("SELECT station, ahead_s FROM clocks")?;
    query.query_map([], |row| row.try_into().map(clock))?.filter_map(Result::transpose).collect()
}

pub fn set(db: &Connection, station: &Name, ahead: Option<SignedDuration>) -> Result<()> {
    match ahead {
        Some(ahead) => {
            db.execute("REPLACE INTO clocks VALUES (?, ?)", (station.as_str(), ahead.as_secs_f64()))
        }
        None => db.execute("DELETE FROM clocks WHERE station = ?", [station.as_str()]),
    }
    .map(drop)
}
