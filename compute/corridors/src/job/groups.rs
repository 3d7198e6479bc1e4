//! The groups of parameters that several of the jobs have.

use fissura_core::models::HIGHEST_COMPLIANCE;
use fissura_core::volumes::{Lattice, Shape};
use fissura_core::{Error, Result};
use parameters::ParameterKind::{self, Numbers};
use parameters::Parameters;
use serde::{Deserialize, Serialize};

use crate::preparation::Reflectors;
use crate::selection::Selection;

pub(super) const PER_AXIS: ParameterKind = Numbers { fewest: 1, most: 3 };
pub(super) const RANGES: ParameterKind = Numbers { fewest: 2, most: 12 };

/// The nodes of an image that a job makes.
#[derive(Clone, Debug, PartialEq, Parameters)]
pub struct ImageGrid {
    /// Along x, y and z, or x and z for a line. The image of a stack covers it when absent.
    #[parameter(label = "Nodes", absent = "a stack's own", kind = ParameterKind::Shape)]
    pub shape: Option<Vec<u64>>,
    /// Between nodes: one value, or one an axis.
    #[parameter(label = "Spacing", absent = "a stack's own", unit = "m", kind = PER_AXIS)]
    pub spacing: Option<Vec<f64>>,
    /// The first node's x, y and depth, or x and depth for a line. 0 when absent, unless the nodes are too.
    #[parameter(label = "Origin", absent = "0,0,0", unit = "m", kind = Numbers { fewest: 2, most: 3 })]
    pub origin: Option<Vec<f64>>,
}

