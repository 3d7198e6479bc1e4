//! All that is found at one target.

use std::f32::consts::TAU;

use fissura_core::Result;
use fissura_core::devices::Device;
use serde::{Deserialize, Serialize};

use crate::aliases::{Aliases, specular_amplitude};
use crate::background::Background;
use crate::beamforming::Beamforming;
use crate::beams::{Beams, stacks_at};
use crate::bright_spot::{Measuring, PickedSet};
use crate::network::View;
use crate::pattern::{Pattern, Scan};
use crate::sets::{LEAST_PROMINENCE, Picking, Rejection};
use crate::spectrum::Spectrum;
use crate::stacking::{Stack, opposite};

/// In wavelengths. Across a set the time window is about this wide, however wide the beams are.
const WIDEST_WINDOW: f32 = 2.6;
/// Of the strongest set's amplitude. The network would draw anything stronger as another set.
const MOST_CLUTTER: f32 = 0.2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TargetAnalysis {
    pub sight: Sight,
    /// At each frequency.
    pub patterns: Vec<Pattern>,
    pub sets: Vec<PickedSet>,
    pub rejection: Option<Rejection>,
    /// The amplitude of the weakest set that could not have been missed, in the units of a set's strength over its spacing.
    pub weakest: f32,
    /// What a unit of that amplitude is in a usual trace's spectrum.
    pub usual_amplitude: f32,
    /// Over the pattern. It is near 1 if the traces hold only noise.
    pub usual_signal_to_noise: f32,
    /// Of all the frequencies together, on the network's scan and under its window.
    pub for_fourier: Pattern,
    /// The same, without the directions in which something else than a set scatters strongly.
    pub for_network: Pattern,
}

/// What the layout can see, whatever the traces hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sight {
    /// The finest spacing that rays reach at each of the scan's angles, which is infinite if there are none.
    pub finest_m: Vec<f32>,
    /// Of the scan, at any frequency.
    pub share_seen: f32,
    pub aliases: Aliases,
    pub traces: usize,
}

/// `view` is the network's, scaled to this target.
pub(crate) async fn analyse(
    device: &Device,
    beamforming: &Beamforming,
    grouped: &Spectrum,
    scan: &Scan,
    view: &View,
) -> Result<TargetAnalysis> {
    let (frequencies, width_m, spectrum) =
        (&beamforming.frequencies, beamforming.beam_width_m, grouped.ungrouped());
    let beams = beams_of(&spectrum, frequencies, width_m);
    let stacks = stacks_of(device, &beams, scan).await?;
    let (background, aliases) =
        (Background::new(scan, &stacks), Aliases::of(device, beamforming, &spectrum, scan).await?);
    let picking = Picking {
        scan,
        background: &background,
        measuring: Measuring {
            beams: &beams,
            grouped: &beams_of(grouped, frequencies, width_m),
            wavelength_m: view.wavelength_m,
            may_refocus: beamforming.may_refocus,
        },
        aliases: &aliases,
        specular_amplitude: specular_amplitude(device, &beams, scan).await?,
        window_m: (width_m as f32).min(WIDEST_WINDOW * view.wavelength_m),
    };
    let (sets, rejection) = picking.pick();

    let moved = sets.first().filter(|set| set.focus.has_moved());
    let focused = moved.map(|set| set.focus.refocused(grouped, frequencies).ungrouped());
    let narrow = beams_of(focused.as_ref().unwrap_or(&spectrum), frequencies, view.window_m.into());
    let narrow = stacks_of(device, &narrow, &view.scan).await?;
    let phase = |number: usize| sets.first().map_or(0.0, |set| set.focused_phases[number]);
    let views: Vec<_> =
        narrow.iter().enumerate().map(|(number, stacks)| (stacks.as_slice(), phase(number))).collect();
    let for_fourier = Pattern::combine(&views);
    let normals_deg: Vec<f32> = sets.iter().map(|set| set.normal_deg).collect();
    let clutter = (background.amplitudes.iter().enumerate())
        .filter(|(index, _)| scan.share_along(&normals_deg, *index) == 0.0)
        .fold(0.0, |most, (_, amplitude)| amplitude.max(most));
    let is_cluttered = sets.first().is_some_and(|set| clutter > MOST_CLUTTER * set.amplitude());
    let for_network =
        if is_cluttered { for_fourier.along(&normals_deg, &view.scan) } else { for_fourier.clone() };
    // Out of focus, the two sides of a bright spot might cancel.
    let pattern = |(number, stacks): (usize, &Vec<Stack>)| {
        Pattern::combine(&[(stacks, moved.map_or(0.0, |set| set.common_phases_deg[number].to_radians()))])
    };
    let highest = &beams[beams.len() - 1];
    let directions = scan.wavenumbers().into_iter().step_by(scan.spacings_m.len());
    let seen = (0..2 * scan.len()).map(|index| stacks.iter().any(|it| it[index].is_seen)).collect::<Vec<_>>();
    let strongest = background.amplitudes.iter().fold(0.0, |most, it| it.max(most));
    Ok(TargetAnalysis {
        sight: Sight {
            finest_m: directions.map(|k| TAU / highest.reach(k).max(highest.reach(opposite(k)))).collect(),
            share_seen: (0..scan.len()).filter(|k| seen[*k] || seen[k + scan.len()]).count() as f32
                / scan.len() as f32,
            aliases,
            traces: spectrum.traces,
        },
        patterns: stacks.iter().enumerate().map(pattern).collect(),
        weakest: (LEAST_PROMINENCE.sqrt() * background.usual_amplitude()).max(if sets.is_empty() {
            strongest
        } else {
            0.0
        }),
        usual_amplitude: spectrum.usual_amplitude(),
        usual_signal_to_noise: background.usual_signal_to_noise(),
        for_network,
        for_fourier,
        sets,
        rejection,
    })
}

fn beams_of(spectrum: &Spectrum, frequencies: &[f64], width_m: f64) -> Vec<Beams> {
    frequencies
        .iter()
        .enumerate()
        .map(|(number, hertz)| Beams::new(spectrum, number, *hertz, width_m))
        .collect()
}

/// At each frequency, on both sides of the scan.
async fn stacks_of(device: &Device, beams: &[Beams], scan: &Scan) -> Result<Vec<Vec<Stack>>> {
    let wavenumbers = scan.both_sides();
    stacks_at(device, beams, &wavenumbers).await
}
