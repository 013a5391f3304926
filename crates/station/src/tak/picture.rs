//! What a TAK map should show now.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Instant;

use jiff::Timestamp;
use lut406_locate::words::length;
use lut406_locate::{Candidate, Fix};
use lut406_message::{Category, Position};
use lut406_tak::beacon::{Area, Beacon, Call};
use lut406_tak::event::Event;
use lut406_team::LogEntry;

use crate::beacons::Summary;
use crate::entry::Route;
use crate::hub::Hub;
use crate::incident::{Incident, IncidentState, LIVE, SILENCE, Subject};
use crate::search;

/// A less likely candidate is not drawn, as on the page.
const NOTABLE: f64 = 0.01;

/// With these, an outline fits one datagram on Ethernet.
const OUTLINE_POINTS: usize = 20;

/// The probable areas of the beacons that are shown.
#[derive(Default)]
pub struct Picture(HashMap<Subject, Estimate>);

struct Estimate {
    /// What is known now.
    basis: Basis,
    /// When it was worked out, and from what.
    made: Option<(Instant, Basis)>,
    area: Option<search::Area>,
    /// The rescue centre's last position, and its radius in metres.
    reported: Option<(Position, f64)>,
}

/// Changes whenever an area may.
#[derive(Clone, PartialEq)]
struct Basis {
    bursts: u64,
    /// Each station's last.
    heard: Vec<Timestamp>,
    entries: Vec<String>,
    satellite_fix: Option<Fix>,
}

impl Picture {
    /// This reads the disk.
    pub fn events(&mut self, hub: &Hub) -> Vec<Event> {
        let (mut before, mut events) = (std::mem::take(&mut self.0), Vec::new());
        for (summary, incident) in shown(hub, Timestamp::now()) {
            let mut beacon = beacon(&summary, incident.as_ref());
            if beacon.call != Call::Over {
                let basis = Basis::of(&summary, hub);
                let known = before.remove(&summary.key).map(|it| (it.made, it.area, it.reported));
                let (made, area, reported) = known.unwrap_or_default();
                let on_the_ground = area.as_deref().and_then(|area| area.as_ref().ok());
                let fix = on_the_ground.or(basis.satellite_fix.as_ref());
                let by_centre = || Vec::from_iter(reported.map(reported_area));
                beacon.areas = fix.map_or_else(by_centre, areas);
                self.0.insert(summary.key.clone(), Estimate { basis, made, area, reported });
            }
            events.extend(beacon.events());
        }
        events
    }

    /// Renews the oldest area that is out of date. False if there is none.
    pub fn work_out_an_area(&mut self, hub: &Hub) -> bool {
        let is_stale = |it: &Estimate| it.made.as_ref().is_none_or(|(_, basis)| *basis != it.basis);
        let stale = self.0.iter_mut().filter(|(_, it)| is_stale(it));
        let oldest = stale.min_by_key(|(_, it)| it.made.as_ref().map(|(at, _)| *at));
        let Some((subject, estimate)) = oldest else { return false };
        let search = hub.search(subject);
        let log = search.iter().flat_map(|search| &search.log);
        estimate.reported = log.rev().find_map(LogEntry::reported_position);
        estimate.area = search.map(|search| hub.area(&search));
        estimate.made = Some((Instant::now(), estimate.basis.clone()));
        true
    }
}

impl Basis {
    fn of(beacon: &Summary, hub: &Hub) -> Self {
        let entries = hub.log().standing(&beacon.hex_id).iter().map(|it| it.id.clone()).collect();
        Self {
            bursts: beacon.bursts,
            heard: beacon.heard_by.iter().map(|it| it.last_heard).collect(),
            entries,
            satellite_fix: hub.attempt(beacon).and_then(|it| it.fix.clone().ok()),
        }
    }
}

