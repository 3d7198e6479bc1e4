//! What a list's z is in: the survey's own unit, seconds, kilometres, feet or metres, counting down or up.

use fissura_core::volumes::{Axis, METRES_PER_FOOT};

/// OpendTect writes 1e30 for what it does not know.
pub(super) const UNDEFINED: f64 = 1e29;

/// What puts these values on the axis. Their unit is sought only if it is not stated.
pub(super) fn factor_onto(
    axis: Axis,
    values: &[f64],
    is_stated: bool,
    file: &str,
    warnings: &mut Vec<String>,
) -> f64 {
    let values = || values.iter().copied().filter(|z| z.abs() < UNDEFINED);
    let inside = |factor: f64| values().filter(|z| axis.nearest_index(z * factor).is_some()).count();
    let (deepest, count) = (values().fold(0.0, |most: f64, z| most.max(z.abs())), values().count());
    let is_negative = deepest > 0.0 && values().all(|z| z <= 0.0);
    let sign = if is_negative && (axis.first >= 0.0 || inside(1.0) < count && inside(-1.0) > inside(1.0)) {
        -1.0
    } else {
        1.0
    };

    // Points that are all within the top 2% are in the larger unit, unless they are on samples and would not fit in it.
    let (thousand, metres) = (1e3 / axis.kind.metres().unwrap_or(1.0), axis.kind.metres());
    let are_on_samples =
        values().map(|z| axis.index_of(sign * z)).all(|it| it > -0.5 && (it - it.round()).abs() < 1e-4);
    let fitting = inside(thousand).max(if is_negative { inside(-thousand) } else { 0 });
    let are_small = deepest > 0.0 && deepest < 0.02 * axis.last();
    let is_large_unit =
        are_small && (fitting == count || !are_on_samples && (fitting > 0 || deepest < 0.004 * axis.last()));
    let other_length =
        metres.map(|it| if it == 1.0 { (METRES_PER_FOOT, "feet") } else { (1.0 / it, "metres") });
    let (factor, unit) = match other_length {
        _ if is_stated => (1.0, ""),
        _ if is_large_unit => (thousand, if metres.is_some() { "kilometres" } else { "seconds" }),
        Some((factor, unit)) if 2 * inside(sign) < count && inside(sign * factor) == count => (factor, unit),
        _ => (1.0, ""),
    };
    let kind = if metres.is_some() { "depths" } else { "times" };
    warnings.extend((factor != 1.0).then(|| format!("The {kind} of {file} are read as {unit}.")));
    // A survey may start above zero, and then the sign shows only in the right unit.
    let sign = if is_negative && inside(-factor) > inside(factor) { -1.0 } else { sign };
    warnings.extend((sign < 0.0).then(|| format!("The negative z of {file} are read as counting downward.")));

    let is_stray = |z: &f64| {
        *z > 0.0
            && *z < 0.004 * axis.last()
            && axis.nearest_index(*z).is_some()
            && (z / axis.step).fract() != 0.0
    };
    let strays = values().map(|z| z * sign * factor).filter(is_stray).count();
    warnings.extend((strays > 0).then(|| {
        format!("{strays} of the {count} points of {file} lie at the very top of the survey. Check that all its {kind} are in {}.", axis.kind.unit())
    }));
    sign * factor
}
