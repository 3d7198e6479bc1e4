//! Found corridors beside known ones, family by family: the paper's Table 3.

use fissura_core::Order;
use fissura_core::models::{Corridor, degrees_between};
use fissura_core::volumes::Lattice;
use serde::{Deserialize, Serialize};

use super::statistics::{kolmogorov_smirnov, mean_direction_deg, morisita};

/// From a found corridor's centre to a known one's axis.
const MATCH_M: f64 = 50.0;
const UNLIKE_DEG: f64 = 30.0;
const CELLS_A_SIDE: [usize; 8] = [16, 12, 8, 6, 5, 4, 3, 2];
const ROSE_PETALS: usize = 36;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NetworkStatistics {
    pub count: usize,
    pub mean_length_m: Option<f64>,
    pub mean_direction_deg: Option<f64>,
    /// Of corridors that were found: the root of the sum of their significances' squares.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub significance: Option<f64>,
    /// The index against the side of a cell in metres.
    pub morisita: Vec<[f64; 2]>,
    /// Counts by direction, in equal steps from 0 to 180°.
    pub rose: Vec<usize>,
    /// Rising, to the metre.
    pub lengths_m: Vec<f64>,
}

/// All but `found` need a known network.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FamilyComparison {
    pub family: usize,
    pub found: NetworkStatistics,
    pub known: Option<NetworkStatistics>,
    /// One to one.
    pub matched: Option<usize>,
    pub ks_statistic: Option<f64>,
    pub ks_p_value: Option<f64>,
}

/// Only the parts of known corridors that are in the image count. Their families are used if they have any,
/// and each corridor of the other list goes to the family nearest in direction. A found family that is like
/// no known one stands by itself.
pub(crate) fn compare(
    found: &[Corridor],
    known: Option<&[Corridor]>,
    lattice: &Lattice,
) -> Vec<FamilyComparison> {
    let inside: Vec<Corridor> =
        known.unwrap_or_default().iter().filter_map(|it| it.clipped(lattice)).collect();
    let are_known_first = found.is_empty() || inside.iter().any(|it| it.family > 0);
    let [leads, others] = if are_known_first { [&inside, found] } else { [found, &inside] };
    let (leads, mut others) = (families(leads), families(others));
    let nearest = |direction: f64| {
        let apart = leads.iter().map(|it| degrees_between(it.0, direction)).enumerate();
        apart.min_by(|a, b| a.1.total_cmp(&b.1))
    };
    let has_several = are_known_first && others.len() > 1;
    let is_alone =
        |it: &mut (f64, _)| has_several && nearest(it.0).is_none_or(|(_, apart)| apart > UNLIKE_DEG);
    let alone: Vec<_> = others.extract_if(.., is_alone).map(|it| [it.1, Vec::new()]).collect();
    let pair = |(number, (_, members)): (usize, &(f64, Vec<Corridor>))| {
        let is_member =
            |it: &&Corridor| nearest(it.direction_deg).is_some_and(|(nearest, _)| nearest == number);
        let theirs = others.iter().flat_map(|it| &it.1).filter(is_member).copied().collect();
        if are_known_first { [theirs, members.clone()] } else { [members.clone(), theirs] }
    };
    let row = |(family, [found, inside]): (usize, [Vec<Corridor>; 2])| {
        let test = kolmogorov_smirnov(&lengths(&found), &lengths(&inside));
        FamilyComparison {
            family,
            found: describe(&found, lattice),
            known: known.map(|_| describe(&inside, lattice)),
            matched: known.map(|_| count_matches(&found, &inside)),
            ks_statistic: test.map(|it| it[0]),
            ks_p_value: test.map(|it| it[1]),
        }
    };
    (1..).zip(leads.iter().enumerate().map(pair).chain(alone)).map(row).collect()
}

