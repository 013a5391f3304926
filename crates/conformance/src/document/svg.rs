//! Draws a plot.

use std::ops::Range;

use super::words::short;
use crate::{Line, LineKind, Plot};

/// The size of the picture, and the frame within it.
const SIZE: [f64; 2] = [440.0, 240.0];
const ACROSS: Range<f64> = 68.0..420.0;
const UP: Range<f64> = 196.0..10.0;

/// One direction of a plot.
struct Axis {
    values: Range<f64>,
    pixels: Range<f64>,
}

impl Axis {
    fn new(values: impl Iterator<Item = f64> + Clone, pixels: Range<f64>, margin: f64) -> Self {
        let [low, high] =
            [f64::min, f64::max].map(|pick| values.clone().reduce(pick).unwrap_or(0.0));
        let margin = (margin * (high - low)).max(1e-6);
        Self { values: low - margin..high + margin, pixels }
    }

    fn at(&self, value: f64) -> f64 {
        let share = (value - self.values.start) / (self.values.end - self.values.start);
        self.pixels.start + share * (self.pixels.end - self.pixels.start)
    }

    /// Three to seven round values.
    fn ticks(&self) -> impl Iterator<Item = f64> {
        let rough = (self.values.end - self.values.start) / 6.0;
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|it| it * power)
            .find(|&it| it >= rough)
            .unwrap_or(10.0 * power);
        let [first, last] = [(self.values.start / step).ceil(), (self.values.end / step).floor()];
        (first as i64..=last as i64).map(move |tick| tick as f64 * step)
    }
}

pub fn figure(plot: &Plot) -> String {
    let points = plot.lines.iter().flat_map(|line| &line.points);
    let (across, up) = if plot.lines.iter().any(|line| line.kind == LineKind::Scatter) {
        let reach = points.flatten().fold(1.0, |reach, value| value.abs().max(reach));
        let wider = (ACROSS.end - ACROSS.start) / (UP.start - UP.end);
        let axis = |reach: f64, pixels| Axis::new([-reach, reach].into_iter(), pixels, 0.05);
        (axis(wider * reach, ACROSS), axis(reach, UP))
    } else {
        (
            Axis::new(points.clone().map(|it| it[0]), ACROSS, 0.0),
            Axis::new(points.map(|it| it[1]), UP, 0.05),
        )
    };
    let mut svg = String::new();
    for (x, label) in across.ticks().map(|tick| (across.at(tick), short(tick))) {
        svg += &format!(
            r#"<path class="grid" d="M{x:.1} {}V{}"/><text x="{x:.1}" y="214">{label}</text>"#,
            UP.start, UP.end
        );
    }
    for (y, label) in up.ticks().map(|tick| (up.at(tick), short(tick))) {
        svg += &format!(r#"<path class="grid" d="M{} {y:.1}H{}"/>"#, ACROSS.start, ACROSS.end);
        svg += &format!(r#"<text class="end" x="63" y="{:.1}">{label}</text>"#, y + 5.0);
    }
    let mut legend = Vec::new();
    for (index, line) in plot.lines.iter().enumerate() {
        let class = class(line, index);
        svg += &format!(r#"<path class="{class}" d="{}"/>"#, path(line, &across, &up));
        legend.push(format!(r#"<span class="{class}">{}</span>"#, line.label));
    }
    legend.dedup();
    let (Plot { title, axes: [x_label, y_label], .. }, [width, height]) = (plot, SIZE);
    let legend = if legend.len() > 1 { legend.join(" ") } else { String::new() };
    format!(
        r#"<figure><figcaption><b>{title}</b> {legend}</figcaption><svg viewBox="0 0 {width} {height}" role="img" aria-label="{title}">{svg}<text x="244" y="234">{x_label}</text><text transform="translate(13 103) rotate(-90)">{y_label}</text></svg></figure>"#
    )
}

fn class(line: &Line, index: usize) -> &'static str {
    match line.kind {
        LineKind::Limit => "limit",
        LineKind::Scatter => "dots",
        _ if index > 0 => "second",
        _ => "first",
    }
}

fn path(line: &Line, across: &Axis, up: &Axis) -> String {
    let step = |(index, [x, y]): (usize, &[f64; 2])| {
        let (x, y) = (across.at(*x), up.at(*y));
        match (line.kind, index) {
            (LineKind::Scatter, _) => format!("M{:.1} {:.1}h5v5h-5z", x - 2.5, y - 2.5),
            (_, 0) => format!("M{x:.1} {y:.1}"),
            _ => format!("L{x:.1} {y:.1}"),
        }
    };
    line.points.iter().enumerate().map(step).collect()
}
