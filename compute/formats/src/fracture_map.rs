//! A map of fractures' lines, as a table and as GeoJSON.

use fissura_core::volumes::{LocalMetres, Point};
use serde_json::json;

use super::map_export::{Geometry, geojson_files, on_the_map, rounded, unit_column};
use super::source::File;

const PROPERTIES: [&str; 5] = ["length_m", "normal_deg", "spacing_m", "strength", "targets"];
const AMBIGUOUS: &str = "offsets_ambiguous";

/// A line's ends in metres, its properties, and whether it may lie half a spacing from there.
type FractureTrace = ([Point; 2], [f64; 5], bool);

pub fn fracture_map_files(
    stem: &str,
    traces: &[FractureTrace],
    metres: &LocalMetres,
    warnings: &mut Vec<String>,
) -> Vec<File> {
    let [unit_heading, unit] = unit_column(metres);
    let row = |([from, to], properties, is_ambiguous): &FractureTrace| {
        let [middle, from, to] =
            [[0, 1, 2].map(|k| 0.5 * (from[k] + to[k])), *from, *to].map(|it| on_the_map(it, metres));
        let numbers =
            middle.into_iter().chain(properties.map(rounded)).chain([from[0], from[1], to[0], to[1]]);
        numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(",")
            + unit
            + [",0\n", ",1\n"][usize::from(*is_ambiguous)]
    };
    let rows: String = traces.iter().map(row).collect();
    let table = format!("x,y,z,{},x1,y1,x2,y2{unit_heading},{AMBIGUOUS}\n{rows}", PROPERTIES.join(","));
    let feature = |(ends, values, is_ambiguous): &FractureTrace| {
        let named = PROPERTIES.into_iter().zip(*values).chain([("depth_m", ends[0][2])]);
        (
            Geometry::between(*ends),
            named
                .map(|(name, value)| (name, json!(rounded(value))))
                .chain([(AMBIGUOUS, json!(is_ambiguous))])
                .collect(),
        )
    };
    let mut files = geojson_files(stem, &traces.iter().map(feature).collect::<Vec<_>>(), metres, warnings);
    files.insert(0, File::new(&format!("{stem}.csv"), table));
    files
}
