//! Corridors as a table, as GeoJSON and as VTK.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;

use fissura_core::models::Corridor;
use fissura_core::volumes::{LocalMetres, Point, dot, moved};
use serde_json::json;

use super::map_export::{Geometry, geojson_files, on_the_map, rounded, unit_column};
use super::source::File;

/// Of an ellipsoid's mesh: round its long axis, and from end to end.
const MERIDIANS: usize = 12;
const BANDS: usize = 8;
const GEOMETRY_HEADER: &str = "x,y,z,length_m,width_m,thickness_m,direction_deg,plunge_deg,dip_deg";

/// In the survey's own coordinates. The table is one that Model takes, with this compliance in m/Pa.
pub fn corridor_files(
    stem: &str,
    corridors: &[Corridor],
    compliance: f64,
    metres: &LocalMetres,
    warnings: &mut Vec<String>,
) -> Vec<File> {
    let long_axis = |it: &Corridor| {
        let mut properties = json!({
            "depth_m": rounded(it.centre[2]), "length_m": rounded(it.length_m), "width_m": rounded(it.width_m),
            "thickness_m": rounded(it.thickness_m), "direction_deg": rounded(it.direction_deg), "family": it.family,
        });
        if it.significance > 0.0 {
            properties["significance"] = rounded(it.significance).into();
        }
        (Geometry::between(it.ends()), properties)
    };
    let mut files = vec![File::new(&format!("{stem}.csv"), corridors_csv(corridors, compliance, metres))];
    files.extend(geojson_files(stem, &corridors.iter().map(long_axis).collect::<Vec<_>>(), metres, warnings));
    files.push(File::new(&format!("{stem}.vtk"), vtk(corridors, metres)));
    files
}

/// Corridors that were found have a last column for their significance.
pub fn corridors_csv(corridors: &[Corridor], compliance: f64, metres: &LocalMetres) -> String {
    let [unit_heading, unit] = unit_column(metres);
    let are_found = corridors.iter().all(|it| it.significance > 0.0);
    let row = |it: &Corridor| {
        let significance = if are_found { format!(",{:.1}", it.significance) } else { String::new() };
        format!("{},{},{compliance:e}{unit}{significance}\n", geometry(it, metres), it.family)
    };
    let (rows, last) =
        (corridors.iter().map(row).collect::<String>(), if are_found { ",significance" } else { "" });
    format!("{GEOMETRY_HEADER},family,compliance{unit_heading}{last}\n{rows}")
}

/// Bodies that were not taken for corridors, each with the reason.
pub fn rejected_corridors_csv(bodies: &[(Corridor, &str)], metres: &LocalMetres) -> String {
    let [unit_heading, unit] = unit_column(metres);
    let row = |(it, reason): &(Corridor, &str)| {
        format!("{}{unit},{:.1},{reason}\n", geometry(it, metres), it.significance)
    };
    format!(
        "{GEOMETRY_HEADER}{unit_heading},significance,reason\n{}",
        bodies.iter().map(row).collect::<String>()
    )
}

fn geometry(it: &Corridor, metres: &LocalMetres) -> String {
    let [x, y, z] = on_the_map(it.centre, metres);
    let [length, width, direction, plunge, dip] =
        [it.length_m, it.width_m, it.direction_deg, it.plunge_deg, it.dip_deg].map(rounded);
    let thickness = (it.thickness_m * 1e4).round() / 1e4;
    format!("{x},{y},{z},{length},{width},{thickness},{direction},{plunge},{dip}")
}

/// The ellipsoids' surfaces, as legacy polygonal data. z is the depth. A survey in angles has metres from its first trace
/// here, since a viewer needs one unit on all three axes.
fn vtk(corridors: &[Corridor], metres: &LocalMetres) -> String {
    let metres = if metres.frame.unit.degrees().is_some() { LocalMetres::default() } else { *metres };
    let (count, points, faces) = (corridors.len(), MERIDIANS * (BANDS + 1), MERIDIANS * BANDS);
    let mut text = format!(
        "# vtk DataFile Version 3.0\nFracture corridors\nASCII\nDATASET POLYDATA\nPOINTS {} double\n",
        count * points
    );
    for (corridor, point) in corridors.iter().flat_map(|it| (0..points).map(move |point| (it, point))) {
        let (girth, along) = (PI * (point / MERIDIANS) as f64 / BANDS as f64).sin_cos();
        let (across, down) = (TAU * (point % MERIDIANS) as f64 / MERIDIANS as f64).sin_cos();
        let lengths = [
            along * corridor.length_m,
            girth * down * corridor.width_m,
            girth * across * corridor.thickness_m,
        ];
        let steps = corridor.axes().into_iter().zip(lengths);
        let at = steps.fold(corridor.centre, |at, (axis, length)| moved(at, axis, 0.5 * length));
        let [x, y, z] = on_the_map(at, &metres);
        _ = writeln!(text, "{x} {y} {z}");
    }
    _ = writeln!(text, "POLYGONS {} {}", count * faces, 5 * count * faces);
    for (k, face) in (0..count).flat_map(|k| (0..faces).map(move |face| (k, face))) {
        let (this, next) = (k * points + face, k * points + face - face % MERIDIANS + (face + 1) % MERIDIANS);
        // Counter-clockwise as seen from outside, so that each face's normal points outward.
        let (a, b) = if is_right_handed(corridors[k].axes()) { (next, this) } else { (this, next) };
        _ = writeln!(text, "4 {a} {b} {} {}", b + MERIDIANS, a + MERIDIANS);
    }
    _ = writeln!(text, "CELL_DATA {}", count * faces);
    for (number, name) in ["family", "length_m", "direction_deg"].into_iter().enumerate() {
        let value = |it: &Corridor| [it.family as f64, it.length_m, it.direction_deg][number];
        _ = writeln!(text, "SCALARS {name} float 1\nLOOKUP_TABLE default");
        text.extend(corridors.iter().map(|it| format!("{} ", rounded(value(it))).repeat(faces) + "\n"));
    }
    text
}

fn is_right_handed([a, b, c]: [Point; 3]) -> bool {
    dot([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]], c) > 0.0
}
