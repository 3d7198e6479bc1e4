//! The verdicts that need every sector's corridors at once.

use fissura_core::models::{Corridor, degrees_between};
use fissura_core::volumes::{Lattice, Point};

use super::families::Sector;
use super::recovery::Recovered;
use super::screening::{Candidate, Reason};

/// Of the brightest family's amplitude. The ends of its corridors show with less at the azimuths between the families.
const ENDS_SHARE: f32 = 0.6;
/// Many corridors with this share are a family all the same.
const FAINT_FAMILY_SHARE: f32 = 0.35;
/// Two sectors have fitted one line if they agree within this angle, and this share of its width.
const SAME_LINE_DEG: f64 = 20.0;
const SAME_LINE_WIDTHS: f64 = 0.6;
/// In wavelengths: how near a corridor's end is to a winding body that it continues, on the map and in depth.
const CONTINUES: [f64; 2] = [1.5, 0.5];
const OUTNUMBERED: usize = 4;
const FEWEST_IN_A_FAMILY: usize = 6;
/// Among more corridors than this, more of them end at such a body by chance than continue it.
const FOUND_TO_A_WINDING_ONE: usize = 4;

impl Recovered {
    pub fn has_corridors(&self) -> bool {
        self.corridors.iter().flatten().any(|found| !found.is_empty())
    }

    /// The threshold was lowered for corridors that may since have been rejected.
    fn settle_threshold(&mut self) {
        let Some(search) = self.search else { return };
        let strict = search.threshold(0).significance;
        let threshold = search.threshold(self.found().iter().filter(|it| it.significance >= strict).count());
        if threshold.significance > self.threshold.significance {
            self.weakest *= (threshold.significance / self.threshold.significance) as f32;
            self.threshold = threshold;
            self.remove(&|it| it.significance < threshold.significance, Some(Reason::Faint));
        }
    }

    /// A few corridors beside a large family, in a sector that is mostly smiles or channels, are more of those.
    fn drop_if_outnumbered(&mut self, largest_family: usize) {
        let count = |reason: Reason| self.rejected.iter().filter(|it| it.rejected == Some(reason)).count();
        let commonest = [Reason::Reflector, Reason::Winding].into_iter().max_by_key(|reason| count(*reason));
        if OUTNUMBERED * self.found().len()
            <= largest_family.min(count(Reason::Reflector) + count(Reason::Winding))
        {
            self.remove(&|_| true, commonest);
        }
    }

    /// At the least noise volume that was read.
    fn found(&self) -> Vec<Corridor> {
        self.corridors.iter().flatten().next().cloned().unwrap_or_default()
    }

    /// They are listed as rejected if there is a reason.
    pub fn remove(&mut self, is_gone: &dyn Fn(&Corridor) -> bool, rejected: Option<Reason>) {
        let gone = self.found().into_iter().filter(|it| rejected.is_some() && is_gone(it));
        self.rejected.extend(gone.map(|corridor| Candidate {
            corridor,
            amplitude: self.usual_amplitude,
            rejected,
        }));
        self.corridors.iter_mut().flatten().for_each(|found| found.retain(|it| !is_gone(it)));
    }
}

/// `are_fitted` is false for the paper's bodies, which are not lines.
pub(crate) fn reconcile(
    sectors: &[Option<Sector>],
    recovered: &mut [Recovered],
    lattice: &Lattice,
    are_fitted: bool,
) {
    let brightest = recovered.iter().map(|it| it.usual_amplitude).fold(0.0, f32::max);
    for (sector, own) in sectors.iter().zip(&mut *recovered) {
        if sector.is_some_and(|it| !it.is_family) {
            let ends_share =
                if own.found().len() < FEWEST_IN_A_FAMILY { ENDS_SHARE } else { FAINT_FAMILY_SHARE };
            if own.usual_amplitude < ends_share * brightest {
                own.remove(&|_| true, Some(Reason::Faint).filter(|_| are_fitted));
            }
            // These are the families' own ends, and no bodies.
            own.rejected.retain(|it| it.amplitude >= FAINT_FAMILY_SHARE * brightest);
        }
    }
    let largest = recovered.iter().map(|it| it.found().len()).max().unwrap_or(0);
    recovered.iter_mut().filter(|_| are_fitted).for_each(|own| own.drop_if_outnumbered(largest));
    let are_winding = recovered
        .iter()
        .flat_map(|it| &it.rejected)
        .filter(|it| it.rejected == Some(Reason::Winding) && it.amplitude > ENDS_SHARE * brightest);
    let mut winding: Vec<Corridor> = are_winding.map(|it| it.corridor).collect();
    if FOUND_TO_A_WINDING_ONE * winding.len() < recovered.iter().map(|it| it.found().len()).sum() {
        winding.clear();
    }
    for own in &mut *recovered {
        let Some(wavelength_m) = own.wavelength_m else { return };
        // A corridor of a family may end at a channel by chance.
        let ends_needed = if own.found().len() < FEWEST_IN_A_FAMILY { 1 } else { 2 };
        own.remove(
            &|it| are_fitted && continues(it, &winding, wavelength_m, lattice) >= ends_needed,
            Some(Reason::Winding),
        );
    }
    // A line on the border of two sectors is fitted in both. The more significant fit stays.
    let found: Vec<Vec<Corridor>> = recovered.iter().filter(|_| are_fitted).map(Recovered::found).collect();
    for (number, own) in recovered.iter_mut().enumerate() {
        let others = || found.iter().enumerate().filter(|it| it.0 != number).flat_map(|it| it.1);
        own.remove(
            &|it| others().any(|other| other.significance > it.significance && are_one_line(it, other)),
            None,
        );
        own.settle_threshold();
    }
}

/// The count of its ends that are at a winding body. If one is, the image's side counts for the other.
fn continues(corridor: &Corridor, bodies: &[Corridor], wavelength_m: f64, lattice: &Lattice) -> usize {
    let [on_map_m, in_depth_m] = CONTINUES.map(|wavelengths| wavelengths * wavelength_m);
    let is_near = |end: Point| {
        bodies
            .iter()
            .any(|body| (end[2] - body.centre[2]).abs() < in_depth_m && body.distance_to_axis(end) < on_map_m)
    };
    let beyond = Corridor { length_m: corridor.length_m + 2.0 * on_map_m, ..*corridor }.ends();
    let are_near = corridor.ends().map(is_near);
    (0..2)
        .filter(|&end| are_near[end] || are_near[1 - end] && lattice.axis_outside(beyond[end]).is_some())
        .count()
}

fn are_one_line(a: &Corridor, b: &Corridor) -> bool {
    let [shorter, longer] = if a.length_m < b.length_m { [a, b] } else { [b, a] };
    degrees_between(a.direction_deg, b.direction_deg) < SAME_LINE_DEG
        && longer.distance_to_axis(shorter.centre) < SAME_LINE_WIDTHS * longer.width_m
}
