//! NumPy's `.npy`: (inline, crossline, sample) or (trace, sample).

use std::io::{self, Write};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, WriterBuilder};

use super::import::{ASSUMED_INTERVAL_MS, ASSUMED_SPACING_M, Import};
use super::samples::{ByteOrder, Encoding, Number};
use super::source::{CHUNK_BYTES, Records, Source, read_range};
use crate::error::{Error, Result};
use crate::volumes::{Block, Grid, Shape};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// Far more than any array of plain numbers needs.
const LONGEST_HEADER: u64 = 4096;

pub(super) struct Npy {
    pub encoding: Encoding,
    shape: Shape,
    /// As in the file, where a line may have a first axis of length 1.
    pub dimensions: usize,
    is_fortran_order: bool,
    data_offset: u64,
}

impl Npy {
    pub fn open(source: &dyn Source, import: &Import, warnings: &mut Vec<String>) -> Result<(Self, Grid)> {
        let fail = |cause: String| Error::unreadable(source.name(), cause);
        let start = read_range(source, 0, source.size().min(LONGEST_HEADER) as usize)?;
        check_header(&start).map_err(|cause| fail(cause.into()))?;
        let mut rest = start.as_slice();
        let header =
            NpyHeader::from_reader(&mut rest).map_err(|e| fail(format!("its header is damaged: {e}")))?;
        let data_offset = (start.len() - rest.len()) as u64;
        let encoding = encoding(&header.dtype())
            .ok_or_else(|| fail(format!("it holds {} values, not real numbers", header.dtype().descr())))?;

        let dimensions = header.shape();
        let needed = dimensions.iter().fold(encoding.bytes as u64, |bytes, &n| bytes.saturating_mul(n));
        if !(2..=3).contains(&dimensions.len()) || needed == 0 {
            let wanted = "a line is (trace, sample) and a cube is (inline, crossline, sample)";
            return Err(fail(format!("its shape is {dimensions:?}; {wanted}")));
        }
        let held = source.size() - data_offset;
        if needed > held {
            return Err(fail(format!(
                "it is cut off: shape {dimensions:?} needs {needed} bytes and it has {held}"
            )));
        }
        let mut shape = [1; 3];
        for (count, &dimension) in shape.iter_mut().rev().zip(dimensions.iter().rev()) {
            *count = usize::try_from(dimension).map_err(|_| fail("it is too large to address".into()))?;
        }

        let is_cube = dimensions.len() == 3;
        let spacing = import.spacing(is_cube)?.unwrap_or_else(|| {
            warnings.push(format!(
                "An array has no headers, so {ASSUMED_SPACING_M} m between traces and {ASSUMED_INTERVAL_MS} ms \
                 between samples are assumed. Set the spacing to change that."
            ));
            [ASSUMED_SPACING_M, ASSUMED_SPACING_M, ASSUMED_INTERVAL_MS]
        });
        let grid = Grid::regular(shape, spacing, import.origin(is_cube)?.unwrap_or_default());
        let is_fortran_order = header.order() == Order::Fortran;
        Ok((Self { encoding, shape, dimensions: dimensions.len(), is_fortran_order, data_offset }, grid))
    }

    pub fn read(
        &self,
        source: &dyn Source,
        mut progress: impl FnMut(usize, usize) -> Result<()>,
    ) -> Result<Block> {
        let [nx, ny, nz] = self.shape;
        let mut block = Block::zeros(self.shape);
        let (row_length, count) = if self.is_fortran_order { (nx * ny, nz) } else { (nz, nx * ny) };
        let rows = Records { offset: self.data_offset, bytes_each: row_length * self.encoding.bytes, count };
        let mut row = vec![0.0; row_length];
        rows.for_each(source, |number, bytes| {
            if self.is_fortran_order {
                self.encoding.decode(bytes, &mut row);
                for (k, &value) in row.iter().enumerate() {
                    block.trace_mut(k % nx, k / nx)[number] = value;
                }
            } else {
                self.encoding.decode(bytes, &mut block.values[number * nz..][..nz]);
            }
            progress(number + 1, count)
        })?;
        Ok(block)
    }
}

pub(crate) fn write(shape: &[usize], values: &[f32], sink: &mut dyn Write) -> io::Result<()> {
    sink.write_all(&header(shape)?)?;
    bytemuck::cast_slice(values).chunks(CHUNK_BYTES).try_for_each(|chunk| sink.write_all(chunk))
}

/// `parts` are each value's real and imaginary part in turn.
pub(crate) fn write_complex(shape: &[usize], parts: &[f32], sink: &mut dyn Write) -> io::Result<()> {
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
/// dimensions unchecked, so each is bounded first.
fn check_header(start: &[u8]) -> std::result::Result<(), &'static str> {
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
    if digits > 18.0 { Err("its header claims an impossible size") } else { Ok(()) }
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
