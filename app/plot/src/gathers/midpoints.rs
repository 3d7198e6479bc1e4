//! Binning midpoints: along a 2D line, or in squares that follow a 3D survey's receiver lines.

use fissura_core::signal::quantile;
use fissura_core::volumes::offset;
use formats::TraceGeometry;

/// Stations that spread less than this share as far across their long axis as along it are a line.
const WIDEST_LINE: f64 = 0.12;

pub struct MidpointBins {
    pub is_line: bool,
    /// A unit vector along the line, or along the receiver lines.
    pub direction: [f64; 2],
    pub size_m: [f64; 2],
    /// The centre of a bin.
    origin: [f64; 2],
}

impl MidpointBins {
    /// `None` where the traces have no positions.
    pub fn of(traces: &[TraceGeometry]) -> Option<Self> {
        traces.iter().find(|it| it.receiver[..2] != [0.0; 2])?;
        let pairs = || traces.array_windows().filter(|[a, b]| offset(a.receiver, b.receiver) > 0.0);
        let step = quantile(pairs().map(|[a, b]| offset(a.receiver, b.receiver)), 0.5);
        let stations = || traces.iter().flat_map(|it| [it.source, it.receiver]);
        let middle = [0, 1].map(|k| stations().map(|it| it[k]).sum::<f64>() / (2 * traces.len()) as f64);
        let spread =
            |a: usize, b: usize| stations().map(|it| (it[a] - middle[a]) * (it[b] - middle[b])).sum::<f64>();
        let (xx, xy, yy) = (spread(0, 0), spread(0, 1), spread(1, 1));
        let is_line = xx * yy - xy * xy <= (WIDEST_LINE * (xx + yy)).powi(2);
        let angle = match pairs().find(|[a, b]| offset(a.receiver, b.receiver) == step).filter(|_| !is_line) {
            Some([a, b]) => ((b.receiver[1] - a.receiver[1]) / (b.receiver[0] - a.receiver[0])).atan(),
            None => 0.5 * (2.0 * xy).atan2(xx - yy),
        };
        let size = if step > 0.0 { 0.5 * step } else { 1.0 };
        Some(Self {
            is_line,
            direction: [angle.cos(), angle.sin()],
            size_m: [size; 2],
            origin: midpoint(&traces[0]),
        })
    }

    pub fn bin_of(&self, trace: &TraceGeometry) -> [i64; 2] {
        let ([x, y], [east, north]) = ([0, 1].map(|k| midpoint(trace)[k] - self.origin[k]), self.direction);
        let across = if self.is_line { 0.0 } else { y * east - x * north };
        // Shots between stations put midpoints half a bin apart, and those must not straddle an edge.
        [0, 1].map(|k| ([x * east + y * north, across][k] / self.size_m[k] + 0.4).floor() as i64)
    }

    pub fn centre_of(&self, bin: [i64; 2]) -> [f64; 2] {
        let ([along, across], [east, north]) =
            ([0, 1].map(|k| bin[k] as f64 * self.size_m[k]), self.direction);
        [self.origin[0] + along * east - across * north, self.origin[1] + along * north + across * east]
    }
}

fn midpoint(trace: &TraceGeometry) -> [f64; 2] {
    [0, 1].map(|k| 0.5 * (trace.source[k] + trace.receiver[k]))
}
