//! Curves for a report to draw.

/// One diagram.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plot {
    /// What it shows.
    pub title: &'static str,
    /// The quantity and unit of each axis, across and then up.
    pub axes: [&'static str; 2],
    /// What is drawn in it.
    pub lines: Vec<Line>,
}

/// A set of points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line {
    /// What they are.
    pub label: &'static str,
    /// How to draw them.
    pub kind: LineKind,
    /// Across, and then up.
    pub points: Vec<[f64; 2]>,
}

/// How a line is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LineKind {
    /// What was measured, joined up.
    Curve,
    /// Points of a plane, on equal scales.
    Scatter,
    /// What the standard allows.
    Limit,
}

impl Plot {
    pub(crate) fn new(title: &'static str, axes: [&'static str; 2]) -> Self {
        Self { title, axes, lines: Vec::new() }
    }

    pub(crate) fn with(
        mut self,
        label: &'static str,
        kind: LineKind,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        let points = points.into_iter().filter(|[x, y]| x.is_finite() && y.is_finite()).collect();
        self.lines.push(Line { label, kind, points });
        self
    }
}
