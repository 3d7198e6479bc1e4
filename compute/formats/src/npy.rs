//! NumPy's `.npy` and `.npz`.

use std::io::{self, Write};
use std::ops::Range;
use std::rc::Rc;

use fissura_core::{Error, Result};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, WriterBuilder};

use super::archive;
use super::array::Stored;
use super::source::{CHUNK_BYTES, File, Source, read_range};
use samples::{ByteOrder, Encoding, Number};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// Far more than any array of plain numbers needs.
const LONGEST_HEADER: u64 = 4096;

pub(crate) fn open(source: Rc<dyn Source>) -> Result<Stored> {
    let fail = |cause: String| Error::unreadable(source.name(), cause);
    let mut start = read_range(&*source, 0, source.size().min(LONGEST_HEADER) as usize)?;
    let text = check_header(&start).map_err(|cause| fail(cause.into()))?;
    // Python 2 wrote a long integer as 6L.
    for at in text.skip(1) {
        if start[at] == b'L' && start[at - 1].is_ascii_digit() {
            start[at] = b' ';
        }
    }
    let mut rest = start.as_slice();
    let header =
        NpyHeader::from_reader(&mut rest).map_err(|e| fail(format!("its header is damaged: {e}")))?;
    let offset = (start.len() - rest.len()) as u64;
    let encoding = encoding(&header.dtype())
        .ok_or_else(|| fail(format!("it holds {} values, not real numbers", header.dtype().descr())))?;

    let mut dimensions = header.shape().to_vec();
    // Networks' arrays come with axes of length 1 for the batch and the channel.
    while let Some(axis) = dimensions.iter().rposition(|count| *count == 1).filter(|_| dimensions.len() > 3) {
        dimensions.remove(axis);
    }
    let needed = dimensions.iter().fold(encoding.bytes as u64, |bytes, &n| bytes.saturating_mul(n));
    let held = source.size() - offset;
    if needed > held && (2..=3).contains(&dimensions.len()) {
        return Err(fail(format!(
            "it is cut off: shape {dimensions:?} needs {needed} bytes and it has {held}"
        )));
    }
    let is_fortran_order = header.order() == Order::Fortran;
    Ok(Stored {
        source,
        format: "NumPy",
        encoding,
        dimensions,
        is_fortran_order,
        offset,
        sampling: None,
        usual_axes: "auto",
    })
}

/// The array with this name in an `.npz`, or else its only line or cube.
pub(crate) fn open_packed(source: &Rc<dyn Source>, wanted: Option<&str>) -> Result<Stored> {
    let fail = |cause: String| Error::unreadable(source.name(), cause);
    let mut arrays = Vec::new();
    for member in archive::members(source)? {
        if member.name() == "project.json" {
            return Err(fail("it is a project; open it on the page, or with `fissura unpack`".into()));
        }
        if let Some(name) = member.name().strip_suffix(".npy").map(str::to_owned) {
            let member = member.called(format!("{name} in {}", source.name()));
            arrays.push((name, open(Rc::new(member))));
        }
    }
    let is_image = |stored: &Stored| (2..=3).contains(&stored.dimensions.len());
    let describe = |(name, stored): &(String, Result<Stored>)| match stored {
        Ok(stored) => format!("{name} {:?}", stored.dimensions),
        Err(_) => name.clone(),
    };
    let (count, list) = (arrays.len(), arrays.iter().take(20).map(describe).collect::<Vec<_>>().join(", "));
    arrays.retain(|(name, stored)| match wanted {
        Some(wanted) => name == wanted.trim().trim_end_matches(".npy"),
        None => count == 1 || stored.as_ref().is_ok_and(is_image),
    });
    match (arrays.len(), wanted) {
        (1, _) => arrays.remove(0).1,
        _ if count == 0 => Err(fail("it is a zip archive inside another; unpack it first".into())),
        (_, Some(wanted)) => {
            Err(Error::bad_parameter("array", format!("there is no “{wanted}” among {list}")))
        }
        (0, None) => Err(fail(format!("none of its arrays is a line or a cube: {list}"))),
        (_, None) => Err(fail(format!("it holds several arrays; set the array to one of {list}"))),
    }
}

pub fn write(shape: &[usize], values: &[f32], sink: &mut dyn Write) -> io::Result<()> {
    sink.write_all(&header(shape)?)?;
    bytemuck::cast_slice(values).chunks(CHUNK_BYTES).try_for_each(|chunk| sink.write_all(chunk))
}

/// `parts` are each value's real and imaginary part in turn.
pub fn write_complex(shape: &[usize], parts: &[f32], sink: &mut dyn Write) -> io::Result<()> {
    let mut header = header(shape)?;
    let kind = header.windows(3).position(|text| text == b"<f4").expect("the header names its type");
    header[kind..kind + 3].copy_from_slice(b"<c8");
    sink.write_all(&header)?;
    sink.write_all(bytemuck::cast_slice(parts))
}

/// npyz writes a value at a time, so it is left the header alone.
fn header(shape: &[usize]) -> io::Result<Vec<u8>> {
    let (shape, mut header) = (&shape.iter().map(|&count| count as u64).collect::<Vec<_>>(), Vec::new());
    drop(npyz::WriteOptions::<f32>::new().default_dtype().shape(shape).writer(&mut header).begin_nd()?);
    Ok(header)
}

/// The parser allocates what the length field claims, recurses on brackets and multiplies the
/// dimensions unchecked, so each is bounded first. Gives the bytes of the header's text.
fn check_header(start: &[u8]) -> std::result::Result<Range<usize>, &'static str> {
    let length_field = start.get(8..if start.get(6) == Some(&1) { 10 } else { 12 }).ok_or("it is cut off")?;
    let text = usize::try_from(ByteOrder::Little.unsigned(length_field))
        .ok()
        .and_then(|length| start[8 + length_field.len()..].get(..length))
        .ok_or("its header is cut off, or too long for an array of numbers")?;
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 4 {
        return Err("it holds records, not real numbers");
    }
    let digits: f64 = (text.split(|byte| !byte.is_ascii_digit()))
        .filter_map(|number| std::str::from_utf8(number).ok()?.parse::<f64>().ok())
        .map(|number| number.max(1.0).log10())
        .sum();
    let first = 8 + length_field.len();
    if digits > 18.0 { Err("its header claims an impossible size") } else { Ok(first..first + text.len()) }
}

fn encoding(dtype: &DType) -> Option<Encoding> {
    let DType::Plain(kind) = dtype else { return None };
    let number = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 2 | 4 | 8) => Number::Float,
        (TypeChar::Int, 1..=8) => Number::Signed,
        (TypeChar::Uint | TypeChar::Bool, 1..=8) => Number::Unsigned,
        _ => return None,
    };
    let order = if kind.endianness() == Endianness::Big { ByteOrder::Big } else { ByteOrder::Little };
    Some(Encoding { number, bytes: kind.size_field() as usize, order })
}

impl File {
    #[doc(hidden)]
    pub fn npy(name: &str, shape: &[usize], values: &[f32]) -> Self {
        let mut file = Self::new(name, []);
        write(shape, values, &mut file.bytes).expect("memory takes any bytes");
        file
    }
}