/// Each with its mean direction.
fn families(corridors: &[Corridor]) -> Vec<(f64, Vec<Corridor>)> {
    let mut sorted = corridors.to_vec();
    sorted.order_by_key(|it| it.family);
    let family = |members: &[Corridor]| (mean_direction_deg(members).unwrap_or(0.0), members.to_vec());
    sorted.chunk_by(|a, b| a.family == b.family).map(family).collect()
}

fn lengths(corridors: &[Corridor]) -> Vec<f64> {
    corridors.iter().map(|it| it.length_m).collect()
}

fn describe(corridors: &[Corridor], lattice: &Lattice) -> NetworkStatistics {
    let (mut lengths_m, mut rose) = (lengths(corridors), vec![0; ROSE_PETALS]);
    lengths_m.order_by(f64::total_cmp);
    for corridor in corridors {
        rose[(corridor.direction_deg / 180.0 * ROSE_PETALS as f64) as usize % ROSE_PETALS] += 1;
    }
    let side_m =
        [0, if lattice.is_3d() { 1 } else { 2 }].map(|k| lattice.shape[k] as f64 * lattice.spacing[k]);
    let point = |cells: usize| {
        Some([(side_m[0] * side_m[1]).sqrt() / cells as f64, morisita(corridors, lattice, cells)?])
    };
    NetworkStatistics {
        count: corridors.len(),
        mean_length_m: (!corridors.is_empty())
            .then(|| lengths_m.iter().sum::<f64>() / corridors.len() as f64),
        mean_direction_deg: mean_direction_deg(corridors),
        significance: Some(corridors.iter().map(|it| it.significance.powi(2)).sum::<f64>())
            .filter(|sum| *sum > 0.0)
            .map(|sum| (10.0 * sum.sqrt()).round() / 10.0),
        morisita: CELLS_A_SIDE.into_iter().filter_map(point).collect(),
        rose,
        lengths_m: lengths_m.into_iter().map(f64::round).collect(),
    }
}

/// The largest matching, by augmenting paths.
fn count_matches(found: &[Corridor], known: &[Corridor]) -> usize {
    let near = |one: &Corridor| -> Vec<usize> {
        let is_near = |other: &Corridor| {
            let is_in_reach =
                (0..3).all(|k| (one.centre[k] - other.centre[k]).abs() <= 0.5 * other.length_m + MATCH_M);
            is_in_reach && other.distance_to_axis(one.centre) <= MATCH_M
        };
        (0..known.len()).filter(|&k| is_near(&known[k])).collect()
    };
    let candidates: Vec<Vec<usize>> = found.iter().map(near).collect();
    let (mut owners, mut partners) = (vec![None; known.len()], vec![None; found.len()]);
    for start in 0..found.len() {
        let (mut queue, mut reached_from) =
            (std::collections::VecDeque::from([start]), std::collections::HashMap::new());
        let mut free = None;
        while let Some(one) = queue.pop_front().filter(|_| free.is_none()) {
            for &other in &candidates[one] {
                if *reached_from.entry(other).or_insert(one) == one {
                    free = free.or(owners[other].is_none().then_some(other));
                    queue.extend(owners[other].filter(|owner| *owner != one));
                }
            }
        }
        while let Some(other) = free {
            let one = reached_from[&other];
            owners[other] = Some(one);
            free = partners[one].replace(other);
        }
    }
    partners.iter().flatten().count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_are_one_to_one_and_as_many_as_can_be() {
        let at = |x: f64, y: f64| Corridor { centre: [x, y, 0.0], length_m: 400.0, ..Corridor::default() };
        let known = [at(0.0, 0.0), at(0.0, 70.0), at(0.0, 500.0)];
        // The first could take either of two, and must leave the first to the second. The last is past an end.
        let found = [at(0.0, 30.0), at(150.0, -20.0), at(-100.0, -10.0), at(260.0, 500.0)];
        assert_eq!(count_matches(&found, &known), 2);
    }
}
