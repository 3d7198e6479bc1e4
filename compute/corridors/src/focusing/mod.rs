//! The velocity at which a stack's diffractions collapse.
//!
//! A line, less its reflectors, is migrated in time at each of a range of constant velocities. The two flanks of a
//! diffraction are migrated apart, and come to one place only at the right velocity. So the measure of focus is how well
//! their energies coincide, to which a dipping reflector adds nothing. The velocity is the smooth function of time that
//! gathers most of it.

mod panels;

use fissura_core::models::DepthTable;
use fissura_core::volumes::Block;
pub(crate) use panels::focus_of_line;
use serde::{Deserialize, Serialize};

/// The trial velocities rise from the first by a constant ratio.
const SLOWEST: f64 = 1300.0;
const RATIO: f64 = 1.035;
const TRIALS: usize = 47;
/// The interval velocity is linear in time between so many knots.
const KNOTS: usize = 5;
/// What a bend of that function costs, by the square of its size in logarithms, as a share of the focus.
const BEND_COST: f64 = 0.3;
/// The focus is compared with that at velocities so many times higher and lower, and must be this many times it.
const DEFOCUS: f64 = 1.25;
const LEAST_CONTRAST: f64 = 1.35;
const TABLE_ROWS: usize = 24;

/// What the scan for the best focus found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct VelocityScan {
    /// Pairs of two-way time in ms and rms velocity in m/s.
    pub rms_velocity: Vec<[f64; 2]>,
    /// The focus there, over that at velocities a quarter higher or lower.
    pub contrast: f64,
    /// The share by which all the velocities could be changed before half of that gain is lost.
    pub uncertainty: f64,
}

impl VelocityScan {
    pub fn sentence(&self) -> String {
        let ([_, first], [last_ms, last]) = (
            self.rms_velocity.first().copied().unwrap_or_default(),
            self.rms_velocity.last().copied().unwrap_or_default(),
        );
        format!(
            "{first} m/s at the top and {last} m/s rms at {last_ms} ms, within about {:.0}%",
            100.0 * self.uncertainty
        )
    }
}

fn trial_velocity(number: usize) -> f64 {
    SLOWEST * RATIO.powi(number as i32)
}

/// The logarithms of the interval velocity at even times from 0 to `last_s`.
#[derive(Clone, Copy)]
struct Model {
    knots: [f64; KNOTS],
    last_s: f64,
}

impl Model {
    fn interval(&self, time_s: f64) -> f64 {
        let place = (time_s / self.last_s).clamp(0.0, 1.0) * (KNOTS - 1) as f64;
        let knot = (place as usize).min(KNOTS - 2);
        let [above, below] = [knot, knot + 1].map(|k| self.knots[k].exp());
        above + (below - above) * (place - knot as f64)
    }

    /// Of a power of the interval velocity, down to a time.
    fn mean(&self, time_s: f64, power: i32) -> f64 {
        (0..16).map(|k| self.interval(time_s * (f64::from(k) + 0.5) / 16.0).powi(power)).sum::<f64>() / 16.0
    }

    fn scaled(self, factor: f64) -> Self {
        Self { knots: self.knots.map(|knot| knot + factor.ln()), ..self }
    }
}

/// `focus` is (1, window, trial), with a last trial that is not migrated, and the windows' middles are at these times. `None` if no velocity stands out.
pub(crate) fn pick(focus: &Block, times_s: &[f64]) -> Option<(DepthTable, VelocityScan)> {
    let gathered = |model: &Model| -> f64 {
        let in_window = |(trials, time_s): (&[f32], &f64)| {
            let place = ((model.mean(*time_s, 2).sqrt() / SLOWEST).ln() / RATIO.ln())
                .clamp(0.0, TRIALS as f64 - 1.001);
            // By a parabola through three trials, so that the best need not be one of them.
            let middle = (place.round() as usize).clamp(1, TRIALS - 2);
            let ([a, b, c], t) =
                ([middle - 1, middle, middle + 1].map(|k| f64::from(trials[k])), place - middle as f64);
            b + 0.5 * t * (c - a + t * (a - 2.0 * b + c))
        };
        focus.traces().zip(times_s).map(in_window).sum()
    };
    let score = |model: &Model| {
        let bends: f64 = model.knots.array_windows().map(|[a, b, c]| (a - 2.0 * b + c).powi(2)).sum();
        // Where no diffraction says otherwise, the velocity stays as it is, and above all does not fall.
        let slopes: f64 =
            model.knots.array_windows().map(|[a, b]| (a - b).powi(2) * if b < a { 3.0 } else { 0.1 }).sum();
        let is_possible =
            model.knots.iter().all(|knot| (SLOWEST..=trial_velocity(TRIALS)).contains(&knot.exp()));
        if is_possible { gathered(model) * (1.0 - BEND_COST * (bends + slopes)) } else { f64::MIN }
    };
    let last_s = *times_s.last()?;
    let straight = (0..TRIALS)
        .flat_map(|top| (top..TRIALS).map(move |bottom| [top, bottom].map(trial_velocity)))
        .map(|[top, bottom]| Model {
            knots: std::array::from_fn(|k| {
                (1.001 * (top + (bottom - top) * k as f64 / (KNOTS - 1) as f64)).ln()
            }),
            last_s,
        });
    let (mut best_score, mut best) =
        straight.map(|it| (score(&it), it)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    for step in [0.04, 0.02, 0.01, 0.005, 0.002].into_iter().flat_map(|step| [step, -step].repeat(6)) {
        for (knot, next) in (0..KNOTS).flat_map(|knot| [(knot, 0.0), (knot, -1.0), (knot, 1.0)]) {
            let mut trial = best;
            trial.knots[knot] += step;
            trial.knots[(knot + 1).min(KNOTS - 1)] += next * step;
            if score(&trial) > best_score {
                (best_score, best) = (score(&trial), trial);
            }
        }
    }
    let off_by = |factor: f64| gathered(&best.scaled(factor)).max(gathered(&best.scaled(factor.recip())));
    let (peak, blurred) = (gathered(&best), off_by(DEFOCUS));
    let uncertainty = (1..25)
        .map(|percent| f64::from(percent) / 100.0)
        .find(|share| off_by(1.0 + share) < 0.5 * (peak + blurred))?;
    let time_s = |row: usize, rows: usize| last_s * row as f64 / rows as f64;
    let row = |time_s: f64| [(0.5 * time_s * best.mean(time_s, 1)).round(), best.interval(time_s).round()];
    let scan = VelocityScan {
        rms_velocity: (0..KNOTS)
            .map(|k| time_s(k, KNOTS - 1))
            .map(|it| [(1e3 * it).round(), best.mean(it, 2).sqrt().round()])
            .collect(),
        contrast: (100.0 * peak / blurred).round() / 100.0,
        uncertainty,
    };
    let unmigrated: f64 = focus.traces().map(|trials| f64::from(trials[TRIALS])).sum();
    (peak > (LEAST_CONTRAST * blurred).max(unmigrated))
        .then(|| (DepthTable((0..=TABLE_ROWS).map(|k| row(time_s(k, TABLE_ROWS))).collect()), scan))
}
