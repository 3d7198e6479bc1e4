//! The corridors of one sector, fitted with the point-spread function that suits them.

use fissura_core::Result;
use fissura_core::devices::Device;
use fissura_core::volumes::{Block, Lattice};

use super::blur::PointSpread;
use super::families::Sector;
use super::preparation::Mask;
use super::pursuit::{Fit, brightest_lines, matching_pursuit};
use super::residual::Residual;
use super::section::mean_section;
use super::spectrum::{Sides, Spectrum, envelope};
use super::stretch::Stretch;
use super::tree::MergeTree;

/// With less than this likeness to its corridors' own spectrum, a sector's is that of noise.
const LEAST_LIKENESS: f32 = 0.95;

/// An image of amplitudes, from which any sector can be had.
pub(super) struct Waves<'a> {
    device: &'a Device,
    mask: &'a Mask,
    /// Its lattice is stretched.
    spectrum: Spectrum,
    stretch: Stretch,
}

pub(super) struct Fitted {
    pub fit: Fit,
    /// Of the envelope that was fitted.
    pub tree: MergeTree,
    pub wavelength_m: f64,
    pub resolution_m: [f64; 2],
}

impl<'a> Waves<'a> {
    pub async fn of(device: &'a Device, image: &Block, lattice: &Lattice, mask: &'a Mask) -> Result<Self> {
        let mut spectrum = Spectrum::of(device, image, lattice, Sides::Empty).await?;
        let stretch = Stretch::of(&spectrum);
        spectrum.lattice = stretch.applied(lattice);
        Ok(Self { device, mask, spectrum, stretch })
    }

    pub fn is_map(&self) -> bool {
        self.spectrum.lattice.shape[2] == 1
    }

    /// Of a sector or of every azimuth, in the image's whole band.
    pub async fn envelope(&self, sector: Option<Sector>) -> Result<Block> {
        let parts = self.spectrum.filtered(self.device, |horizontal, gains| {
            let one_side = f32::from(!self.is_map() || horizontal.azimuth_deg >= 0.0);
            gains.fill(sector.map_or(one_side, |it| it.gain(horizontal, self.is_map())));
        });
        let mut sizes = envelope(&parts.await?);
        self.mask.apply(&mut sizes);
        Ok(sizes)
    }

    /// `None` where the sector is empty.
    pub async fn fit(&self, sector: Sector, levels: usize) -> Result<Option<Fitted>> {
        let Some(of_sector) = PointSpread::of(&self.spectrum, &sector) else { return Ok(None) };
        let all_round = Sector { azimuths_deg: [-90.0, 90.0].map(|by| sector.peak_deg + by), ..sector };
        let mut residual = self.analytic(&of_sector, sector, true).await?;
        let mut whole = self.analytic(&of_sector, all_round, true).await?;
        let (mut tree, mut of_lines) = (MergeTree::of(&residual.envelope(), levels), None);
        let lines = if self.is_map() {
            Vec::new()
        } else {
            brightest_lines(residual.clone(), &whole, &tree, &sector)
        };
        if !lines.is_empty() {
            let section = mean_section(&self.analytic(&of_sector, sector, false).await?, &lines);
            of_lines = PointSpread::of_section(&section, &self.spectrum, &sector)
                .filter(|it| it.likeness(&of_sector) < LEAST_LIKENESS);
        }
        if let Some(of_lines) = &of_lines {
            residual = self.analytic(of_lines, sector, true).await?;
            whole = self.analytic(of_lines, all_round, true).await?;
            tree = MergeTree::of(&residual.envelope(), levels);
        }
        let point_spread = residual.point_spread;
        let mut fit = matching_pursuit(residual, whole, &tree, levels, &sector);
        fit.candidates.iter_mut().for_each(|it| it.corridor = self.stretch.undone(&it.corridor));
        let resolution_m = self.stretch.sizes_undone(point_spread.resolution_m());
        Ok(Some(Fitted { fit, tree, wavelength_m: point_spread.wavelength_m, resolution_m }))
    }

    /// In the point-spread function's band if it `is_passed`, and otherwise in the image's.
    async fn analytic<'b>(
        &'b self,
        point_spread: &'b PointSpread,
        sector: Sector,
        is_passed: bool,
    ) -> Result<Residual<'b>> {
        let parts = self.spectrum.filtered(self.device, |horizontal, gains| {
            let gain = sector.gain(horizontal, self.is_map());
            if is_passed { point_spread.set_gains(horizontal, gain, gains) } else { gains.fill(gain) }
        });
        Ok(Residual::new(
            parts.await?,
            &self.spectrum.lattice,
            self.mask,
            point_spread,
            sector.peak_deg.into(),
        ))
    }
}
