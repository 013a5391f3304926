//! The summary of every beacon, kept up with the history and with what it does not yet hold.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Summary;
use crate::KnownBeacons;
use crate::entry::Route;
use crate::history::recall::{self, Bookmark};
use crate::hub::Hub;

/// Records are read again when they are needed, so a beacon costs the memory of its summary.
#[derive(Default)]
pub struct Catalogue {
    /// Each beacon as it is now, and its earlier incidents.
    summaries: HashMap<String, Vec<Arc<Summary>>>,
    bookmark: Bookmark,
    /// The version of each beacon in memory that its summary took in.
    unstored: HashMap<String, u64>,
    /// The names that the summaries have.
    known: Option<Arc<KnownBeacons>>,
    has_reported_damage: bool,
}

impl Catalogue {
    /// The beacon heard last comes first, and those that are only stored come last. This reads the
    /// disk, and the first time reads all of it.
    pub fn summaries(&mut self, hub: &Hub) -> Vec<Arc<Summary>> {
        self.refresh(hub);
        let mut all: Vec<_> = self.summaries.values().flatten().cloned().collect();
        let rank = |it: &Summary| (it.route != Route::Stored, it.last_heard);
        all.sort_by(|a, b| (rank(b), &a.hex_id).cmp(&(rank(a), &b.hex_id)));
        all
    }

    fn refresh(&mut self, hub: &Hub) {
        let unstored: HashMap<_, _> =
            hub.board().unstored.versions().map(|(id, version)| (id.clone(), version)).collect();
        let is_stale = |(id, version): &(&String, &u64)| self.unstored.get(*id) != Some(version);
        let mut stale: HashSet<_> =
            unstored.iter().filter(is_stale).map(|(id, _)| id.clone()).collect();
        let db = hub.read_history();
        if hub.keeper.is_none() {
            self.summaries.retain(|id, _| unstored.contains_key(id));
        }
        if let Some(changes) = db.as_ref().and_then(|db| recall::changes(db, self.bookmark).ok()) {
            stale.extend(changes.hex_ids);
            self.bookmark = changes.bookmark;
            if changes.is_whole {
                self.summaries.retain(|id, _| stale.contains(id) || unstored.contains_key(id));
            }
        }
        self.unstored = unstored;
        let known = hub.board().known.clone();
        if let Some(new) = known.as_ref().filter(|_| known != self.known) {
            self.summaries.values_mut().flatten().for_each(|it| Arc::make_mut(it).label(new));
        }
        self.known = known;
        let mut damaged = 0;
        for hex_id in stale {
            let (beacon, damaged_rows) = hub.recall(db.as_ref(), &hex_id);
            damaged += damaged_rows;
            let label = |mut summary: Summary| {
                self.known.as_ref().inspect(|known| summary.label(known));
                Arc::new(summary)
            };
            if !beacon.is_empty() {
                let all = Summary::all_of(&beacon).into_iter().map(label).collect();
                self.summaries.insert(hex_id, all);
            }
        }
        if damaged > 0 && !std::mem::replace(&mut self.has_reported_damage, true) {
            hub.notice(&format!("damaged rows skipped in the history: {damaged}"));
        }
    }
}
