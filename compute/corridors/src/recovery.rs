//! From an image to its corridors, a sector at a time and at every noise volume.

use std::borrow::Cow;
use std::f64::consts::FRAC_PI_6;

use fissura_core::devices::{Device, pointwise};
use fissura_core::models::Corridor;
use fissura_core::signal::mean_where;
use fissura_core::volumes::{Block, Lattice};
use fissura_core::{Order, Result};
use serde::{Deserialize, Serialize};

use super::bodies::{carried_over, outstanding, significances, supports};
use super::families::{AzimuthalPower, Sector, with_the_rest};
use super::fitting::{Fitted, Waves};
use super::noise::{LocalNoise, Noise, is_speckled, is_wave};
use super::preparation::Mask;
use super::pruning::{first_flat, trial_volumes};
use super::pursuit::Fit;
use super::screening::{Candidate, Reason, Search, Threshold};
use super::spectrum::{Sides, Spectrum};
use super::tree::MergeTree;

/// With more leaves than this a noise volume is not worth reading, or drawing.
const MOST_LEAVES: usize = 1500;
/// In the whole image. Beyond that size the curve is flat only because a few bodies fill the image.
const FEWEST_NOISE_VOLUMES: u64 = 128;
/// The side of the least noise volume of the paper's method, in the image's wavelengths. A corridor's side lobes are
/// leaves of every smaller size, so the curve is not flat below it.
const SIDE_LOBE_WAVELENGTHS: f64 = 1.5;
/// One of the paper's bodies takes its significance from a fitted corridor within so many wavelengths of its centre.
const SUPPORT_WAVELENGTHS: f64 = 1.5;
/// Of an image's voxels, which are not independent of their neighbours.
const TRIALS_A_VOXEL: f64 = 0.5;
/// Of the threshold. Bodies that reach it are listed as too faint.
const LISTED_SHARE: f64 = 0.85;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    Default,
    /// Each leaf's support vertex is a corridor.
    Paper,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ImageValues {
    Auto,
    /// They swing about zero.
    Amplitude,
    /// They are high in a corridor.
    Envelope,
}

/// How one image is to be read.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Recovery {
    pub lattice: Lattice,
    pub preset: Preset,
    pub levels: usize,
    pub is_wave: bool,
    /// A noise volume to read besides the trial ones.
    pub given_voxels: Option<u32>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Recovered {
    /// At each of the recovery's volumes.
    pub leaf_counts: Vec<usize>,
    /// The same. `None` where there are too many to be anything but noise.
    pub corridors: Vec<Option<Vec<Corridor>>>,
    pub rejected: Vec<Candidate>,
    /// Where corridors were fitted, and the threshold depends on how many there are.
    pub search: Option<Search>,
    pub threshold: Threshold,
    /// The least amplitude that passes the threshold in the usual noise.
    pub weakest: f32,
    /// Of the corridors that were fitted, or 0.
    pub usual_amplitude: f32,
    /// Where corridors were fitted: the image's dominant wavelength.
    pub wavelength_m: Option<f64>,
    /// Where corridors were fitted: the finest thickness and width that the image can tell.
    pub resolution_m: Option<[f64; 2]>,
    pub drawing: Drawing,
}

/// The tree at the least volume that can be drawn.
#[derive(Serialize, Deserialize)]
pub(crate) struct Drawing {
    /// For each branch, children first: its parent, its highest level, the level at which it joins its
    /// parent, and its voxels there.
    pub branches: Vec<[f32; 4]>,
    /// For each voxel, its branch times the count of levels, plus its level.
    pub voxels: Block,
}

impl ImageValues {
    pub(crate) fn are_waves(self, image: &Block) -> bool {
        self == Self::Amplitude || (self == Self::Auto && is_wave(image))
    }
}

/// Those that are given, or else those of the image's families.
pub(crate) async fn sectors(
    device: &Device,
    image: &Block,
    lattice: &Lattice,
    given: &[[f32; 2]],
) -> Result<Vec<Sector>> {
    let azimuths = AzimuthalPower::of(&Spectrum::of(device, image, lattice, Sides::Empty).await?);
    Ok(if given.is_empty() {
        with_the_rest(azimuths.sectors())
    } else {
        given.iter().map(|range| azimuths.sector_between(*range)).collect()
    })
}

impl Recovery {
    /// The trial volumes in voxels, and then any that is given.
    pub fn volumes(&self) -> Vec<u32> {
        trial_volumes(self.lattice.node_count() as usize).into_iter().chain(self.given_voxels).collect()
    }

    /// An area in 2D.
    pub fn voxel_m3(&self) -> f64 {
        (0..3).filter(|&axis| self.lattice.shape[axis] > 1).map(|axis| self.lattice.spacing[axis]).product()
    }

