//! Picking fracture sets from the bright spots of a target's interference pattern.
//!
//! Fractures a apart with the normal φ̂ stack at the wavenumber k = (2π/a) φ̂, and from the other side at −k. Each
//! local maximum that stands above the noise is a candidate, which `bright_spot` measures and tells from a reflector.
//! Scatterers at random fill the whole pattern with speckle, and an edge draws a ridge through k = 0. A set is a peak
//! that stands above both, and above what the layout makes of the reflections.

use std::f32::consts::LN_2;

use fissura_core::Order;
use serde::{Deserialize, Serialize};

use crate::aliases::Aliases;
use crate::background::Background;
use crate::bright_spot::{Measuring, PickedSet};
use crate::pattern::{Scan, angle_between};
use crate::stacking::{Wavenumber, length};

/// A set stands this far above unrelated traces, in power,
const LEAST_SIGNAL_TO_NOISE: f32 = 8.0;
/// and this far above the median at like spacings.
pub(crate) const LEAST_PROMINENCE: f32 = 15.0;
/// Of the groups of shots, at the focus.
const LEAST_COHERENCE: f32 = 0.8;
/// A further set's is within this of the clearest set's. An alias of that one falls short.
const MOST_COHERENCE_LOST: f32 = 0.12;
/// Toward finer spacings and toward wider ones, a set's amplitude falls below this share. An edge's does not.
const MOST_RIDGE: f32 = 0.55;
/// Where that is tried, in units of the beams' resolution, 2/b.
const RIDGE_STEPS: [f32; 3] = [1.6, 2.4, 3.4];
/// A set is this many times what the layout could have aliased there.
const OVER_ALIASES: f32 = 1.5;
/// What the beams' own shape adds to the uncertainty of a spacing, as a share, and of a direction, in radians.
const LEAST_UNCERTAINTY: [f32; 2] = [0.015, 0.005];
/// Of the clearest set's strength. Fainter peaks are its side lobes or its tips, or waves that met two sets.
const LEAST_SHARE: f32 = 0.22;
const MOST_CANDIDATES: usize = 12;
/// Peaks closer than this belong to one set.
const SAME_DIRECTION_DEG: f32 = 12.0;
/// How far from 2 the ratio of a set's spacing to its second harmonic's may be.
const HARMONIC_TOLERANCE: f32 = 0.12;

/// Why a peak is not taken for a set.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Rejection {
    /// It is one-sided, or moves with frequency, or the shots disagree on it.
    Inconsistent,
    NotPeriodic,
    Edge {
        normal_deg: f32,
    },
    Aliased {
        normal_deg: f32,
    },
}

pub(crate) struct Picking<'a> {
    pub scan: &'a Scan,
    pub background: &'a Background<'a>,
    pub measuring: Measuring<'a>,
    pub aliases: &'a Aliases,
    /// What is left of the reflections, about k = 0.
    pub specular_amplitude: f32,
    /// The b that decides how sharp a peak is.
    pub window_m: f32,
}

