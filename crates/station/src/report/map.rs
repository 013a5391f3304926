//! The report's map. It has no tiles, so that it needs no network and prints clearly.

use std::collections::{BTreeMap, BTreeSet};

use lut406_locate::Fix;
use lut406_message::Position;
use lut406_team::{Action, LogEntry};
use lut406_text::escape::html_text;

use crate::search::{Area, Search};

const SIZE_PX: [f64; 2] = [680.0, 300.0];

/// Room for labels.
const MARGIN_PX: f64 = 25.0;

/// The map shows at least a walk, and at most what a beacon on the ground reaches.
const LEAST_SPAN_M: f64 = 200.0;
const REACH_M: f64 = 100e3;

/// Smooth at this size.
const SIDES: usize = 48;

/// `None` if no place is known.
pub fn svg(search: &Search, area: &Area) -> Option<String> {
    let (area, fix) = (area.as_ref().as_ref().ok(), search.satellite_fix.as_ref());
    let encoded = search.summary.as_ref().and_then(|it| it.position);
    let reported = search.log.iter().rev().find_map(LogEntry::reported_position);
    let bearings = Vec::from_iter(search.log.iter().filter_map(|entry| match entry.action {
        Action::Bearing { place, bearing_deg, .. } => Some((place, bearing_deg)),
        _ => None,
    }));
    let mut tracks = BTreeMap::<_, Vec<_>>::new();
    for entry in search.beacon.current().into_iter().flat_map(|sent| sent.receptions()) {
        let place = entry.record.station_position.filter(|_| entry.record.relay.is_none());
        tracks.entry(entry.station()).or_default().extend(place);
    }
    let outlines = |fix: Option<&Fix>| -> Vec<_> {
        fix.iter().flat_map(|it| &it.candidates).map(|it| it.outline(SIDES)).collect()
    };
    let (areas, fixes) = (outlines(area), outlines(fix));
    let places = (area.or(fix).map(|it| it.candidates[0].position).into_iter())
        .chain(encoded)
        .chain(reported.map(|(place, _)| place))
        .chain(bearings.iter().map(|(place, _)| *place))
        .chain(areas.iter().chain(&fixes).chain(tracks.values()).flatten().copied());
    let view = View::around(&Vec::from_iter(places))?;

    let (mut shapes, mut key) = (String::new(), Vec::new());
    let mut draw = |meaning: &'static str, more: String| {
        key.extend((!more.is_empty()).then_some(meaning));
        shapes += &more;
    };
    draw(
        "Grey dots are where stations heard it.",
        tracks.iter().map(|it| view.track(it)).collect(),
    );
    draw("Green lines are bearings.", bearings.iter().map(|it| view.bearing(it)).collect());
    let circle = |(place, radius_m)| view.circle("reported", place, radius_m * view.px_per_m);
    draw(
        "The dotted circle is the rescue centre's position.",
        reported.into_iter().map(circle).collect(),
    );
    draw("The dashed blue ellipse is from satellites.", view.polygons("fix", &fixes));
    draw("The red ellipse is the probable area.", view.polygons("area", &areas));
    let dot = encoded.map(|place| view.circle("encoded", place, 5.0));
    draw("The black dot is the position that the beacon sent.", dot.unwrap_or_default());
    let [width, height] = SIZE_PX;
    Some(format!(
        "<svg viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"Map\">\n{shapes}{}</svg>\n\
         <p>North is up. {}</p>\n",
        view.scale_bar(),
        key.join(" "),
    ))
}

/// An azimuthal equidistant projection, which holds across the date line and near a pole.
struct View {
    origin: Position,
    /// East and north of the origin.
    middle_m: [f64; 2],
    px_per_m: f64,
}

impl View {
    /// Takes in the first place, and those within reach of it.
    fn around(places: &[Position]) -> Option<Self> {
        let origin = *places.first()?;
        let near = places.iter().filter(|&&it| origin.distance_m(it) <= REACH_M);
        let offsets = near.map(|&it| offset_m(origin, it));
        let spans = [0, 1].map(|axis| {
            let along = offsets.clone().map(|it| it[axis]);
            (along.clone().fold(0.0, f64::min), along.fold(0.0, f64::max))
        });
        let fit = |axis: usize| {
            (SIZE_PX[axis] - 2.0 * MARGIN_PX) / (spans[axis].1 - spans[axis].0).max(LEAST_SPAN_M)
        };
        let middle_m = spans.map(|(low, high)| low.midpoint(high));
        Some(Self { origin, middle_m, px_per_m: fit(0).min(fit(1)) })
    }

