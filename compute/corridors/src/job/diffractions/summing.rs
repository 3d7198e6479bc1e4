//! The Kirchhoff migration's rounds. Each task sums a batch of the traces into a part of the image.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use conditioning::Conditioner;
use fissura_core::Result;
use fissura_core::devices::Device;
use fissura_core::volumes::{Block, Region};
use jobs::{Execution, Interim, Needs, Work, Workload};
use serde::{Deserialize, Serialize};

use super::traces::Traces;
use crate::job::select::make_room;
use crate::kirchhoff::{Imaging, LateralCorrection, TraceBatch};

pub(super) const FILTERS: &str = "The traces were weighted by frequency, low-passed where the sum would alias, and faded toward the survey's edges.";
const SAMPLES_A_PART: usize = 1 << 21;
const TILES_A_TRACING_TASK: usize = 16;
/// The prepared traces, a tile's terms and a part of the image.
const BYTES_PER_TASK: u64 = 120_000_000;

/// Gives each tile's correction for a velocity that changes sideways.
#[derive(Serialize, Deserialize)]
pub(super) struct TraceRays {
    imaging: Imaging,
    tiles: Vec<Region>,
    /// The stations' least and greatest x and y.
    survey: [[f64; 2]; 2],
}

/// Gives what the traces add to each tile.
#[derive(Serialize, Deserialize)]
pub(super) struct SumTraces {
    imaging: Imaging,
    batch: Arc<TraceBatch>,
    tiles: Vec<Region>,
    corrections: Vec<LateralCorrection>,
}

impl Work for TraceRays {
    type Output = Vec<LateralCorrection>;
    const MAY_USE_A_GPU: bool = false;

    async fn run(&self, _: &Device, _: &dyn Fn(Interim)) -> Result<Vec<LateralCorrection>> {
        Ok(self.tiles.iter().map(|tile| LateralCorrection::of(&self.imaging, *tile, self.survey)).collect())
    }
}

impl Work for SumTraces {
    type Output = Vec<Block>;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Vec<Block>> {
        self.imaging.sum(device, &self.batch, &self.tiles, &self.corrections).await
    }
}

/// The Kirchhoff sum of all the traces, with the reflectors still in it.
pub(super) async fn sum_traces(
    imaging: &Imaging,
    traces: &Traces,
    conditioner: &Conditioner,
    execution: &mut Execution<'_>,
) -> Result<Block> {
    let (lattice, shots, survey) = (imaging.lattice, &traces.shots, traces.extent());
    let (weights, tiles) = (traces.weights(imaging), imaging.tiles());
    let longest = imaging.traces_a_batch().max(1);
    let batches = shots
        .pieces
        .iter()
        .flat_map(|run| run.clone().step_by(longest).map(|first| first..run.end.min(first + longest)));
    let tiles_a_part = (SAMPLES_A_PART / (tiles[0].count[0] * tiles[0].count[1] * lattice.shape[2])).max(1);
    let parts =
        || (0..tiles.len()).step_by(tiles_a_part).map(|first| first..tiles.len().min(first + tiles_a_part));
    let samples = lattice.node_count().saturating_add(4 * shots.places.len() as u64);
    let tasks = batches.clone().count().saturating_mul(parts().count());
    // Each tile is sent eight numbers for each trace at each depth.
    let [terms, listed] = [lattice.node_count() as f64, (tiles.len() * lattice.shape[2]) as f64]
        .map(|it| it * shots.places.len() as f64);
    let (dispatches, waits) = ((tiles.len() * batches.clone().count()) as f64, tasks as f64);
    execution
        .open_device(Workload {
            cpu_terms: 10.0 * terms,
            gpu_terms: 10.0 * terms,
            dispatches,
            waits,
            bytes_moved: 32.0 * listed,
        })
        .await?;
    make_room(execution, &lattice, Needs { samples, volumes: 4, tasks, bytes_per_task: BYTES_PER_TASK })
        .await?;

    let mut corrections = Vec::new();
    if imaging.velocity.lattice().is_some() {
        let work = |tiles: &&[Region]| TraceRays { imaging: imaging.clone(), tiles: tiles.to_vec(), survey };
        let groups: Vec<_> = tiles.chunks(TILES_A_TRACING_TASK).collect();
        execution.round("Tracing rays", &groups, work, |_, traced| corrections.extend(traced)).await?;
    }
    let items: Vec<_> = batches.flat_map(|traces| parts().map(move |part| (traces.clone(), part))).collect();
    // A batch is read for its first part of the image, and kept for the others.
    let (latest, mut full) = (RefCell::new(None), Block::zeros(lattice.shape));
    let work = |(traces, part): &(Range<usize>, Range<usize>)| {
        if part.start == 0 {
            let (places, weights) = (shots.places[traces.clone()].to_vec(), weights[traces.clone()].to_vec());
            let mut samples = shots.read(traces.clone())?;
            conditioner.apply(traces.start, &mut samples);
            latest.replace(Some(Arc::new(TraceBatch { places, weights, samples })));
        }
        let (batch, corrections) = (
            latest.borrow().clone().expect("the first part came first"),
            corrections.get(part.clone()).unwrap_or_default(),
        );
        Ok(SumTraces {
            imaging: imaging.clone(),
            batch,
            tiles: tiles[part.clone()].to_vec(),
            corrections: corrections.to_vec(),
        })
    };
    let reduce = |(_, part): &(_, Range<usize>), blocks: Vec<Block>| {
        for (tile, sums) in tiles[part.clone()].iter().zip(&blocks) {
            for ([x, y], more) in tile.traces().zip(sums.traces()) {
                full.trace_mut(x, y).iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
            }
        }
        Ok(())
    };
    execution.try_round("Migrating", &items, work, reduce).await?;
    Ok(full)
}
