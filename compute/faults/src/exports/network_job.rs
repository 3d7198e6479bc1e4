//! A `dfn` job whose families have the faults' strikes, dips and lengths, on a grid as wide as the survey.

use formats::{File, rounded};
use interpretation::{Family, Ground};

use crate::names::NETWORK_JOB_FILE;

const CELLS_ACROSS: f64 = 200.0;
const VELOCITY: f64 = 3000.0;
/// So that the predicted image is not aliased.
const CELLS_A_WAVELENGTH: f64 = 12.0;
/// The job `dfn` takes 5,000 in all.
const MOST_IN_A_FAMILY: usize = 1250;

/// `None` where there is no family.
pub(super) fn file(families: &[Family], ground: &Ground) -> Option<File> {
    let ([nx, ny, _], [across, along]) = (ground.grid.shape(), ground.grid.spacing_m());
    let spacing = ((nx as f64 * across * ny as f64 * along).sqrt() / CELLS_ACROSS).ceil().clamp(1.0, 200.0);
    let row = |family: &Family| {
        let Family {
            count,
            strike_deg: [strike, turn],
            dip_deg: [dip, lean],
            length_m: [length, spread],
            aspect,
        } = *family;
        let numbers = [
            length.clamp(1.0, 1e5),
            spread.min(1e5),
            aspect.clamp(1.0, 1e4),
            (90.0 - strike).rem_euclid(180.0),
            turn,
            dip,
            lean,
        ];
        let keys = ["length", "length_sd", "aspect", "direction", "direction_sd", "dip", "dip_sd"];
        let lines: String =
            keys.iter().zip(numbers).map(|(key, number)| format!("{key} = {}\n", rounded(number))).collect();
        format!("\n[[family]]\ncount = {}\nlognormal = 1\n{lines}", count.min(MOST_IN_A_FAMILY))
    };
    let text = format!(
        "# The families of the faults that were found. A direction is counter-clockwise from east.\n\
        format_version = 1\njob = \"dfn\"\nshape = [{CELLS_ACROSS}, {CELLS_ACROSS}, 50]\nspacing = {spacing}\n\
        velocity = {VELOCITY}\nfrequency = {}\n{}",
        rounded(VELOCITY / CELLS_A_WAVELENGTH / spacing),
        families.iter().map(row).collect::<String>()
    );
    (!families.is_empty()).then(|| File::new(NETWORK_JOB_FILE, text))
}
