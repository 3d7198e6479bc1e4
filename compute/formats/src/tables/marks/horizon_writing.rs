//! Writing a horizon as a table, in OpendTect's layouts, and as x, y and z.

use std::fmt::Write;

use fissura_core::volumes::{AxisKind, Grid};

use super::points::{axis_value, line_axes};
use super::writing::position_header;
use crate::source::File;

/// As OpendTect writes what it does not know.
const UNDEFINED: &str = "1e30";

/// `values` has a time or a depth for each trace, and NaN where there is none. So have the named attributes. Where the
/// survey has no map, the table leaves x and y empty and the lists have line numbers for them.
pub fn horizon_files(values: &[f32], attributes: &[(&str, &[f32])], grid: &Grid) -> [File; 4] {
    let names = attributes.iter().map(|(name, _)| *name);
    let header = |first: &[&str]| {
        let capitalised = names.clone().map(|name| name[..1].to_uppercase() + &name[1..]);
        let columns = (1..).zip(first.iter().map(|name| (*name).to_owned()).chain(capitalised));
        columns.map(|(number, name)| format!("# {number}: {name}\n")).collect::<String>()
            + "# - - - - - - - - - -\n"
    };
    let mut table = format!(
        "{},x,y{}\n",
        position_header(grid),
        names.clone().map(|it| format!(",{it}")).collect::<String>()
    );
    let is_numbered = matches!(grid.axes[1].kind, AxisKind::Inline | AxisKind::Crossline);
    let numbers = if is_numbered { &["Inline", "Crossline"][..] } else { &["Trace"] };
    let [mut on_map, mut on_lines] =
        [&["X", "Y"][..], &[]].map(|first| header(&[first, numbers, &["Z"]].concat()));
    let (mut plain, decimals) = (String::new(), grid.frame.unit.decimals());
    for (trace, value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        let at = [trace / grid.axes[1].count, trace % grid.axes[1].count, 0];
        let own = [0, 1].map(|axis| axis_value(grid, at, axis).to_string());
        let ([inline, crossline], z) =
            (line_axes(grid).map(|axis| own[axis].as_str()), format!("{value:.2}"));
        let place = grid.position([at[0], at[1]]).map(|point| point.map(|it| format!("{it:.decimals$}")));
        let [x, y] = place.as_ref().map_or([inline, crossline], |[x, y]| [x, y]);
        let (mut cells, mut listed) = (String::new(), String::new());
        for value in attributes.iter().map(|(_, values)| values[trace]) {
            let text = if value.is_nan() { String::new() } else { value.to_string() };
            cells.extend([",", &text]);
            listed.extend(["\t", if value.is_nan() { UNDEFINED } else { &text }]);
        }
        let lines = if is_numbered { [inline, crossline].join("\t") } else { own[1].clone() };
        let located = if place.is_some() { [x, y] } else { ["", ""] }.join(",");
        _ = writeln!(table, "{},{z},{located}{cells}", own[usize::from(!grid.is_cube())..].join(","));
        _ = writeln!(on_map, "{x}\t{y}\t{lines}\t{z}{listed}");
        _ = writeln!(on_lines, "{lines}\t{z}{listed}");
        _ = writeln!(plain, "{x} {y} {z}");
    }
    [
        File::new("horizon.csv", table),
        File::new("horizon_opendtect.dat", on_map),
        File::new("horizon_opendtect_lines.dat", on_lines),
        File::new("horizon.xyz", plain),
    ]
}
