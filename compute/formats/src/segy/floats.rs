//! Telling IBM floats from IEEE floats by their bits, since the format code is often wrong.
//!
//! The four bits after the first byte are the leading digit of an IBM float, which is never 0 once it is
//! normalised. In an IEEE float they are 0 a little more often than they are 1.

use fissura_core::Order;
use fissura_core::Result;

use super::traces::{Run, Traces};
use samples::{Encoding, Number};

const SAMPLES_LOOKED_AT: usize = 2000;
/// Values that differ. With fewer, a leading 0 may be missing, or common, by chance.
const FEWEST_FOR_IEEE: usize = 40;
const FEWEST_FOR_IBM: usize = 1000;

/// What the samples are, if that is plainly not what their label says.
pub(super) fn true_number(runs: &[Run]) -> Result<Option<Number>> {
    let encoding = runs[0].encoding;
    if encoding.bytes != 4 || ![Number::Ibm, Number::Float, Number::WithGain].contains(&encoding.number) {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    Traces::new(runs.iter().cloned()).for_some(|trace| {
        let stored = trace.stored_samples();
        bytes.extend(
            stored
                .iter()
                .skip((stored.len() / 4).saturating_sub(SAMPLES_LOOKED_AT) / 2 * 4)
                .take(4 * SAMPLES_LOOKED_AT),
        );
    })?;
    let mut words: Vec<u32> =
        bytes.chunks_exact(4).map(|word| encoding.order.unsigned(word) as u32).collect();
    let is_fixed_point = words.iter().all(|word| word >> 24 == 0);
    // An IBM zero may have any exponent.
    words.retain(|word| word & 0x00ff_ffff != 0);
    words.order_by(Ord::cmp);
    words.dedup();
    let share = |holds: &dyn Fn(u32) -> bool| {
        words.iter().filter(|it| holds(**it)).count() as f64 / words.len() as f64
    };
    let [zeros, ones] = [0, 1].map(|digit| share(&|word| word >> 20 & 15 == digit));
    let roughness = |number| roughness(Encoding { number, ..encoding }, &bytes);
    // IBM floats that were made from integers without normalising have leading zeros too, but many more, and
    // read as IEEE they are rough.
    let is_ieee = words.len() >= FEWEST_FOR_IEEE
        && (0.01..0.35).contains(&zeros)
        && zeros < 4.0 * ones
        && share(&|word| word >> 23 & 1 == 1) > 0.1
        && roughness(Number::Ibm) > 0.8 * roughness(Number::Float);
    // Values of both signs pass through many octaves, so IEEE ones could not avoid a leading 0.
    let is_ibm = words.len() >= FEWEST_FOR_IBM
        && zeros == 0.0
        && (0.2..0.8).contains(&share(&|word| word >> 31 == 1))
        && (1..16).all(|digit| share(&|word| word >> 20 & 15 == digit) > 0.0);
    Ok(match encoding.number {
        Number::Ibm if is_ieee => Some(Number::Float),
        Number::Float if is_ibm => Some(Number::Ibm),
        Number::WithGain if !is_fixed_point => Some(if is_ibm { Number::Ibm } else { Number::Float }),
        _ => None,
    })
}

/// The second difference over the amplitude.
fn roughness(encoding: Encoding, bytes: &[u8]) -> f64 {
    let mut values = vec![0.0; bytes.len() / 4];
    encoding.decode(bytes, &mut values);
    let values: Vec<f64> =
        values.into_iter().map(|it| if it.is_finite() { it.into() } else { 0.0 }).collect();
    values.windows(3).map(|run| (run[0] - 2.0 * run[1] + run[2]).abs()).sum::<f64>()
        / values.iter().map(|value| value.abs()).sum::<f64>()
}
