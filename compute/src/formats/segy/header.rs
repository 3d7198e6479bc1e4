//! Header fields. Bytes count from 1, as in the standard.

use crate::formats::samples::ByteOrder;

pub(super) const TEXT_BYTES: usize = 3200;
pub(super) const FILE_HEADER_BYTES: usize = 3600;
pub(super) const TRACE_HEADER_BYTES: usize = 240;

#[derive(Clone, Copy)]
pub(super) struct Field {
    byte: usize,
    width: usize,
}

const fn short(byte: usize) -> Field {
    Field { byte, width: 2 }
}

const fn long(byte: usize) -> Field {
    Field { byte, width: 4 }
}

pub(super) mod file {
    use super::{Field, long, short};

    pub const INTERVAL: Field = short(3217);
    pub const SAMPLE_COUNT: Field = short(3221);
    pub const FORMAT: Field = short(3225);
    pub const SORTING: Field = short(3229);
    pub const MEASUREMENT_SYSTEM: Field = short(3255);
    pub const EXTENDED_SAMPLE_COUNT: Field = long(3269);
    pub const REVISION: Field = Field { byte: 3501, width: 1 };
    pub const FIXED_LENGTH: Field = short(3503);
    pub const EXTENDED_TEXT_COUNT: Field = short(3505);
    pub const EXTRA_TRACE_HEADERS: Field = short(3507);
}

pub(super) mod trace {
    use super::{Field, long, short};

    pub const SEQUENCE: Field = long(1);
    pub const SEQUENCE_IN_FILE: Field = long(5);
    pub const FIELD_RECORD: Field = long(9);
    pub const CHANNEL: Field = long(13);
    pub const SOURCE_POINT: Field = long(17);
    pub const CDP: Field = long(21);
    pub const IDENTIFICATION: Field = short(29);
    pub const OFFSET: Field = long(37);
    pub const RECEIVER_ELEVATION: Field = long(41);
    pub const SOURCE_ELEVATION: Field = long(45);
    pub const SOURCE_DEPTH: Field = long(49);
    pub const ELEVATION_SCALAR: Field = short(69);
    pub const COORDINATE_SCALAR: Field = short(71);
    pub const SOURCE_XY: [Field; 2] = [long(73), long(77)];
    pub const RECEIVER_XY: [Field; 2] = [long(81), long(85)];
    pub const COORDINATE_UNITS: Field = short(89);
    pub const DELAY: Field = short(109);
    pub const SAMPLE_COUNT: Field = short(115);
    pub const INTERVAL: Field = short(117);
    pub const CDP_XY: [Field; 2] = [long(181), long(185)];
    pub const LINE_NUMBERS: [Field; 2] = [long(189), long(193)];
    pub const TIME_SCALAR: Field = short(215);
}

/// Where inline and crossline numbers are looked for, the standard's place first.
pub(super) const USUAL_LINE_NUMBER_BYTES: [[usize; 2]; 5] =
    [[189, 193], [9, 21], [221, 21], [5, 21], [17, 13]];

/// Runs of numbers, as (first byte, last byte, width): all that changes with the byte order.
pub(super) const FILE_NUMBERS: &[(usize, usize, usize)] = &[(3201, 3212, 4), (3213, 3260, 2)];
pub(super) const TRACE_NUMBERS: &[(usize, usize, usize)] = &[
    (1, 28, 4),
    (29, 36, 2),
    (37, 68, 4),
    (69, 72, 2),
    (73, 88, 4),
    (89, 180, 2),
    (181, 200, 4),
    (201, 204, 2),
    (205, 208, 4),
    (209, 220, 2),
    (221, 228, 4),
    (229, 232, 2),
];

#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    pub bytes: &'a [u8],
    pub order: ByteOrder,
}

/// What is kept of every trace header while the geometry is worked out.
pub(super) struct TraceKeys {
    /// At each of the usual places, or at the user's place in the first entry.
    pub line_numbers: [[i32; 2]; USUAL_LINE_NUMBER_BYTES.len()],
    pub field_record: i32,
    pub cdp: i32,
    pub offset: i32,
    /// The CDP's and then the source's. `None` where they are angles.
    pub coordinates: Option<[[f64; 2]; 2]>,
    pub delay_ms: f64,
    pub interval_us: i16,
}

impl Header<'_> {
    pub fn signed(self, field: Field) -> i32 {
        self.order.signed(&self.bytes[field.byte - 1..][..field.width]) as i32
    }

    pub fn unsigned(self, field: Field) -> usize {
        self.order.unsigned(&self.bytes[field.byte - 1..][..field.width]) as usize
    }

    /// A field with its scalar applied: a negative one divides. Anything but a power of ten is junk.
    pub fn scaled(self, field: Field, scalar: Field) -> f64 {
        let (value, scalar) = (f64::from(self.signed(field)), self.signed(scalar));
        match scalar {
            10 | 100 | 1000 | 10_000 => value * f64::from(scalar),
            -10 | -100 | -1000 | -10_000 => value / f64::from(-scalar),
            _ => value,
        }
    }
}

impl Field {
    /// Writes big-endian.
    pub fn set(self, header: &mut [u8], value: i64) {
        header[self.byte - 1..][..self.width].copy_from_slice(&value.to_be_bytes()[8 - self.width..]);
    }
}

impl TraceKeys {
    pub fn read(header: Header, chosen_bytes: Option<[usize; 2]>) -> Self {
        let mut places = USUAL_LINE_NUMBER_BYTES;
        places[0] = chosen_bytes.unwrap_or(places[0]);
        let are_angles = (2..=4).contains(&header.signed(trace::COORDINATE_UNITS));
        let point = |fields: [Field; 2]| fields.map(|field| header.scaled(field, trace::COORDINATE_SCALAR));
        Self {
            line_numbers: places.map(|pair| pair.map(|byte| header.signed(long(byte)))),
            field_record: header.signed(trace::FIELD_RECORD),
            cdp: header.signed(trace::CDP),
            offset: header.signed(trace::OFFSET),
            coordinates: (!are_angles).then(|| [trace::CDP_XY, trace::SOURCE_XY].map(point)),
            delay_ms: header.scaled(trace::DELAY, trace::TIME_SCALAR),
            interval_us: header.signed(trace::INTERVAL) as i16,
        }
    }
}
