//! The groups of parameters from which the jobs on 2D lines are made.

use fissura_core::{Error, Result};
use jobs::rows::Rows;
use jobs::{KILL_COLUMNS, ModelDomain, StationCorrections};
use parameters::{Given, ParameterKind, Parameters};
use serde::{Deserialize, Serialize};

use crate::imaging_condition::ImagingCondition;
use crate::inversion::Solver;
use crate::wavelet_estimation::WaveletPhase;

#[derive(Parameters)]
pub struct ShotFiles {
    /// One line's shot gathers, in one or more files of SEG-Y, Seismic Unix or SEG-2.
    #[parameter(label = "Shots", absent = "required")]
    pub data: Vec<String>,
}

#[derive(Parameters)]
pub struct GeometryOptions {
    /// Of a survey that is several straight lines, in the order of their channels.
    #[parameter(label = "Line", absent = "the first")]
    pub line: Option<usize>,
    /// Counted from 1 through the files. The middle one when absent.
    #[parameter(label = "Shot to show", absent = "the middle one")]
    pub shot: Option<usize>,
    /// The first channel's offset and the step to the next, in place of the headers' geometry.
    #[parameter(label = "Spread", absent = "off", unit = "m", range = -1e5..=1e5)]
    pub spread: Option<[f64; 2]>,
    /// From one shot to the next, where the headers give no coordinates.
    #[parameter(label = "Shot step", absent = "off", unit = "m", range = -1e5..=1e5)]
    pub shot_step: Option<f64>,
    /// A table of x,elevation, in place of the headers' elevations.
    #[parameter(label = "Elevations")]
    pub elevations: Option<String>,
    /// The elevation of depth 0. When absent it is 0, or the highest station if that is higher.
    #[parameter(label = "Datum", absent = "auto", unit = "m", range = -2e4..=2e4)]
    pub datum: Option<f64>,
}

#[derive(Parameters)]
pub struct CleaningOptions {
    /// Traces to leave out, as SHOT,CHANNEL or channel=22,last_channel=24.
    #[parameter(label = "Kill", kind = ParameterKind::Rows(KILL_COLUMNS))]
    pub kill: Rows,
    /// Leaves out traces this many times louder than their neighbours; try 3.
    #[parameter(label = "Kill above", absent = "off", range = 1.1..=1e6)]
    pub kill_noisy: Option<f64>,
    /// The band to keep, as 8,60, or the filter's four corners.
    #[parameter(label = "Band-pass", absent = "off", unit = "Hz", kind = ParameterKind::Numbers { fewest: 2, most: 4 })]
    pub band: Option<Vec<f64>>,
    /// Removes ground roll of up to this speed.
    #[parameter(label = "Ground roll", absent = "off", unit = "m/s", range = 30.0..=5000.0)]
    pub ground_roll: Option<f64>,
    /// Removes the multiples between the sea's floor and its surface, where the floor is nearly level.
    #[parameter(label = "Demultiple", choice)]
    pub demultiple: Switch,
    /// Corrects a point source's phase and spreading to a line source's, as field data need.
    #[parameter(label = "3D to 2D", choice)]
    pub point_source: Switch,
    #[parameter(group)]
    pub corrections: StationCorrections,
}

#[derive(Parameters)]
pub struct WeightingOptions {
    /// First arrivals are timed in the velocity model, or picked if there is none.
    #[parameter(label = "Mute", choice, default = Mute::FirstArrivals)]
    pub mute: Mute,
    /// Times them at this one speed instead.
    #[parameter(label = "Mute velocity", absent = "off", unit = "m/s", range = 30.0..=15_000.0)]
    pub mute_velocity: Option<f64>,
    /// After the first arrival. From the wavelet's length when absent.
    #[parameter(label = "Mute length", absent = "auto", unit = "ms", range = -1e4..=1e5)]
    pub mute_length: Option<f64>,
    /// Weights the traces by this power of time.
    #[parameter(label = "Gain", range = 0.0..=4.0)]
    pub gain: f64,
    /// Scales each to the same loudness.
    #[parameter(label = "Balance", choice, default = Balance::None)]
    pub balance: Balance,
}

#[derive(Parameters)]
pub struct WaveletOptions {
    /// A Ricker wavelet's peak. With no wavelet given, one is estimated from the data.
    #[parameter(label = "Frequency", absent = "auto", unit = "Hz", range = 0.1..=1e5)]
    pub frequency: Option<f64>,
    /// A table of time_ms,amplitude, in the Ricker's place.
    #[parameter(label = "Wavelet")]
    pub wavelet: Option<String>,
    /// Zero suits vibrators, and minimum explosives, hammers and air guns.
    #[parameter(label = "Estimated phase", choice, default = WaveletPhase::Zero)]
    pub phase: WaveletPhase,
}

