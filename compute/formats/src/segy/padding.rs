//! A file's end: padding after its last trace, and what a cut has taken from it.

use fissura_core::Result;
use fissura_core::volumes::Layout;

use super::placement::Numbering;
use crate::source::{CHUNK_BYTES, Records, Source, read_range};

/// Zeros, and blanks in ASCII or EBCDIC.
const FILLS: [u8; 4] = [0, b' ', 0x40, 0xff];

/// Where the file ends, less any run of one filling byte.
pub(super) fn end_of_content(source: &dyn Source) -> Result<u64> {
    let (mut end, mut length, mut fill) = (source.size(), 4096, None);
    while end > 0 {
        let bytes = read_range(source, end.saturating_sub(length), end.min(length) as usize)?;
        let fill = *fill.get_or_insert(bytes[bytes.len() - 1]);
        let blank = bytes.iter().rev().take_while(|byte| **byte == fill && FILLS.contains(&fill)).count();
        end -= blank as u64;
        if blank < bytes.len() {
            break;
        }
        length = CHUNK_BYTES as u64;
    }
    Ok(end)
}

/// Where the last record that holds anything ends, if the file goes on beyond it.
pub(super) fn end_before_padding(records: Records, content_end: u64, size: u64) -> Option<u64> {
    let bytes_each = records.bytes_each as u64;
    let count = content_end.saturating_sub(records.offset).div_ceil(bytes_each).max(1);
    Some(records.offset + count * bytes_each).filter(|end| *end < size)
}

pub(super) fn padded(bytes: u64) -> Option<String> {
    (bytes > 0).then(|| format!("The {bytes} blank bytes after the last trace are passed over."))
}

pub(super) fn cut_off(count: usize, left_over: u64) -> Option<String> {
    (left_over > 0).then(|| {
        format!(
            "The file is cut off {left_over} bytes into trace {}, which is missing with any after it. Its {count} whole \
             traces are read.",
            count + 1
        )
    })
}

/// Names the lines that a cube lacks at its end. A file that is not known to be cut must be whole but for them.
pub(super) fn missing_lines(numbering: &Numbering, is_cut: bool) -> Option<String> {
    let (places, axes) = (&numbering.places, numbering.axes);
    let [before, last] = places.last_chunk::<2>().and_then(|[a, b]| Some([(*a)?, (*b)?]))?;
    let number = |axis: usize, index: usize| axes[axis].value_at(index as f64);
    let name = |axis: usize| axes[axis].kind.label().to_lowercase();
    if numbering.layout != Layout::Cube {
        let is_numbered = is_cut && numbering.method == "headers";
        return is_numbered
            .then(|| format!("The traces after {} {} are missing.", name(1), number(1, last[1])));
    }
    let (first, second) = (places[0]?, places[1]?);
    let fast = usize::from(first[1] != second[1]);
    let (slow, is_rising) = (
        1 - fast,
        if before[1 - fast] == last[1 - fast] {
            before[fast] < last[fast]
        } else {
            first[fast] < second[fast]
        },
    );
    let lacking = if is_rising { last[fast] + 1..axes[fast].count } else { 0..last[fast] };
    let is_whole_before = places.len() + lacking.len() == axes[0].count * axes[1].count;
    let line = format!("{} {}", name(slow), number(slow, last[slow]));
    if lacking.is_empty() {
        return is_cut.then(|| format!("Any {}s after {line} are missing.", name(slow)));
    }
    let (from, to) = (number(fast, lacking.start), number(fast, lacking.end - 1));
    let doubt = if is_cut { "" } else { "The file may be cut off. " };
    (is_cut || is_whole_before).then(|| {
        format!(
            "{doubt}In {line}, {}s {from} to {to} are missing, with any later {}s.",
            name(fast),
            name(slow)
        )
    })
}
