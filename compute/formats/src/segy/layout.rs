//! Where the traces are in a file, and how their samples are stored.
//!
//! Any field that says so may be junk. So every layout that the headers suggest is tried against the file.

use std::cmp::Reverse;
use std::rc::Rc;

use fissura_core::volumes::METRES_PER_FOOT;
use fissura_core::{Error, Result};

use super::header::{FILE_HEADER_BYTES, Header, TEXT_BYTES, TRACE_HEADER_BYTES, file, trace};
use super::padding::{cut_off, end_before_padding, end_of_content, padded};
use super::statements::Statements;
use super::traces::{Run, sampling_at};
use super::{floats, su, text};
use crate::findings::Findings;
use crate::import::Storage;
use crate::source::{Records, Source, read_range};
use crate::{crs, segd};
use samples::{ByteOrder, Encoding, Number};

const MOST_EXTENDED_TEXTS: u64 = 1000;
const LONGEST_TRACE_SAMPLES: usize = 1 << 22;
const TAPE_LABEL_BYTES: u64 = 128;
const MOST_CHANGES_OF_LENGTH: usize = 1 << 20;

pub struct FileLayout {
    /// The text and binary headers. Seismic Unix has none.
    pub(super) headers: Option<Vec<u8>>,
    /// There is at least one.
    pub(super) runs: Vec<Run>,
    pub(super) metres_per_unit: f64,
    pub(super) su_sampling: Option<su::OwnSampling>,
    pub(super) is_cut: bool,
    /// By its format, whatever its headers hold.
    pub(super) is_a_shot: bool,
}

/// A layout that is tried, and how the file bears it out.
struct Fit {
    run: Run,
    left_over: u64,
    padding: u64,
    /// Whether later trace headers repeat the first one's sampling. `None` if there is nothing to go by.
    is_repeated: Option<bool>,
}

impl FileLayout {
    pub fn read(source: &Rc<dyn Source>, storage: &Storage, findings: &mut Findings) -> Result<Self> {
        let mut layout = match su::layout(source, storage, &mut findings.warnings)? {
            Some((run, is_cut)) => {
                Self { su_sampling: su::own_sampling(&run)?, ..Self::of(None, vec![run], is_cut) }
            }
            None if segd::is_segd(&read_range(&**source, 0, source.size().min(32) as usize)?)
                && storage.number().is_none() =>
            {
                return Err(Error::unreadable(source.name(), segd::WHAT_TO_DO));
            }
            None => Self::of_segy(source, storage, findings)?,
        };
        let labelled = layout.runs[0].encoding;
        let number = if storage.number().is_none() { floats::true_number(&layout.runs)? } else { None };
        for run in &mut layout.runs {
            run.encoding.number = number.unwrap_or(labelled.number);
        }
        if storage.is_in_feet().unwrap_or_else(|| layout.is_in_feet(storage, &mut findings.warnings)) {
            layout.metres_per_unit = METRES_PER_FOOT;
        }
        let encoding = layout.runs[0].encoding;
        if encoding != labelled {
            findings.warnings.push(format!(
                "The samples are labelled as {}, but their bits show {}, and they are read as that. \
                 Set the sample format to change it.",
                labelled.describe(),
                encoding.describe()
            ));
        } else if encoding.number == Number::WithGain {
            findings.warnings.push(
                "The samples are in format 4, and each is divided by 2 to the power of its gain.".into(),
            );
        }
        findings.note_encoding(if layout.headers.is_some() { "SEG-Y" } else { "Seismic Unix" }, encoding);
        Ok(layout)
    }

    pub fn marked_as_a_shot(self) -> Self {
        Self { is_a_shot: true, ..self }
    }

    pub(super) fn name(&self) -> &str {
        self.runs[0].source.name()
    }

    fn of(headers: Option<Vec<u8>>, runs: Vec<Run>, is_cut: bool) -> Self {
        Self { headers, runs, metres_per_unit: 1.0, su_sampling: None, is_cut, is_a_shot: false }
    }