impl Picking<'_> {
    /// The sets, strongest first, and what was wrong with the clearest peak, or with a strong one that may be an alias.
    pub fn pick(&self) -> (Vec<PickedSet>, Option<Rejection>) {
        let Self { scan, background, .. } = self;
        let (wavenumbers, mut sets, mut rejection) = (scan.wavenumbers(), Vec::new(), None);
        let scanned = 0.95 * scan.spacings_m[0]..1.05 * scan.spacings_m[scan.spacings_m.len() - 1];
        let peaks = local_maxima(&background.signal_to_noise, scan, LEAST_SIGNAL_TO_NOISE);
        let is_strong =
            |index: usize| background.amplitudes[index] > LEAST_SHARE * background.amplitudes[peaks[0]];
        for (rank, &index) in peaks.iter().enumerate().take(MOST_CANDIDATES) {
            if rank > 0 && background.prominence(index) < 0.3 * LEAST_PROMINENCE {
                continue;
            }
            match self.examine(index, wavenumbers[index], &sets) {
                Ok(set) if !set.is_seen || scanned.contains(&set.spacing_m) => admit(&mut sets, set),
                Err(why) if rank == 0 => rejection = Some(why),
                Err(why @ Rejection::Aliased { .. }) if is_strong(index) => {
                    rejection = rejection.or(Some(why))
                }
                _ => {}
            }
        }
        sets.order_by(|a, b| b.strength.total_cmp(&a.strength));
        (sets, rejection)
    }

    fn examine(&self, index: usize, peak: Wavenumber, clearer: &[PickedSet]) -> Result<PickedSet, Rejection> {
        let (background, ratio) = (self.background, self.background.signal_to_noise[index]);
        let contrast = ratio / background.usual_signal_to_noise();
        let set = self.measuring.measure(peak, contrast).ok_or(Rejection::Inconsistent)?;
        let (k, normal_deg) = (set.wavenumber(), set.normal_deg);
        let prominence = background.prominence(self.scan.nearest(k)).max(background.prominence(index));
        let amplitude = set.amplitude();
        let ridge = self.ridge(if set.is_seen { k } else { peak });
        let aliased = self.aliases.near(k, self.scan, self.window_m) * self.specular_amplitude;
        let ghost_of = |other: &PickedSet| {
            let is_harmonic = angle_between(other.normal_deg, normal_deg) < SAME_DIRECTION_DEG;
            let share = self.aliases.of_set(other.wavenumber(), k, self.scan, self.window_m);
            if is_harmonic { 0.0 } else { share * other.amplitude() }
        };
        let ghost = clearer.iter().map(ghost_of).fold(0.0, f32::max);
        let expected = clearer.first().map_or(0.0, |it| it.focus.coherence - MOST_COHERENCE_LOST);
        if set.focus.coherence < LEAST_COHERENCE.max(expected) {
            Err(Rejection::Inconsistent)
        } else if prominence < LEAST_PROMINENCE {
            Err(Rejection::NotPeriodic)
        } else if ridge > MOST_RIDGE {
            Err(Rejection::Edge { normal_deg })
        } else if amplitude < OVER_ALIASES * aliased.max(ghost) {
            Err(Rejection::Aliased { normal_deg })
        } else {
            let significance = (LN_2 * prominence).min(ratio).sqrt();
            let of_background = 2.0 / (self.window_m * length(k) * (LN_2 * prominence).sqrt());
            let uncertainty =
                [0, 1].map(|part| set.uncertainty[part].hypot(of_background).hypot(LEAST_UNCERTAINTY[part]));
            Ok(PickedSet { significance, uncertainty, ..set })
        }
    }

    /// The least amplitude along the normal, as a share of that at k, on the side where that is greater.
    fn ridge(&self, k: Wavenumber) -> f32 {
        let at = |factor: f32| self.measuring.amplitude(k.map(|part| part * factor));
        let least = |side: f32| {
            let factors =
                RIDGE_STEPS.map(|steps| 1.0 + side * (steps * 2.0 / self.window_m / length(k)).min(0.5));
            let seen: Vec<f32> = factors.into_iter().filter_map(at).collect();
            seen.iter()
                .copied()
                .reduce(f32::min)
                .filter(|_| side < 0.0 || seen.len() == factors.len())
                .unwrap_or(0.0)
        };
        at(1.0).map_or(0.0, |peak| least(-1.0).max(least(1.0)) / peak)
    }
}

/// Their places in the scan, highest first. The angles wrap round, and the spacings do not.
pub(crate) fn local_maxima(values: &[f32], scan: &Scan, threshold: f32) -> Vec<usize> {
    let spacings = scan.spacings_m.len();
    let is_peak = |&index: &usize| {
        let (angle, spacing) = (index / spacings + scan.angles, index % spacings);
        let near_spacings = spacing.saturating_sub(1)..(spacing + 2).min(spacings);
        let mut neighbours = (angle - 1..=angle + 1)
            .flat_map(|angle| &values[angle % scan.angles * spacings..][near_spacings.clone()]);
        values[index] > threshold && neighbours.all(|other| *other <= values[index])
    };
    let mut peaks: Vec<usize> = (0..values.len()).filter(is_peak).collect();
    peaks.order_by(|a, b| values[*b].total_cmp(&values[*a]));
    peaks
}

/// Keeps one set a direction. The candidates come clearest first.
fn admit(sets: &mut Vec<PickedSet>, candidate: PickedSet) {
    if sets.first().is_some_and(|clearest| candidate.strength < LEAST_SHARE * clearest.strength) {
        return;
    }
    let parallel =
        sets.iter_mut().find(|set| angle_between(set.normal_deg, candidate.normal_deg) < SAME_DIRECTION_DEG);
    match parallel {
        None => sets.push(candidate),
        // Scattering grows with angle, so a set's second harmonic may outshine it.
        Some(harmonic) if (candidate.spacing_m / harmonic.spacing_m - 2.0).abs() < HARMONIC_TOLERANCE => {
            *harmonic = PickedSet { contrast: harmonic.contrast, ..candidate }
        }
        Some(_) => {}
    }
}
