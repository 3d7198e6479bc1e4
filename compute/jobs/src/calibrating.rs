//! Conditioning as part of a job: its switches, and its passes over the traces.

use std::ops::Range;

use conditioning::{Calibration, Conditioner, Steps};
use fissura_core::Result;
use fissura_core::volumes::Block;
use parameters::Parameters;
use serde::{Deserialize, Serialize};

use crate::execution::Execution;

/// A step is taken where the data calls for it, or never.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Automatic {
    Auto,
    #[default]
    Off,
}

/// For a line as for a 3D survey.
#[derive(Clone, Copy, Parameters)]
pub struct StationCorrections {
    /// Finds mains hum near 50 or 60 Hz, with its harmonics, and takes it from each trace.
    #[parameter(label = "Hum", choice)]
    pub hum: Automatic,
    /// Evens out the shots' strengths and the stations' coupling.
    #[parameter(label = "Amplitudes", choice)]
    pub amplitudes: Automatic,
    /// Corrects each shot's and each station's residual delay.
    #[parameter(label = "Statics", choice)]
    pub statics: Automatic,
}

/// For a 3D survey.
#[derive(Clone, Copy, Parameters)]
pub struct NoiseEditing {
    /// Leaves out traces that are far noisier than the rest.
    #[parameter(label = "Noisy traces", choice)]
    pub noisy_traces: Automatic,
    /// Finds it by its moveout, and weights it down.
    #[parameter(label = "Ground roll", choice)]
    pub ground_roll: Automatic,
}

impl StationCorrections {
    pub const AUTO: Self =
        Self { hum: Automatic::Auto, amplitudes: Automatic::Auto, statics: Automatic::Auto };

    pub fn steps(self) -> Steps {
        let [hum, amplitudes, statics] =
            [self.hum, self.amplitudes, self.statics].map(|it| it == Automatic::Auto);
        Steps { hum, amplitudes, statics, ..Steps::default() }
    }
}

impl NoiseEditing {
    pub const AUTO: Self = Self { noisy_traces: Automatic::Auto, ground_roll: Automatic::Auto };
    /// Of the speed of P waves below. Rayleigh waves are no faster.
    const FASTEST_GROUND_ROLL: f64 = 0.58;

    pub fn added_to(self, steps: Steps, vp_m_s: f64) -> Steps {
        let ground_roll_m_s =
            (self.ground_roll == Automatic::Auto).then_some(Self::FASTEST_GROUND_ROLL * vp_m_s);
        Steps { noisy_traces: self.noisy_traces == Automatic::Auto, ground_roll_m_s, ..steps }
    }
}

/// Reads the runs of traces as often as the calibration needs.
pub async fn calibrate(
    execution: &mut Execution<'_>,
    mut calibration: Calibration,
    runs: &[Range<usize>],
    read: &dyn Fn(Range<usize>) -> Result<Block>,
) -> Result<Conditioner> {
    const STAGE: &str = "Conditioning";
    let (started, mut done) = (execution.host.seconds(), 0);
    while calibration.needs_a_pass() {
        for run in runs {
            execution.progress(STAGE, done, Calibration::MOST_PASSES * runs.len());
            if calibration.uses_any(run.clone()) {
                calibration.take(run.start, read(run.clone())?);
            }
            execution.host.checkpoint().await?;
            done += 1;
        }
        calibration.end_pass();
    }
    if done > 0 {
        execution.time(STAGE, started);
    }
    Ok(calibration.finish())
}