    /// Which of the volumes to use: the given one, or where the count of corridors first flattens.
    pub fn choose(&self, sectors: &[Recovered]) -> usize {
        if self.given_voxels.is_some() {
            return self.volumes().len() - 1;
        }
        let count = |step: usize| {
            sectors.iter().map(|it| it.corridors[step].as_ref().map(Vec::len)).sum::<Option<usize>>()
        };
        let (volumes, largest) = (self.volumes(), self.lattice.node_count() / FEWEST_NOISE_VOLUMES);
        let wavelength_m =
            sectors.first().and_then(|it| it.wavelength_m).filter(|_| self.preset == Preset::Paper);
        let dimensions = self.lattice.shape.iter().filter(|count| **count > 1).count() as i32;
        let least =
            wavelength_m.map_or(0.0, |it| (SIDE_LOBE_WAVELENGTHS * it).powi(dimensions) / self.voxel_m3());
        let is_readable = |step: usize| f64::from(volumes[step]) >= least && count(step).is_some();
        let first = (0..volumes.len()).position(is_readable).unwrap_or(volumes.len() - 1);
        let steps = (first..volumes.len()).take_while(|&step| u64::from(volumes[step]) <= largest);
        first + first_flat(&steps.filter_map(count).collect::<Vec<_>>(), least > 0.0)
    }

    pub async fn recover(
        &self,
        device: &Device,
        image: &Block,
        mask: &Mask,
        sector: Option<Sector>,
    ) -> Result<Recovered> {
        if !self.is_wave {
            return self.read_bodies(device, Cow::Borrowed(image)).await;
        }
        let waves = Waves::of(device, image, &self.lattice, mask).await?;
        let fitted = match sector {
            Some(sector) => waves.fit(sector, self.levels).await?,
            None => None,
        };
        let Some(Fitted { fit, tree, wavelength_m, resolution_m }) = fitted else {
            return self.read_bodies(device, Cow::Owned(waves.envelope(sector).await?)).await;
        };
        let Fit { mut candidates, search, threshold, weakest, usual_amplitude } = fit;
        let rejected = candidates.split_off(candidates.partition_point(|it| it.rejected.is_none()));
        let recovered = if self.preset == Preset::Paper {
            let tree = MergeTree::of(&waves.envelope(sector).await?, self.levels);
            let supported = |_, body: Corridor| {
                let reach_m = SUPPORT_WAVELENGTHS * wavelength_m;
                let near = candidates.iter().filter(|it| it.corridor.distance_to_axis(body.centre) < reach_m);
                near.map(|it| it.corridor.significance).reduce(f64::max)
            };
            self.finish(tree, |tree, counts| self.support_ellipsoids(tree, counts, &supported))
        } else {
            let sized = |Candidate { corridor: it, .. }: &Candidate| {
                let volume_m3 =
                    FRAC_PI_6 * it.length_m * it.thickness_m * if waves.is_map() { 1.5 } else { it.width_m };
                (volume_m3 / self.voxel_m3(), *it)
            };
            self.finish(tree, |_, _| self.by_volume(&candidates.iter().map(sized).collect::<Vec<_>>()))
        };
        let (wavelength_m, resolution_m) = (Some(wavelength_m), Some(resolution_m));
        Ok(Recovered {
            rejected,
            search: Some(search),
            threshold,
            weakest,
            usual_amplitude,
            wavelength_m,
            resolution_m,
            ..recovered
        })
    }

    async fn read_bodies(&self, device: &Device, image: Cow<'_, Block>) -> Result<Recovered> {
        let mut smoothed = None;
        if is_speckled(&image, &Noise::of(&image)) {
            let field = device.upload(&image);
            let live = pointwise!(field => { select(1.0, 0.0, field == 0.0) });
            let mean = mean_where(&field, &live, [1.0; 3]);
            smoothed = Some(pointwise!(mean, live => { mean * live }).read().await?);
        }
        let judged = smoothed.as_ref().unwrap_or(&image);
        let (noise, tree) = (LocalNoise::of(judged), MergeTree::of(judged, self.levels));
        let trials = TRIALS_A_VOXEL * image.values.len() as f64;
        let threshold = Search { trials, samples: trials, share: 1.0 }.threshold(0);
        let (significances, listed) = (significances(&tree, &noise), LISTED_SHARE * threshold.significance);
        let mut rejected = Vec::new();
        let recovered = if self.preset == Preset::Default {
            let mut found = outstanding(&tree, &noise, &significances, listed as f32, &self.lattice);
            found.order_by(|a, b| b.0.total_cmp(&a.0));
            let faint = found.extract_if(.., |it| it.1.significance < threshold.significance);
            rejected.extend(faint.map(|(_, corridor)| Candidate {
                corridor,
                amplitude: 0.0,
                rejected: Some(Reason::Faint),
            }));
            self.finish(tree, |_, _| self.by_volume(&found))
        } else {
            // The paper's tree is that of the image as it is.
            let (tree, significances) = match smoothed {
                Some(_) => carried_over(
                    &tree,
                    &significances,
                    noise.value_of(listed as f32),
                    MergeTree::of(&image, self.levels),
                ),
                None => (tree, significances),
            };
            let supported = |vertex: usize, _| {
                Some(significances[vertex].into()).filter(|it| *it >= threshold.significance)
            };
            self.finish(tree, |tree, counts| self.support_ellipsoids(tree, counts, &supported))
        };
        let weakest = noise.value_of(threshold.significance as f32) - noise.usual.background;
        Ok(Recovered { rejected, threshold, weakest, ..recovered })
    }

