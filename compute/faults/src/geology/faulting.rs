//! Undoing each fault's slip in turn, which tells where every sample's rock lay and where the faults now are.

use fissura_core::volumes::Block;

use super::canvas::{Canvas, bump, read};

/// Below this a step is no fault even in the quietest data.
const LEAST_THROW_PERIODS: f32 = 0.035;
/// The half-width in traces of a sharp, steep fault's ridge in the target.
const RIDGE_TRACES: f32 = 4.3;

/// Lengths along the section are in traces, and down it in samples.
#[derive(Clone, Copy)]
pub(super) struct Fault {
    /// Where its throw is greatest.
    pub centre: [f32; 2],
    /// Traces crossed for each sample down.
    pub slope: f32,
    /// By what share the slope grows down the section's height: above 0 for a listric fault.
    pub flattening: f32,
    /// How far it strays from a smooth line.
    pub wander: f32,
    pub half_height: f32,
    /// How far the side of the higher traces has gone down.
    pub throw: f32,
    /// Over which the throw is taken up.
    pub width: f32,
    /// The share of the throw that bends the beds beside it.
    pub drag: f32,
    /// By what share that width grows in the stretches where the fault is poorly imaged.
    pub smear: f32,
    /// Reflectors do not all break at the same place.
    pub raggedness: f32,
    /// Beyond this the beds have not moved.
    pub reach: f32,
    /// The share of amplitude lost in the damage zone, and that zone's half-width.
    pub damage: f32,
    pub zone: f32,
    /// The noise that it adds to its footwall.
    pub shadow: f32,
    /// Of the reflection from its plane.
    pub brightness: f32,
}

/// Each is a field over the section.
pub(super) struct Restored {
    /// The trace and the sample at which the rock lay.
    pub origins: [Block; 2],
    /// The share of amplitude that is left.
    pub intact: Block,
    /// Noise beyond the usual, as a share of the signal.
    pub disturbance: Block,
    pub plane_reflections: Block,
    /// How surely each sample is on a fault: a ridge along each.
    pub target: Block,
}

impl Fault {
    pub fn mirrored(self) -> Self {
        Self { slope: -self.slope, throw: -self.throw, ..self }
    }

    /// Its trace at each sample, from one section's height above the top to as far below the bottom.
    fn path(&self, canvas: &mut Canvas) -> Vec<f32> {
        let height = canvas.samples as f32;
        let mut y = 0.0;
        let stray = canvas.curve(3 * canvas.samples, 4.0 * canvas.period);
        let path: Vec<f32> = (stray.iter().enumerate())
            .map(|(k, stray)| {
                let below = (k as f32 - height - self.centre[1]) / height;
                y += self.slope * (1.0 + self.flattening * below).clamp(0.1, 2.2);
                y + self.wander * stray
            })
            .collect();
        let shift = self.centre[0] - read(&path, height + self.centre[1]);
        path.iter().map(|y| y + shift).collect()
    }

    fn undo(&self, canvas: &mut Canvas, least_throw: f32, ragged: &Block, restored: &mut Restored) {
        let (path, height, period) = (self.path(canvas), canvas.samples as f32, canvas.period);
        let share_of_one_side = canvas.uniform(-1.0, 1.0);
        // Along the section, a flat fault's zone is wider than a steep one's.
        let obliquity = self.slope.hypot(1.0);
        let (width, zone) = (self.width * obliquity.sqrt(), self.zone * obliquity.sqrt());
        let (reach, drag_width) = (self.reach.max(6.0 * self.throw.abs() * obliquity), 3.0 * width + 3.0);
        let ridge =
            RIDGE_TRACES.hypot(self.slope * period / 2.8).hypot(1.2 * width.hypot(1.5 * self.raggedness));
        // A wide flexure needs more throw to be told from a fold.
        let [faintest, sure] = [least_throw, 2.6 * least_throw]
            .map(|throw| throw * (0.7 + 0.3 * self.width / canvas.breadth).max(1.0));
        let half_height = self.half_height.max(3.0 * self.throw.abs());
        let smears = canvas.curve(canvas.samples, 7.0 * period);
        let Restored { origins: [ys, zs], intact, disturbance, plane_reflections, target } = restored;
        for (k, (y, z)) in ys.values.iter_mut().zip(&mut zs.values).enumerate() {
            let depth = if canvas.offsets_older_faults { *z } else { (k % canvas.samples) as f32 };
            let from_centre = (depth - self.centre[1]) / half_height;
            let (throw, aside) =
                (self.throw * (1.0 - from_centre * from_centre), *y - read(&path, height + depth));
            if from_centre.abs() >= 1.0 || aside.abs() >= reach {
                continue;
            }
            let broken_at = aside + self.raggedness * ragged.values[k];
            let smear = 1.0 + self.smear * read(&smears, *z).max(0.0);
            let (sharp, gentle) = (broken_at / (width * smear), broken_at / drag_width);
            let side = (1.0 - self.drag) * sharp / (1.0 + sharp.powi(4)).sqrt().sqrt()
                + self.drag * gentle / (1.0 + gentle * gentle).sqrt();
            *z -= 0.5 * throw * (side + share_of_one_side) * bump(aside / reach);
            if canvas.offsets_older_faults {
                *y = read(&path, height + *z) + aside;
            }
            if aside.abs() < ridge.max(4.0 * zone) {
                let strength = (2.0 * throw.abs() / period).min(1.0);
                let into_footwall = -aside * self.throw.signum() / zone;
                intact.values[k] *= 1.0 - self.damage * strength * bump(broken_at / zone);
                disturbance.values[k] += self.shadow * strength * bump((into_footwall - 1.0) / 2.5);
                plane_reflections.values[k] += self.brightness * strength * bump(aside / (1.5 * obliquity));
                let sureness = ((throw.abs() - faintest) / (sure - faintest)).clamp(0.0, 1.0);
                target.values[k] = target.values[k].max(sureness * bump(aside / ridge).powf(1.5));
            }
        }
    }
}

/// The faults come youngest first, so each may be offset by those before it.
pub(super) fn restore(canvas: &mut Canvas, faults: &[Fault]) -> Restored {
    let zeros = canvas.filled(0.0);
    let mut restored = Restored {
        origins: [1, 2].map(|axis| Block::from_fn(zeros.shape, |at| at[axis] as f32)),
        intact: canvas.filled(1.0),
        disturbance: zeros.clone(),
        plane_reflections: zeros.clone(),
        target: zeros,
    };
    let ragged = canvas.patches(15.0, canvas.period);
    // An interpreter marks the least step in quiet data, and passes over it among noise or beside far larger faults.
    let largest = faults.iter().map(|fault| fault.throw.abs() / canvas.period).fold(0.0, f32::max);
    let distraction =
        if canvas.is_plain { 0.03 } else { (0.3 * canvas.noise).min(0.08) + (0.04 * largest).min(0.08) };
    let least_throw = canvas.period * (LEAST_THROW_PERIODS + distraction);
    faults.iter().for_each(|fault| fault.undo(canvas, least_throw, &ragged, &mut restored));
    restored
}
