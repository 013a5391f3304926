//! One printable page for the rescue centre. It holds all that it needs, so it can be sent as a file.

mod map;

use std::collections::BTreeMap;

use jiff::Timestamp;
use lut406_locate::Fix;
use lut406_locate::words::{length, percent};
use lut406_message::{Category, Position};
use lut406_team::{Action, LogEntry};
use lut406_text::escape::html_text;

use crate::Units;
use crate::beacons::Summary;
use crate::entry::{Entry, Route};
use crate::homer::Companion;
use crate::incident::{Incident, IncidentState, Signature};
use crate::search::{Area, Search};

/// A heading and its text. Both are escaped as the table is written.
type Row = (String, String);

/// `None` for a beacon that has not been heard.
pub fn html(search: &Search, area: &Area, units: Units, now: Timestamp) -> Option<String> {
    let summary = search.summary.as_ref()?;
    let current = search.beacon.current();
    let entries = Vec::from_iter(current.iter().flat_map(|sent| sent.without_copies()));
    let report = Report { search, summary, entries, units };
    let title = html_text(&format!("406 MHz beacon {}: {}", summary.hex_id, report.kind()));
    let body = [
        table("The beacon", report.identity()),
        table("What was heard", report.reception()),
        table("Where it is", report.positions(area)),
        map::svg(search, area).unwrap_or_default(),
        table("Stations", report.stations()),
        table("Log", search.log.iter().map(|entry| report.logged(entry)).collect()),
    ];
    Some(format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n<style>\n{}</style>\n\
         <h1>{title}</h1>\n{}<footer>Made at {} by lut406 {}, which is an aid and no part of the \
         Cospas-Sarsat system. Positions are on WGS 84, and bearings from true north.</footer>\n\
         </html>\n",
        include_str!("style.css"),
        body.concat(),
        utc(now),
        env!("CARGO_PKG_VERSION"),
    ))
}

struct Report<'a> {
    search: &'a Search,
    summary: &'a Summary,
    /// Of this activation, oldest first.
    entries: Vec<&'a Entry>,
    units: Units,
}

