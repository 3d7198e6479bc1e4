//! Sources and receivers between the nodes, as windowed sincs.

use std::collections::BTreeMap;

use fissura_core::signal::sinc;

use super::scheme::{LANES, Scheme};
use crate::section::Place;

pub(super) const REACH: i64 = 5;
/// Of the Kaiser window. It keeps the error under 1% down to three cells a wavelength.
const WINDOW_SHAPE: f64 = 4.6;
/// In cells. There is no pressure on a free surface. Just under it, it follows the vertical motion that a geophone feels.
const SHALLOWEST: f64 = 0.1;

#[derive(Clone, Copy)]
pub(crate) struct Station {
    pub lane: usize,
    pub place: Place,
}

/// A sparse matrix. Each row adds a weighted sum of its inputs to an output that no other row has.
pub(super) struct Couplings {
    pub stations: usize,
    /// The output, and the row's first term and its end.
    pub rows: Vec<[u32; 3]>,
    pub terms: Vec<(u32, f32)>,
}

impl Couplings {
    /// From the field to each station.
    pub fn extraction(scheme: &Scheme, stations: &[Station]) -> Self {
        // Under a free surface a station and its twin read the same.
        let share = if scheme.is_mirrored { 0.5 } else { 1.0 };
        let terms = |station| {
            footprint(scheme, station).into_iter().map(|(index, weight)| (index, share * weight)).collect()
        };
        Self::new(stations, stations.iter().map(terms).enumerate())
    }

    /// From the stations to each cell that they touch.
    pub fn injection(scheme: &Scheme, stations: &[Station]) -> Self {
        let mut cells = BTreeMap::<usize, Vec<_>>::new();
        for (number, station) in stations.iter().enumerate() {
            for (index, weight) in footprint(scheme, station) {
                cells.entry(index).or_default().push((number, weight * scheme.scale[index]));
            }
        }
        Self::new(stations, cells.into_iter())
    }

    pub fn add(&self, inputs: &[f32], outputs: &mut [f32]) {
        for &[output, first, end] in &self.rows {
            let terms = &self.terms[first as usize..end as usize];
            // Four sums, so that each addition need not wait for the last.
            let (mut sums, (fours, rest)) = ([0.0; 4], terms.as_chunks::<4>());
            let term = |&(input, weight): &(u32, f32)| weight * inputs[input as usize];
            for four in fours {
                sums.iter_mut().zip(four).for_each(|(sum, it)| *sum += term(it));
            }
            outputs[output as usize] += sums.into_iter().chain(rest.iter().map(term)).sum::<f32>();
        }
    }

    fn new(stations: &[Station], rows: impl Iterator<Item = (usize, Vec<(usize, f32)>)>) -> Self {
        let mut matrix = Self { stations: stations.len(), rows: Vec::new(), terms: Vec::new() };
        for (output, terms) in rows {
            let first = matrix.terms.len();
            matrix.terms.extend(terms.into_iter().map(|(input, weight)| (input as u32, weight)));
            matrix.rows.push([output, first, matrix.terms.len()].map(|it| it as u32));
        }
        matrix
    }
}

fn footprint(scheme: &Scheme, station: &Station) -> Vec<(usize, f32)> {
    let (mut at, middle) = (scheme.plane.position(station.place), scheme.plane.shape[1] / 2);
    if scheme.is_mirrored {
        at[1] = at[1].max(middle as f64 + SHALLOWEST);
    }
    let [across, mut down] = [0, 1].map(|axis| {
        let centre = at[axis] + scheme.corner[axis] as f64;
        let near = (1 - REACH..=REACH).map(|k| centre.floor() as i64 + k);
        let inside = near.filter(|node| (0..scheme.shape[axis] as i64).contains(node));
        let weights = inside.map(|node| (node as usize, weight(node as f64 - centre)));
        weights.filter(|(_, weight)| weight.abs() > 1e-6).collect::<Vec<_>>()
    });
    if scheme.is_mirrored {
        let twin =
            |&(z, weight): &(usize, f64)| Some(((2 * (middle + scheme.corner[1])).checked_sub(z)?, -weight));
        down.extend(down.iter().filter_map(twin).collect::<Vec<_>>());
    }
    let index = |x: usize, z: usize| x * scheme.stride() + LANES * z + station.lane;
    across.iter().flat_map(|(x, a)| down.iter().map(move |(z, b)| (index(*x, *z), (a * b) as f32))).collect()
}

fn weight(distance: f64) -> f64 {
    let bessel = |x: f64| (1..20).rev().fold(1.0, |sum, k| 1.0 + sum * (0.5 * x / f64::from(k)).powi(2));
    let inside = (1.0 - (distance / REACH as f64).powi(2)).max(0.0).sqrt();
    sinc(distance) * bessel(WINDOW_SHAPE * inside) / bessel(WINDOW_SHAPE)
}
