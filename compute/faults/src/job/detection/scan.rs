//! The rounds that apply a network to a survey and thin its answer.

use fissura_core::volumes::{Block, Grid, Tile};
use fissura_core::{Error, Result};
use jobs::{Execution, Needs, Tiling, Workload};

use super::input::Input;
use super::tasks::{Classify, Probabilities, Thin};
use super::views::View;
use crate::convolutional::largest_array_bytes;
use crate::network::Network;
use crate::thinning::THINNING_HALO;

/// A CPU is quickest while a slab's fields stay in cache from one kernel to the next, and a GPU when
/// each dispatch is large.
pub(super) const CPU_SLAB_SAMPLES: usize = 140_000;
const GPU_SLAB_SAMPLES: usize = 2_000_000;
const TERMS_A_SAMPLE: f64 = 5000.0;
const THINNING_FIELDS: usize = 12;
/// The survey, two views of it, the probability and its crests.
pub const VOLUMES_TO_SCAN: u64 = 5;

pub struct Scan {
    views: Vec<View>,
    thinning: Tiling,
}

impl Scan {
    /// Opens the device and makes the job's estimate, from the headers alone.
    pub async fn plan(
        execution: &mut Execution<'_>,
        grid: &Grid,
        network: &Network,
        volumes: u64,
    ) -> Result<Self> {
        let samples = grid.sample_count();
        Error::check_memory(samples.saturating_mul(4 * volumes), execution.host.memory_limit_bytes())?;
        let load =
            Workload::of_filters(samples, TERMS_A_SAMPLE, samples.div_ceil(GPU_SLAB_SAMPLES as u64) as usize);
        let slab_samples =
            if execution.open_device(load).await? { GPU_SLAB_SAMPLES } else { CPU_SLAB_SAMPLES };
        let views = View::all(grid, network, slab_samples);
        let thinning = Tiling::columns(grid.shape(), THINNING_HALO, THINNING_FIELDS);
        let tilings = views.iter().map(|view| &view.tiling).chain([&thinning]);
        execution
            .estimate(tilings.fold(Needs { samples, volumes, ..Needs::default() }, Needs::with_round))?;
        Ok(Self { views, thinning })
    }

    /// The size of the network's arrays is known only once the period is.
    pub fn fit_gpu(&self, execution: &mut Execution, input: &Input, network: &Network) -> Result<()> {
        let samples = network.output_samples(input.volume.block.shape[2], input.period);
        let bytes = |tile: &Tile| largest_array_bytes([tile.padded.count[0], tile.padded.count[1], samples]);
        self.views.iter().filter(|_| network.unet.is_some()).try_for_each(|View { tiling, .. }| {
            execution.fit_gpu(tiling.tiles.iter().map(bytes).max().unwrap_or(0), tiling.bytes_per_task)
        })
    }

    pub async fn run(
        &self,
        execution: &mut Execution<'_>,
        input: &Input,
        network: &Network,
    ) -> Result<Probabilities> {
        let (host, shape) = (execution.host, input.volume.block.shape);
        let mut scanned: Vec<Block> = Vec::new();
        for view in &self.views {
            let mut probability =
                Block::zeros([shape[0], shape[1], network.output_samples(shape[2], input.period)]);
            let work = |tile: &_| Classify {
                network: network.clone(),
                period: input.period,
                excerpt: view.excerpt(input, tile),
                core: tile.core_in_padded(),
                beyond: [
                    tile.padded.start[1],
                    view.turn(shape)[1] - tile.padded.start[1] - tile.padded.count[1],
                ],
                is_line: self.views.len() == 1,
            };
            execution
                .round(view.stage, &view.tiling.tiles, work, |tile, values| {
                    let (core, mut part) = view.in_survey(tile, values);
                    probability.paste(core, &part);
                    for earlier in &scanned {
                        part.values
                            .iter_mut()
                            .zip(earlier.cut(core).values)
                            .for_each(|(now, before)| *now = now.max(before));
                    }
                    Execution::preview(host, "faulted", core, part);
                })
                .await?;
            scanned.push(probability);
        }

        let mut whole = Probabilities { faulted: Block::zeros(shape), thinned: Block::zeros(shape) };
        execution
            .round(
                "Thinning",
                &self.thinning.tiles,
                |tile| Thin {
                    views: scanned.iter().map(|view| view.cut(tile.padded)).collect(),
                    preset: network.preset,
                    sample_count: shape[2],
                    core: tile.core_in_padded(),
                },
                |tile, part| {
                    whole.faulted.paste(tile.core, &part.faulted);
                    whole.thinned.paste(tile.core, &part.thinned);
                },
            )
            .await?;
        Ok(whole)
    }
}