    fn point(&self, place: Position) -> (f64, f64) {
        let [east_m, north_m] = offset_m(self.origin, place);
        (
            SIZE_PX[0] / 2.0 + (east_m - self.middle_m[0]) * self.px_per_m,
            SIZE_PX[1] / 2.0 - (north_m - self.middle_m[1]) * self.px_per_m,
        )
    }

    fn circle(&self, class: &str, place: Position, radius_px: f64) -> String {
        let (x, y) = self.point(place);
        format!("<circle class=\"{class}\" cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"{radius_px:.1}\"/>\n")
    }

    fn polygons(&self, class: &str, outlines: &[Vec<Position>]) -> String {
        let polygon = |outline: &Vec<Position>| {
            let points = outline.iter().map(|&it| self.point(it));
            let points = String::from_iter(points.map(|(x, y)| format!("{x:.1},{y:.1} ")));
            format!("<polygon class=\"{class}\" points=\"{points}\"/>\n")
        };
        outlines.iter().map(polygon).collect()
    }

    fn track(&self, (station, places): (&Option<&str>, &Vec<Position>)) -> String {
        let Some((x, y)) = places.last().map(|&it| self.point(it)) else { return String::new() };
        let dots = BTreeSet::from_iter(places.iter().map(|&it| self.circle("heard", it, 2.5)));
        let name = html_text(station.unwrap_or_default());
        let label = format!(
            "<text x=\"{x:.0}\" y=\"{:.0}\" text-anchor=\"middle\">{name}</text>\n",
            y - 7.0
        );
        String::from_iter(dots) + &label
    }

    fn bearing(&self, &(place, bearing_deg): &(Position, f64)) -> String {
        // Meridians converge, so north at that place is turned on this map.
        let back_deg = place.bearing_deg(self.origin) - 180.0;
        let is_apart = self.origin.distance_m(place) > 1.0;
        let turn_deg = if is_apart { self.origin.bearing_deg(place) - back_deg } else { 0.0 };
        let ((x, y), (sin, cos)) =
            (self.point(place), (bearing_deg + turn_deg).to_radians().sin_cos());
        let (dx, dy) = (2.0 * SIZE_PX[0] * sin, -2.0 * SIZE_PX[0] * cos);
        format!("<path class=\"bearing\" d=\"M{x:.0},{y:.0}l{dx:.0},{dy:.0}\"/>\n")
            + &self.circle("bearing", place, 3.0)
    }

    fn scale_bar(&self) -> String {
        let most_m = SIZE_PX[0] / 5.0 / self.px_per_m;
        let decade_m = 10_f64.powf(most_m.log10().floor());
        let bar_m = [5.0, 2.0].map(|it| it * decade_m).into_iter().find(|&it| it <= most_m);
        let bar_m = bar_m.unwrap_or(decade_m);
        let words =
            if bar_m < 1e3 { format!("{bar_m:.0} m") } else { format!("{:.0} km", bar_m / 1e3) };
        let (y, bar_px) = (SIZE_PX[1] - 12.0, bar_m * self.px_per_m);
        format!("<path d=\"M10,{y}v4h{bar_px:.0}v-4\"/>\n<text x=\"14\" y=\"{y}\">{words}</text>\n")
    }
}

fn offset_m(origin: Position, place: Position) -> [f64; 2] {
    let (sin, cos) = origin.bearing_deg(place).to_radians().sin_cos();
    [sin, cos].map(|share| share * origin.distance_m(place))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn east_is_to_the_right_and_north_is_up_across_the_date_line() {
        let places = ["60,179.99", "60.01,-179.99", "0,0"].map(|it| it.parse().unwrap());
        let view = View::around(&places).unwrap();
        let [(x0, y0), (x1, y1), _] = places.map(|it| view.point(it));
        // At 60°, two degrees of longitude are as long as one of latitude, to 0.2 %.
        assert!((x1 - x0 - 250.0).abs() < 1.0 && (y0 - y1 - 250.0).abs() < 0.1, "{x1} {y1}");
    }
}
