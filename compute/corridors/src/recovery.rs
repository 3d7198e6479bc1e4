//! From an image to its corridors, a sector at a time and at every noise volume.

use std::borrow::Cow;
use std::f64::consts::FRAC_PI_6;

use fissura_core::devices::Device;
use fissura_core::models::Corridor;
use fissura_core::signal::{constant, mean_where};
use fissura_core::volumes::{Block, Lattice};
use fissura_core::{Order, Result};
use serde::{Deserialize, Serialize};

use super::blur::PointSpread;
use super::bodies::{outstanding, supports};
use super::families::{AzimuthalPower, Sector};
use super::noise::{Noise, is_speckled, is_wave};
use super::pruning::{first_flat, trial_volumes};
use super::pursuit::matching_pursuit;
use super::residual::Residual;
use super::spectrum::{Sides, Spectrum, envelope};
use super::tree::MergeTree;

/// With more leaves than this a noise volume is not worth reading, or drawing.
const MOST_LEAVES: usize = 1500;
/// In the whole image. Beyond that size the curve is flat only because a few bodies fill the image.
const FEWEST_NOISE_VOLUMES: u64 = 128;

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
    pub is_noise: bool,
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
        azimuths.sectors()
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
        let first = (0..volumes.len()).position(|step| count(step).is_some()).unwrap_or(volumes.len() - 1);
        let steps = (first..volumes.len()).take_while(|&step| u64::from(volumes[step]) <= largest);
        first + first_flat(&steps.filter_map(count).collect::<Vec<_>>())
    }

    pub async fn recover(&self, device: &Device, image: &Block, sector: Option<Sector>) -> Result<Recovered> {
        if !self.is_wave {
            return self.read_bodies(device, Cow::Borrowed(image)).await;
        }
        let (spectrum, is_map) =
            (Spectrum::of(device, image, &self.lattice, Sides::Empty).await?, image.shape[2] == 1);
        let point_spread =
            sector.filter(|_| self.preset == Preset::Default).and_then(|it| PointSpread::of(&spectrum, &it));
        let parts = spectrum.filtered(device, |horizontal, gains| {
            let one_side = f32::from(!is_map || horizontal.azimuth_deg >= 0.0);
            let gain = sector.map_or(one_side, |sector| sector.gain(horizontal, is_map));
            match &point_spread {
                Some(point_spread) => point_spread.set_gains(horizontal, gain, gains),
                None => gains.fill(gain),
            }
        });
        let parts = parts.await?;
        drop(spectrum);
        let Some((point_spread, sector)) = point_spread.zip(sector) else {
            return self.read_bodies(device, Cow::Owned(envelope(&parts))).await;
        };
        let tree = MergeTree::of(&envelope(&parts), self.levels);
        let residual = Residual::new(parts, &self.lattice, &point_spread, sector.peak_deg.into());
        let sized = |it: Corridor| {
            (
                FRAC_PI_6 * it.length_m * it.thickness_m * if is_map { 1.5 } else { it.width_m }
                    / self.voxel_m3(),
                it,
            )
        };
        let found: Vec<_> =
            matching_pursuit(residual, &tree, self.levels, &sector).into_iter().map(sized).collect();
        Ok(Recovered {
            resolution_m: Some(point_spread.resolution_m()),
            ..self.finish(tree, |_, _| self.by_volume(&found), found.is_empty())
        })
    }

    async fn read_bodies(&self, device: &Device, image: Cow<'_, Block>) -> Result<Recovered> {
        let mut smoothed = None;
        if is_speckled(&image, &Noise::of(&image)) {
            let field = device.upload(&image);
            smoothed = Some(mean_where(&field, &constant(&field, 1.0), [1.0; 3]).read().await?);
        }
        let smoothed = smoothed.as_ref().unwrap_or(&image);
        let noise = Noise::of(smoothed);
        let is_noise = noise.is_all_of(smoothed);
        if self.preset == Preset::Paper {
            return Ok(self.finish(
                MergeTree::of(&image, self.levels),
                |tree, counts| self.support_ellipsoids(tree, counts),
                is_noise,
            ));
        }
        let tree = MergeTree::of(smoothed, self.levels);
        let mut found: Vec<_> = outstanding(&tree, &noise, &self.lattice)
            .iter()
            .map(|it| (it.voxels(), it.ellipsoid(&self.lattice)))
            .collect();
        found.order_by(|a, b| b.0.total_cmp(&a.0));
        Ok(self.finish(tree, |_, _| self.by_volume(&found), is_noise || found.is_empty()))
    }

    fn by_volume(&self, found: &[(f64, Corridor)]) -> Vec<Option<Vec<Corridor>>> {
        let kept =
            |fewest: u32| Some(found.iter().filter(|it| it.0 >= f64::from(fewest)).map(|it| it.1).collect());
        self.volumes().into_iter().map(kept).collect()
    }

    fn support_ellipsoids(&self, tree: &MergeTree, leaf_counts: &[usize]) -> Vec<Option<Vec<Corridor>>> {
        let read = |(fewest, count): (u32, &usize)| {
            (*count <= MOST_LEAVES || Some(fewest) == self.given_voxels).then(|| supports(tree, fewest))
        };
        let steps: Vec<Option<Vec<usize>>> = self.volumes().into_iter().zip(leaf_counts).map(read).collect();
        let mut all: Vec<usize> = steps.iter().flatten().flatten().copied().collect();
        all.sort_unstable();
        all.dedup();
        let ellipsoids: Vec<Corridor> =
            tree.moments(&all).iter().map(|it| it.ellipsoid(&self.lattice)).collect();
        let of = |vertex: usize| ellipsoids[all.partition_point(|it| *it < vertex)];
        steps.into_iter().map(|step| Some(step?.into_iter().map(of).collect())).collect()
    }

    fn finish(
        &self,
        tree: MergeTree,
        read: impl Fn(&MergeTree, &[usize]) -> Vec<Option<Vec<Corridor>>>,
        is_noise: bool,
    ) -> Recovered {
        let trials = trial_volumes(tree.labels.len());
        let mut leaf_counts = tree.leaf_counts(&trials);
        let drawn =
            trials.iter().zip(&leaf_counts).find(|(_, count)| **count <= MOST_LEAVES).map_or(1, |it| *it.0);
        leaf_counts.extend(self.given_voxels.iter().flat_map(|&voxels| tree.leaf_counts(&[voxels])));
        let corridors =
            if is_noise { vec![Some(Vec::new()); leaf_counts.len()] } else { read(&tree, &leaf_counts) };
        Recovered { leaf_counts, corridors, is_noise, resolution_m: None, drawing: self.draw(tree, drawn) }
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
