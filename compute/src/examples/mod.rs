//! Examples: synthetic inputs, and an ordinary job to run on them.

use rand::SeedableRng;

use crate::error::{Error, Result};
use crate::faults::Earth;
use crate::formats::{File, write_new_segy, write_npy};
use crate::jobs::{Command, Job};
use crate::learning::Random;
use crate::volumes::Grid;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Example {
    pub name: &'static str,
    pub title: &'static str,
    pub description: &'static str,
}

impl Example {
    pub const ALL: &[Self] = &[Self {
        name: "faults",
        title: "Faults in a synthetic cube",
        description: "Five known faults in folded, noisy layers with bright spots. The result is scored against them.",
    }];

    pub fn named(name: &str) -> Result<Self> {
        Self::ALL.iter().find(|example| example.name == name).copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|example| example.name).collect();
            Error::bad_parameter("example", format!("“{name}” is not one of {}", names.join(", ")))
        })
    }

    /// The job, and the files that it names.
    pub fn prepare(&self, seed: u64) -> Result<(Job, Vec<File>)> {
        let earth = Earth::example();
        let (amplitudes, mask) = (earth.amplitudes(&mut Random::seed_from_u64(seed)), earth.fault_mask());
        let grid = Grid::regular(amplitudes.shape, [25.0, 25.0, 4.0], [0.0, 0.0, 1000.0]);
        let (mut survey, mut truth) = (File::new("synthetic.sgy", []), File::new("true_faults.npy", []));
        write_new_segy(&grid, &amplitudes.values, &survey.name, &mut survey.bytes)?;
        write_npy(&mask.shape, &mask.values, &mut truth.bytes)
            .map_err(|e| Error::unwritable(&truth.name, e))?;

        let mut job = Job::new(Command::Faults);
        job.set("data", &survey.name)?;
        job.set("truth", &truth.name)?;
        job.set("seed", &seed.to_string())?;
        Ok((job, vec![survey, truth]))
    }
}
