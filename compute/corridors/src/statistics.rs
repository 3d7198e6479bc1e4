//! The paper's statistics of a network.

use fissura_core::Order;
use fissura_core::models::Corridor;
use fissura_core::volumes::Lattice;
use ndarray::Array2;

/// Beyond this many pairs the test's limiting distribution is as good as the exact one.
const MOST_PAIRS_EXACTLY: usize = 4_000_000;

/// The two-sample, two-sided Kolmogorov–Smirnov statistic, and its p-value.
pub(super) fn kolmogorov_smirnov(a: &[f64], b: &[f64]) -> Option<[f64; 2]> {
    let [a, b] = [a, b].map(|values| {
        let mut sorted = values.to_vec();
        sorted.order_by(f64::total_cmp);
        sorted
    });
    let (m, n) = (a.len(), b.len());
    // In units of 1/mn, so that equal gaps compare equal.
    let gap = |i: usize, j: usize| (i as u64 * n as u64).abs_diff(j as u64 * m as u64);
    let gap_at = |value: &f64| gap(a.partition_point(|it| it <= value), b.partition_point(|it| it <= value));
    let widest = a.iter().chain(&b).map(gap_at).max().filter(|_| m.min(n) > 0)?;
    let statistic = widest as f64 / (m as f64 * n as f64);
    if m.saturating_mul(n) > MOST_PAIRS_EXACTLY {
        let squared = statistic * statistic * m as f64 * n as f64 / (m + n) as f64;
        let term = |k: i32| -2.0 * (-1.0_f64).powi(k) * (-2.0 * f64::from(k * k) * squared).exp();
        return Some([statistic, if squared < 0.04 { 1.0 } else { (1..60).map(term).sum() }]);
    }
    // The share of the orderings of i and j values that have met so wide a gap.
    let mut met = vec![0.0; n + 1];
    for (i, j) in (0..=m).flat_map(|i| (0..=n).map(move |j| (i, j))) {
        let before = i as f64 * met[j] + j as f64 * met[j.saturating_sub(1)];
        met[j] = if gap(i, j) >= widest { 1.0 } else { before / (i + j).max(1) as f64 };
    }
    Some([statistic, met[n]])
}

/// Morisita's index Q Σ nᵢ (nᵢ − 1) / (N (N − 1)) of the N centres, with the map cut into Q cells. Above 1 they are clustered.
pub(super) fn morisita(corridors: &[Corridor], lattice: &Lattice, cells_a_side: usize) -> Option<f64> {
    let mut counts = Array2::<f64>::zeros((cells_a_side, cells_a_side));
    for corridor in corridors {
        let [column, row] = [0, if lattice.is_3d() { 1 } else { 2 }].map(|axis| {
            let share = (lattice.index_of(axis, corridor.centre[axis]) + 0.5) / lattice.shape[axis] as f64;
            ((share * cells_a_side as f64) as usize).min(cells_a_side - 1)
        });
        counts[[column, row]] += 1.0;
    }
    let (pairs, total) = (counts.iter().map(|n| n * (n - 1.0)).sum::<f64>(), corridors.len() as f64);
    (total > 1.0).then(|| counts.len() as f64 * pairs / (total * (total - 1.0)))
}

/// Of lines, by doubling their angles.
pub(super) fn mean_direction_deg(corridors: &[Corridor]) -> Option<f64> {
    let sum = |part: fn(f64) -> f64| {
        corridors.iter().map(|it| part(2.0 * it.direction_deg.to_radians())).sum::<f64>()
    };
    (!corridors.is_empty()).then(|| (0.5 * sum(f64::sin).atan2(sum(f64::cos)).to_degrees() + 180.0) % 180.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The references are SciPy's `ks_2samp`, exact, and its `kstwobign` for the long samples.
    #[test]
    fn kolmogorov_smirnov_matches_scipy() {
        let sample = |count: u32, rate: f64, shift: f64| -> Vec<f64> {
            (0..count).map(|k| (f64::from(k) * rate).sin() + shift).collect()
        };
        for (a, b, reference) in [
            (sample(30, 1.3, 0.0), sample(47, 0.7, 0.4), [0.3404255319, 0.0209473938]),
            (sample(120, 1.3, 0.0), sample(83, 0.7, 0.1), [0.1583333333, 0.1487069093]),
            (vec![1.0, 2.0, 2.0, 3.0, 5.0], vec![2.0, 4.0, 5.0, 5.0, 6.0, 7.0], [0.6333333333, 0.1774891775]),
            (sample(3000, 1.3, 0.0), sample(2500, 0.7, 0.006), [0.0364000000, 0.0539121354]),
        ] {
            let found = kolmogorov_smirnov(&a, &b).unwrap();
            assert!((0..2).all(|k| (found[k] - reference[k]).abs() < 1e-8), "{found:?} for {reference:?}");
        }
        assert_eq!(kolmogorov_smirnov(&[1.0], &[]), None);
    }

    #[test]
    fn morisita_matches_a_count_by_hand() {
        let lattice = Lattice { shape: [10, 10, 4], spacing: [10.0; 3], origin: [5.0, 5.0, 0.0] };
        let centres =
            [[5.0, 5.0], [20.0, 30.0], [45.0, 10.0], [49.0, 49.0], [70.0, 10.0], [99.0, 20.0], [60.0, 80.0]];
        let corridors = centres.map(|[x, y]| Corridor { centre: [x, y, 0.0], ..Corridor::default() });
        // The quarters hold 4, 2, 1 and 0.
        assert_eq!(morisita(&corridors, &lattice, 2), Some(4.0 * (12.0 + 2.0) / 42.0));
        assert_eq!([1, 10].map(|cells| morisita(&corridors, &lattice, cells)), [Some(1.0), Some(0.0)]);
    }
}
