//! Seismic Unix: SEG-Y's traces as floats of either byte order, with no file header to announce them.

use std::rc::Rc;

use fissura_core::Result;
use fissura_core::volumes::AxisKind;

use super::header::{Field, Header, TRACE_HEADER_BYTES};
use super::padding::{cut_off, end_before_padding, end_of_content, padded};
use super::traces::{Run, sampling_at};
use crate::import::Storage;
use crate::source::{Records, Source, read_range};
use samples::{ByteOrder, Encoding, Number};

/// Its own fields `d1`, `f1`, `d2` and `f2`, as each axis's first value and step.
#[derive(Clone, Copy)]
pub(super) struct OwnSampling {
    pub down: Option<[f64; 2]>,
    across: Option<[f64; 2]>,
}

/// `None` where those bytes hold SEG-Y's fields, as they do in a file that was only converted.
pub(super) fn own_sampling(run: &Run) -> Result<Option<OwnSampling>> {
    let bytes = read_range(&*run.source, 0, TRACE_HEADER_BYTES)?;
    let float = |byte: usize| {
        let word = Header { bytes: &bytes, order: run.encoding.order }.unsigned(Field { byte, width: 4 });
        // Through its shortest digits, so that 0.004 stays that.
        f32::from_bits(word as u32).to_string().parse().unwrap_or(f64::NAN)
    };
    let [down, across] = [181, 189].map(|byte| {
        Some([float(byte + 4), float(byte)])
            .filter(|[first, step]: &[f64; 2]| (1e-5..1e5).contains(step) && first.abs() < 1e8)
    });
    Ok(down.or(across).map(|_| OwnSampling { down, across }))
}

/// Gives the traces, and whether the last of them is cut off. A file is taken for it if its first header's sample count leads to a like header, or to its very end.
pub(super) fn layout(
    source: &Rc<dyn Source>,
    storage: &Storage,
    warnings: &mut Vec<String>,
) -> Result<Option<(Run, bool)>> {
    let (size, mut found) = (source.size(), Vec::new());
    // Text has no zeros, and a trace header has many.
    if size <= TRACE_HEADER_BYTES as u64 || !read_range(&**source, 0, TRACE_HEADER_BYTES)?.contains(&0) {
        return Ok(None);
    }
    let (number, bytes) = storage.number().unwrap_or((Number::Float, 4));
    for order in storage.order().map_or(vec![ByteOrder::Big, ByteOrder::Little], |order| vec![order]) {
        let mut run = Run {
            source: source.clone(),
            encoding: Encoding { number, bytes, order },
            header_bytes: TRACE_HEADER_BYTES,
            file: 0,
            records: Records { offset: 0, bytes_each: 0, count: 0 },
        };
        let first @ [sample_count, interval_us] = sampling_at(&run, 0)?;
        let bytes_each = TRACE_HEADER_BYTES + bytes * sample_count;
        let records = Records { offset: 0, bytes_each, count: 0 };
        let end = end_before_padding(records, end_of_content(&**source)?, size).unwrap_or(size);
        let (count, left_over) = (end / bytes_each as u64, end % bytes_each as u64);
        let repeats = |number: u64| Ok(sampling_at(&run, number * bytes_each as u64)? == first);
        if sample_count > 0
            && ((count, left_over, end) == (1, 0, size) || count > 1 && repeats(1)? && repeats(count - 1)?)
        {
            run.records = Records { count: usize::try_from(count).unwrap_or(usize::MAX), ..records };
            found.push((left_over, size - end, interval_us, run));
        }
    }
    // A count such as 1028 reads the same both ways, but a usual interval read backward is far larger.
    let best = found
        .into_iter()
        .min_by_key(|(left_over, padding, interval_us, _)| (left_over + padding, *interval_us));
    Ok(best.map(|(left_over, padding, _, run)| {
        warnings.extend(cut_off(run.records.count, left_over).or(padded(padding)));
        (run, left_over > 0)
    }))
}

impl OwnSampling {
    /// The vertical axis in the survey's unit. Its users work in seconds, and in metres or kilometres.
    pub fn in_units(self, kind: AxisKind, warnings: &mut Vec<String>) -> Option<[f64; 2]> {
        let down = self.down?;
        if kind == AxisKind::Depth && self.is_in_kilometres() {
            warnings.push("The steps d1 and d2 are so small that they are read as kilometres. Set the spacing to change that.".into());
        }
        Some(if kind == AxisKind::Time || self.is_in_kilometres() {
            down.map(|it| (it * 1e9).round() / 1e6)
        } else {
            down
        })
    }

    /// In metres or feet.
    pub fn along(self) -> Option<[f64; 2]> {
        self.across.map(|it| {
            it.map(|value| if self.is_in_kilometres() { (value * 1e9).round() / 1e6 } else { value })
        })
    }

    fn is_in_kilometres(self) -> bool {
        self.across.or(self.down).is_some_and(|[_, step]| step < 0.1)
    }
}
