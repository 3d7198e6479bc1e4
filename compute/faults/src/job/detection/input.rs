//! The survey as the network sees it.

use attributes::Conditioning;
use fissura_core::volumes::{Grid, Layout, Pick, Volume};
use fissura_core::{Error, Result};
use formats::{Import, Survey};
use jobs::{Execution, open_alone};

use crate::network::Preset;
use crate::period::Period;

const FEWEST_TRACES: usize = 5;
const FEWEST_SAMPLES: usize = 8;

pub struct Input {
    pub volume: Volume,
    pub conditioning: Conditioning,
    pub period: Period,
}

impl Input {
    /// The period is measured unless it is given.
    pub fn prepare(volume: Volume, period_ms: Option<f64>, preset: Preset, name: &str) -> Result<Self> {
        let silent = || Error::Unsuitable(format!("{name} holds no signal: every trace is constant"));
        let conditioning = Conditioning::standardising(&volume).ok_or_else(silent)?;
        let given = period_ms.map(|ms| ms / volume.grid.interval_ms());
        let period = Period::new(given.or_else(|| conditioning.dominant_period(&volume)).ok_or_else(silent)?);
        // The perceptrons are blind to polarity. The convolutional network is so only nearly.
        let conditioning = if preset == Preset::Convolutional {
            conditioning.with_peaks_positive(&volume)
        } else {
            conditioning
        };
        Ok(Self { volume, conditioning, period })
    }

    /// Those that lie on data.
    pub fn live_picks(&self, all: &[Pick], warnings: &mut Vec<String>) -> Result<Vec<Pick>> {
        let picks: Vec<Pick> =
            all.iter().copied().filter(|pick| self.conditioning.is_live(&self.volume, pick.at)).collect();
        match all.len() - picks.len() {
            0 => {}
            _ if picks.is_empty() => {
                return Err(Error::Unsuitable("every pick is in a mute or on a dead trace".into()));
            }
            lost => {
                warnings.push(format!("{lost} picks are in a mute or on a dead trace, and are left out."))
            }
        }
        Ok(picks)
    }
}

pub fn check_suitable(grid: &Grid, name: &str) -> Result<()> {
    let [nx, ny, nz] = grid.shape();
    let problem = if grid.layout == Layout::Gathers {
        "holds unstacked gathers; fault detection and horizons need a stacked cube or line".to_owned()
    } else if nx.max(ny) < FEWEST_TRACES || nz < FEWEST_SAMPLES {
        format!(
            "is too small: fault detection needs {FEWEST_TRACES} traces in a row and {FEWEST_SAMPLES} samples a trace"
        )
    } else {
        return Ok(());
    };
    Err(Error::Unsuitable(format!("{name} {problem}")))
}

pub fn check_period(period: &Option<f64>) -> Result<()> {
    let is_sound = period.is_none_or(|period| period > 0.0);
    is_sound.then_some(()).ok_or_else(|| Error::bad_parameter("period", "must be above 0 ms"))
}

/// The headers of a volume on the survey's grid, which the parameter `key` names.
pub fn open_beside(execution: &Execution, key: &str, name: &str, survey: &Survey) -> Result<Survey> {
    let import = Import { axes: execution.job.get("axes").unwrap_or_default(), ..Import::default() };
    let mut other = open_alone(execution.host.open(name)?, execution.host, &import)?;
    other.crop_like(survey);
    let (found, wanted) = (other.grid().shape(), survey.grid().shape());
    if found == wanted {
        Ok(other)
    } else {
        Err(Error::bad_parameter(key, format!("its shape is {found:?} and the survey's is {wanted:?}")))
    }
}