#[derive(Parameters)]
pub struct ModelOptions {
    /// Of P waves along the symmetry axis: a number, a depth table or a grid of (x, z).
    #[parameter(label = "Velocity", absent = "required", unit = "m/s")]
    pub velocity: Option<Given>,
    /// Thomsen's ε: about how much faster waves cross the axis.
    #[parameter(label = "Epsilon", default = Given::Number(0.0))]
    pub epsilon: Given,
    /// Thomsen's δ, which governs waves near the axis.
    #[parameter(label = "Delta", default = Given::Number(0.0))]
    pub delta: Given,
    /// Of the symmetry axis, from straight down toward +x.
    #[parameter(label = "Tilt", unit = "°", default = Given::Number(0.0))]
    pub tilt: Given,
    /// Needed only where every tilt is small enough to be either.
    #[parameter(label = "Tilt is in", absent = "auto", choice)]
    pub tilt_unit: Option<AngleUnit>,
    /// Of the image, along x and z. From the grid files, or else the line, when absent.
    #[parameter(label = "Shape", absent = "auto", unit = "nodes", kind = ParameterKind::Shape)]
    pub shape: Option<Vec<usize>>,
    /// Between the nodes of the image, and of grid files that have no spacing of their own.
    #[parameter(label = "Spacing", absent = "auto", unit = "m", range = 0.001..=1e4)]
    #[parameter(kind = ParameterKind::Numbers { fewest: 1, most: 2 })]
    pub spacing: Option<Vec<f64>>,
    /// The first node's x and depth. With a grid or a shape it is 0,0 when absent.
    #[parameter(label = "Origin", absent = "auto", unit = "m", range = -1e8..=1e8)]
    pub origin: Option<[f64; 2]>,
    /// The model's top reflects as the sea's surface does, which gives ghosts and multiples.
    #[parameter(label = "Free surface", choice)]
    pub free_surface: Switch,
    #[parameter(group)]
    pub model_domain: ModelDomain,
}

#[derive(Parameters)]
pub struct InversionOptions {
    /// In all, with any that are resumed. 0 gives the RTM image alone.
    #[parameter(label = "Iterations", default = 8, range = 0.0..=1000.0)]
    pub iterations: usize,
    /// Also inverts as though the rock were isotropic.
    #[parameter(label = "Compare", choice)]
    pub compare: Switch,
    /// Also gives the three separated RTM images.
    #[parameter(label = "Down, left and right", choice)]
    pub sides: Switch,
    /// Down leaves out the haze above hard reflectors. Left and right keep the flanks that face that way.
    #[parameter(label = "Imaging condition", choice, default = ImagingCondition::Plain)]
    pub imaging: ImagingCondition,
    /// The paper's is gradient descent.
    #[parameter(label = "Solver", choice, default = Solver::ConjugateGradients)]
    pub solver: Solver,
    /// Makes up for the sources' uneven illumination.
    #[parameter(label = "Precondition", kind = ParameterKind::Choice(&["yes", "no"]), default = Switch::Yes)]
    pub precondition: Switch,
    /// Ripples under about this share of the image's amplitude count as noise. 0 turns it off.
    #[parameter(label = "Total variation", default = 0.6, range = 0.0..=100.0)]
    pub tv: f64,
    /// How hard the image is drawn to its denoised copy, beside the pull of the data.
    #[parameter(label = "Its coupling", default = 0.1, range = 0.0..=100.0)]
    pub tv_coupling: f64,
    /// Sets the axis normal to the reflectors of a first image.
    #[parameter(label = "Tilt from the image", choice)]
    pub tilt_from_image: Switch,
    /// The state or the checkpoint of an earlier run on the same grid.
    #[parameter(label = "Go on from")]
    pub resume: Option<String>,
}

#[derive(Parameters)]
pub struct Resources {
    /// How far beyond its stations a shot is imaged. The model's depth when absent.
    #[parameter(label = "Aperture", absent = "auto", unit = "m", range = 0.0..=1e6)]
    pub aperture: Option<f64>,
    /// Of the working grid, for the shortest waves.
    #[parameter(label = "Cells a wavelength", default = 2.5, range = 2.0..=20.0)]
    pub cells_per_wavelength: f64,
    /// What each task may keep of the source's wavefield. The rest is computed twice.
    #[parameter(label = "Wavefield memory", unit = "MB", default = 256.0, range = 1.0..=1e7)]
    pub memory: f64,
}

#[derive(Parameters)]
pub struct KnownAnswer {
    /// The finished images are scored against its difference from the velocity.
    #[parameter(label = "True velocity")]
    pub truth: Option<String>,
    /// In place of data, so many shots are modelled in the true velocity.
    #[parameter(label = "Shots to model", absent = "off", range = 1.0..=2000.0)]
    pub model_shots: Option<usize>,
    /// Added to modelled shots, as a share of their reflections' amplitude.
    #[parameter(label = "Noise", absent = "off", range = 0.0..=100.0)]
    pub noise: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Switch {
    #[default]
    No,
    Yes,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mute {
    FirstArrivals,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Balance {
    None,
    Shots,
    Traces,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AngleUnit {
    Degrees,
    Radians,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum VelocityMethod {
    #[default]
    Refraction,
    Semblance,
}

impl WaveletOptions {
    pub(super) fn names_one_at_most(&self) -> Result<()> {
        if self.frequency.is_some() && self.wavelet.is_some() {
            return Err(Error::bad_parameter("wavelet", "give a wavelet or a Ricker's frequency, not both"));
        }
        Ok(())
    }
}
