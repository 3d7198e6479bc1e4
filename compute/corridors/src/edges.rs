//! Fitted lines that are one corridor: its pieces, where errors of velocity make it waver, and its top and its base, where it
//! is tall beside the wavelength.

use fissura_core::Order;
use fissura_core::models::{Corridor, degrees_between};
use fissura_core::signal::quantile;
use fissura_core::volumes::{difference, dot, moved};

use super::atom::upright_between;

/// In wavelengths: how far aside two edges of one corridor can be, and how far one above the other.
const FURTHEST_ASIDE: f64 = 0.35;
const FURTHEST_APART: f64 = 3.5;
/// Of the weaker one's length.
const LEAST_OVERLAP: f64 = 0.7;
/// Where this share of the corridors have another well above or below, the family is tall.
const SHARE_IN_A_TALL_FAMILY: f64 = 0.4;

#[derive(Clone, Copy)]
struct Allowance {
    /// In wavelengths, between the ends of two pieces, across their axes.
    across: f64,
    /// Of a corridor's energy. One close beside it with less is a scrap of it.
    scrap_share: f64,
}

const STRAIGHT: Allowance = Allowance { across: 0.25, scrap_share: 0.12 };
const WAVERING: Allowance = Allowance { across: 0.7, scrap_share: 0.2 };
/// In wavelengths: the longest gap between two pieces, and how far from its corridor a scrap lies.
const PIECES_ALONG: f64 = 2.0;
const SCRAP_WAVELENGTHS: f64 = 0.9;
/// Of the shorter one's length. Two that overlap more are not pieces.
const PIECES_OVERLAP: f64 = 0.35;
/// Two that would be so many times longer than the family's long ones are two corridors end to end.
const LONGEST_JOINED: f64 = 1.2;
/// Separate corridors pass for pieces this often. A family with no more pairs than that does not waver, and keeps the straight allowance.
const CORRIDORS_TO_A_CHANCE_PAIR: usize = 25;

/// Each comes with its weight, the strongest first.
pub(super) fn join_pieces(apart: Vec<(Corridor, f64)>, wavelength_m: f64) -> Vec<(Corridor, f64)> {
    let longest_m = LONGEST_JOINED * quantile(apart.iter().map(|it| it.0.length_m), 0.85);
    let apart = joined_within(apart, STRAIGHT, longest_m, wavelength_m);
    let pieces = joined_within(apart.clone(), WAVERING, longest_m, wavelength_m);
    if apart.len() - pieces.len() > 1 + apart.len() / CORRIDORS_TO_A_CHANCE_PAIR { pieces } else { apart }
}

fn joined_within(
    mut pieces: Vec<(Corridor, f64)>,
    allowance: Allowance,
    longest_m: f64,
    wavelength_m: f64,
) -> Vec<(Corridor, f64)> {
    let mut number = 0;
    while let Some(&(one, weight)) = pieces.get(number) {
        let partner = (0..pieces.len()).filter(|k| *k != number).find_map(|k| {
            Some((
                k,
                joined(&one, &pieces[k].0, pieces[k].1 / weight, allowance, wavelength_m)
                    .filter(|it| it.length_m <= longest_m.max(one.length_m))?,
            ))
        });
        let Some((other, both)) = partner else {
            number += 1;
            continue;
        };
        pieces[number.min(other)] = (both, weight + pieces[other].1);
        pieces.remove(number.max(other));
        number = number.min(other);
    }
    pieces
}

fn joined(
    long: &Corridor,
    short: &Corridor,
    energy_ratio: f64,
    allowance: Allowance,
    wavelength_m: f64,
) -> Option<Corridor> {
    let apart = difference(short.centre, long.centre);
    if short.length_m > long.length_m
        || dot(apart, apart).sqrt() > long.length_m + PIECES_ALONG * wavelength_m
        || degrees_between(long.direction_deg, short.direction_deg) > 10.0
    {
        return None;
    }
    let is_on_axis = |[_, down, aside]: [f64; 3]| down.hypot(aside) < allowance.across * wavelength_m;
    let middle = in_frame(long, short.centre);
    let overlap_m = 0.5 * (long.length_m + short.length_m) - middle[0].abs();
    if overlap_m > PIECES_OVERLAP * short.length_m {
        return (energy_ratio < allowance.scrap_share
            && middle[1].hypot(middle[2]) < SCRAP_WAVELENGTHS * wavelength_m)
            .then_some(*long);
    }
    let mut ends = short.ends();
    ends.order_by(|a, b| in_frame(long, *a)[0].abs().total_cmp(&in_frame(long, *b)[0].abs()));
    let both = upright_between([long.ends()[usize::from(middle[0] < 0.0)], ends[1]]);
    (-overlap_m < PIECES_ALONG * wavelength_m && is_on_axis(in_frame(long, ends[0]))).then(|| Corridor {
        width_m: long.width_m,
        thickness_m: long.thickness_m,
        significance: long.significance.hypot(short.significance),
        ..both
    })
}

