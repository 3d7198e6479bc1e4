//! Survey design: what a layout can see at a target, before any trace is stacked.

use fissura_core::Result;
use fissura_core::devices::Device;
use jobs::{Execution, number_text};
use serde::{Deserialize, Serialize};

use super::previews::{show, show_survey};
use super::rounding::rounded;
use super::setup::Setup;
use crate::analysis::{Sight, analyse};
use crate::geometry::{TraceGeometry, is_near};
use crate::names;
use crate::pattern::angle_between;
use crate::sampling::sample_spectrum;
use crate::sets::local_maxima;
use crate::spectrum::Spectrum;

/// Of a reflection's amplitude.
const LEAST_ALIAS: f32 = 0.08;
const MOST_ALIASES: usize = 6;
/// A terminal lists every so many of the scan's normals.
const LISTED_EVERY_DEG: f32 = 20.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Design {
    /// The job's target that is nearest to the middle of them all.
    pub target: [f64; 3],
    /// That have rays to it.
    pub traces: usize,
    /// Of the scan.
    pub share_seen: f64,
    /// That rays reach at each of the scan's normals. `None` where there are no rays.
    pub finest_spacing_m: Vec<Option<f64>>,
    /// Where flat reflections would show as sets, strongest first.
    pub aliases: Vec<Alias>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Alias {
    pub spacing_m: f64,
    pub normal_deg: f64,
    /// Of the reflections' amplitude.
    pub share: f64,
}

pub(super) async fn design(execution: &Execution<'_>, setup: &Setup) -> Result<Design> {
    let (Setup { beamforming, scan, .. }, target) = (setup, setup.middle_target());
    let mut spectrum = Spectrum::default();
    for (file, piece) in
        setup.files.iter().flat_map(|file| file.pieces.iter().map(move |piece| (file, piece)))
    {
        let used = piece.clone().filter(|trace| file.is_used(*trace)).map(|trace| file.places[trace]);
        let places: Vec<_> = used.filter(|ends| ends.iter().all(|end| is_near(target, *end))).collect();
        let geometry = TraceGeometry::new(&places, file.time(), file.component);
        spectrum = spectrum.merged(&sample_spectrum(beamforming, target, &geometry, None).await?);
    }
    let mut analysis = analyse(&Device::cpu(), beamforming, &spectrum, scan, &setup.view_at(target)).await?;
    let Sight { finest_m, share_seen, aliases, traces } = analysis.sight;
    let aliases = aliases.smoothed(scan, beamforming.beam_width_m as f32);

    let mut listed: Vec<Alias> = Vec::new();
    for index in local_maxima(&aliases, scan, LEAST_ALIAS).into_iter().take(MOST_ALIASES) {
        let (angle, spacing) = (index / scan.spacings_m.len(), index % scan.spacings_m.len());
        let alias = Alias {
            spacing_m: scan.spacings_m[spacing].round().into(),
            normal_deg: (angle as f32 * scan.angle_step_deg).into(),
            share: rounded(&aliases[index]),
        };
        let is_listed = |other: &Alias| {
            angle_between(other.normal_deg as f32, alias.normal_deg as f32) < 15.0
                && (other.spacing_m / alias.spacing_m).ln().abs() < 0.15
        };
        listed.extend((!listed.iter().any(is_listed)).then_some(alias));
    }
    show_survey(execution, setup);
    let coverage = analysis.patterns.pop().unwrap_or_default().coverage;
    show(execution, vec![(names::COVERAGE, coverage), (names::ALIASES, aliases)]);
    let finest_spacing_m =
        finest_m.iter().map(|metres| metres.is_finite().then(|| rounded(metres))).collect();
    Ok(Design { target, traces, share_seen: rounded(&share_seen), finest_spacing_m, aliases: listed })
}

impl Design {
    /// What is in sight, and what is aliased.
    pub fn sentences(&self) -> [String; 2] {
        let [x, y, z] = self.target.map(|metres| number_text(metres.round()));
        let aliases: Vec<String> =
            self.aliases.iter().map(|it| format!("{:.0} m at {:.0}°", it.spacing_m, it.normal_deg)).collect();
        [
            format!(
                "At {x}, {y}, {z}, {} traces see {:.0}% of the scan.",
                self.traces,
                1e2 * self.share_seen
            ),
            match aliases[..] {
                [] => "The layout does not alias reflections into it.".into(),
                _ => format!("The layout aliases reflections to {}.", aliases.join(", ")),
            },
        ]
    }

    pub(super) fn lines(&self, angle_step_deg: f32) -> Vec<String> {
        let line = |(angle, finest): (usize, &Option<f64>)| {
            let sight =
                finest.map_or("nothing is".into(), |metres| format!("spacings down to {metres:.0} m are"));
            format!("  normal {:3.0}°: {sight} in sight", angle as f32 * angle_step_deg)
        };
        let every = (LISTED_EVERY_DEG / angle_step_deg).ceil() as usize;
        let [sight, aliases] = self.sentences();
        [sight]
            .into_iter()
            .chain(self.finest_spacing_m.iter().enumerate().step_by(every).map(line))
            .chain([aliases])
            .collect()
    }
}
