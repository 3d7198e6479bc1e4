//! Coordinates that are stored as floats where SEG-Y has integers.
//!
//! Read as an integer, any float from 1 to 100 million is over a thousand million, in x and in y alike.

use fissura_core::Result;

use super::header::{Field, Header, trace};
use super::traces::Traces;
use samples::{Number, from_ibm};

/// The words of such floats, of either kind, without their signs.
const FLOAT_WORDS: std::ops::Range<u32> = 0x3f80_0000..0x4d00_0000;
/// 10 as an IEEE float. A survey that lies wholly nearer to zero is more likely junk.
const LEAST_FAR_WORD: u32 = 0x4120_0000;
/// No map has a larger coordinate, in metres or in feet.
const LARGEST: f64 = 6e7;

/// How each of these pairs of fields is stored, as some of the traces show.
pub(super) fn find(traces: &Traces, pairs: [[usize; 2]; 3]) -> Result<[Number; 3]> {
    let (mut words, mut scalar, mut sample_kind) = ([const { Vec::new() }; 3], 0, Number::Ibm);
    traces.for_some(|trace| {
        for (words, bytes) in words.iter_mut().zip(pairs) {
            words.extend(bytes.map(|byte| word(trace.header(), byte)).into_iter().filter(|it| *it != 0));
        }
        (scalar, sample_kind) = (trace.header().signed(trace::COORDINATE_SCALAR), trace.run.encoding.number);
    })?;
    // With a fine scalar, true coordinates make such integers too.
    Ok(words.map(|words| if scalar <= -1000 { Number::Signed } else { kind_of(&words, sample_kind) }))
}

#[inline(always)]
pub(super) fn decode(header: Header, byte: usize, kind: Number) -> f64 {
    let word = word(header, byte);
    match kind {
        Number::Ibm => Some(from_ibm(word)),
        Number::Float => Some(f32::from_bits(word)),
        _ => return f64::from(word as i32),
    }
    .filter(|it| it.abs() < 1e12)
    .map_or(0.0, f64::from)
}

#[inline(always)]
fn word(header: Header, byte: usize) -> u32 {
    header.signed(Field { byte, width: 4 }) as u32
}

fn kind_of(words: &[u32], sample_kind: Number) -> Number {
    let sizes = || words.iter().map(|word| word & 0x7fff_ffff);
    if !sizes().all(|word| FLOAT_WORDS.contains(&word)) || sizes().all(|word| word < LEAST_FAR_WORD) {
        return Number::Signed;
    }
    let is_ibm = |word: &u32| word >> 20 & 15 != 0 && f64::from(from_ibm(*word).abs()) < LARGEST;
    if !words.iter().all(is_ibm) {
        return Number::Float;
    }
    // Both readings are possible. Coordinates are mostly whole numbers, and IEEE ones leave more low bits clear.
    let are_whole = |decode: fn(u32) -> f32| words.iter().all(|word| (2.0 * decode(*word)).fract() == 0.0);
    let largest_as_ibm = words.iter().map(|word| from_ibm(*word).abs()).fold(0.0, f32::max);
    if are_whole(f32::from_bits)
        || sample_kind == Number::Float && !are_whole(from_ibm) && largest_as_ibm < 1e6
    {
        Number::Float
    } else {
        Number::Ibm
    }
}
