//! Header fields. Bytes count from 1, as in the standard.

use samples::ByteOrder;

pub const TEXT_BYTES: usize = 3200;
pub const FILE_HEADER_BYTES: usize = 3600;
pub const TRACE_HEADER_BYTES: usize = 240;

#[derive(Clone, Copy)]
pub struct Field {
    pub byte: usize,
    pub width: usize,
}

const fn short(byte: usize) -> Field {
    Field { byte, width: 2 }
}

const fn long(byte: usize) -> Field {
    Field { byte, width: 4 }
}

pub mod file {
    use super::{Field, long, short};

    pub const ENSEMBLE_COUNTS: [Field; 2] = [short(3213), short(3215)];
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
    pub const EXTRA_TRACE_HEADERS_2_0: Field = long(3507);
    pub const TRAILERS: Field = long(3529);
    /// The first bytes of fields that are eight wide.
    pub const EXTENDED_INTERVAL: usize = 3273;
    pub const TRACE_COUNT: usize = 3513;
    pub const FIRST_TRACE: usize = 3521;
}

pub mod trace {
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
    /// The year, the day of the year, the hour, the minute and the second.
    pub const DATE: [Field; 5] = [short(157), short(159), short(161), short(163), short(165)];
    pub const WEIGHTING: Field = short(169);
    pub const CDP_XY: [Field; 2] = [long(181), long(185)];
    pub const LINE_NUMBERS: [Field; 2] = [long(189), long(193)];
    pub const TIME_SCALAR: Field = short(215);
}

/// Runs of numbers, as (first byte, last byte, width): all that changes with the byte order.
pub const FILE_NUMBERS: &[(usize, usize, usize)] = &[(3201, 3212, 4), (3213, 3260, 2)];
pub const TRACE_NUMBERS: &[(usize, usize, usize)] = &[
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

impl Header<'_> {
    #[inline(always)]
    pub fn signed(self, field: Field) -> i32 {
        self.order.signed(&self.bytes[field.byte - 1..][..field.width]) as i32
    }

    pub fn unsigned(self, field: Field) -> usize {
        self.order.unsigned(&self.bytes[field.byte - 1..][..field.width]) as usize
    }

    pub fn wide(self, byte: usize) -> u64 {
        self.order.unsigned(&self.bytes[byte - 1..][..8])
    }

    pub fn float(self, byte: usize) -> f64 {
        f64::from_bits(self.wide(byte))
    }

    /// The major revision, from a binary header. Some programs write it as a two-byte number.
    pub fn revision(self) -> u8 {
        match self.bytes[file::REVISION.byte - 1..] {
            [0, major, ..] | [major, ..] => major,
            [] => 0,
        }
    }
}

/// A negative scalar divides. Anything but a power of ten is junk.
#[inline(always)]
pub(super) fn scaled(value: f64, scalar: i32) -> f64 {
    match scalar {
        10 | 100 | 1000 | 10_000 => value * f64::from(scalar),
        -10 | -100 | -1000 | -10_000 => value / f64::from(-scalar),
        _ => value,
    }
}

impl Field {
    /// Writes big-endian.
    pub fn set(self, header: &mut [u8], value: i64) {
        header[self.byte - 1..][..self.width].copy_from_slice(&value.to_be_bytes()[8 - self.width..]);
    }
}
