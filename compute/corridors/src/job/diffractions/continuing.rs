//! The phase-shift migration's round. Each task takes a band of frequencies.

use std::ops::Range;

use conditioning::Conditioner;
use fissura_core::Result;
use fissura_core::devices::Device;
use fissura_core::signal::add_scaled;
use fissura_core::volumes::Block;
use jobs::{Execution, Interim, Needs, Work, Workload};
use serde::{Deserialize, Serialize};

use super::traces::Traces;
use crate::job::select::make_room;
use crate::kirchhoff::Imaging;
use crate::phase_shift::{PhaseShift, StackLayout};

pub(super) const FILTERS: &str =
    "The traces were faded toward the survey's edges, and migrated by phase shift.";
const TRACES_AT_ONCE: usize = 4096;
/// A band, its transform, the continued field and the image.
const ARRAYS_A_TASK: u64 = 4;

#[derive(Serialize, Deserialize)]
pub(super) struct MigrateBand {
    migration: PhaseShift,
    spectra: Block,
    first_bin: usize,
}

impl Work for MigrateBand {
    type Output = Block;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Block> {
        self.migration.migrate(device, &self.spectra, self.first_bin).await
    }
}

/// The image with its reflectors still in it, or `None` if no trace reaches it.
pub(super) async fn continue_down(
    imaging: &Imaging,
    layout: StackLayout,
    traces: &Traces,
    conditioner: &Conditioner,
    execution: &mut Execution<'_>,
) -> Result<Option<Block>> {
    let (lattice, shots) = (&imaging.lattice, &traces.shots);
    let Some(migration) = PhaseShift::of(imaging, layout, shots.band_hz()[1]) else { return Ok(None) };
    let (bands, array, [nx, ny, parts]) =
        (migration.bands(), migration.largest_array_bytes(), migration.spectra_shape());
    let samples = lattice.node_count().saturating_add((nx * ny) as u64 * parts as u64 / 2);
    let bytes_per_task = array.saturating_mul(ARRAYS_A_TASK);
    // The CPU turns each wave on from the depth above, and a GPU works its phase out afresh.
    let turns = array as f64 / 16.0 * parts as f64;
    let load = Workload::of_filters(array / 4 * bands.len() as u64, 0.0, bands.len());
    execution.open_device(Workload { cpu_terms: 4.0 * turns, gpu_terms: 100.0 * turns, ..load }).await?;
    make_room(execution, lattice, Needs { samples, volumes: 4, tasks: bands.len(), bytes_per_task }).await?;
    execution.fit_gpu(array, bytes_per_task)?;

    let (mut spectra, weights) = (Block::zeros([nx, ny, parts]), traces.weights(imaging));
    for first in (0..shots.places.len()).step_by(TRACES_AT_ONCE) {
        let mut samples = shots.read(first..shots.places.len().min(first + TRACES_AT_ONCE))?;
        conditioner.apply(first, &mut samples);
        migration.transform(first, &samples, &weights, &mut spectra);
    }
    let work = |band: &Range<usize>| MigrateBand {
        migration: migration.clone(),
        spectra: Block::from_fn([nx, ny, 2 * band.len()], |[x, y, part]| {
            spectra.at([x, y, 2 * band.start + part])
        }),
        first_bin: band.start,
    };
    let mut sum: Option<Block> = None;
    let reduce = |_: &_, more: Block| {
        add_scaled(&mut sum.get_or_insert_with(|| Block::zeros(more.shape)).values, 1.0, &more.values)
    };
    execution.round("Migrating", &bands, work, reduce).await?;
    Ok(sum.map(|sum| migration.resampled(&sum, lattice)))
}