impl Report<'_> {
    fn kind(&self) -> String {
        match self.summary.category {
            Category::Distress if self.summary.cancelled => "distress, cancelled".into(),
            Category::Distress if self.summary.may_be_self_test => "distress or self-test".into(),
            Category::Distress => "distress".into(),
            other => format!("{other}, not a distress call"),
        }
    }

    fn identity(&self) -> Vec<Row> {
        let Summary { hex_id, description, country, country_code, known_as, .. } = self.summary;
        let sent =
            self.search.beacon.current().last().copied().or(self.search.beacon.stored.back());
        let message = sent.map(|sent| &sent.best().record.message);
        let doubt = "Unconfirmed: very likely right, but no second burst confirms it.";
        let country = country.as_deref().unwrap_or("unknown");
        rows([
            ("Hex ID", Some(hex_id.clone())),
            ("Checksum", message.and_then(|it| it.registration_checksum())),
            ("Caution", (self.summary.confirmed == Some(false)).then(|| doubt.into())),
            ("Type", Some(description.clone())),
            ("Country", Some(format!("{country} ({country_code})"))),
            ("Known here as", known_as.clone()),
            ("Last message", message.and_then(|it| it.message_hex()).map(String::from)),
        ])
    }

    fn reception(&self) -> Vec<Row> {
        let Summary { switched_on, last_heard, interval_s, route, .. } = *self.summary;
        if route == Route::Stored {
            let why = "Only from a satellite's memory. When it was sent is not known.";
            return rows([("How", Some(why.into())), ("It came down", Some(utc(last_heard)))]);
        }
        let current = self.search.beacon.current();
        let is_whole = current.first().is_some_and(|sent| sent.time() <= switched_on);
        let every = interval_s.map(|it| format!(", about {it:.0} s apart")).unwrap_or_default();
        let direct = self.entries.iter().filter(|it| it.route() == Route::Direct);
        let tuned = direct.filter_map(|it| it.burst()).filter(|it| it.frequency_is_absolute);
        let frequency = tuned.rev().find_map(|burst| burst.frequency_hz);
        let is_dated = self.entries.iter().all(|it| it.dated().is_some());
        let undated = "A recording had no start time, so these are the times of decoding.";
        rows([
            ("State", self.search.incident.as_ref().map(state)),
            ("First heard", Some(utc(switched_on))),
            ("Last heard", Some(utc(last_heard))),
            ("Times", (!is_dated).then(|| undated.into())),
            (
                "Bursts",
                Some(format!("{}{}{every}", if is_whole { "" } else { "over " }, current.len())),
            ),
            (
                "Frequency",
                frequency.map(|hz| format!("{:.4} MHz, by the receiver's crystal", hz / 1e6)),
            ),
            (
                "Too weak to read",
                self.search.matches.last().map(|last| {
                    let (count, time) = (self.search.matches.len(), utc(last.time));
                    format!("Bursts that resemble this beacon's: {count}, the last at {time}.")
                }),
            ),
            ("Homer", self.search.homer.as_ref().map(homer)),
            ("How", (route == Route::Relayed).then(|| "Only through satellites.".into())),
        ])
    }

    fn positions(&self, area: &Area) -> Vec<Row> {
        let encoded = self.summary.track.last().map_or("It has sent no position.".into(), |fix| {
            let step_km =
                self.entries.iter().rev().find_map(|it| it.record.message.coarse_step_km());
            let lines = [
                Some(self.place(fix.position)),
                self.summary.position_time.map(|time| format!("Last sent at {}.", utc(time))),
                fix.coarse.then(|| match step_km {
                    Some(km) => format!("Coarse: it is rounded to steps of {km:.0} km."),
                    None => "Coarse: it may be tens of kilometres off.".into(),
                }),
                (fix.confirmed == Some(false)).then(|| "No second burst confirms it.".into()),
            ];
            Vec::from_iter(lines.into_iter().flatten()).join("\n")
        });
        let reported = self.search.log.iter().rev().find_map(|entry| {
            let (place, radius_m) = entry.reported_position()?;
            let (place, radius, time) = (self.place(place), length(radius_m), utc(entry.time));
            Some(format!("{place}\nWithin {radius}. Entered at {time} by {}.", entry.by))
        });
        let area = match &**area {
            Ok(area) => self.fix(area),
            Err(why) => format!("None: {why}."),
        };
        rows([
            ("Sent by the beacon", Some(encoded)),
            ("From the rescue centre", reported),
            (
                "Worked out from satellites",
                self.search.satellite_fix.as_ref().map(|it| self.fix(it)),
            ),
            ("Probable area", Some(area)),
        ])
    }

    fn fix(&self, fix: &Fix) -> String {
        let mut lines = Vec::new();
        for candidate in &fix.candidates {
            let odds = format!("This place is {} likely. ", percent(candidate.probability));
            let apart = self.summary.position.map(|it| length(candidate.distance_m(it)));
            lines.push(format!(
                "{}\n{}Within {}, 95 times in 100.{}",
                self.place(candidate.position),
                if fix.candidates.len() > 1 { &odds } else { "" },
                length(candidate.radius_95_m),
                apart.map(|it| format!(" It is {it} from the position sent.")).unwrap_or_default(),
            ));
        }
        let counts = [("bursts", fix.bursts), ("bearings", fix.bearings), ("levels", fix.levels)];
        let counts = counts.iter().filter(|it| it.1 > 0).map(|(what, n)| format!("{what}: {n}"));
        let (basis, counts) = (fix.basis(), Vec::from_iter(counts).join(", "));
        lines.push(format!("From {basis} ({counts}), as of {}.", utc(fix.time)));
        lines.extend(fix.warnings().iter().map(|warning| format!("Warning: {warning}.")));
        lines.join("\n")
    }

    fn stations(&self) -> Vec<Row> {
        let mut by_station = BTreeMap::<_, Vec<&Entry>>::new();
        for entry in &self.entries {
            by_station.entry((entry.station(), entry.route())).or_default().push(entry);
        }
        let row = |((name, route), entries): ((Option<&str>, Route), Vec<&Entry>)| {
            let last = entries.last()?;
            let mut text = format!("Bursts: {}, the last at {}.", entries.len(), utc(last.heard()));
            let levels = entries.iter().filter_map(|it| Some((it.burst()?.cn0_dbhz?, &it.record)));
            match levels.max_by(|a, b| a.0.total_cmp(&b.0)) {
                _ if route != Route::Direct => text += " Through satellites.",
                Some((level, record)) => {
                    let bound = if record.clipped { "over " } else { "" };
                    let place = record.station_position.map(|it| self.units.position(it));
                    let place = place.map(|it| format!(", with the station at {it}"));
                    text += &format!(
                        " Strongest {bound}{level:.0} dB-Hz{}.",
                        place.unwrap_or_default()
                    );
                }
                None => {}
            }
            Some((name.unwrap_or("Without a name").into(), text))
        };
        by_station.into_iter().filter_map(row).collect()
    }

    fn logged(&self, entry: &LogEntry) -> Row {
        let what = match &entry.action {
            Action::Acknowledge => "acknowledged the incident.".into(),
            Action::Close => "closed the incident.".into(),
            Action::Note { text } => format!("noted: {text}"),
            Action::Bearing { place, bearing_deg, declination_deg, .. } => format!(
                "took a bearing of {:03.0}° from {}{}.",
                bearing_deg.round() % 360.0,
                self.units.position(*place),
                declination_deg
                    .map(|it| format!(" (with {it:+.1}° of declination)"))
                    .unwrap_or_default(),
            ),
            Action::Position { place, radius_m } => format!(
                "entered the rescue centre's position {}, within {}.",
                self.units.position(*place),
                length(*radius_m)
            ),
            Action::Undo { .. } => "took back an entry.".into(),
        };
        (utc(entry.time), format!("{} ({}) {what}", entry.by, entry.station))
    }

    /// Rescue centres work in degrees and minutes, and their maps take degrees.
    fn place(&self, position: Position) -> String {
        let notations = ["minutes".parse().unwrap_or_default(), Units::default(), self.units];
        let mut written = Vec::new();
        for text in notations.map(|units: Units| units.position(position)) {
            if !written.contains(&text) {
                written.push(text);
            }
        }
        written.join(" = ")
    }
}

