//! Results on the map. Methods work in metres, and what they export is in the survey's own coordinates.

use fissura_core::volumes::{LocalMetres, METRES_PER_FOOT, MapUnit, Point};
use serde_json::{Value, json};

use super::crs::longitude_latitude;
use super::source::File;

/// A line or polygons in metres, and their properties.
pub type Feature = (Geometry, Value);

pub enum Geometry {
    Line(Vec<[f64; 2]>),
    /// Each is a ring that is not closed, and may run either way.
    Polygons(Vec<Vec<[f64; 2]>>),
}

impl Geometry {
    pub(crate) fn between(ends: [Point; 2]) -> Self {
        Self::Line(ends.map(|[x, y, _]| [x, y]).into())
    }

    fn points(&self) -> Vec<[f64; 2]> {
        match self {
            Self::Line(points) => points.clone(),
            Self::Polygons(rings) => rings.concat(),
        }
    }

    /// With as many of these points as it has in place of its own.
    fn json(&self, points: &mut impl Iterator<Item = [f64; 2]>) -> Value {
        let rings = match self {
            Self::Line(own) => {
                let points: Vec<_> = points.take(own.len()).collect();
                return json!({ "type": "LineString", "coordinates": points });
            }
            Self::Polygons(rings) => rings,
        };
        let closed = |own: &Vec<[f64; 2]>| {
            let mut ring: Vec<_> = points.take(own.len()).collect();
            ring.push(ring[0]);
            let turn = |[a, b]: &[[f64; 2]; 2]| (a[0] - b[0]) * (a[1] + b[1] - 2.0 * ring[0][1]);
            // RFC 7946 has an outer ring run counter-clockwise.
            if ring.array_windows().map(turn).sum::<f64>() < 0.0 {
                ring.reverse();
            }
            [ring]
        };
        match &rings.iter().map(closed).collect::<Vec<_>>()[..] {
            [only] => json!({ "type": "Polygon", "coordinates": only }),
            several => json!({ "type": "MultiPolygon", "coordinates": several }),
        }
    }
}

/// Angles are given as degrees, with the depth in metres. In a survey in feet the depth is in feet too.
pub(crate) fn on_the_map(point: Point, metres: &LocalMetres) -> Point {
    let ([x, y], unit) = (metres.to_map([point[0], point[1]]), metres.frame.unit);
    match unit.degrees() {
        Some(degrees) => [to_decimals(x * degrees, 7), to_decimals(y * degrees, 7), rounded(point[2])],
        None => [x, y, point[2] / if unit == MapUnit::Feet { METRES_PER_FOOT } else { 1.0 }].map(rounded),
    }
}

/// The ends of a table's header and of each of its rows, which give the unit of x, y and z unless it is the metre.
pub(crate) fn unit_column(metres: &LocalMetres) -> [&'static str; 2] {
    match metres.frame.unit {
        MapUnit::Metres => ["", ""],
        MapUnit::Feet => [",xyz_unit", ",ft"],
        MapUnit::ArcSeconds | MapUnit::Degrees => [",xyz_unit", ",deg"],
    }
}

/// `STEM.geojson` in the survey's coordinates, and `STEM_wgs84.geojson` as RFC 7946 has it where their system is known.
pub fn geojson_files(
    stem: &str,
    features: &[Feature],
    metres: &LocalMetres,
    warnings: &mut Vec<String>,
) -> Vec<File> {
    let (frame, points) = (metres.frame, || features.iter().flat_map(|(geometry, _)| geometry.points()));
    let collection = |points: Vec<[f64; 2]>| {
        let mut points = points.into_iter();
        let feature = |(geometry, properties): &Feature| json!({ "type": "Feature", "geometry": geometry.json(&mut points), "properties": properties });
        json!({ "type": "FeatureCollection", "features": features.iter().map(feature).collect::<Vec<_>>() })
    };
    let mut own =
        collection(points().map(|[x, y]| on_the_map([x, y, 0.0], metres)).map(|[x, y, _]| [x, y]).collect());
    own["coordinate_system"] = json!(match frame.unit.degrees() {
        Some(_) => "survey coordinates: longitude and latitude in degrees".to_owned(),
        None => format!("survey coordinates in {}, not longitude and latitude", frame.unit.name()),
    });
    // GDAL, and so QGIS, still reads this member of the 2008 specification.
    if let Some(code) = frame.epsg {
        own["crs"] =
            json!({ "type": "name", "properties": { "name": format!("urn:ogc:def:crs:EPSG::{code}") } });
    }
    let mut files = vec![File::new(&format!("{stem}.geojson"), format!("{own}\n"))];
    match longitude_latitude(frame, &points().map(|point| metres.to_map(point)).collect::<Vec<_>>()) {
        Some(points) => {
            let global = collection(points.into_iter().map(|point| point.map(|it| to_decimals(it, 7))).collect());
            files.push(File::new(&format!("{stem}_wgs84.geojson"), format!("{global}\n")));
        }
        None => warnings.extend(frame.epsg.map(|code| {
            format!("The results lie outside EPSG:{code}, so there is no file of longitude and latitude. Check the code.")
        })),
    }
    files
}

pub fn rounded(number: f64) -> f64 {
    to_decimals(number, 2)
}

fn to_decimals(number: f64, decimals: i32) -> f64 {
    (number * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals) + 0.0
}
