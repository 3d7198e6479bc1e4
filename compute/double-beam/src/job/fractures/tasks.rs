//! The two kinds of task: one samples the spectra in a piece of the gathers, and one stacks the beams of some targets.

use std::sync::Arc;

use fissura_core::Result;
use fissura_core::devices::{Device, together};
use fissura_core::volumes::{Block, Point};
use jobs::{Interim, Work};
use serde::{Deserialize, Serialize};

use crate::analysis::{TargetAnalysis, analyse};
use crate::beamforming::Beamforming;
use crate::geometry::TraceGeometry;
use crate::network::View;
use crate::pattern::Scan;
use crate::sampling::sample_spectrum;
use crate::spectrum::Spectrum;

/// A run of traces that is short enough to hold.
#[derive(Serialize, Deserialize)]
pub(super) struct Piece {
    pub geometry: TraceGeometry,
    pub samples: Block,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SampleSpectra {
    pub beamforming: Beamforming,
    pub targets: Vec<Point>,
    pub piece: Arc<Piece>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StackBeams {
    pub beamforming: Beamforming,
    pub scan: Scan,
    pub targets: Vec<(Spectrum, View)>,
}

impl Work for SampleSpectra {
    /// One for each target.
    type Output = Vec<Spectrum>;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Vec<Spectrum>> {
        let (samples, geometry) = (device.upload(&self.piece.samples), &self.piece.geometry);
        together(
            self.targets
                .iter()
                .map(|target| sample_spectrum(&self.beamforming, *target, geometry, Some(&samples))),
        )
        .await
    }
}

impl Work for StackBeams {
    type Output = Vec<TargetAnalysis>;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Vec<TargetAnalysis>> {
        together(
            self.targets
                .iter()
                .map(|(spectrum, view)| analyse(device, &self.beamforming, spectrum, &self.scan, view)),
        )
        .await
    }
}