fn homer(Companion { last, evidence }: &Companion) -> String {
    let on = last.frequency_hz.map(|hz| format!(" on {:.4} MHz", hz / 1e6)).unwrap_or_default();
    let (time, evidence) = (utc(last.time), evidence.join(" "));
    format!("One{on}, last heard at {time}, is perhaps this beacon's. {evidence}")
}

fn state(incident: &Incident) -> String {
    let signed = |what, it: &Signature| format!(" {what} by {} at {}.", it.by, utc(it.time));
    let state = match incident.state {
        IncidentState::New | IncidentState::Acknowledged => "The beacon is still being heard.",
        IncidentState::Silent => {
            "It has not been heard for ten minutes or more, but has not cancelled."
        }
        IncidentState::Cancelled => "The beacon has cancelled its call.",
        IncidentState::Closed => "The team has closed the incident.",
    };
    let acknowledged = incident.acknowledged.iter().map(|it| signed("Acknowledged", it));
    let closed = incident.closed.iter().map(|it| signed("Closed", it));
    acknowledged.chain(closed).fold(state.into(), |text, more| text + &more)
}

fn utc(time: Timestamp) -> String {
    time.strftime("%Y-%m-%d %H:%M:%S UTC").to_string()
}

fn rows<const N: usize>(all: [(&str, Option<String>); N]) -> Vec<Row> {
    all.into_iter().filter_map(|(heading, text)| Some((heading.into(), text?))).collect()
}

fn table(heading: &str, rows: Vec<Row>) -> String {
    let row = |(heading, text): &Row| {
        format!("<tr><td>{}</td><td>{}</td></tr>\n", html_text(heading), html_text(text))
    };
    match String::from_iter(rows.iter().map(row)) {
        rows if rows.is_empty() => rows,
        rows => format!("<h2>{heading}</h2>\n<table>\n{rows}</table>\n"),
    }
}
