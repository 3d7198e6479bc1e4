//! The crests as points, each with the orientation of those about it, in bins that find the ones near a place.

use std::ops::Range;

use fissura_core::volumes::{Block, Point};

use crate::spread::Spread;

const BIN: usize = 4;
/// Of the neighbourhood that gives a crest its orientation.
const REACH: f32 = 3.0;
/// As a variance. Crests that are thicker are where faults meet, or are noise.
const THICKEST: f64 = 0.5;

/// In traces and steps.
pub(super) struct Crest {
    pub at: [f32; 3],
    pub strength: f32,
    /// Zero where its neighbours lie in no one plane.
    pub normal: [f32; 3],
}

pub(super) struct Crests {
    pub all: Vec<Crest>,
    pub extent: [usize; 3],
    bins: [usize; 3],
    starts: Vec<u32>,
}

impl Crest {
    #[inline(always)]
    pub fn place(&self) -> Point {
        [self.at[0].into(), self.at[1].into(), self.at[2].into()]
    }

    #[inline(always)]
    pub fn is_oriented(&self) -> bool {
        self.normal != [0.0; 3]
    }

    /// The cosine of the angle to another normal, whichever way the two point.
    #[inline(always)]
    pub fn agreement(&self, [x, y, z]: Point) -> f64 {
        (x * f64::from(self.normal[0]) + y * f64::from(self.normal[1]) + z * f64::from(self.normal[2])).abs()
    }
}

impl Crests {
    pub fn of(thinned: &Block, step: f32, least: f32) -> Self {
        let [nx, ny, nz] = thinned.shape;
        let extent = [nx, ny, ((nz - 1) as f32 / step) as usize + 1];
        let samples: Vec<usize> =
            (0..extent[2]).map(|k| ((k as f32 * step).round() as usize).min(nz - 1)).collect();
        let bins = extent.map(|count| count.div_ceil(BIN));
        let (mut all, mut starts) = (Vec::new(), vec![0]);
        let mut column: Vec<Vec<Crest>> = (0..bins[2]).map(|_| Vec::new()).collect();
        for number in 0..bins[0] * bins[1] {
            let [first_x, first_y] = [number / bins[1] * BIN, number % bins[1] * BIN];
            for x in first_x..nx.min(first_x + BIN) {
                for y in first_y..ny.min(first_y + BIN) {
                    let trace = thinned.trace(x, y);
                    for (z, &sample) in samples.iter().enumerate().filter(|(_, it)| trace[**it] >= least) {
                        let (at, strength) = ([x as f32, y as f32, z as f32], trace[sample]);
                        column[z / BIN].push(Crest { at, strength, normal: [0.0; 3] });
                    }
                }
            }
            for bin in &mut column {
                all.append(bin);
                starts.push(all.len() as u32);
            }
        }
        let mut crests = Self { all, extent, bins, starts };
        crests.orient();
        crests
    }

    /// The numbers of all the crests within so far along each axis, and of some beyond.
    #[inline(always)]
    pub fn near(&self, centre: Point, reach: Point, mut visit: impl FnMut(usize, &Crest)) {
        let bins = |axis: usize| {
            let bin = |place: f64| ((place / BIN as f64) as usize).min(self.bins[axis]);
            bin(centre[axis] - reach[axis])..bin(centre[axis] + reach[axis] + BIN as f64)
        };
        let depths = bins(2);
        for x in bins(0) {
            for y in bins(1) {
                let first = (x * self.bins[1] + y) * self.bins[2];
                let numbers =
                    self.starts[first + depths.start] as usize..self.starts[first + depths.end] as usize;
                for (number, crest) in numbers.clone().zip(&self.all[numbers]) {
                    visit(number, crest);
                }
            }
        }
    }

    /// The numbers of the crests in each bin that has any.
    pub fn by_bin(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize).filter(|it| !it.is_empty())
    }

    /// The share of a square of this side that fits in the cube's narrower width.
    pub fn room_for(&self, side: usize) -> f64 {
        self.extent[0].min(self.extent[1]).min(side) as f64 / side as f64
    }

    /// Neighbours within a trace share one orientation, which is several times quicker and no less sure.
    fn orient(&mut self) {
        let room = self.room_for(2 * REACH as usize);
        for bin in self.by_bin().collect::<Vec<_>>() {
            let mut octants = [None; 8];
            for number in bin {
                let at = self.all[number].at;
                let octant = at.iter().fold(0, |octant, place| 2 * octant + (*place as usize / 2) % 2);
                let centre = at.map(|place| (place / 2.0).floor() * 2.0 + 0.5);
                self.all[number].normal =
                    *octants[octant].get_or_insert_with(|| self.normal_at(centre, room));
            }
        }
    }

    fn normal_at(&self, centre: [f32; 3], room: f64) -> [f32; 3] {
        let place = centre.map(f64::from);
        let mut spread = Spread::about(place);
        self.near(place, [f64::from(REACH); 3], |_, other| {
            let [x, y, z] = [other.at[0] - centre[0], other.at[1] - centre[1], other.at[2] - centre[2]];
            if x * x + y * y + z * z <= (REACH + 0.7) * (REACH + 0.7) {
                spread.add(other.place(), 1.0);
            }
        });
        let flat = spread.flat().filter(|it| {
            spread.weight >= 10.0 * room
                && it.thickness < THICKEST
                && it.breadth > 0.6 * room * room + 1.5 * it.thickness
        });
        flat.map_or([0.0; 3], |it| it.normal.map(|part| part as f32))
    }
}
