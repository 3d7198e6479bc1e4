//! The rows of the parameter `family`, each a family of corridors as in the paper's Tables 1 and 2.

use fissura_core::{Error, Result};
use jobs::rows::{Row, Rows, each};
use parameters::{Parameter, column};

use crate::network::{Distribution, Family, Population};

const MOST_CORRIDORS: f64 = 5000.0;

#[rustfmt::skip]
pub(super) const COLUMNS: &[Parameter] = &[
    column("count", "Count", "", "Of corridors. Or give their density").when_absent("or density"),
    column("length", "Length", "m", "The mean").required(),
    column("direction", "Direction", "°", "Of the long axis, counter-clockwise from +x").required(),
    column("density", "Density", "1/m³", "Of corridors, in the place of a count").when_absent("or count"),
    column("length_sd", "Length's spread", "m", "A standard deviation, as are all the spreads").when_absent("0"),
    column("lognormal", "Lognormal", "", "1 for lognormal lengths, and 0 for normal ones").when_absent("0"),
    column("aspect", "Length/width", "", "The width is down the dip. 10 when absent").when_absent("10"),
    column("aspect_sd", "Its spread", "", "Of length over width").when_absent("0"),
    column("thickness", "Thickness", "m", "0.1 when absent").when_absent("0.1"),
    column("direction_sd", "Direction's spread", "°", "0 when absent").when_absent("0"),
    column("dip", "Dip", "°", "90 when absent").when_absent("90"),
    column("dip_sd", "Dip's spread", "°", "0 when absent").when_absent("0"),
    column("small_density", "Small fractures", "1/m³", "Over the whole grid. They cluster about this family's corridors").when_absent("off"),
    column("small_scatter", "Their scatter", "m", "To either side of a corridor. 5 when absent").when_absent("5"),
    column("small_length", "Their length", "m", "The mean. 8 when absent").when_absent("8"),
    column("small_length_sd", "Its spread", "m", "Of the small fractures' length").when_absent("0"),
    column("small_lognormal", "Lognormal", "", "1, as when absent, or 0 for normal lengths").when_absent("1"),
    column("small_aspect", "Their length/width", "", "4 when absent").when_absent("4"),
    column("small_aspect_sd", "Its spread", "", "Of the small fractures' length over width").when_absent("0"),
    column("small_thickness", "Their thickness", "m", "0.002 when absent").when_absent("0.002"),
    column("small_direction", "Their direction", "°", "The corridors' when absent").when_absent("auto"),
    column("small_direction_sd", "Its spread", "°", "Of the small fractures' direction").when_absent("0"),
];

/// Densities count over this volume.
pub(super) fn families(rows: &Rows, volume_m3: f64) -> Result<Vec<Family>> {
    let families = each("family", rows).map(|row| family(&row, volume_m3)).collect::<Result<Vec<_>>>()?;
    if families.is_empty() {
        return Err(Error::bad_parameter(
            "family",
            "give at least one, as in count=80,length=400,direction=30",
        ));
    }
    if families.iter().map(|it| it.corridors.count).sum::<f64>() > MOST_CORRIDORS {
        return Err(Error::bad_parameter(
            "family",
            format!("a network takes up to {MOST_CORRIDORS} corridors"),
        ));
    }
    Ok(families)
}

fn family(row: &Row, volume_m3: f64) -> Result<Family> {
    let within = |key: &str, default: Option<f64>, [least, most]: [f64; 2]| {
        let value = row.get(key).or(default).map_or_else(|| row.require(key), Ok)?;
        (least..=most)
            .contains(&value)
            .then_some(value)
            .ok_or_else(|| row.error(&format!("{key} must be from {least} to {most}")))
    };
    let spread = |key: &str, default: Option<f64>, limits: [f64; 2]| {
        let deviation = within(&format!("{key}_sd"), Some(0.0), [0.0, limits[1]])?;
        Ok::<_, Error>(Distribution { mean: within(key, default, limits)?, deviation, is_lognormal: false })
    };
    let (sizes, turns) = ([1e-4, 1e5], [-360.0, 360.0]);
    let is_set = |key: &str, default: f64| within(key, Some(default), [0.0, 1.0]).map(|flag| flag > 0.5);
    let count = match [row.get("count"), row.get("density")] {
        [Some(_), None] => within("count", None, [0.0, MOST_CORRIDORS])?,
        [None, Some(_)] => within("density", None, [0.0, 1.0])? * volume_m3,
        _ => return Err(row.error("give either count or density")),
    };
    let corridors = Population {
        count: count.round(),
        length_m: Distribution { is_lognormal: is_set("lognormal", 0.0)?, ..spread("length", None, sizes)? },
        aspect: spread("aspect", Some(10.0), [1.0, 1e4])?,
        thickness_m: within("thickness", Some(0.1), sizes)?,
        direction_deg: spread("direction", None, turns)?,
        dip_deg: spread("dip", Some(90.0), [0.0, 180.0])?,
    };
    let small = Population {
        count: within("small_density", Some(0.0), [0.0, 1e3])? * volume_m3,
        length_m: Distribution {
            is_lognormal: is_set("small_lognormal", 1.0)?,
            ..spread("small_length", Some(8.0), sizes)?
        },
        aspect: spread("small_aspect", Some(4.0), [1.0, 1e4])?,
        thickness_m: within("small_thickness", Some(0.002), sizes)?,
        direction_deg: spread("small_direction", Some(corridors.direction_deg.mean), turns)?,
        dip_deg: Distribution { deviation: 0.0, ..corridors.dip_deg },
    };
    Ok(Family { corridors, small, scatter_m: within("small_scatter", Some(5.0), [0.0, 1e4])? })
}