    /// By the binary header, or where that is silent, by the unit of the coordinates' system.
    fn is_in_feet(&self, storage: &Storage, warnings: &mut Vec<String>) -> bool {
        if let Some(system @ (1 | 2)) = self.binary_header().map(|it| it.signed(file::MEASUREMENT_SYSTEM)) {
            return system == 2;
        }
        let text = self.headers.as_ref().map(|it| text::decode(&it[..TEXT_BYTES])).unwrap_or_default();
        let systems = crs::named_in(&storage.epsg.map_or(text.clone(), |code| format!("EPSG {code}")));
        let in_feet = systems.iter().find(|(_, crs)| crs.is_in_feet());
        if let Some((code, _)) = in_feet {
            warnings.push(format!(
                "Lengths are read as feet, the unit of EPSG:{code}. Set the units to change that."
            ));
        } else if Statements::of(&text).speaks_of_feet {
            warnings.push("The text header speaks of feet, but lengths are read as metres. Set the units to change that.".into());
        }
        in_feet.is_some()
    }

    pub(super) fn binary_header(&self) -> Option<Header<'_>> {
        Some(Header { bytes: self.headers.as_ref()?, order: self.runs[0].encoding.order })
    }

    fn of_segy(source: &Rc<dyn Source>, storage: &Storage, findings: &mut Findings) -> Result<Self> {
        let (fail, size) = (|cause: String| Error::unreadable(source.name(), cause), source.size());
        let label = read_range(&**source, 0, size.min(9) as usize)?;
        let start =
            if matches!(label[..], [_, _, _, _, b'S', b'Y', _, b'.', _]) { TAPE_LABEL_BYTES } else { 0 };
        let after_headers = start + FILE_HEADER_BYTES as u64;
        if size < after_headers {
            return Err(fail(format!(
                "it is not .npy, and at {size} bytes it is too short for SEG-Y's headers. For raw binary, set its shape"
            )));
        }
        let bytes = read_range(&**source, start, FILE_HEADER_BYTES)?;
        let encoding = encoding(&bytes, storage);
        if findings.text_header.is_none() && (encoding.is_ok() || text::is_text(&bytes)) {
            findings.text_header = Some(text::decode(&bytes[..TEXT_BYTES]));
        }
        let encoding = encoding.map_err(fail)?;
        let binary = Header { bytes: &bytes, order: encoding.order };
        let if_revision_2 = |field| if binary.revision() == 2 { binary.unsigned(field) } else { 0 };
        let mut offsets = first_trace_offsets(&**source, after_headers, binary)?;
        offsets.retain(|offset| offset.saturating_add(TRACE_HEADER_BYTES as u64) <= size);
        if offsets.is_empty() {
            return Err(fail("it holds SEG-Y headers but no traces".into()));
        }

        let content_end = end_of_content(&**source)?;
        // Revision 2.0 counts the extensions in four bytes, and 2.1 in the first two.
        let extensions =
            [if_revision_2(file::EXTRA_TRACE_HEADERS), 0, if_revision_2(file::EXTRA_TRACE_HEADERS_2_0)];
        let mut fits = Vec::new();
        for &offset in &offsets {
            let first_trace = read_range(&**source, offset, TRACE_HEADER_BYTES)?;
            let offered = [
                if_revision_2(file::EXTENDED_SAMPLE_COUNT),
                binary.unsigned(file::SAMPLE_COUNT),
                Header { bytes: &first_trace, ..binary }.unsigned(trace::SAMPLE_COUNT),
                binary.unsigned(file::EXTENDED_SAMPLE_COUNT),
            ];
            let mut counts = storage.trace_samples.map_or(offered.to_vec(), |count| vec![count]);
            counts.retain(|count| (1..=LONGEST_TRACE_SAMPLES).contains(count));
            for (count, extensions) in counts.into_iter().flat_map(|count| extensions.map(|it| (count, it))) {
                let header_bytes = TRACE_HEADER_BYTES * (1 + extensions.min(u16::MAX.into()));
                let records = Records { offset, bytes_each: header_bytes + count * encoding.bytes, count: 0 };
                let run = Run { source: source.clone(), encoding, header_bytes, file: 0, records };
                let is_same = |it: &Fit| {
                    (it.run.records.offset, it.run.records.bytes_each, it.run.header_bytes)
                        == (offset, records.bytes_each, header_bytes)
                };
                if !fits.iter().any(is_same) {
                    fits.push(Fit::of(run, binary, content_end)?);
                }
            }
        }
        // Of equals, the last is taken.
        let best = fits.into_iter().rev().max_by_key(Fit::score).ok_or_else(|| {
            fail(format!(
                "neither the binary header nor the first trace gives a sample count from 1 to {LONGEST_TRACE_SAMPLES}; \
                 set the trace samples"
            ))
        })?;
        let is_doubtful = best.is_repeated == Some(false)
            || best.is_repeated.is_none() && best.left_over + best.padding > 0;
        if is_doubtful
            && storage.trace_samples.is_none()
            && let Some((runs, is_cut)) =
                of_varying_lengths(&best.run, offsets[0], content_end, &mut findings.warnings)?
        {
            return Ok(Self::of(Some(bytes), runs, is_cut));
        }
        let (samples, count) = (best.run.sample_count(), best.run.records.count);
        if count == 0 {
            return Err(fail(format!(
                "it is cut off before the end of its first trace of {samples} samples"
            )));
        }
        if best.left_over > 0 && best.is_repeated == Some(false) {
            return Err(fail(format!(
                "its traces are not all {samples} samples long, as its headers say, and their own headers do not \
                 give their lengths; set the trace samples or the sample format"
            )));
        }
        findings.warnings.extend(cut_off(count, best.left_over).or(padded(best.padding)));
        let promised = if binary.revision() == 2 { binary.wide(file::TRACE_COUNT) } else { 0 };
        let is_short = (count as u64 + 1..1 << 32).contains(&promised);
        findings.warnings.extend(is_short.then(|| {
            format!("The file may be cut off: its header promises {promised} traces, and those from {} on are missing.", count + 1)
        }));
        Ok(Self::of(Some(bytes), vec![best.run], best.left_over > 0 || is_short))
    }
}

