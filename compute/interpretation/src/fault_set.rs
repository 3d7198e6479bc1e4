//! The faults of one survey, and their file. Users keep these files: a change to what they hold needs a new version.

use fissura_core::volumes::{Axis, Grid};
use fissura_core::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::fault::Fault;
use crate::ground::Ground;

/// The format's version follows it as one byte, and then the set in postcard's wire format.
const MAGIC: &[u8] = b"Fissura fault surfaces\0";
const FORMAT_VERSION: u8 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FaultSet {
    /// Of the survey: each axis's count, first value and step.
    axes: [(usize, f64, f64); 3],
    /// Of each sample, in metres.
    pub depths_m: Vec<f64>,
    pub faults: Vec<Fault>,
}

impl FaultSet {
    pub const FILE: &str = "faults.surfaces";

    pub fn new(ground: &Ground, faults: Vec<Fault>) -> Self {
        Self { axes: axes_of(&ground.grid), depths_m: ground.depths_m.clone(), faults }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_extend(self, [MAGIC, &[FORMAT_VERSION]].concat()).expect("a set is plain data")
    }

    /// It must be of this survey.
    pub fn from_bytes(file: &str, bytes: &[u8], grid: &Grid) -> Result<Self> {
        let refuse = |cause: &str| Error::unreadable(file, cause);
        let set: Option<Self> = match bytes.strip_prefix(MAGIC) {
            Some([FORMAT_VERSION, rest @ ..]) => postcard::from_bytes(rest).ok(),
            Some([_, ..]) => return Err(refuse("a later release of Fissura wrote it")),
            _ => return Err(refuse("it is not a faults.surfaces file, as the job faults writes")),
        };
        let set = set.filter(Self::is_sound).ok_or_else(|| refuse("it is damaged"))?;
        if set.axes != axes_of(grid) {
            let [found, wanted] = [set.axes, axes_of(grid)].map(|axes| {
                axes.map(|(count, first, step)| format!("{count} from {first} by {step}")).join(", ")
            });
            return Err(refuse(&format!(
                "its faults are of a survey with the axes {found}, and this one has {wanted}"
            )));
        }
        Ok(set)
    }

    pub fn ground(&self, grid: &Grid) -> Ground {
        Ground { grid: grid.clone(), depths_m: self.depths_m.clone() }
    }

    fn is_sound(&self) -> bool {
        let is_inside = |at: [f32; 3]| (0..3).all(|k| at[k] >= -0.5 && at[k] <= self.axes[k].0 as f32 - 0.5);
        let is_whole = |fault: &Fault| {
            !fault.triangles.is_empty()
                && fault.number < u32::MAX as usize
                && fault.triangles.as_flattened().iter().all(|node| (*node as usize) < fault.nodes.len())
                && fault
                    .nodes
                    .iter()
                    .all(|it| is_inside(it.at) && it.confidence.is_finite() && !it.throw.is_infinite())
        };
        self.depths_m.len() == self.axes[2].0
            && self.depths_m.iter().all(|depth| depth.abs() < 1e9)
            && self.faults.iter().all(is_whole)
    }
}

fn axes_of(grid: &Grid) -> [(usize, f64, f64); 3] {
    grid.axes.map(|Axis { count, first, step, .. }| (count, first, step))
}
