//! Seismic Unix: SEG-Y's traces as floats of either byte order, with no file header to announce them.

use super::header::{Header, TRACE_HEADER_BYTES, trace};
use super::layout::FileLayout;
use crate::error::Result;
use crate::formats::samples::{ByteOrder, Encoding, Number};
use crate::formats::source::{Records, Source, read_range};

/// A file is taken for it if its first header's sample count leads to a like header, or to its very end.
pub(super) fn layout(source: &dyn Source, warnings: &mut Vec<String>) -> Result<Option<FileLayout>> {
    let (size, mut found) = (source.size(), Vec::new());
    for order in [ByteOrder::Big, ByteOrder::Little].into_iter().filter(|_| size > TRACE_HEADER_BYTES as u64)
    {
        let sampling = |offset: u64| {
            let bytes = read_range(source, offset, TRACE_HEADER_BYTES)?;
            let header = Header { bytes: &bytes, order };
            // Text has no zeros, and a trace header has many.
            let count = if bytes.contains(&0) { header.unsigned(trace::SAMPLE_COUNT) } else { 0 };
            Ok((count, header.unsigned(trace::INTERVAL)))
        };
        let (sample_count, interval_us) = sampling(0)?;
        let bytes_each = TRACE_HEADER_BYTES + 4 * sample_count;
        let (count, left_over) = (size / bytes_each as u64, size % bytes_each as u64);
        let repeats = |number: u64| Ok(sampling(number * bytes_each as u64)? == (sample_count, interval_us));
        if sample_count > 0
            && ((count, left_over) == (1, 0) || count > 1 && repeats(1)? && repeats(count - 1)?)
        {
            let layout = FileLayout {
                encoding: Encoding { number: Number::Float, bytes: 4, order },
                sample_count,
                interval_us: interval_us as i16,
                metres_per_unit: 1.0,
                extended_texts: 0,
                header_bytes: TRACE_HEADER_BYTES,
                traces: Records { offset: 0, bytes_each, count: count as usize },
            };
            found.push((left_over, interval_us, layout));
        }
    }
    // A count such as 1028 reads the same both ways, but a usual interval read backward is far larger.
    let best = found.into_iter().min_by_key(|(left_over, interval_us, _)| (*left_over, *interval_us));
    Ok(best.map(|(left_over, _, layout)| {
        let count = layout.traces.count;
        let warning =
            format!("The file is cut off. Its {count} whole traces are read, and {left_over} bytes left.");
        warnings.extend((left_over > 0).then_some(warning));
        layout
    }))
}