impl Fit {
    fn of(mut run: Run, binary: Header, content_end: u64) -> Result<Self> {
        let (Records { offset, bytes_each, .. }, mut end) = (run.records, run.source.size());
        let trailers = if binary.revision() == 2 { binary.signed(file::TRAILERS) } else { 0 };
        let by_count =
            binary.wide(file::TRACE_COUNT).saturating_mul(bytes_each as u64).saturating_add(offset);
        if trailers != 0
            && by_count > offset
            && by_count < end
            && (end - by_count).is_multiple_of(TEXT_BYTES as u64)
        {
            end = by_count;
        } else if trailers > 0 && trailers as u64 * (TEXT_BYTES as u64) < end - offset {
            end -= trailers as u64 * TEXT_BYTES as u64;
        }
        // Blank records that fill the file exactly are traces, which a ragged cube may be padded with.
        let before_padding = end_before_padding(run.records, content_end, end)
            .filter(|_| !(end - offset).is_multiple_of(bytes_each as u64) && end == run.source.size());
        let padding = before_padding.map_or(0, |before| end - before);
        end -= padding;
        let count = (end - offset) / bytes_each as u64;
        run.records.count = usize::try_from(count).unwrap_or(usize::MAX);
        let sampling = |number: u64| sampling_at(&run, offset + number * bytes_each as u64);
        let (first, mut is_repeated) = (sampling(0)?, None);
        if count > 1 {
            let are_alike = [sampling(1)?, sampling(count / 2)?, sampling(count - 1)?] == [first; 3];
            is_repeated = (!are_alike || first != [0; 2]).then_some(are_alike);
        }
        Ok(Self { left_over: (end - offset) % bytes_each as u64, padding, run, is_repeated })
    }

    /// Headers that repeat at one length repeat at its multiples too, so the shortest is believed.
    fn score(&self) -> (Option<Reverse<usize>>, bool, bool, bool) {
        let proven = (self.is_repeated == Some(true)).then_some(Reverse(self.run.records.bytes_each));
        (proven, self.left_over + self.padding == 0, self.is_repeated.is_none(), self.run.records.count > 0)
    }
}

