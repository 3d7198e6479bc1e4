//! Holding picks out of training, and the report of how training went.

use fissura_core::{Order, Random};
use learning::{Epoch, Examples};
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

const HELD_OUT_SHARE: f64 = 0.3;
/// An error measured on fewer says nothing, and then every pick is trained on.
const FEWEST_HELD_OUT: usize = 10;
/// Neighbouring picks are nearly the same example, so whole squares of this many traces are held out.
const AREA_TRACES: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Training {
    pub training_examples: usize,
    pub held_out_examples: usize,
    pub held_out_misclassification: Option<f32>,
    /// The same before any training, where there was a network to start from.
    pub held_out_misclassification_before: Option<f32>,
    /// Strongest first.
    pub inputs: Vec<RankedInput>,
    pub curve: Vec<Epoch>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RankedInput {
    pub name: String,
    /// A share of the strongest. Null if the network's output is not finite.
    pub importance: Option<f32>,
    pub dropped: bool,
}

/// For a terminal.
pub(crate) fn held_out_line(misclassification: Option<f32>, examples: usize) -> Option<String> {
    let percent = 100.0 * f64::from(misclassification?);
    Some(format!("Held out: {percent:.1}% of {examples} misclassified"))
}

/// The training and the held-out rows. Each class gives up about its share and keeps at least half.
pub(crate) fn split_by_area(picks: &Examples, traces: &[[usize; 2]], random: &mut Random) -> [Vec<usize>; 2] {
    let area_of = |row: usize| traces[row].map(|index| index / AREA_TRACES);
    let mut rows: Vec<usize> = (0..picks.len()).collect();
    rows.order_by_key(|&row| area_of(row));
    let mut areas: Vec<&[usize]> = rows.chunk_by(|&a, &b| area_of(a) == area_of(b)).collect();
    areas.shuffle(random);

    let counts = |rows: &[usize]| {
        [0.0, 1.0].map(|class| rows.iter().filter(|&&row| picks.targets[row] == class).count())
    };
    let (totals, mut taken, mut sides) = (counts(&rows), [0, 0], [Vec::new(), Vec::new()]);
    for area in areas {
        let with_area = [0, 1].map(|class| taken[class] + counts(area)[class]);
        let miss = |held: [usize; 2]| -> f64 {
            (0..2)
                .map(|class| (held[class] as f64 / totals[class].max(1) as f64 - HELD_OUT_SHARE).abs())
                .sum()
        };
        let is_held_out =
            miss(with_area) < miss(taken) && (0..2).all(|class| 2 * with_area[class] <= totals[class]);
        if is_held_out {
            taken = with_area;
        }
        sides[usize::from(is_held_out)].extend(area);
    }
    if sides[1].len() < FEWEST_HELD_OUT {
        sides = [rows.clone(), Vec::new()];
    }
    sides
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn about_three_tenths_are_held_out_and_no_area_is_on_both_sides() {
        let traces: Vec<_> = (0..900).map(|k| [k % 7 * 9, k / 3]).collect();
        let mut picks = Examples::new(1);
        (0..900).for_each(|row| picks.push(&[row as f32], f32::from(row % 4 == 0)));
        let [training, held_out] =
            split_by_area(&picks, &traces, &mut Random::seed_from_u64(3)).map(|rows| picks.select(rows));
        assert_eq!(training.len() + held_out.len(), 900);
        assert!((240..=300).contains(&held_out.len()), "{}", held_out.len());
        let area = |row: &f32| traces[*row as usize].map(|index| index / AREA_TRACES);
        assert!(
            held_out.inputs.iter().all(|held| training.inputs.iter().all(|kept| area(held) != area(kept)))
        );
    }
}
