//! A survey from above: its sources, its receivers, and the fold of its midpoint bins.

use serde::{Deserialize, Serialize};

use super::sorting::{Acquisition, Sort};

/// Along each side of the picture of the fold.
const MAP_CELLS: usize = 240;
/// Of sources, and of receivers. More could not be told apart.
const MOST_STATIONS: usize = 6000;
/// A line's bins are drawn this many cells to either side, so that they show beside its stations.
const LINE_REACH: f64 = 7.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BaseMap {
    pub centre: [f64; 2],
    /// From the centre to a side.
    pub reach: f64,
    pub sources: Vec<[f64; 2]>,
    pub receivers: Vec<[f64; 2]>,
    /// (x, y), both rising. A cell has the highest of its bins.
    fold: Vec<u32>,
    pub highest_fold: u32,
}

impl BaseMap {
    /// `None` where the traces have no positions.
    pub fn of(acquisition: &Acquisition) -> Option<Self> {
        let bins = acquisition.bins.as_ref()?;
        let [sources, receivers] = [Sort::Shot, Sort::Receiver].map(|sort| {
            let gathers = acquisition.sorted_by(sort);
            let point = |gather: &Vec<usize>| acquisition.trace(gather[0]).common_point(sort);
            gathers.iter().map(point).map(|[x, y, _]| [x, y]).collect::<Vec<_>>()
        });
        let (centre, reach) = crate::square_around(sources.iter().chain(&receivers).copied());
        let thinned =
            |all: Vec<[f64; 2]>| all.iter().copied().step_by(all.len().div_ceil(MOST_STATIONS)).collect();
        let mut map = Self {
            centre,
            reach: (1.04 * reach).max(1.0),
            sources: thinned(sources),
            receivers: thinned(receivers),
            fold: vec![0; MAP_CELLS * MAP_CELLS],
            highest_fold: 0,
        };
        let cell_m = 2.0 * map.reach / MAP_CELLS as f64;
        let across_m = if bins.is_line { 2.0 * LINE_REACH * cell_m } else { bins.size_m[1] };
        for gather in acquisition.sorted_by(Sort::Midpoint) {
            let fold = gather.iter().filter(|it| !acquisition.traces[**it].is_dead).count() as u32;
            let [x, y, _] = acquisition.trace(gather[0]).common_point(Sort::Midpoint);
            let middle = if bins.is_line {
                [x, y]
            } else {
                bins.centre_of(bins.bin_of(&acquisition.traces[gather[0]]))
            };
            map.fill(middle, bins.direction, [bins.size_m[0], across_m], fold);
        }
        Some(map)
    }

    pub fn fold_at(&self, place: [f64; 2]) -> u32 {
        self.cell_at(place).map_or(0, |cell| self.fold[cell])
    }

    fn cell_at(&self, place: [f64; 2]) -> Option<usize> {
        let [x, y] =
            [0, 1].map(|k| (0.5 + 0.5 * (place[k] - self.centre[k]) / self.reach) * MAP_CELLS as f64);
        [x, y]
            .iter()
            .all(|it| (0.0..MAP_CELLS as f64).contains(it))
            .then(|| x as usize * MAP_CELLS + y as usize)
    }

    /// A rectangle whose first side runs in `direction`.
    fn fill(&mut self, middle: [f64; 2], [east, north]: [f64; 2], size_m: [f64; 2], fold: u32) {
        let steps =
            size_m.map(|size| ((size / self.reach * MAP_CELLS as f64) as usize).min(4 * MAP_CELLS) + 1);
        for point in 0..steps[0] * steps[1] {
            let index = [point % steps[0], point / steps[0]];
            let [along, across] =
                [0, 1].map(|k| ((index[k] as f64 + 0.5) / steps[k] as f64 - 0.5) * size_m[k]);
            let place =
                [middle[0] + along * east - across * north, middle[1] + along * north + across * east];
            if let Some(cell) = self.cell_at(place) {
                self.fold[cell] = self.fold[cell].max(fold);
            }
        }
        self.highest_fold = self.highest_fold.max(fold);
    }
}

#[cfg(test)]
mod tests {
    use super::super::sorting::tests::rolling_line;
    use super::*;

    #[test]
    fn full_fold_is_half_the_channels_when_a_shot_moves_one_station_and_it_tapers_to_one() {
        let line = rolling_line(30, 12);
        let map = BaseMap::of(&line).unwrap();
        let fold_under = |trace: usize| {
            let [x, y, _] = line.trace(trace).common_point(Sort::Midpoint);
            map.fold_at([x, y])
        };
        assert_eq!((map.highest_fold, map.sources.len(), map.receivers.len()), (6, 30, 41));
        assert_eq!([0, 4, 180, 359].map(fold_under), [1, 3, 6, 1]);
        assert_eq!(map.fold_at([map.centre[0], map.centre[1] + 0.9 * map.reach]), 0);
    }
}
