//! Sorting traces into common-shot, common-receiver, common-midpoint (CMP) and common-offset gathers.

use std::ops::Range;

use fissura_core::volumes::{Point, offset};
use formats::{TraceGeometry, channels_by_shot};
use serde::{Deserialize, Serialize};

use super::midpoints::MidpointBins;
use crate::sampling::receiver_lines;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Sort {
    Shot,
    Receiver,
    Midpoint,
    Offset,
}

/// A survey's traces, and the gathers of the last sort that was asked for.
pub struct Acquisition {
    pub(super) traces: Vec<TraceGeometry>,
    pub(super) bins: Option<MidpointBins>,
    sorted: Option<(Sort, Vec<Vec<usize>>)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SortedGather {
    pub sort: Sort,
    /// From 0, of `count`.
    pub number: usize,
    pub count: usize,
    pub traces: Vec<Trace>,
    /// How many receiver lines a shot has, and which is shown or else is the nearest to the source.
    pub lines: usize,
    pub line: usize,
    /// The columns of that line.
    pub line_columns: Range<usize>,
    /// Above 1 where traces were left out for their number.
    pub stride: usize,
    pub has_positions: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trace {
    /// From 0 through the survey.
    pub number: usize,
    pub record: i32,
    pub shot: usize,
    pub channel: usize,
    pub source: Point,
    pub receiver: Point,
    /// Signed along a 2D line.
    pub offset: f64,
    pub is_dead: bool,
}

impl Acquisition {
    pub fn new(traces: Vec<TraceGeometry>) -> Self {
        Self { bins: MidpointBins::of(&traces), traces, sorted: None }
    }

    /// Each shot's count.
    pub fn channels(&self) -> Vec<usize> {
        channels_by_shot(&self.traces)
    }

    /// Those that the headers allow. With no positions, a receiver is a channel.
    pub fn sorts(&self) -> Vec<Sort> {
        let has_offsets = self.traces.iter().any(|it| self.offset_of(it) != 0.0);
        let (midpoint, offset) =
            (self.bins.as_ref().map(|_| Sort::Midpoint), has_offsets.then_some(Sort::Offset));
        [Sort::Shot, Sort::Receiver].into_iter().chain(midpoint).chain(offset).collect()
    }

    /// The last one, if there are not so many. `line` chooses one receiver line of a shot.
    pub fn gather(
        &mut self,
        sort: Sort,
        number: usize,
        line: Option<usize>,
        most_traces: usize,
    ) -> SortedGather {
        let gathers = self.gathers(sort);
        let (count, number) = (gathers.len(), number.min(gathers.len() - 1));
        let mut traces: Vec<Trace> = gathers[number].clone().into_iter().map(|it| self.trace(it)).collect();
        let is_areal = sort == Sort::Shot && self.bins.as_ref().is_some_and(|bins| !bins.is_line);
        let lines = match is_areal {
            true => receiver_lines(&traces.iter().map(|it| it.receiver).collect::<Vec<_>>()),
            false => std::iter::once(0..traces.len()).collect(),
        };
        let nearest = (0..traces.len()).min_by(|a, b| traces[*a].offset.total_cmp(&traces[*b].offset));
        let shown = (line.map(|line| line.min(lines.len() - 1)))
            .or_else(|| lines.iter().position(|it| Some(it.end) > nearest))
            .unwrap_or(0);
        let mut columns = lines[shown].clone();
        if line.is_some() {
            traces = traces[columns].to_vec();
            columns = 0..traces.len();
        }
        let stride = traces.len().div_ceil(most_traces.max(1));
        SortedGather {
            sort,
            number,
            count,
            traces: traces.into_iter().step_by(stride).collect(),
            lines: lines.len(),
            line: shown,
            line_columns: columns.start.div_ceil(stride)..columns.end.div_ceil(stride),
            stride,
            has_positions: self.bins.is_some(),
        }
    }

    /// The gather whose source, receiver or midpoint is the nearest to a place on the map.
    pub fn nearest(&mut self, sort: Sort, [x, y]: [f64; 2]) -> usize {
        let firsts: Vec<usize> = self.gathers(sort).iter().map(|gather| gather[0]).collect();
        let distance = |number: &usize| offset(self.trace(firsts[*number]).common_point(sort), [x, y, 0.0]);
        (0..firsts.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    }

    pub(super) fn trace(&self, number: usize) -> Trace {
        let header = &self.traces[number];
        let TraceGeometry { record, shot, channel, source, receiver, is_dead, .. } = *header;
        Trace { number, record, shot, channel, source, receiver, offset: self.offset_of(header), is_dead }
    }

    /// Each gather's traces, in the order in which to show them.
    pub(super) fn sorted_by(&self, sort: Sort) -> Vec<Vec<usize>> {
        let mut keyed: Vec<_> = self.traces.iter().map(|it| self.keys(sort, it)).zip(0..).collect();
        keyed.sort_unstable();
        let gathers = keyed.chunk_by(|a, b| a.0[..3] == b.0[..3]);
        gathers.map(|gather| gather.iter().map(|(_, number)| *number).collect()).collect()
    }

    fn gathers(&mut self, sort: Sort) -> &[Vec<usize>] {
        let sorted =
            self.sorted.take().filter(|it| it.0 == sort).unwrap_or_else(|| (sort, self.sorted_by(sort)));
        &self.sorted.insert(sorted).1
    }

    /// The first three tell the gather, and the rest the place in it.
    fn keys(&self, sort: Sort, trace: &TraceGeometry) -> [i64; 5] {
        let (shot, channel) = (trace.shot as i64, trace.channel as i64);
        let centimetres = |metres: f64| (100.0 * metres).round() as i64;
        let offset = self.offset_of(trace);
        match (sort, &self.bins) {
            (Sort::Receiver, Some(bins)) => {
                let [x, y, z] = trace.receiver;
                let along = x * bins.direction[0] + y * bins.direction[1];
                let [first, second] = if bins.is_line { [along, y] } else { [y, x] };
                [centimetres(first), centimetres(second), centimetres(z), shot, channel]
            }
            (Sort::Receiver, None) => [channel, 0, 0, shot, 0],
            (Sort::Midpoint, Some(bins)) => {
                let [along, across] = bins.bin_of(trace);
                [across, along, 0, centimetres(offset), shot]
            }
            (Sort::Offset, Some(bins)) => {
                // Offsets at whole and at half receiver intervals both lie clear of these edges.
                let ([along, across], class) = (bins.bin_of(trace), offset / (2.0 * bins.size_m[0]) + 0.25);
                [class.floor() as i64, 0, 0, across, along]
            }
            (Sort::Offset, None) => [centimetres(offset), 0, 0, shot, channel],
            _ => [shot, 0, 0, channel, 0],
        }
    }

    fn offset_of(&self, trace: &TraceGeometry) -> f64 {
        let Some(bins) = &self.bins else { return trace.offset };
        let along: f64 = (0..2).map(|k| (trace.receiver[k] - trace.source[k]) * bins.direction[k]).sum();
        offset(trace.source, trace.receiver) * if bins.is_line && along < 0.0 { -1.0 } else { 1.0 }
    }
}

impl Trace {
    /// What it shares with the other traces of its gather. For an offset, its midpoint.
    pub fn common_point(&self, sort: Sort) -> Point {
        match sort {
            Sort::Shot => self.source,
            Sort::Receiver => self.receiver,
            _ => [0, 1, 2].map(|k| 0.5 * (self.source[k] + self.receiver[k])),
        }
    }
}

impl SortedGather {
    /// The columns of its line, each with its place along that: in metres, or else by its number.
    pub fn spread(&self) -> Vec<(usize, f64)> {
        let traces = &self.traces[self.line_columns.clone()];
        let point = |trace: &Trace| match self.sort {
            Sort::Shot => trace.receiver,
            Sort::Receiver => trace.source,
            _ => trace.common_point(Sort::Midpoint),
        };
        let Some(first) = traces.first() else { return Vec::new() };
        // Offsets grow along the picture, whichever way the channels count.
        let is_reversed = traces.array_windows().all(|[a, b]| b.offset <= a.offset) && self.lines == 1;
        let place = |(column, trace): (usize, &Trace)| match self.sort {
            _ if !self.is_in_metres() => (column, column as f64),
            Sort::Midpoint => (column, trace.offset),
            _ if !self.has_positions || is_reversed => (column, trace.offset),
            _ => (column, (0..3).map(|k| (point(trace)[k] - point(first)[k]).powi(2)).sum::<f64>().sqrt()),
        };
        self.line_columns.clone().zip(traces).map(place).collect()
    }

    /// Whether the places of `spread` are.
    pub fn is_in_metres(&self) -> bool {
        self.has_positions || self.traces.iter().any(|it| it.offset != self.traces[0].offset)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// An end-on spread that rolls along a line at 30° to x, by one receiver interval of 20 m for each shot.
    pub fn rolling_line(shots: usize, channels: usize) -> Acquisition {
        let place = |station: usize| {
            let (north, east) = 30_f64.to_radians().sin_cos();
            [5e5 + 20.0 * station as f64 * east, 6e6 + 20.0 * station as f64 * north, 0.0]
        };
        let trace = |k: usize| {
            let (shot, channel) = (k / channels + 1, k % channels + 1);
            TraceGeometry {
                shot,
                channel,
                source: place(shot),
                receiver: place(shot + channel),
                ..Default::default()
            }
        };
        Acquisition::new((0..shots * channels).map(trace).collect())
    }

    fn pairs(gather: &SortedGather) -> Vec<[usize; 2]> {
        gather.traces.iter().map(|it| [it.shot, it.channel]).collect()
    }

    #[test]
    fn each_sort_follows_its_line_through_the_stacking_chart() {
        let mut line = rolling_line(10, 6);
        let mut gather = |sort, number| line.gather(sort, number, None, 99);
        let counts = [Sort::Shot, Sort::Receiver, Sort::Midpoint, Sort::Offset].map(|it| gather(it, 0).count);
        assert_eq!(counts, [10, 15, 24, 6]);
        assert_eq!(pairs(&gather(Sort::Receiver, 2)), [[1, 3], [2, 2], [3, 1]]);
        assert_eq!(pairs(&gather(Sort::Midpoint, 8)), [[5, 1], [4, 3], [3, 5]]);
        assert_eq!(pairs(&gather(Sort::Offset, 3)), (1..=10).map(|shot| [shot, 4]).collect::<Vec<_>>());
        let last = gather(Sort::Shot, usize::MAX);
        assert!(last.number == 9 && (last.traces[5].offset - 120.0).abs() < 1e-6);
        assert!(last.spread().iter().all(|(column, place)| (place - 20.0 * *column as f64).abs() < 1e-6));
        assert_eq!(line.nearest(Sort::Shot, [5e5 + 70.0, 6e6 + 40.0]), 3);
    }

    #[test]
    fn a_3d_shot_falls_into_receiver_lines() {
        let trace = |k: usize| {
            let receiver = [(k % 8) as f64 * 10.0, (k / 8) as f64 * 40.0, 0.0];
            TraceGeometry {
                shot: 1,
                channel: k + 1,
                source: [35.0, 85.0, 0.0],
                receiver,
                ..Default::default()
            }
        };
        let mut survey = Acquisition::new((0..32).map(trace).collect());
        let whole = survey.gather(Sort::Shot, 0, None, 16);
        assert_eq!((whole.lines, whole.line, whole.line_columns, whole.traces.len()), (4, 2, 8..12, 16));
        assert_eq!(pairs(&survey.gather(Sort::Shot, 0, Some(1), 16))[0], [1, 9]);
    }

    #[test]
    fn with_no_positions_a_receiver_is_a_channel() {
        let trace = |k: usize| TraceGeometry { shot: k / 3 + 1, channel: k % 3 + 1, ..Default::default() };
        let mut survey = Acquisition::new((0..6).map(trace).collect());
        assert_eq!(survey.sorts(), [Sort::Shot, Sort::Receiver]);
        assert_eq!(pairs(&survey.gather(Sort::Receiver, 1, None, 99)), [[1, 2], [2, 2]]);
    }
}
