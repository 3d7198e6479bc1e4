//! A synthetic cube with known faults.

use rand::SeedableRng;

use crate::error::{Error, Result};
use crate::faults::Earth;
use crate::formats::{File, write_new_segy, write_npy};
use crate::jobs::{Command, Job};
use crate::learning::Random;
use crate::volumes::Grid;

pub(super) fn prepare(seed: u64) -> Result<(Job, Vec<File>)> {
    let earth = Earth::example();
    let (amplitudes, mask) = (earth.amplitudes(&mut Random::seed_from_u64(seed)), earth.fault_mask());
    let grid = Grid::regular(amplitudes.shape, [25.0, 25.0, 4.0], [0.0, 0.0, 1000.0]);
    let (mut survey, mut truth) = (File::new("synthetic.sgy", []), File::new("true_faults.npy", []));
    write_new_segy(&grid, &amplitudes.values, &survey.name, &mut survey.bytes)?;
    write_npy(&mask.shape, &mask.values, &mut truth.bytes).map_err(|e| Error::unwritable(&truth.name, e))?;

    let mut job = Job::new(Command::Faults);
    job.set("data", &survey.name)?;
    job.set("truth", &truth.name)?;
    Ok((job, vec![survey, truth]))
}