/// Follows each trace's own sample count to the next. `None` unless that leads through like headers to the end.
fn of_varying_lengths(
    like: &Run,
    mut offset: u64,
    content_end: u64,
    warnings: &mut Vec<String>,
) -> Result<Option<(Vec<Run>, bool)>> {
    let (size, [_, interval], mut runs) = (like.source.size(), sampling_at(like, offset)?, Vec::<Run>::new());
    while offset + TRACE_HEADER_BYTES as u64 <= size && offset < content_end {
        let [count, own_interval] = sampling_at(like, offset)?;
        let bytes_each = like.header_bytes + count * like.encoding.bytes;
        if count == 0 || own_interval != interval || runs.len() > MOST_CHANGES_OF_LENGTH {
            return Ok(None);
        } else if offset + bytes_each as u64 > size {
            break;
        }
        match runs.last_mut().filter(|run| run.records.bytes_each == bytes_each) {
            Some(run) => run.records.count += 1,
            None => runs.push(Run { records: Records { offset, bytes_each, count: 1 }, ..like.clone() }),
        }
        offset += bytes_each as u64;
    }
    if runs.len() < 2 {
        return Ok(None);
    }
    let (count, is_cut) = (runs.iter().map(|run| run.records.count).sum(), offset < content_end);
    warnings.extend(if is_cut { cut_off(count, size - offset) } else { padded(size - offset) });
    Ok(Some((runs, is_cut)))
}

/// Format codes are small, so only one byte order makes sense of the code.
fn encoding(bytes: &[u8], storage: &Storage) -> std::result::Result<Encoding, String> {
    let field = |field, order| Header { bytes, order }.unsigned(field);
    if [[2, 1, 4, 3], [3, 4, 1, 2]].iter().any(|swapped| bytes[3296..3300] == *swapped) {
        return Err("its bytes are swapped in pairs; export it again as big-endian".into());
    }
    let telling = if field(file::FORMAT, ByteOrder::Big) == 0 { file::INTERVAL } else { file::FORMAT };
    let smaller = [ByteOrder::Big, ByteOrder::Little].into_iter().min_by_key(|order| field(telling, *order));
    let order = storage.order().or(smaller).unwrap_or(ByteOrder::Big);
    let (number, bytes) = match (storage.number(), field(file::FORMAT, order)) {
        (Some(given), _) => given,
        (_, 1) => (Number::Ibm, 4),
        (_, 2) => (Number::Signed, 4),
        (_, 3) => (Number::Signed, 2),
        (_, 4) => (Number::WithGain, 4),
        (_, 5) => (Number::Float, 4),
        (_, 6) => (Number::Float, 8),
        (_, 7) => (Number::Signed, 3),
        (_, 8) => (Number::Signed, 1),
        (_, 9) => (Number::Signed, 8),
        (_, 10) => (Number::Unsigned, 4),
        (_, 11) => (Number::Unsigned, 2),
        (_, 12) => (Number::Unsigned, 8),
        (_, 15) => (Number::Unsigned, 3),
        (_, 16) => (Number::Unsigned, 1),
        (_, found) => {
            return Err(format!(
                "it is neither .npy nor SEG-Y, Seismic Unix or SEG-2: bytes 3225–3226 hold {found}, which is no \
                 sample format. For raw binary, set its shape; for SEG-Y, set the sample format"
            ));
        }
    };
    Ok(Encoding { number, bytes, order })
}

/// Where the first trace may be, the likeliest first. Revision 0 left the count of extended texts free for junk,
/// and some programs write the texts without counting them.
fn first_trace_offsets(source: &dyn Source, after_headers: u64, binary: Header) -> Result<Vec<u64>> {
    let room = ((source.size() - after_headers) / TEXT_BYTES as u64).min(MOST_EXTENDED_TEXTS);
    let offset = |texts: u64| after_headers + texts * TEXT_BYTES as u64;
    let (claimed, mut seen) = (binary.signed(file::EXTENDED_TEXT_COUNT), 0);
    for number in 0..room {
        let block = read_range(source, offset(number), TEXT_BYTES)?;
        let is_counted = number < claimed.max(0) as u64 && block.iter().all(|byte| *byte == 0);
        if seen == number && (text::is_text(&block) || is_counted) {
            seen += 1;
        } else if claimed != -1 {
            break;
        }
        // An unknown count may pass over binary stanzas, but only on the way to this one.
        if text::decode(&block).to_lowercase().contains("endtext") {
            seen = number + 1;
            break;
        }
    }
    let stated =
        (binary.revision() == 2).then(|| binary.wide(file::FIRST_TRACE)).filter(|it| *it >= after_headers);
    let claimed = u64::try_from(claimed).ok().filter(|count| *count <= room).map(offset);
    let mut offsets: Vec<u64> = [stated, Some(offset(seen)), claimed].into_iter().flatten().collect();
    // A file of texts alone has no traces. In any other, the traces may only look like text.
    offsets.extend((offset(seen) < source.size()).then_some(after_headers));
    offsets.dedup();
    Ok(offsets)
}