/// An image that a job reads.
#[derive(Clone, Debug, PartialEq, Parameters)]
pub struct ImageFile {
    /// A migrated cube or a diffraction image: .npy as (x, y, z) or (x, z), or SEG-Y.
    #[parameter(label = "Image", absent = "required")]
    pub data: Option<String>,
    /// Between nodes: one value, or one an axis. SEG-Y has its own.
    #[parameter(label = "Spacing", absent = "the file's", unit = "m", kind = PER_AXIS)]
    pub spacing: Option<Vec<f64>>,
    /// The first node, one value an axis.
    #[parameter(label = "Origin", absent = "the file's, or 0", unit = "m", kind = Numbers { fewest: 2, most: 3 })]
    pub origin: Option<Vec<f64>>,
    /// A section is (x, z), and a map is (x, y).
    #[parameter(label = "A 2D array is a", choice, default = Plane::Section)]
    pub plane: Plane,
    /// Overrules the headers. An image is in time if it is given a velocity and nothing says otherwise.
    #[parameter(label = "Domain", kind = ParameterKind::Choice(&["auto", "time", "depth"]))]
    pub domain: String,
    /// For an image in time, whose last axis is then in ms. Absent for one in depth.
    #[parameter(label = "Velocity", unit = "m/s")]
    pub velocity: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Plane {
    Section,
    Map,
}

/// The dips and azimuths of a selective image.
#[derive(Clone, Debug, PartialEq, Parameters)]
pub struct Angles {
    /// From and to, in pairs. Those of the reflectors are left out to show diffractions.
    #[parameter(label = "Dips", absent = "all", unit = "°", kind = RANGES, check = check_dips)]
    pub dip: Vec<f64>,
    /// From and to, in pairs, counter-clockwise from +x and square to the corridors. Each takes its opposite too.
    #[parameter(label = "Azimuths", absent = "all", unit = "°", kind = RANGES, check = check_azimuths)]
    pub azimuth: Vec<f64>,
}

/// Of diffractions from reflectors.
#[derive(Clone, Debug, PartialEq, Parameters)]
pub struct Separation {
    /// Auto takes them out along their local dip where the image has them, and says so.
    #[parameter(label = "Reflectors", choice, default = Reflectors::Auto)]
    pub reflectors: Reflectors,
}

/// Of the tables of corridors that a job writes.
#[derive(Clone, Debug, PartialEq, Parameters)]
pub struct Export {
    /// Is written in the table, so that Model can take it.
    #[parameter(label = "Compliance", unit = "m/Pa", default = 1e-10, check = check_compliance)]
    pub compliance: f64,
}

impl ImageGrid {
    pub(super) fn lattice_of(&self, is_line: bool) -> Result<Lattice> {
        let are_counts = |counts: &[u64]| counts.iter().all(|count| (2..=100_000).contains(count));
        let shape = match self.shape.as_deref() {
            Some(&[x, y, z]) if !is_line && are_counts(&[x, y, z]) => [x, y, z].map(|it| it as usize),
            Some(&[x, z] | &[x, 1, z]) if is_line && are_counts(&[x, z]) => [x as usize, 1, z as usize],
            _ => {
                let axes = if is_line { "x and z for a 2D line" } else { "x, y and z" };
                return Err(Error::bad_parameter(
                    "shape",
                    format!("takes the nodes along {axes}, each from 2 to 100000"),
                ));
            }
        };
        let spacing = self
            .spacing
            .as_deref()
            .ok_or_else(|| Error::bad_parameter("spacing", "give the metres between nodes"))?;
        let lattice = place(shape, ["spacing", "origin"], spacing, self.origin.as_deref())?;
        let [x, y, z] = lattice.origin;
        Ok(Lattice { origin: [x, if is_line { 0.0 } else { y }, z], ..lattice })
    }
}

/// An axis of one node may be left out of the spacing and the origin.
pub(super) fn place(
    shape: Shape,
    keys: [&str; 2],
    spacing: &[f64],
    origin: Option<&[f64]>,
) -> Result<Lattice> {
    let per_axis = |key: &str, values: &[f64], missing: f64| match (values, shape) {
        (&[all], _) => Ok([all; 3]),
        (&[x, y, z], _) => Ok([x, y, z]),
        (&[x, z], [_, 1, _]) => Ok([x, missing, z]),
        (&[x, y], [_, _, 1]) => Ok([x, y, missing]),
        _ => Err(Error::bad_parameter(key, "a cube takes three values, along x, y and z")),
    };
    let spacing = per_axis(keys[0], spacing, spacing[0])?;
    if spacing.iter().any(|step| !(1e-3..=1e4).contains(step)) {
        return Err(Error::bad_parameter(keys[0], "every value must be from 0.001 to 10000 m"));
    }
    let origin = per_axis(keys[1], origin.unwrap_or(&[0.0]), 0.0)?;
    if origin.iter().any(|metres| metres.abs() > 1e9) {
        return Err(Error::bad_parameter(keys[1], "is further than any place on Earth"));
    }
    Ok(Lattice { shape, spacing, origin })
}

impl Angles {
    /// At every azimuth.
    pub(super) fn dipping(from: f64, to: f64) -> Self {
        Self { dip: vec![from, to], azimuth: Vec::new() }
    }

    pub(crate) fn selection(&self) -> Selection {
        Selection { dips: pairs(&self.dip), azimuths: pairs(&self.azimuth) }
    }
}

fn pairs(angles: &[f64]) -> Vec<[f32; 2]> {
    angles.as_chunks::<2>().0.iter().map(|pair| pair.map(|angle| angle as f32)).collect()
}

pub(super) fn check_dips(angles: &[f64]) -> Result<()> {
    check_pairs("dip", angles, [0.0, 90.0])
}

pub(super) fn check_azimuths(angles: &[f64]) -> Result<()> {
    check_pairs("azimuth", angles, [-360.0, 720.0])
}

fn check_pairs(key: &str, angles: &[f64], [least, most]: [f32; 2]) -> Result<()> {
    let is_range = |[from, to]: [f32; 2]| least <= from && from < to && to <= most;
    if angles.len().is_multiple_of(2) && pairs(angles).into_iter().all(is_range) {
        return Ok(());
    }
    Err(Error::bad_parameter(
        key,
        format!("takes pairs of angles from {least} to {most}, the smaller of each first"),
    ))
}

fn check_compliance(compliance: &f64) -> Result<()> {
    let refusal =
        || Error::bad_parameter("compliance", format!("must be from 0 to {HIGHEST_COMPLIANCE:e} m/Pa"));
    (0.0..=HIGHEST_COMPLIANCE).contains(compliance).then_some(()).ok_or_else(refusal)
}
