//! Two shots that travel as one field, with all that a task needs to model them.

use fissura_core::volumes::Axis;
use serde::{Deserialize, Serialize};

use crate::line::{Spread, Weights};
use crate::medium::Medium;
use crate::section::Place;
use crate::source_frames::Storage;
use crate::source_wavelet::SourceWavelet;
use crate::time_stepping::{DispersionTransform, TimeStepping};
use crate::waves::{Ground, LANES, Scheme, Station, padded_shape};

pub(crate) const SHOTS_AT_ONCE: usize = LANES;

/// Its traces are those of its spreads in turn, and its images lie on the medium's refined plane.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ShotPair {
    pub medium: Medium,
    pub wavelet: SourceWavelet,
    pub stepping: TimeStepping,
    pub time: Axis,
    pub spreads: Vec<Spread>,
    /// Part of L, so that the muted samples count for nothing.
    pub weights: Weights,
    pub budget_bytes: u64,
}

impl ShotPair {
    /// With the absorbing layers.
    pub fn cells(&self) -> [usize; 2] {
        padded_shape(&self.medium.with_its_mirror(), self.wavelet.peak_hz)
    }

    pub fn storage(&self) -> Storage {
        Storage::within(self.budget_bytes, self.stepping.frames, self.frame_bytes(), 2 * self.field_bytes())
    }

    /// All that it holds, and the largest of its arrays on a GPU but for the frames, which are kept to what fits.
    pub fn bytes(&self) -> [u64; 2] {
        // Three wavefields with their transforms, the coefficients, and up to four images with their terms.
        const FIELDS: u64 = 90;
        let traces: usize = self.spreads.iter().map(|spread| spread.receivers.len()).sum();
        let series = 4 * traces as u64 * (self.stepping.steps() as u64 + self.time.count as u64);
        let transform = self.stepping.transform_bytes(&self.wavelet, self.time) as u64;
        let all = self.storage().bytes + FIELDS * self.field_bytes() + 4 * series + transform;
        [all, (2 * series).max(8 * self.field_bytes()).max(24 * self.frame_bytes())]
    }

    fn field_bytes(&self) -> u64 {
        // The halos are sixteen columns.
        let [nx, nz] = self.cells().map(|count| count as u64);
        4 * LANES as u64 * (nx + 16) * nz
    }

    pub fn frame_bytes(&self) -> u64 {
        4 * (LANES * self.medium.mirrored_plane().len()) as u64
    }

    pub fn transform(&self) -> DispersionTransform {
        DispersionTransform::new(self.stepping, &self.wavelet, self.time)
    }

    pub fn ground(&self) -> Ground {
        let stations = |places: fn(&Spread) -> &[Place]| {
            let lanes = self.spreads.iter().enumerate();
            lanes
                .flat_map(|(lane, spread)| places(spread).iter().map(move |&place| Station { lane, place }))
                .collect()
        };
        Ground {
            scheme: Scheme::new(&self.medium.with_its_mirror(), self.stepping.step_s, self.wavelet.peak_hz),
            sources: stations(|spread| std::slice::from_ref(&spread.source)),
            receivers: stations(|spread| &spread.receivers),
        }
    }
}