    fn by_volume(&self, found: &[(f64, Corridor)]) -> Vec<Option<Vec<Corridor>>> {
        let kept =
            |fewest: u32| Some(found.iter().filter(|it| it.0 >= f64::from(fewest)).map(|it| it.1).collect());
        self.volumes().into_iter().map(kept).collect()
    }

    /// `significance` is given a vertex and its ellipsoid, and has none for one that is noise.
    fn support_ellipsoids(
        &self,
        tree: &MergeTree,
        leaf_counts: &[usize],
        significance: &dyn Fn(usize, Corridor) -> Option<f64>,
    ) -> Vec<Option<Vec<Corridor>>> {
        let read = |(fewest, count): (u32, &usize)| {
            (*count <= MOST_LEAVES || Some(fewest) == self.given_voxels).then(|| supports(tree, fewest))
        };
        let steps: Vec<Option<Vec<usize>>> = self.volumes().into_iter().zip(leaf_counts).map(read).collect();
        let mut all: Vec<usize> = steps.iter().flatten().flatten().copied().collect();
        all.order_by(Ord::cmp);
        all.dedup();
        let bodies = tree.moments(&all).into_iter().map(|it| it.ellipsoid(&self.lattice)).zip(&all);
        let judged = |(body, &vertex): (Corridor, _)| {
            Some(Corridor { significance: significance(vertex, body)?, ..body })
        };
        let ellipsoids: Vec<Option<Corridor>> = bodies.map(judged).collect();
        let of = |vertex: usize| ellipsoids[all.partition_point(|it| *it < vertex)];
        steps.into_iter().map(|step| Some(step?.into_iter().filter_map(of).collect())).collect()
    }

    fn finish(
        &self,
        tree: MergeTree,
        read: impl Fn(&MergeTree, &[usize]) -> Vec<Option<Vec<Corridor>>>,
    ) -> Recovered {
        let trials = trial_volumes(tree.labels.len());
        let mut leaf_counts = tree.leaf_counts(&trials);
        let drawn =
            trials.iter().zip(&leaf_counts).find(|(_, count)| **count <= MOST_LEAVES).map_or(1, |it| *it.0);
        leaf_counts.extend(self.given_voxels.iter().flat_map(|&voxels| tree.leaf_counts(&[voxels])));
        Recovered {
            corridors: read(&tree, &leaf_counts),
            leaf_counts,
            drawing: self.draw(tree, drawn),
            rejected: Vec::new(),
            search: None,
            threshold: Threshold::default(),
            weakest: 0.0,
            usual_amplitude: 0.0,
            wavelength_m: None,
            resolution_m: None,
        }
    }

    fn draw(&self, tree: MergeTree, fewest_voxels: u32) -> Drawing {
        let (branches, peaks) =
            (tree.branches_above(fewest_voxels.min(tree.labels.len() as u32)), tree.peak_levels());
        let owners = tree.owners(&branches.iter().map(|branch| branch.last).collect::<Vec<_>>());
        let row = |branch: &super::pruning::Branch| {
            let (last, top) = (tree.vertices[branch.last], tree.vertices[branch.first].level);
            let top = if branch.is_leaf { peaks[branch.first] } else { top };
            [
                owners[last.parent as usize] as f32,
                top.into(),
                tree.vertices[last.parent as usize].level.into(),
                last.volume as f32,
            ]
        };
        let (branches, MergeTree { labels, vertices, shape, .. }) =
            (branches.iter().map(row).collect(), tree);
        let code = |label: u32| {
            (owners[label as usize] as usize * self.levels) as f32 + f32::from(vertices[label as usize].level)
        };
        Drawing { branches, voxels: Block::new(shape, labels.into_iter().map(code).collect()) }
    }
}
