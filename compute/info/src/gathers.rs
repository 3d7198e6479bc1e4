//! What is said of shot gathers.

use std::collections::HashMap;

use fissura_core::signal::{quantile, span};
use fissura_core::volumes::{best_line, offset};
use formats::{DatasetKind, Survey, TraceGeometry, has_positions};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct GathersDescription {
    pub shots: usize,
    /// The fewest and the most in a shot.
    pub channels: [usize; 2],
    /// The shortest and the longest, from the positions or else from the headers' offsets.
    pub offsets_m: Option<[f64; 2]>,
    /// Live traces in a midpoint bin that has any: the median and the most.
    pub fold: Option<[usize; 2]>,
    /// Half the receivers' spacing. Bins are square in 3D, and run across a 2D line.
    pub bin_m: Option<f64>,
    /// Those that the headers name, and the one that is read.
    pub components: Vec<String>,
    pub component: Option<String>,
    /// The straight lines, each with its own shots, of which 3D gathers are made, if they are.
    pub lines: usize,
    pub has_positions: bool,
    pub dead_traces: usize,
}

impl GathersDescription {
    pub(crate) fn of(survey: &Survey, kind: DatasetKind, traces: &[TraceGeometry]) -> Self {
        let (channels, has_positions) = (formats::channels_by_shot(traces), has_positions(traces));
        let live = || traces.iter().filter(|it| !it.is_dead);
        let distance =
            |it: &TraceGeometry| if has_positions { offset(it.source, it.receiver) } else { it.offset.abs() };
        let offsets_m = Some(span(live().map(distance))).filter(|it| it[1] > 0.0);
        let bin_m =
            (has_positions && survey.findings.is_spacing_known).then(|| 0.5 * survey.grid().spacing_m[1]);
        Self {
            shots: channels.len(),
            channels: [channels.iter().min(), channels.iter().max()].map(|it| it.copied().unwrap_or(0)),
            offsets_m: offsets_m.map(|ends| ends.map(|it| (it * 100.0).round() / 100.0)),
            fold: bin_m.and_then(|bin_m| fold(traces, bin_m, kind == DatasetKind::Gathers3d)),
            bin_m,
            components: survey.findings.components.clone(),
            component: survey.findings.component.clone(),
            lines: if kind == DatasetKind::Gathers3d { formats::survey_lines(traces).len() } else { 0 },
            has_positions,
            dead_traces: traces.len() - live().count(),
        }
    }
}

/// The bins follow the first two receivers in 3D and the whole line in 2D, and one is centred on the first midpoint.
fn fold(traces: &[TraceGeometry], bin_m: f64, is_3d: bool) -> Option<[usize; 2]> {
    let live = || traces.iter().filter(|it| !it.is_dead);
    let receivers: Vec<_> = live().take(if is_3d { 2 } else { 20_000 }).map(|it| it.receiver).collect();
    let (sine, cosine) = best_line(&receivers).1.sin_cos();
    let midpoint = |it: &TraceGeometry| [0, 1].map(|k| 0.5 * (it.source[k] + it.receiver[k]));
    let (first, mut bins) = (midpoint(live().next()?), HashMap::<[i64; 2], usize>::new());
    for [x, y] in live().map(midpoint).map(|[x, y]| [x - first[0], y - first[1]]) {
        let (along, across) = (x * cosine + y * sine, if is_3d { y * cosine - x * sine } else { 0.0 });
        // The small shift keeps midpoints that lie on an edge from falling either way.
        *bins.entry([along, across].map(|it| (it / bin_m + 0.49).floor() as i64)).or_default() += 1;
    }
    Some([0.5, 1.0].map(|share| quantile(bins.values().map(|count| *count as f64), share) as usize))
}
