//! The gathers as the beams take them: conditioned, a run of traces at a time.

use std::ops::Range;

use conditioning::Conditioner;
use fissura_core::Result;
use fissura_core::volumes::{Block, Point, offset};
use jobs::{Execution, Shots};

use super::setup::Setup;
use crate::geometry::is_near;

const TRACES_SHOWN: usize = 200;

pub(super) struct Gathers<'a> {
    pub shots: &'a Shots,
    pub conditioner: Conditioner,
}

impl<'a> Gathers<'a> {
    pub async fn calibrated(execution: &mut Execution<'_>, setup: &Setup, shots: &'a Shots) -> Result<Self> {
        let [least, most] = setup.bounds;
        let nearest_target =
            |[x, y, _]: Point| [x.clamp(least[0], most[0]), y.clamp(least[1], most[1]), most[2]];
        let is_heard = |ends: [Point; 2]| ends.iter().all(|end| is_near(nearest_target(*end), *end));
        Ok(Self { shots, conditioner: shots.conditioner(execution, setup.steps, &is_heard).await? })
    }

    pub fn read(&self, traces: Range<usize>) -> Result<Block> {
        let mut samples = self.shots.read(traces.clone())?;
        self.conditioner.apply(traces.start, &mut samples);
        Ok(samples)
    }

    /// (step, trace, sample): some neighbouring traces over a target as they were recorded, as they were corrected, and
    /// with the reflections removed too.
    pub fn before_and_after(&self, target: Point) -> Result<Block> {
        let Shots { places, pieces, .. } = self.shots;
        let distance = |trace: usize| offset(places[trace][0], target) + offset(places[trace][1], target);
        let traces = pieces.iter().flat_map(|piece| piece.clone().map(move |trace| (piece, trace)));
        let (piece, nearest) = traces
            .reduce(|best, it| if distance(it.1) < distance(best.1) { it } else { best })
            .expect("there is a trace");
        let first = nearest.saturating_sub(TRACES_SHOWN / 2).max(piece.start);
        let shown = first..piece.end.min(first + TRACES_SHOWN);
        let recorded = self.shots.read(shown.clone())?;
        let mut corrected = recorded.clone();
        self.conditioner.apply_keeping_reflections(first, &mut corrected);
        let shape = [3, shown.len(), recorded.shape[2]];
        Ok(Block::new(shape, [recorded.values, corrected.values, self.read(shown)?.values].concat()))
    }
}
