//! The 2D lines within a survey that is a few of them, crossing or side by side.

use std::collections::{HashMap, HashSet};

use fissura_core::Order;
use fissura_core::signal::quantile;
use fissura_core::volumes::{Point, offset};

use crate::trace_geometry::TraceGeometry;

/// A survey with more is a 3D one.
const MOST_LINES: usize = 4;
const FEWEST_RECEIVERS: usize = 6;
const FEWEST_SHOTS: usize = 2;

/// A straight run of receivers, and the shots that were fired along it.
pub struct SurveyLine {
    /// From 1, as are the survey's.
    pub shots: Vec<usize>,
    receivers: HashSet<[u64; 2]>,
}

impl SurveyLine {
    pub fn holds(&self, trace: &TraceGeometry) -> bool {
        self.shots.binary_search(&trace.shot).is_ok() && self.receivers.contains(&key(trace.receiver))
    }
}

/// In the order of their channels. There are none unless most of the shots are on one.
pub fn survey_lines(traces: &[TraceGeometry]) -> Vec<SurveyLine> {
    let (live, mut seen) = (|| traces.iter().filter(|it| !it.is_dead), HashSet::new());
    let stations: Vec<Point> = live().map(|it| it.receiver).filter(|it| seen.insert(key(*it))).collect();
    let step = quantile(stations.windows(2).map(|pair| offset(pair[0], pair[1])), 0.5);
    let is_along = |run: &[Point], place: Point| {
        let [from, to] = [run[0], run[run.len() - 1]];
        let across = (to[0] - from[0]) * (place[1] - from[1]) - (to[1] - from[1]) * (place[0] - from[0]);
        across.abs() <= offset(from, to) * (0.75 * step + 0.01 * offset(from, to))
    };
    let mut runs: Vec<Vec<Point>> = Vec::new();
    for station in stations {
        match runs.last_mut() {
            Some(run) if is_along(run, station) => run.push(station),
            _ => runs.push(vec![station]),
        }
    }
    runs.retain(|run| run.len() >= FEWEST_RECEIVERS);
    if runs.len() > MOST_LINES {
        return Vec::new();
    }
    let sources: HashMap<usize, Point> = live().map(|it| (it.shot, it.source)).collect();
    let line = |run: &Vec<Point>| {
        let receivers: HashSet<_> = run.iter().copied().map(key).collect();
        let heard =
            live().filter(|it| receivers.contains(&key(it.receiver)) && is_along(run, sources[&it.shot]));
        let mut shots: Vec<usize> = heard.map(|it| it.shot).collect();
        shots.order_by(Ord::cmp);
        shots.dedup();
        SurveyLine { shots, receivers }
    };
    let lines: Vec<_> = runs.iter().map(line).filter(|it| it.shots.len() >= FEWEST_SHOTS).collect();
    let on_a_line: HashSet<_> = lines.iter().flat_map(|it| &it.shots).collect();
    if 2 * on_a_line.len() > sources.len() { lines } else { Vec::new() }
}

fn key(place: Point) -> [u64; 2] {
    [place[0].to_bits(), place[1].to_bits()]
}
