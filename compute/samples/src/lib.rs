//! The ways a sample can be stored. This is apart from `formats` so that a browser gets it compiled for speed, and the
//! rest for size.

use fearless_simd::{Level, dispatch};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    Big,
    Little,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Ibm,
    Float,
    Signed,
    Unsigned,
    /// SEG-Y's format 4: a byte of zeros, a gain, and 16 bits that were multiplied by that power of two.
    WithGain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub number: Number,
    /// From 1 to 8.
    pub bytes: usize,
    pub order: ByteOrder,
}

impl ByteOrder {
    pub fn name(self) -> &'static str {
        if self == Self::Big { "big" } else { "little" }
    }

    #[inline(always)]
    pub fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        match self {
            Self::Big => bytes.iter().fold(0, append),
            Self::Little => bytes.iter().rev().fold(0, append),
        }
    }

    #[inline(always)]
    pub fn signed(self, bytes: &[u8]) -> i64 {
        let unused_bits = 64 - 8 * bytes.len();
        (self.unsigned(bytes) << unused_bits) as i64 >> unused_bits
    }
}

impl Encoding {
    pub fn decode(self, bytes: &[u8], samples: &mut [f32]) {
        // Each order and instruction set gets loops of its own, which the compiler turns into SIMD.
        dispatch!(Level::new(), _simd => match self.order {
            ByteOrder::Big => self.decode_in(ByteOrder::Big, bytes, samples),
            ByteOrder::Little => self.decode_in(ByteOrder::Little, bytes, samples),
        })
    }

    #[inline(always)]
    fn decode_in(self, order: ByteOrder, bytes: &[u8], samples: &mut [f32]) {
        let word = |bytes: [u8; 4]| match order {
            ByteOrder::Big => u32::from_be_bytes(bytes),
            ByteOrder::Little => u32::from_le_bytes(bytes),
        };
        let any_width = samples.iter_mut().zip(bytes.chunks_exact(self.bytes));
        match (self.number, self.bytes) {
            (Number::Ibm, _) => each(bytes, samples, |bytes| from_ibm(word(bytes))),
            (Number::WithGain, _) => each(bytes, samples, |bytes| {
                (f64::from(word(bytes) as i16) * 0.5_f64.powi(i32::from((word(bytes) >> 16) as u8))) as f32
            }),
            (Number::Float, 4) => each(bytes, samples, |bytes| f32::from_bits(word(bytes))),
            (Number::Float, 2) => {
                each(bytes, samples, |bytes: [u8; 2]| from_half(order.unsigned(&bytes) as u16))
            }
            (Number::Float, _) => {
                each(bytes, samples, |bytes: [u8; 8]| f64::from_bits(order.unsigned(&bytes)) as f32)
            }
            (Number::Signed, 2) => each(bytes, samples, |bytes: [u8; 2]| order.signed(&bytes) as f32),
            (Number::Signed, _) => any_width.for_each(|(sample, bytes)| *sample = order.signed(bytes) as f32),
            (Number::Unsigned, _) => {
                any_width.for_each(|(sample, bytes)| *sample = order.unsigned(bytes) as f32)
            }
        }
    }

    pub fn describe(self) -> String {
        let number = match self.number {
            Number::Ibm => "IBM float",
            Number::Float => "IEEE float",
            Number::Signed => "integer",
            Number::Unsigned => "unsigned integer",
            Number::WithGain => "fixed point with gain",
        };
        format!("{}-bit {number}, {}-endian", 8 * self.bytes, self.order.name())
    }
}

/// The largest size among them, which is not finite if any of them is not.
pub fn peak(samples: &[f32]) -> f32 {
    let bits =
        dispatch!(Level::new(), _simd => samples.iter().fold(0, |most, it| (it.to_bits() << 1).max(most)));
    f32::from_bits(bits >> 1)
}

#[inline(always)]
fn each<const WIDTH: usize>(bytes: &[u8], samples: &mut [f32], decode: impl Fn([u8; WIDTH]) -> f32) {
    for (sample, bytes) in samples.iter_mut().zip(bytes.as_chunks().0) {
        *sample = decode(*bytes);
    }
}

/// A sign, a power of 16 offset by 64, and a 24-bit fraction. The power is beyond an `f32`, so its root is applied twice.
#[inline(always)]
pub fn from_ibm(word: u32) -> f32 {
    let root = f32::from_bits((2 * (word >> 24 & 0x7f) + 127).saturating_sub(2 * 64 + 12) << 23);
    f32::from_bits(((word & 0x00ff_ffff) as i32 as f32 * root * root).to_bits() | word & 1 << 31)
}

fn from_half(bits: u16) -> f32 {
    half::f16::from_bits(bits).to_f32()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ibm_floats_match_published_values() {
        assert_eq!(from_ibm(0xC276_A000), -118.625);
        assert_eq!(from_ibm(0x4110_0000), 1.0);
        assert_eq!(from_ibm(0x4201_0000), 1.0, "an unnormalised fraction");
        assert_eq!(from_ibm(0), 0.0);
        for word in (0..u32::MAX).step_by(99_991) {
            let exact = f64::from(word & 0x00ff_ffff) * 16_f64.powi((word >> 24 & 0x7f) as i32 - 70);
            assert_eq!(from_ibm(word).abs(), exact as f32, "{word:x}");
        }
        assert_eq!(from_ibm(0x7FFF_FFFF), f32::INFINITY);
    }
}