/// One for each ID. Incidents come first, so that no later self-test hides one.
fn shown(hub: &Hub, now: Timestamp) -> Vec<(Arc<Summary>, Option<Incident>)> {
    let is_shown = |(beacon, incident): &(Arc<Summary>, Option<Incident>)| {
        let silence = now.duration_since(beacon.last_sign());
        let Some(incident) = incident else {
            return silence < LIVE && beacon.route == Route::Direct && !beacon.muted;
        };
        // A map may keep an emergency that has gone stale.
        let is_just_closed =
            incident.closed.as_ref().is_some_and(|it| now.duration_since(it.time) < LIVE);
        is_just_closed || silence < SILENCE && hub.alerts_for(beacon, now)
    };
    let all = hub.summaries().into_iter().map(|it| (it.clone(), hub.incident(&it)));
    let (mut shown, mut ids) = (Vec::from_iter(all.filter(is_shown)), HashSet::new());
    shown.sort_by_key(|(_, incident)| incident.is_none());
    shown.retain(|(beacon, _)| ids.insert(beacon.hex_id.clone()));
    shown
}

fn beacon(beacon: &Summary, incident: Option<&Incident>) -> Beacon {
    let (call, status) = match (incident.map(|it| it.state), beacon.category) {
        (Some(IncidentState::Cancelled), _) => (Call::Over, "CANCELLED"),
        (Some(IncidentState::Closed), _) => (Call::Over, "CLOSED"),
        (Some(_), _) if beacon.may_be_self_test => (Call::Open, "DISTRESS OR SELF-TEST"),
        (Some(_), _) => (Call::Open, "DISTRESS"),
        (None, Category::SelfTest) => (Call::Never, "SELF-TEST"),
        (None, Category::Orbitography) => (Call::Never, "REFERENCE"),
        (None, _) => (Call::Never, "TEST"),
    };
    let is_unconfirmed = [beacon.confirmed, beacon.position_confirmed].contains(&Some(false));
    Beacon {
        hex_id: beacon.hex_id.clone(),
        status: format!("{status}{}", if is_unconfirmed { " UNCONFIRMED" } else { "" }),
        known_as: beacon.known_as.clone(),
        remarks: remarks(beacon, incident),
        call,
        position: beacon.position,
        is_coarse: beacon.position_is_coarse,
        areas: Vec::new(),
    }
}

/// An event's own time is that of its sending, so these say how old the news is.
fn remarks(beacon: &Summary, incident: Option<&Incident>) -> String {
    let utc = |time: Timestamp| time.strftime("%F %T UTC");
    let stations = Vec::from_iter(beacon.heard_by.iter().filter_map(|it| it.station.as_deref()));
    let by =
        if stations.is_empty() { String::new() } else { format!(" by {}", stations.join(", ")) };
    let sentences = [
        Some(format!("406 MHz beacon: {}.", beacon.description)),
        beacon.country.as_ref().map(|country| format!("Country: {country}.")),
        Some(format!("Last heard {}{by}.", utc(beacon.last_heard))),
        (beacon.route == Route::Relayed).then(|| "Relayed by satellite.".into()),
        Some(beacon.position_time.map_or("It has sent no position.".into(), |time| {
            format!("It sent its position at {}.", utc(time))
        })),
        beacon.position_is_coarse.then(|| "That may be tens of kilometres off.".into()),
        incident.map(|it| format!("Incident: {}.", it.state)),
    ];
    Vec::from_iter(sentences.into_iter().flatten()).join(" ")
}

fn reported_area((centre, radius_95_m): (Position, f64)) -> Area {
    let remarks =
        format!("From the rescue centre, and assumed to be within {}.", length(radius_95_m));
    Area { centre, radius_95_m, outline: Vec::new(), probability: 1.0, remarks }
}

fn areas(fix: &Fix) -> Vec<Area> {
    let warnings: String = fix.warnings().iter().map(|it| format!(" Caution: {it}.")).collect();
    let area = |candidate: &Candidate| Area {
        centre: candidate.position,
        radius_95_m: candidate.radius_95_m,
        outline: candidate.outline(OUTLINE_POINTS),
        probability: candidate.probability,
        remarks: format!(
            "Measured from {}, and not sent by the beacon. Within {} 95 times in 100.{warnings}",
            fix.basis(),
            length(candidate.radius_95_m)
        ),
    };
    let ranked = fix.candidates.iter().enumerate();
    ranked
        .filter(|(rank, it)| *rank == 0 || it.probability >= NOTABLE)
        .map(|it| area(it.1))
        .collect()
}
