//! The trace weighting factor at byte 169: an integer sample's least significant bit is 2 to the power of minus it.

use super::keys::TraceKeys;
use crate::import::Storage;
use samples::{Encoding, Number};

/// Larger factors are junk.
const LARGEST: i16 = 48;

/// Floats have mostly had theirs applied already, and keep the field all the same.
pub(super) fn applies(
    keys: &[TraceKeys],
    encoding: Encoding,
    storage: &Storage,
    warnings: &mut Vec<String>,
) -> bool {
    let factors = || keys.iter().map(|trace| trace.weighting);
    let [least, most] = [factors().min(), factors().max()].map(Option::unwrap_or_default);
    if ["apply", "ignore"].contains(&storage.trace_weights.as_str()) || [least, most] == [0; 2] {
        return storage.trace_weights == "apply";
    }
    let are_integers = [Number::Signed, Number::Unsigned].contains(&encoding.number);
    let are_sound = -LARGEST <= least && most <= LARGEST;
    if are_sound && (are_integers || least < most) {
        let verb = if are_integers { "are" } else { "are not" };
        warnings.push(format!(
            "The weighting factors at byte 169, from {least} to {most}, {verb} applied. Set the trace weights to change that."
        ));
    }
    are_sound && are_integers
}
