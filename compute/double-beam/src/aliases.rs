//! The layout's own response: what the beams make of flat bedding.
//!
//! Reflections belong at k = 0. Stations that are far apart alias them to other wavenumbers, which hardly move with
//! frequency, and so pass for fractures.

use std::f32::consts::{PI, TAU};

use fissura_core::Result;
use fissura_core::devices::Device;
use realfft::num_complex::Complex32;
use serde::{Deserialize, Serialize};

use crate::background::amplitudes;
use crate::beamforming::Beamforming;
use crate::beams::{Beams, stacks_at};
use crate::pattern::{COVERAGE_FLOOR, Scan};
use crate::spectrum::{Spectrum, Sums};
use crate::stacking::{Wavenumber, length, opposite};

/// Of the scan's least wavenumber. Reflections are sought within this, for the layers may dip.
const SPECULAR_REACH: f32 = 0.6;
/// Of the beams' resolution, 2/b. The response is that of one series of beds, and another's would differ in detail.
const SPECKLE: f32 = 1.5;
/// A set's waves are aliased this much more than a reflection's, which the time window cuts short.
const SET_OVER_REFLECTION: f32 = 3.2;

/// For each point of the scan, the share of a reflection's amplitude that shows there.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Aliases(pub Vec<f32>);

impl Aliases {
    /// `spectrum` is ungrouped.
    pub async fn of(
        device: &Device,
        beamforming: &Beamforming,
        spectrum: &Spectrum,
        scan: &Scan,
    ) -> Result<Self> {
        let sums = spectrum.bins.iter().map(|bin| Sums { value: bin.bedding, ..Sums::default() }).collect();
        let bedding = Spectrum { bins: spectrum.bins.clone(), sums, traces: spectrum.traces };
        let hertz = beamforming.frequencies[beamforming.frequencies.len() - 1];
        let beams = [Beams::new(&bedding, 0, hertz, beamforming.beam_width_m)];
        let specular = specular_amplitude(device, &beams, scan).await?.max(1e-30);
        let stacks = [beams[0].stack(device, &scan.both_sides()).await?];
        Ok(Self(amplitudes(&stacks).into_iter().map(|amplitude| amplitude / specular).collect()))
    }

    /// The share of a set at `from` that may show at `to`. The layout shifts it by the same vectors as a reflection.
    pub fn of_set(&self, from: Wavenumber, to: Wavenumber, scan: &Scan, width_m: f32) -> f32 {
        let is_along = |alias: Wavenumber, shift: Wavenumber| {
            (alias[0] * shift[1] - alias[1] * shift[0]).abs() < SPECKLE * 2.0 / width_m * length(alias)
        };
        let is_shift = |alias: &Wavenumber| {
            [from, opposite(from)].iter().any(|it| is_along(*alias, [to[0] - it[0], to[1] - it[1]]))
        };
        SET_OVER_REFLECTION * self.most_where(scan, &is_shift)
    }

    /// What is common to any series of beds.
    pub fn smoothed(&self, scan: &Scan, width_m: f32) -> Vec<f32> {
        let wavenumbers = scan.wavenumbers();
        let about = |(k, own): (&Wavenumber, &f32)| {
            let near = wavenumbers.iter().zip(&self.0).filter(|(other, _)| are_near(*k, **other, width_m));
            let [sum, count] =
                near.fold([0.0; 2], |[sum, count], (_, share)| [sum + share * share, count + 1.0]);
            if *own > 0.0 { (sum / count).sqrt() } else { 0.0 }
        };
        wavenumbers.iter().zip(&self.0).map(about).collect()
    }

    /// The most at about this wavenumber.
    pub fn near(&self, k: Wavenumber, scan: &Scan, width_m: f32) -> f32 {
        self.most_where(scan, &|other| are_near(k, *other, width_m))
    }

    fn most_where(&self, scan: &Scan, test: &dyn Fn(&Wavenumber) -> bool) -> f32 {
        scan.wavenumbers()
            .iter()
            .zip(&self.0)
            .filter(|(k, _)| test(k))
            .fold(0.0, |most, (_, it)| it.max(most))
    }
}

/// The strongest of the stacks about k = 0.
pub(crate) async fn specular_amplitude(device: &Device, beams: &[Beams], scan: &Scan) -> Result<f32> {
    let reach = SPECULAR_REACH * TAU / scan.spacings_m[scan.spacings_m.len() - 1];
    // A sunflower's spiral fills the disc evenly.
    let spiral =
        (0..48).map(|n| Complex32::from_polar(reach * (n as f32 / 47.0).sqrt(), n as f32 * PI * 0.764));
    let (wavenumbers, mut strongest): (Vec<Wavenumber>, f32) = (spiral.map(|k| [k.re, k.im]).collect(), 0.0);
    for stacks in stacks_at(device, beams, &wavenumbers).await? {
        let most = stacks.iter().fold(1e-30, |most, stack| stack.coverage.max(most));
        strongest = stacks.iter().fold(strongest, |so_far, it| {
            so_far.max(it.value.norm() / (it.coverage + COVERAGE_FLOOR * most))
        });
    }
    Ok(strongest)
}

fn are_near(k: Wavenumber, other: Wavenumber, width_m: f32) -> bool {
    [other, opposite(other)]
        .iter()
        .any(|it| (k[0] - it[0]).powi(2) + (k[1] - it[1]).powi(2) < (SPECKLE * 2.0 / width_m).powi(2))
}
