//! Where the traces are in a file, and how their samples are stored.

use super::header::{FILE_HEADER_BYTES, Header, TEXT_BYTES, TRACE_HEADER_BYTES, file, trace};
use crate::error::{Error, Result};
use crate::formats::samples::{ByteOrder, Encoding, Number};
use crate::formats::source::{Records, Source, read_range};

const MOST_EXTENDED_TEXTS: usize = 1000;
const LONGEST_TRACE_SAMPLES: usize = 1 << 22;
const METRES_PER_FOOT: f64 = 0.3048;

pub(super) struct FileLayout {
    pub encoding: Encoding,
    pub sample_count: usize,
    pub interval_us: i16,
    pub metres_per_unit: f64,
    pub extended_texts: usize,
    /// Before each trace's samples: the standard header and any extensions.
    pub header_bytes: usize,
    pub traces: Records,
}

impl FileLayout {
    pub fn read(source: &dyn Source, warnings: &mut Vec<String>) -> Result<Self> {
        let fail = |cause: String| Error::unreadable(source.name(), cause);
        let size = source.size();
        if size < FILE_HEADER_BYTES as u64 {
            return Err(fail(format!(
                "it is not .npy, and at {size} bytes it is too short for SEG-Y's headers"
            )));
        }
        let bytes = read_range(source, 0, FILE_HEADER_BYTES)?;
        let encoding = encoding(&bytes).map_err(fail)?;
        let binary = Header { bytes: &bytes, order: encoding.order };
        let is_revision_2 = binary.signed(file::REVISION) == 2;

        let extended_texts = extended_text_count(source, binary)?;
        let offset = (FILE_HEADER_BYTES + extended_texts * TEXT_BYTES) as u64;
        let data_bytes = size.saturating_sub(offset);
        if data_bytes < TRACE_HEADER_BYTES as u64 {
            return Err(fail("it holds SEG-Y headers but no traces".into()));
        }
        let extensions = if is_revision_2 { binary.unsigned(file::EXTRA_TRACE_HEADERS) } else { 0 };
        let header_bytes = TRACE_HEADER_BYTES * (1 + extensions);
        let trace_bytes = |samples: usize| (header_bytes + samples * encoding.bytes) as u64;

        // Of the counts that the headers offer, believe the first that fills the file exactly.
        let first_trace = read_range(source, offset, TRACE_HEADER_BYTES)?;
        let offered = [
            if is_revision_2 { binary.unsigned(file::EXTENDED_SAMPLE_COUNT) } else { 0 },
            binary.unsigned(file::SAMPLE_COUNT),
            Header { bytes: &first_trace, ..binary }.unsigned(trace::SAMPLE_COUNT),
        ];
        let possible = || offered.into_iter().filter(|count| (1..=LONGEST_TRACE_SAMPLES).contains(count));
        let sample_count = (possible().find(|&count| data_bytes.is_multiple_of(trace_bytes(count))))
            .or_else(|| possible().next())
            .ok_or_else(|| {
                fail("neither the binary header nor the first trace gives a sample count".into())
            })?;

        let bytes_each = trace_bytes(sample_count);
        let (count, left_over) = (data_bytes / bytes_each, data_bytes % bytes_each);
        if count == 0 {
            return Err(fail(format!(
                "it is cut off before the end of its first trace of {sample_count} samples"
            )));
        }
        let count = usize::try_from(count).map_err(|_| fail("it has too many traces to address".into()))?;
        let layout = Self {
            encoding,
            sample_count,
            interval_us: binary.signed(file::INTERVAL) as i16,
            metres_per_unit: if binary.signed(file::MEASUREMENT_SYSTEM) == 2 { METRES_PER_FOOT } else { 1.0 },
            extended_texts,
            header_bytes,
            traces: Records { offset, bytes_each: bytes_each as usize, count },
        };
        if left_over > 0 {
            // If the last header is not where it should be, the file is not merely cut short.
            let last_trace =
                read_range(source, offset + (count as u64 - 1) * bytes_each, TRACE_HEADER_BYTES)?;
            if layout.header(&last_trace).unsigned(trace::SAMPLE_COUNT) != offered[2] {
                return Err(fail(format!(
                    "its traces are not all {sample_count} samples long, as its headers say; \
                     export it again with traces of one length"
                )));
            }
            warnings.push(format!(
                "The file is cut off. Its {count} whole traces are read, and {left_over} bytes left."
            ));
        }
        Ok(layout)
    }

    pub fn header<'a>(&self, trace: &'a [u8]) -> Header<'a> {
        Header { bytes: &trace[..TRACE_HEADER_BYTES], order: self.encoding.order }
    }
}

/// Format codes are small, so only one byte order makes sense of the code.
fn encoding(bytes: &[u8]) -> std::result::Result<Encoding, String> {
    let code = |order| Header { bytes, order }.unsigned(file::FORMAT);
    let order = if code(ByteOrder::Big) < 256 { ByteOrder::Big } else { ByteOrder::Little };
    let (number, bytes) = match code(order) {
        1 => (Number::Ibm, 4),
        2 => (Number::Signed, 4),
        3 => (Number::Signed, 2),
        5 => (Number::Float, 4),
        6 => (Number::Float, 8),
        7 => (Number::Signed, 3),
        8 => (Number::Signed, 1),
        9 => (Number::Signed, 8),
        10 => (Number::Unsigned, 4),
        11 => (Number::Unsigned, 2),
        12 => (Number::Unsigned, 8),
        15 => (Number::Unsigned, 3),
        16 => (Number::Unsigned, 1),
        4 => {
            return Err(
                "its samples are in format 4, fixed point with gain; export it again as floats".into()
            );
        }
        _ => {
            let found = code(ByteOrder::Big);
            return Err(format!(
                "it is neither .npy nor SEG-Y, Seismic Unix or SEG-2: bytes 3225–3226 hold {found}, which is no sample format"
            ));
        }
    };
    Ok(Encoding { number, bytes, order })
}

fn extended_text_count(source: &dyn Source, binary: Header) -> Result<usize> {
    let room =
        ((source.size() - FILE_HEADER_BYTES as u64) / TEXT_BYTES as u64).min(MOST_EXTENDED_TEXTS as u64);
    let text =
        |number: u64| read_range(source, FILE_HEADER_BYTES as u64 + number * TEXT_BYTES as u64, TEXT_BYTES);
    match binary.signed(file::EXTENDED_TEXT_COUNT) {
        // An unknown count, ended by a stanza.
        -1 => {
            const END: [&[u8]; 2] = [b"endtext", b"\x85\x95\x84\xa3\x85\xa7\xa3"];
            for number in 0..room {
                // Both ASCII and EBCDIC keep a letter's case in one bit.
                let lower = |byte: &u8| if *byte < 0x80 { byte.to_ascii_lowercase() } else { byte & !0x40 };
                let text: Vec<u8> = text(number)?.iter().map(lower).collect();
                if text.windows(END[0].len()).any(|word| END.contains(&word)) {
                    return Ok(number as usize + 1);
                }
            }
            Ok(0)
        }
        // Revision 0 left these bytes free, so a count that cannot be true is junk.
        count if count > 0 && count as u64 <= room => Ok(count as usize),
        _ => Ok(0),
    }
}
