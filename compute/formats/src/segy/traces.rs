//! The traces of a survey as one list, over any number of files and of trace lengths.

use std::ops::Range;
use std::rc::Rc;

use fissura_core::Result;

use super::header::{Header, TRACE_HEADER_BYTES, trace};
use crate::source::{Records, Source, read_range};
use samples::Encoding;

/// Traces that follow one another in a file and are stored alike.
#[derive(Clone)]
pub(super) struct Run {
    pub source: Rc<dyn Source>,
    pub encoding: Encoding,
    /// Before each trace's samples: the standard header and any extensions.
    pub header_bytes: usize,
    /// Which of the survey's files holds them.
    pub file: u32,
    pub records: Records,
}

pub(super) struct Traces {
    /// Each with the number of its first trace.
    runs: Vec<(usize, Run)>,
    /// The numbers in the files of those that are read, unless that is all of them.
    kept: Option<Vec<usize>>,
    pub count: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Trace<'a> {
    pub run: &'a Run,
    bytes: &'a [u8],
}

impl Run {
    pub fn sample_count(&self) -> usize {
        (self.records.bytes_each - self.header_bytes) / self.encoding.bytes
    }
}

impl Traces {
    pub fn new(runs: impl IntoIterator<Item = Run>) -> Self {
        let mut count = 0_usize;
        let numbered = |run: Run| {
            let first = count;
            count = count.saturating_add(run.records.count);
            (first, run)
        };
        let runs = runs.into_iter().map(numbered).collect();
        Self { runs, kept: None, count }
    }

    /// From here on the traces are these alone, counted from 0. Their numbers rise.
    pub fn keep(&mut self, numbers: Vec<usize>) {
        (self.count, self.kept) = (numbers.len(), Some(numbers));
    }

    /// The fewest and the most.
    pub fn sample_counts(&self) -> [usize; 2] {
        let counts = self.runs.iter().map(|(_, run)| run.sample_count());
        [counts.clone().min().unwrap_or(0), counts.max().unwrap_or(0)]
    }

    pub fn for_each(
        &self,
        wanted: Range<usize>,
        mut visit: impl FnMut(usize, Trace) -> Result<()>,
    ) -> Result<()> {
        let Some(kept) = &self.kept else { return self.for_each_stored(wanted, visit) };
        let (mut next, Some([first, .., last] | [first @ last])) = (wanted.start, kept.get(wanted)) else {
            return Ok(());
        };
        self.for_each_stored(*first..last + 1, |stored, trace| {
            if stored == kept[next] {
                visit(next, trace)?;
                next += 1;
            }
            Ok(())
        })
    }

    fn for_each_stored(
        &self,
        wanted: Range<usize>,
        mut visit: impl FnMut(usize, Trace) -> Result<()>,
    ) -> Result<()> {
        let passed = self.runs.partition_point(|(first, run)| first + run.records.count <= wanted.start);
        for (first, run) in self.runs[passed..].iter().take_while(|(first, _)| *first < wanted.end) {
            let (start, end) = (wanted.start.max(*first), wanted.end.min(first + run.records.count));
            let offset = run.records.offset + (start - first) as u64 * run.records.bytes_each as u64;
            Records { offset, count: end - start, ..run.records }
                .for_each(&*run.source, |number, bytes| visit(start + number, Trace { run, bytes }))?;
        }
        Ok(())
    }

    /// A few dozen, in runs from all through the list. A browser takes milliseconds for each read.
    pub fn for_some(&self, mut visit: impl FnMut(Trace)) -> Result<()> {
        const RUNS: usize = 6;
        const TRACES_IN_A_RUN: usize = 8;
        let stride = self.count.div_ceil(RUNS).max(TRACES_IN_A_RUN);
        for first in (0..self.count).step_by(stride).map(|start| start + (stride - TRACES_IN_A_RUN) / 2) {
            self.for_each(first.min(self.count)..self.count.min(first + TRACES_IN_A_RUN), |_, trace| {
                visit(trace);
                Ok(())
            })?;
        }
        Ok(())
    }
}

impl<'a> Trace<'a> {
    pub fn header(self) -> Header<'a> {
        Header { bytes: &self.bytes[..TRACE_HEADER_BYTES], order: self.run.encoding.order }
    }

    /// Revision 2's first extension, which holds coordinates as floats. It ends in its name.
    pub fn extension(self) -> Option<Header<'a>> {
        const NAMES: [&[u8]; 2] = [b"SEG00001", b"\xe2\xc5\xc7\xf0\xf0\xf0\xf0\xf1"];
        let bytes = self.bytes[..self.run.header_bytes].get(TRACE_HEADER_BYTES..2 * TRACE_HEADER_BYTES)?;
        NAMES
            .iter()
            .any(|name| bytes.ends_with(name))
            .then_some(Header { bytes, order: self.run.encoding.order })
    }

    pub fn stored_samples(self) -> &'a [u8] {
        &self.bytes[self.run.header_bytes..]
    }

    /// Any samples beyond the trace's own are left as they are.
    pub fn decode(self, samples: &mut [f32]) {
        self.run.encoding.decode(self.stored_samples(), samples);
    }
}

/// The sample count and the interval in the trace header there.
pub(super) fn sampling_at(run: &Run, offset: u64) -> Result<[usize; 2]> {
    let bytes = read_range(&*run.source, offset, TRACE_HEADER_BYTES)?;
    Ok([trace::SAMPLE_COUNT, trace::INTERVAL]
        .map(|field| Header { bytes: &bytes, order: run.encoding.order }.unsigned(field)))
}
