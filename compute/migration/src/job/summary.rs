//! What the jobs on 2D lines write in `summary.json`, and say of it in a terminal.

use conditioning::ConditioningSummary;
use serde::{Deserialize, Serialize};

use super::parameters::VelocityMethod;
use crate::image_gathers::{ImageGatherAxes, Moveout};
use crate::medium::Operator;
use crate::section::Plane;
use crate::velocity::Layer;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct MigrateSummary {
    #[serde(flatten)]
    pub gathers: GathersSummary,
    pub wavelet: WaveletSummary,
    /// Of the images.
    pub grid: Plane,
    pub propagation: Propagation,
    /// ‖d − Lm‖² over ‖d‖², after each iteration.
    pub misfit: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub isotropic_misfit: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub correlation: Option<Correlations>,
    /// The file from which the inversion can go on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub evidence: Option<Evidence>,
}

/// What tells whether an image's velocity is right, and where the image can be trusted.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Evidence {
    pub image_gathers: ImageGatherAxes,
    /// `None` where the shots are too few or too close to tell, or agree on no reflector.
    pub residual_moveout: Option<Moveout>,
    /// The usual count of shots that see a place, among those that any sees.
    pub median_fold: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PrepareSummary {
    #[serde(flatten)]
    pub gathers: GathersSummary,
    pub wavelet: WaveletSummary,
    pub dominant_hz: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct VelocitySummary {
    #[serde(flatten)]
    pub gathers: GathersSummary,
    pub method: VelocityMethod,
    /// Of the tomogram.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grid: Option<Plane>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tomography: Option<TomographySummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub semblance: Option<SemblanceSummary>,
}

/// What all three jobs tell of the line and of its cleaning.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct GathersSummary {
    pub line: LineGeometry,
    pub shown: ShownShot,
    pub killed_traces: usize,
    /// If any of its steps was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conditioning: Option<ConditioningSummary>,
    /// The names of the gathers in `steps.npy`.
    pub steps: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LineGeometry {
    pub shots: usize,
    pub traces: usize,
    pub samples: usize,
    /// In ms, as is the first sample.
    pub sample_interval: f64,
    pub first_sample: f64,
    pub x_m: [f64; 2],
    /// Each one's x and depth.
    pub sources: Vec<[f64; 2]>,
    /// Modelled shots have none.
    #[serde(flatten)]
    pub on_the_map: Option<MapPosition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MapPosition {
    pub datum_m: f64,
    /// Where x is 0.
    pub map_origin: [f64; 2],
    /// Counter-clockwise from the map's +x.
    pub direction_deg: f64,
    /// The furthest that a station lies from the straight line.
    pub departure_m: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ShownShot {
    /// From 1.
    pub shot: usize,
    /// Among the line's shots, from 0. The line may be part of a survey, whose numbers its shots and channels keep.
    pub place: Option<usize>,
    pub channels: Vec<usize>,
    pub source: [f64; 2],
    pub offsets_m: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct WaveletSummary {
    pub estimated: bool,
    pub peak_hz: f64,
    pub highest_hz: f64,
}

/// Of the widest task.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Propagation {
    pub operator: Operator,
    pub cell_m: f64,
    pub cells: [usize; 2],
    pub step_ms: f64,
    pub steps: usize,
    pub wavefield_bytes: u64,
    /// Whether the source's wavefield did not fit, and was computed twice.
    pub recomputed: bool,
}

/// Of each image with the true reflectivity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Correlations {
    pub image: Option<f64>,
    pub rtm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub isotropic: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TomographySummary {
    pub picks: usize,
    /// At the start, and after each iteration.
    pub rms_ms: Vec<f64>,
    pub median_error_ms: f64,
    pub velocity_range: [f64; 2],
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SemblanceSummary {
    pub first_velocity: f64,
    pub velocity_step: f64,
    /// How many common-midpoint gathers were stacked.
    pub gathers: usize,
    pub gather_width_m: f64,
    pub layers: Vec<Layer>,
    /// The last layer's, below the datum.
    pub base_m: f64,
    /// Of the sea floor's multiples, where there are any.
    pub multiple_period_ms: Option<f64>,
}

impl MigrateSummary {
    pub(super) fn describe(&self) -> Vec<String> {
        let mut lines = self.gathers.describe();
        lines.extend(self.wavelet.describe());
        lines.push(grid_flags(&self.grid));
        let isotropic_misfit = self.isotropic_misfit.as_deref().unwrap_or_default();
        for (title, misfits) in [("Misfit", &*self.misfit), ("Misfit as isotropic", isotropic_misfit)] {
            let figures: Vec<_> = misfits.iter().map(|misfit| format!("{misfit:.3}")).collect();
            lines.extend((!figures.is_empty()).then(|| format!("{title}: {}", figures.join(" "))));
        }
        let moveout = self.evidence.iter().filter_map(|it| it.residual_moveout);
        lines.extend(moveout.map(|it| format!("Image gathers: {}", it.in_words())));
        let Correlations { image, rtm, isotropic } = self.correlation.unwrap_or_default();
        let scores: Vec<_> =
            [("least-squares RTM", image), ("RTM", rtm), ("isotropic least-squares RTM", isotropic)]
                .into_iter()
                .filter_map(|(title, score)| Some(format!("{title} {:.3}", score?)))
                .collect();
        if !scores.is_empty() {
            lines.push(format!("Correlation with the true reflectivity: {}", scores.join(", ")));
        }
        lines
    }
}

impl PrepareSummary {
    pub(super) fn describe(&self) -> Vec<String> {
        self.gathers.describe().into_iter().chain(self.wavelet.describe()).collect()
    }
}

impl VelocitySummary {
    pub(super) fn describe(&self) -> Vec<String> {
        let mut lines = self.gathers.describe();
        lines.extend(self.grid.as_ref().map(grid_flags));
        if let Some(TomographySummary { picks, rms_ms, median_error_ms, .. }) = &self.tomography
            && let Some((start, end)) = rms_ms.first().zip(rms_ms.last())
        {
            lines.push(format!(
                "{picks} first breaks fitted to {end:.2} ms rms, from {start:.2} ms. Median error {median_error_ms:.2} ms"
            ));
        }
        for layer in self.semblance.iter().flat_map(|semblance| &semblance.layers) {
            let Layer { time_ms, rms_velocity, interval_velocity, depth_m, .. } = layer;
            lines.push(format!(
                "Reflection at {time_ms:.0} ms and {rms_velocity:.0} m/s: {interval_velocity:.0} m/s down to {depth_m:.0} m"
            ));
        }
        lines
    }
}

impl GathersSummary {
    pub(super) fn describe(&self) -> Vec<String> {
        let (LineGeometry { shots, traces, x_m: [first, last], .. }, killed) =
            (&self.line, self.killed_traces);
        [
            format!(
                "Shots: {shots}. Traces: {traces}, {killed} of them killed. x from {first:.1} to {last:.1} m"
            ),
            format!("Steps: {}", self.steps.join(", ")),
        ]
        .into_iter()
        .chain(self.conditioning.iter().map(ConditioningSummary::sentence))
        .collect()
    }
}

impl WaveletSummary {
    fn describe(self) -> Option<String> {
        let Self { estimated, peak_hz, highest_hz } = self;
        estimated.then(|| format!("Estimated wavelet: peak at {peak_hz:.1} Hz, up to {highest_hz:.1} Hz"))
    }
}

/// As `migrate` takes them.
pub(super) fn grid_flags(grid: &Plane) -> String {
    let [shape, spacing, origin] = [grid.shape.map(|count| count as f64), grid.spacing, grid.origin]
        .map(|pair| pair.map(|value| ((value * 1e3).round() / 1e3).to_string()).join(","));
    format!("Grid: --shape {shape} --spacing {spacing} --origin={origin}")
}
