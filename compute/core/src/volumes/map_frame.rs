//! What a survey's map coordinates are in, and the way between them and the metres in which methods work.

use serde::{Deserialize, Serialize};

pub const METRES_PER_FOOT: f64 = 0.3048;
/// Of WGS 84.
const EQUATORIAL_RADIUS_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct MapFrame {
    pub unit: MapUnit,
    /// The coordinate reference system, where it is known.
    pub epsg: Option<u16>,
}

/// With angles, x is the longitude and y the latitude.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MapUnit {
    #[default]
    Metres,
    Feet,
    ArcSeconds,
    Degrees,
}

/// Metres east and north. They count from the map's own zero, or where the map is in angles, from a point in the survey.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LocalMetres {
    pub frame: MapFrame,
    zero: [f64; 2],
    metres_a_unit: [f64; 2],
}

impl MapUnit {
    /// In one of its units, if it is an angle.
    pub fn degrees(self) -> Option<f64> {
        match self {
            Self::ArcSeconds => Some(1.0 / 3600.0),
            Self::Degrees => Some(1.0),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Metres => "metres",
            Self::Feet => "feet",
            Self::ArcSeconds => "seconds of arc",
            Self::Degrees => "degrees",
        }
    }

    /// That place a point to about a centimetre.
    pub fn decimals(self) -> usize {
        match self {
            Self::Metres | Self::Feet => 2,
            Self::ArcSeconds => 4,
            Self::Degrees => 7,
        }
    }
}

impl MapFrame {
    /// Angles go onto the plane that touches the ellipsoid at this point.
    pub fn about(self, point: [f64; 2]) -> LocalMetres {
        let Some(degrees) = self.unit.degrees() else {
            let metres = if self.unit == MapUnit::Feet { METRES_PER_FOOT } else { 1.0 };
            return LocalMetres { frame: self, zero: [0.0; 2], metres_a_unit: [metres; 2] };
        };
        let (sine, cosine) = (point[1] * degrees).to_radians().sin_cos();
        let flattened = 1.0 - ECCENTRICITY_SQUARED * sine * sine;
        let prime_vertical = EQUATORIAL_RADIUS_M / flattened.sqrt();
        let radii = [prime_vertical * cosine, prime_vertical * (1.0 - ECCENTRICITY_SQUARED) / flattened];
        LocalMetres { frame: self, zero: point, metres_a_unit: radii.map(|it| it * degrees.to_radians()) }
    }
}

impl Default for LocalMetres {
    fn default() -> Self {
        MapFrame::default().about([0.0; 2])
    }
}

impl LocalMetres {
    pub fn of_point(&self, point: [f64; 2]) -> [f64; 2] {
        self.of_step([point[0] - self.zero[0], point[1] - self.zero[1]])
    }

    pub fn of_step(&self, step: [f64; 2]) -> [f64; 2] {
        [step[0] * self.metres_a_unit[0], step[1] * self.metres_a_unit[1]]
    }

    pub fn to_map(&self, metres: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|k| self.zero[k] + metres[k] / self.metres_a_unit[k])
    }
}

#[test]
fn a_degree_has_its_tabulated_length() {
    // The lengths of a degree of longitude and of latitude on WGS 84.
    for (latitude, lengths) in [(0.0, [111_319.5, 110_574.3]), (60.0, [55_800.0, 111_412.3])] {
        let metres = MapFrame { unit: MapUnit::ArcSeconds, epsg: None }.about([18_000.0, 3600.0 * latitude]);
        let found = metres.of_step([3600.0; 2]);
        assert!((0..2).all(|k| (found[k] - lengths[k]).abs() < 0.5), "{found:?}");
        assert_eq!(metres.to_map([0.0; 2]), [18_000.0, 3600.0 * latitude]);
    }
}
