//! The summary of every beacon, kept up with the history and with what it does not yet hold.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use rusqlite::Connection;

use crate::beacons::{Beacon, Summary};
use crate::history::recall::{self, Bookmark};
use crate::history::schema;
use crate::hub::Hub;

/// Records are read again when they are needed, so a beacon costs the memory of its summary.
#[derive(Default)]
pub struct Catalogue {
    summaries: HashMap<String, Arc<Summary>>,
    bookmark: Bookmark,
    /// The version of each beacon in memory that its summary took in.
    unstored: HashMap<String, u64>,
    has_reported_damage: bool,
}

impl Catalogue {
    /// The beacon heard last comes first. This reads the disk, and the first time reads all of it.
    pub fn summaries(&mut self, hub: &Hub) -> Vec<Arc<Summary>> {
        self.refresh(hub);
        let mut all: Vec<_> = self.summaries.values().cloned().collect();
        all.sort_by(|a, b| (b.last_heard, &a.hex_id).cmp(&(a.last_heard, &b.hex_id)));
        all
    }

    fn refresh(&mut self, hub: &Hub) {
        let unstored: HashMap<_, _> =
            hub.board().unstored.versions().map(|(id, version)| (id.clone(), version)).collect();
        let is_stale = |(id, version): &(&String, &u64)| self.unstored.get(*id) != Some(version);
        let mut stale: HashSet<_> =
            unstored.iter().filter(is_stale).map(|(id, _)| id.clone()).collect();
        let db = open(hub);
        if let Some(changes) = db.as_ref().and_then(|db| recall::changes(db, self.bookmark).ok()) {
            stale.extend(changes.hex_ids);
            self.bookmark = changes.bookmark;
            if changes.is_whole {
                self.summaries.retain(|id, _| stale.contains(id) || unstored.contains_key(id));
            }
        }
        self.unstored = unstored;
        let mut damaged = 0;
        for hex_id in stale {
            let (beacon, damaged_rows) = read(hub, db.as_ref(), &hex_id);
            damaged += damaged_rows;
            self.summaries.extend(Summary::of(&beacon).map(|summary| (hex_id, Arc::new(summary))));
        }
        if damaged > 0 && !std::mem::replace(&mut self.has_reported_damage, true) {
            hub.notice(&format!("damaged rows passed over in the history: {damaged}"));
        }
    }
}

/// The last transmissions of one beacon. This reads the disk.
pub fn beacon(hub: &Hub, hex_id: &str) -> Beacon {
    read(hub, open(hub).as_ref(), hex_id).0
}

/// A history that cannot be read is the writer's to report.
fn open(hub: &Hub) -> Option<Connection> {
    schema::open_read_only(hub.keeper.as_ref()?.path()).ok()
}

fn read(hub: &Hub, db: Option<&Connection>, hex_id: &str) -> (Beacon, usize) {
    // Memory first, since an entry that leaves it is on the disk by then.
    let unstored = hub.board().unstored.get(hex_id).cloned().unwrap_or_default();
    match db.and_then(|db| recall::beacon(db, hex_id).ok()) {
        Some((mut stored, damaged)) if !stored.transmissions.is_empty() || damaged > 0 => {
            unstored.entries().for_each(|entry| _ = stored.add(entry.clone()));
            (stored, damaged)
        }
        _ => (unstored, 0),
    }
}
