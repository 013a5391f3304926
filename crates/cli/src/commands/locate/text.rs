//! Fixes for people.

use anstyle::{AnsiColor, Style};
use lut406_locate::batch::Located;
use lut406_locate::words::{length, percent};
use lut406_locate::{Candidate, Ellipse, Fix, Orbits};
use lut406_text::escape::printable;

const BOLD: Style = Style::new().bold();
const WARNING: Style = AnsiColor::Yellow.on_default();

/// Motion is worth a line if it would widen the radius by this factor.
const WIDER: f64 = 1.3;

/// An encoded position disagrees beyond this many radii, and its own coarseness.
const AGREEING_RADII: f64 = 2.0;

pub fn render(all: &[Located], orbits: &Orbits) -> String {
    let one = |located: &Located| {
        let about =
            located.message.as_ref().map(|it| format!("  {}  {}", it.country(), it.description()));
        let lines = match &located.fix {
            Ok(fix) => lines(located, fix, orbits),
            Err(_) => Vec::from_iter(
                located.reason.iter().map(|why| format!("{WARNING}no fix:{WARNING:#} {why}")),
            ),
        };
        let head =
            format!("{BOLD}{}{BOLD:#}{}\n", printable(&located.name), about.unwrap_or_default());
        lines.iter().fold(head, |text, line| format!("{text}    {line}\n"))
    };
    all.iter().map(one).collect::<Vec<_>>().join("\n")
}

fn lines(located: &Located, fix: &Fix, orbits: &Orbits) -> Vec<String> {
    let warning = |text: String| format!("{WARNING}warning:{WARNING:#} {text}");
    let mut lines: Vec<_> = fix.warnings().into_iter().map(warning).collect();
    let name = |&number: &u32| orbits.name(number).map_or(number.to_string(), printable);
    let named = |numbers: &[u32]| match numbers {
        [_] | [_, _] => numbers.iter().map(name).collect::<Vec<_>>().join(" and "),
        many => format!("{} satellites", many.len()),
    };
    let is_one_choice = fix.candidates.iter().all(|it| it.by_satellites == fix.satellites);
    for (rank, candidate) in fix.candidates.iter().enumerate() {
        let chance = match fix.candidates.len() {
            1 => String::new(),
            _ => format!(", {} likely", percent(candidate.probability)),
        };
        let by = match is_one_choice {
            true => String::new(),
            false => format!(", by {}", named(&candidate.by_satellites)),
        };
        let (or, position) = (if rank == 0 { "" } else { "or " }, candidate.position);
        let radius = length(candidate.radius_95_m);
        lines.push(format!(
            "{or}{BOLD}{position}{BOLD:#} within {radius}{chance}{by}  {}",
            position.map_link()
        ));
        if rank == 0 || candidate.probability >= 0.01 {
            lines.push(format!("    {}{}", ellipse(&candidate.ellipse_95), motion(candidate)));
        }
    }
    lines.extend(encoded(located, fix));
    let by = if is_one_choice { format!(" by {}", named(&fix.satellites)) } else { String::new() };
    let scatter = [
        fix.time_residual_s.map(|seconds| format!("{:.1} µs", seconds * 1e6)),
        fix.frequency_residual_hz.map(|hz| format!("{hz:.0$} Hz", if hz < 0.1 { 3 } else { 2 })),
    ];
    let scatter = scatter.into_iter().flatten().collect::<Vec<_>>().join(" and ");
    let outliers = (fix.outliers > 0).then(|| format!(", {}", count(fix.outliers, "outlier")));
    let wild =
        (fix.wild_bearings > 0).then(|| format!(" ({} pointing elsewhere)", fix.wild_bearings));
    let scatter = if scatter.is_empty() { scatter } else { format!("; scatter {scatter}") };
    let sources = [
        (fix.bearings, "bearing", wild.unwrap_or_default()),
        (fix.levels, "level", String::new()),
        (fix.bursts, "burst", format!("{by}{scatter}{}", outliers.unwrap_or_default())),
    ];
    let sources = sources
        .iter()
        .filter(|it| it.0 > 0)
        .map(|(number, noun, more)| count(*number, noun) + more);
    let time = fix.time.strftime("%Y-%m-%d %H:%M:%S UTC");
    lines.push(format!("at {time}, from {}", sources.collect::<Vec<_>>().join(" and ")));
    lines.extend(located.left_out.iter().map(|what| format!("left out: {what}")));
    lines
}

fn ellipse(&Ellipse { semi_major_m, semi_minor_m, azimuth_deg, .. }: &Ellipse) -> String {
    let (long, wide) = (length(semi_major_m), length(semi_minor_m));
    format!("95 % ellipse ±{long} along {:03.0}°, ±{wide} across", azimuth_deg.round() % 180.0)
}

fn motion(candidate: &Candidate) -> String {
    let wider = candidate.radius_95_if_moving_m.filter(|&it| it > WIDER * candidate.radius_95_m);
    match (candidate.speed_m_s.zip(candidate.course_deg), wider) {
        (Some((speed, course)), _) => {
            format!("; moving at {speed:.1} m/s towards {:03.0}°", course.round() % 360.0)
        }
        (None, Some(radius_m)) => {
            format!("; within {} if it drifts or is carried", length(radius_m))
        }
        (None, None) if candidate.moving_probability > 0.5 => "; probably moving".into(),
        (None, None) => String::new(),
    }
}

fn encoded(located: &Located, fix: &Fix) -> Option<String> {
    let position = located.encoded_position()?;
    let distances = fix.candidates.iter().map(|it| it.distance_m(position));
    let (rank, distance_m) = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let coarse_m = located.message.as_ref()?.coarse_step_km().map(|km| 1e3 * km);
    let agrees =
        distance_m <= AGREEING_RADII * fix.candidates[rank].radius_95_m + coarse_m.unwrap_or(0.0);
    Some(format!(
        "its {}encoded position, {position}, is {} from {}{}",
        if coarse_m.is_some() { "coarse " } else { "" },
        length(distance_m),
        if fix.candidates.len() == 1 {
            "the fix".into()
        } else {
            format!("candidate {}", rank + 1)
        },
        if agrees { String::new() } else { format!(": {WARNING}they disagree{WARNING:#}") }
    ))
}

fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
