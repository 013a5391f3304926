//! Draws the curves.

use std::path::Path;

use anyhow::Context;
use lut406_message::Generation;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use crate::curve::Curve;

const WIDTH: u32 = 960;
const CHART_HEIGHT: u32 = 450;
const LEGEND_HEIGHT: u32 = 120;
const FONT: &str = "sans-serif";

/// From Okabe and Ito's palette, which colour-blind readers can tell apart. The first two are also
/// those of the limits of the first and the second generation.
const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];

/// The length of a dash, and of the gap after it.
const DASH: (u32, u32) = (6, 5);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// Fails if `path` cannot be written. Finding that out after the measurements would waste minutes.
pub fn check(path: &Path) -> anyhow::Result<()> {
    let file = std::fs::File::options().create(true).append(true).open(path);
    file.map(drop).with_context(|| cannot_write(path))
}

/// Draws the `measured` curves as lines with dots, and the `limits` as dashes.
pub fn write(path: &Path, measured: &[Curve], limits: &[Curve], note: &str) -> anyhow::Result<()> {
    std::fs::write(path, svg(measured, limits, note)?).with_context(|| cannot_write(path))
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}: name another place with --plot", path.display())
}

fn svg(measured: &[Curve], limits: &[Curve], note: &str) -> anyhow::Result<String> {
    let mut svg = String::new();
    {
        let size = (WIDTH, CHART_HEIGHT + LEGEND_HEIGHT);
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let (top, bottom) = page.split_vertically(CHART_HEIGHT);
        draw_chart(&top, measured, limits)?;
        draw_legend(&bottom, measured, limits, note)?;
        page.present()?;
    }
    Ok(svg)
}

fn limit_colour(limit: &Curve) -> RGBColor {
    COLOURS[usize::from(limit.generation == Generation::Second)]
}

fn percentages(curve: &Curve) -> impl Iterator<Item = (f64, f64)> + Clone {
    curve.points.iter().map(|point| (point.cn0_dbhz, 100.0 * point.share))
}

fn draw_chart(area: &Area<'_>, measured: &[Curve], limits: &[Curve]) -> anyhow::Result<()> {
    let strengths = measured.iter().chain(limits).flat_map(percentages).map(|(dbhz, _)| dbhz);
    let low = strengths.clone().fold(f64::INFINITY, f64::min).floor();
    let high = strengths.fold(low, f64::max).floor() + 1.0;
    let mut chart = ChartBuilder::on(area)
        .caption("Bursts decoded against signal strength", (FONT, 24))
        .margin(14)
        .x_label_area_size(48)
        .y_label_area_size(60)
        .build_cartesian_2d(low..high, 0.0..102.0)?;
    chart
        .configure_mesh()
        .x_desc("C/N0, dB-Hz")
        .y_desc("Decoded completely, %")
        .x_labels((high - low) as usize + 1)
        .x_label_formatter(&|dbhz| format!("{dbhz:.0}"))
        .y_label_formatter(&|percent| format!("{percent:.0}"))
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 18))
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .draw()?;
    for limit in limits {
        let style = limit_colour(limit).stroke_width(2);
        chart.draw_series(DashedLineSeries::new(percentages(limit), DASH.0, DASH.1, style))?;
    }
    for (curve, colour) in measured.iter().zip(COLOURS) {
        chart.draw_series(LineSeries::new(percentages(curve), colour.stroke_width(2)))?;
        chart.draw_series(percentages(curve).map(|at| Circle::new(at, 3, colour.filled())))?;
    }
    Ok(())
}

/// The measured curves in one column, and the limits and notes in another.
fn draw_legend(
    area: &Area<'_>,
    measured: &[Curve],
    limits: &[Curve],
    note: &str,
) -> anyhow::Result<()> {
    let place = |column: i32, row: usize| (74 + 430 * column, 10 + 22 * row as i32);
    let write =
        |text: &str, (x, y): (i32, i32)| area.draw(&Text::new(text, (x, y - 6), (FONT, 17)));
    let label = |curve: &Curve| match curve.cn0_for(0.9) {
        Some(dbhz) => format!("{}: 90 % at {dbhz:.1} dB-Hz", curve.name),
        None => curve.name.to_owned(),
    };
    for (row, (curve, colour)) in measured.iter().zip(COLOURS).enumerate() {
        let (x, y) = place(0, row);
        area.draw(&PathElement::new([(x, y), (x + 28, y)], colour.stroke_width(2)))?;
        area.draw(&Circle::new((x + 14, y), 3, colour.filled()))?;
        write(&label(curve), (x + 38, y))?;
    }
    for (row, limit) in limits.iter().enumerate() {
        let ((x, y), style) = (place(1, row), limit_colour(limit).stroke_width(2));
        area.draw(&DashedPathElement::new([(x, y), (x + 28, y)], DASH.0, DASH.1, style))?;
        write(&label(limit), (x + 38, y))?;
    }
    if !limits.is_empty() {
        write("Limits: perfect synchronisation, maximum likelihood", place(1, limits.len() + 1))?;
    }
    Ok(write(note, place(1, limits.len() + 2))?)
}
