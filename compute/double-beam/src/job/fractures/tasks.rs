//! The two kinds of task: one samples the spectra in a piece of the gathers, and one stacks a target's beams.

use std::sync::Arc;

use fissura_core::Result;
use fissura_core::devices::Device;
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
    pub spectrum: Spectrum,
    pub scan: Scan,
    pub view: View,
}

impl Work for SampleSpectra {
    /// One for each target.
    type Output = Vec<Spectrum>;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Vec<Spectrum>> {
        let (samples, mut spectra) = (device.upload(&self.piece.samples), Vec::new());
        for target in &self.targets {
            spectra.push(
                sample_spectrum(&self.beamforming, *target, &self.piece.geometry, Some(&samples)).await?,
            );
        }
        Ok(spectra)
    }
}

impl Work for StackBeams {
    type Output = TargetAnalysis;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<TargetAnalysis> {
        analyse(device, &self.beamforming, &self.spectrum, &self.scan, &self.view).await
    }
}