/// Each comes with its weight, the strongest first, and as wide as the image can tell.
pub(super) fn join_edges(edges: &[(Corridor, f64)], wavelength_m: f64) -> Vec<Corridor> {
    let stacked = |strong: &Corridor, weak: &Corridor| stacking(strong, weak, wavelength_m);
    let has_partner = |one: &Corridor| {
        edges
            .iter()
            .filter_map(|other| stacked(&other.0, one))
            .any(|[apart, overlap]| apart > 0.8 && overlap > LEAST_OVERLAP)
    };
    let partnered: f64 = edges.iter().filter(|it| has_partner(&it.0)).map(|it| it.1).sum();
    let is_tall = partnered > SHARE_IN_A_TALL_FAMILY * edges.iter().map(|it| it.1).sum::<f64>();
    // Otherwise two that lie in one plane are more likely to be two corridors.
    let are_one = |[apart, overlap]: [f64; 2]| {
        if is_tall { overlap > 0.0 } else { apart < 1.0 && overlap > LEAST_OVERLAP }
    };
    let mut groups: Vec<Vec<(Corridor, f64)>> = Vec::new();
    for edge in edges {
        match groups.iter_mut().find(|group| stacked(&whole(group), &edge.0).is_some_and(are_one)) {
            Some(group) => group.push(*edge),
            None => groups.push(vec![*edge]),
        }
    }
    groups.iter().map(|group| whole(group)).collect()
}

/// If `other` is near `one` in its upright plane: how many wavelengths above or below, and the share of it that overlaps.
fn stacking(one: &Corridor, other: &Corridor, wavelength_m: f64) -> Option<[f64; 2]> {
    let reach = 0.5 * (one.length_m + other.length_m) + FURTHEST_APART * wavelength_m;
    if degrees_between(one.direction_deg, other.direction_deg) > 10.0
        || difference(one.centre, other.centre).iter().any(|it| it.abs() > reach)
    {
        return None;
    }
    let [[from, above, aside], [to, below, other_aside]] = other.ends().map(|end| in_frame(one, end));
    let overlap = from.max(to).min(0.5 * one.length_m) - from.min(to).max(-0.5 * one.length_m);
    let apart = 0.5 * (above + below).abs() / wavelength_m;
    (aside.abs().max(other_aside.abs()) < FURTHEST_ASIDE * wavelength_m && apart < FURTHEST_APART)
        .then_some([apart, overlap / other.length_m])
}

fn whole(group: &[(Corridor, f64)]) -> Corridor {
    if let [(only, _)] = group {
        return *only;
    }
    let (first, total) = (group[0].0, group.iter().map(|it| it.1).sum::<f64>());
    let ends = || group.iter().flat_map(|it| it.0.ends()).map(|end| in_frame(&first, end)[0]);
    let mean = |value: &dyn Fn(&Corridor) -> f64| {
        group.iter().map(|(it, weight)| value(it) * weight / total).sum::<f64>()
    };
    let depth = mean(&|it| in_frame(&first, it.centre)[1]);
    let height = 2.0 * mean(&|it| (in_frame(&first, it.centre)[1] - depth).powi(2)).sqrt();
    let facing = |it: &Corridor| dot(it.axes()[0], first.axes()[0]).signum();
    let middle = Corridor {
        centre: moved(first.centre, first.axes()[1], depth),
        width_m: first.width_m.max(height),
        ..first
    };
    let span = [ends().fold(f64::MAX, f64::min), ends().fold(f64::MIN, f64::max)];
    Corridor { plunge_deg: mean(&|it| facing(it) * it.plunge_deg), ..middle.between(span) }
}

/// Along a corridor, down it and to its side.
fn in_frame(corridor: &Corridor, point: [f64; 3]) -> [f64; 3] {
    corridor.axes().map(|axis| dot(difference(point, corridor.centre), axis))
}
