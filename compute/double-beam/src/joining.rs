//! Joining the fractures that neighbouring targets found into one map.

use fissura_core::volumes::{Point, difference, dot, moved};

use crate::pattern::angle_between;

const SAME_DIRECTION_DEG: f32 = 8.0;
/// Two pieces are one fracture if they lie within this share of the spacing, side by side.
const SAME_LINE: f64 = 0.25;

/// A fracture's line on the horizon.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FractureTrace {
    pub centre: Point,
    pub length_m: f64,
    pub normal_deg: f64,
    pub spacing_m: f64,
    pub strength: f64,
    /// How many targets saw it.
    pub targets: usize,
    /// Whether it may lie elsewhere between its neighbours, as far as any of them can tell.
    pub is_ambiguous: bool,
}

impl FractureTrace {
    pub fn ends(&self) -> [Point; 2] {
        [-0.5, 0.5].map(|share| moved(self.centre, self.axes()[0], share * self.length_m))
    }

    /// Along it, and along its normal.
    fn axes(&self) -> [Point; 2] {
        let (sin, cos) = self.normal_deg.to_radians().sin_cos();
        [[-sin, cos, 0.0], [cos, sin, 0.0]]
    }

    fn continues(&self, other: &Self) -> bool {
        let (apart, reach) = (difference(other.centre, self.centre), 0.5 * (self.length_m + other.length_m));
        let is_near = apart.iter().all(|metres| metres.abs() < reach + self.spacing_m);
        is_near && angle_between(self.normal_deg as f32, other.normal_deg as f32) < SAME_DIRECTION_DEG && {
            let [along, across] = self.axes().map(|axis| dot(apart, axis).abs());
            along < reach + 0.5 * self.spacing_m && across < SAME_LINE * self.spacing_m
        }
    }
}

pub(crate) fn join(pieces: &[FractureTrace]) -> Vec<FractureTrace> {
    let (mut is_taken, mut joined) = (vec![false; pieces.len()], Vec::new());
    for first in 0..pieces.len() {
        if std::mem::replace(&mut is_taken[first], true) {
            continue;
        }
        let (mut chain, mut next) = (vec![&pieces[first]], 0);
        while let Some(&link) = chain.get(next) {
            for (piece, is_taken) in pieces.iter().zip(&mut is_taken).skip(first) {
                if !*is_taken && link.continues(piece) {
                    *is_taken = true;
                    chain.push(piece);
                }
            }
            next += 1;
        }
        joined.push(merged(&chain));
    }
    joined
}

fn merged(chain: &[&FractureTrace]) -> FractureTrace {
    let mean = |term: &dyn Fn(&FractureTrace) -> f64| {
        chain.iter().map(|piece| term(piece)).sum::<f64>() / chain.len() as f64
    };
    let doubled = |piece: &FractureTrace| (2.0 * piece.normal_deg).to_radians();
    let mut trace = FractureTrace {
        centre: [0, 1, 2].map(|axis| mean(&|piece| piece.centre[axis])),
        length_m: 0.0,
        normal_deg: (0.5 * mean(&|it| doubled(it).sin()).atan2(mean(&|it| doubled(it).cos())).to_degrees())
            .rem_euclid(180.0),
        spacing_m: mean(&|piece| piece.spacing_m),
        strength: mean(&|piece| piece.strength),
        targets: chain.len(),
        is_ambiguous: chain.iter().all(|piece| piece.is_ambiguous),
    };
    let strike = trace.axes()[0];
    let distances =
        chain.iter().flat_map(|piece| piece.ends()).map(|end| dot(difference(end, trace.centre), strike));
    let [from, to] = distances.fold([f64::MAX, f64::MIN], |[from, to], it| [from.min(it), to.max(it)]);
    (trace.centre, trace.length_m) = (moved(trace.centre, strike, 0.5 * (from + to)), to - from);
    trace
}
