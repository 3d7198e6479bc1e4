//! Where a volume's samples are: line numbers, times and map coordinates.

use serde::{Deserialize, Serialize};

use super::{LocalMetres, METRES_PER_FOOT, MapFrame, Shape};

/// A line is a grid one trace wide: its traces run along the second axis.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    #[doc(hidden)]
    pub layout: Layout,
    #[doc(hidden)]
    pub axes: [Axis; 3],
    #[doc(hidden)]
    pub spacing_m: [f64; 2],
    #[doc(hidden)]
    pub map: Option<MapTransform>,
    /// Of `map` and `track`.
    #[doc(hidden)]
    #[serde(default)]
    pub frame: MapFrame,
    /// Each trace's place on the map, for a line that bends. Otherwise it is empty.
    #[doc(hidden)]
    #[serde(default)]
    pub track: Vec<[f64; 2]>,
}

/// A regularly numbered axis: line numbers, times in milliseconds, or depths.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Axis {
    pub kind: AxisKind,
    pub count: usize,
    pub first: f64,
    pub step: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum AxisKind {
    Inline,
    Crossline,
    Cdp,
    Trace,
    Time,
    /// In metres.
    Depth,
    #[serde(rename = "depth_ft")]
    DepthInFeet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Layout {
    Cube,
    Line,
    /// Unstacked traces, in the order of their file.
    Gathers,
}

/// Map coordinates, in the file's own units, as a linear function of the two trace indices.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MapTransform {
    pub origin: [f64; 2],
    pub steps: [[f64; 2]; 2],
}

impl Grid {
    #[inline]
    pub fn axes(&self) -> &[Axis; 3] {
        &self.axes
    }

    #[inline]
    pub fn shape(&self) -> [usize; 3] {
        self.axes.map(|axis| axis.count)
    }

    #[inline]
    pub fn is_cube(&self) -> bool {
        self.layout == Layout::Cube
    }

    /// Metres between neighbouring traces along the first two axes.
    #[inline]
    pub fn spacing_m(&self) -> [f64; 2] {
        self.spacing_m
    }

    /// A grid whose traces count from 0 and whose axes follow the map's. `origin` is (x, y, time).
    #[doc(hidden)]
    pub fn regular(shape: Shape, spacing: [f64; 3], origin: [f64; 3]) -> Self {
        let is_line = shape[0] == 1;
        let along = if is_line { AxisKind::Trace } else { AxisKind::Crossline };
        let steps =
            if is_line { [[0.0; 2], [spacing[1], 0.0]] } else { [[spacing[0], 0.0], [0.0, spacing[1]]] };
        Self {
            layout: if is_line { Layout::Line } else { Layout::Cube },
            axes: [
                Axis::counting(AxisKind::Inline, shape[0]),
                Axis::counting(along, shape[1]),
                Axis { kind: AxisKind::Time, count: shape[2], first: origin[2], step: spacing[2] },
            ],
            spacing_m: [spacing[0], spacing[1]],
            map: Some(MapTransform { origin: [origin[0], origin[1]], steps }),
            frame: MapFrame::default(),
            track: Vec::new(),
        }
    }

    /// A trace's x and y, in the frame's unit.
    #[doc(hidden)]
    pub fn position(&self, trace: [usize; 2]) -> Option<[f64; 2]> {
        self.track.get(trace[1]).copied().or_else(|| Some(self.map?.at(trace.map(|index| index as f64))))
    }

    /// The trace nearest to a point on the map. Beside a line, the point must be within two traces' distance.
    #[doc(hidden)]
    pub fn trace_near(&self, point: [f64; 2]) -> Option<[usize; 2]> {
        let distance = |[x, y]: [f64; 2]| (x - point[0]).hypot(y - point[1]);
        let (trace, [east, north]) = if self.track.len() < 2 {
            let indices = self.map?.indices_of(point).map(f64::round);
            let is_inside = (0..2).all(|k| indices[k] >= 0.0 && indices[k] < self.axes[k].count as f64);
            (is_inside.then(|| indices.map(|index| index as usize))?, self.map?.steps[1])
        } else {
            let distances = self.track.iter().map(|it| distance(*it)).enumerate();
            let (nearest, _) = distances.min_by(|a, b| a.1.total_cmp(&b.1))?;
            let [from, to] = [nearest.max(1) - 1, nearest.max(1)].map(|trace| self.track[trace]);
            ([0, nearest], [to[0] - from[0], to[1] - from[1]])
        };
        (self.is_cube() || distance(self.position(trace)?) <= 2.0 * east.hypot(north)).then_some(trace)
    }

    /// About the first trace.
    #[doc(hidden)]
    pub fn local_metres(&self) -> LocalMetres {
        self.frame.about(self.position([0, 0]).unwrap_or_default())
    }

    #[doc(hidden)]
    #[inline]
    pub fn interval_ms(&self) -> f64 {
        self.axes[2].step
    }

    /// Saturates, because a header can claim anything.
    #[doc(hidden)]
    #[inline]
    pub fn sample_count(&self) -> u64 {
        self.axes.iter().fold(1, |product: u64, axis| product.saturating_mul(axis.count as u64))
    }
}

impl Axis {
    #[doc(hidden)]
    pub const fn new(kind: AxisKind, count: usize, first: f64, step: f64) -> Self {
        Self { kind, count, first, step }
    }

    #[inline]
    pub fn value_at(&self, index: f64) -> f64 {
        self.first + index * self.step
    }

    /// The fractional index of a value, which may lie outside the axis.
    #[inline]
    pub fn index_of(&self, value: f64) -> f64 {
        (value - self.first) / self.step
    }

    #[doc(hidden)]
    pub fn counting(kind: AxisKind, count: usize) -> Self {
        Self { kind, count, first: 0.0, step: 1.0 }
    }

    #[doc(hidden)]
    #[inline]
    pub fn nearest_index(&self, value: f64) -> Option<usize> {
        let index = self.index_of(value).round();
        (index >= 0.0 && index < self.count as f64).then_some(index as usize)
    }

    #[doc(hidden)]
    #[inline]
    pub fn last(&self) -> f64 {
        self.value_at(self.count as f64 - 1.0)
    }
}

impl AxisKind {
    pub fn label(self) -> &'static str {
        match self {
            Self::Inline => "Inline",
            Self::Crossline => "Crossline",
            Self::Cdp => "CDP",
            Self::Trace => "Trace",
            Self::Time => "Time (ms)",
            Self::Depth => "Depth (m)",
            Self::DepthInFeet => "Depth (ft)",
        }
    }

    /// In one of its units, if it is a depth.
    #[doc(hidden)]
    pub fn metres(self) -> Option<f64> {
        match self {
            Self::Depth => Some(1.0),
            Self::DepthInFeet => Some(METRES_PER_FOOT),
            _ => None,
        }
    }

    /// Empty for line numbers.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Time => "ms",
            Self::Depth => "m",
            Self::DepthInFeet => "ft",
            _ => "",
        }
    }
}

impl MapTransform {
    #[inline]
    pub fn at(&self, indices: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|c| self.origin[c] + indices[0] * self.steps[0][c] + indices[1] * self.steps[1][c])
    }

    /// The fractional indices of a point. On a line, those of the nearest place along it.
    pub fn indices_of(&self, point: [f64; 2]) -> [f64; 2] {
        let ([x, y], [[a, b], [c, d]]) = ([0, 1].map(|k| point[k] - self.origin[k]), self.steps);
        match a * d - b * c {
            0.0 => [0.0, (x * c + y * d) / (c * c + d * d)],
            area => [(x * d - y * c) / area, (y * a - x * b) / area],
        }
    }
}
