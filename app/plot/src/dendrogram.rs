//! A merge tree laid out for drawing, less its branches under a noise volume.

use fissura_core::Order;

/// As the job gives them, children first: the parent, the highest level, the level at which it joins its
/// parent, and its volume there.
pub type Branch = [f32; 4];

/// A run of branches with no merge along it, drawn as one upright line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stem {
    /// From 0 to 1.
    pub across: f64,
    pub top: f64,
    pub bottom: f64,
    /// A later stem. The root, which is last, has none.
    pub parent: Option<usize>,
    pub is_leaf: bool,
    pub volume: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dendrogram {
    pub stems: Vec<Stem>,
    /// For each branch, its stem or the one that it was pruned from, and whether it was kept.
    pub stem_of: Vec<(usize, bool)>,
}

impl Dendrogram {
    pub fn new(branches: &[Branch], least_volume: f32) -> Self {
        let parent = |k: usize| Some(branches[k][0] as usize).filter(|parent| *parent != k);
        let is_kept = |k: usize| branches[k][3] >= least_volume || parent(k).is_none();
        let (mut children, mut peaks) =
            (vec![0; branches.len()], branches.iter().map(|it| it[1]).collect::<Vec<_>>());
        for (k, up) in (0..branches.len()).filter_map(|k| Some((k, parent(k)?))) {
            children[up] += usize::from(is_kept(k));
            peaks[up] = peaks[up].max(peaks[k]);
        }
        let (mut stems, mut stem_of, mut lasts) = (Vec::new(), vec![(0, false); branches.len()], Vec::new());
        for first in (0..branches.len()).filter(|&k| is_kept(k) && children[k] != 1) {
            let run = std::iter::successors(Some(first), |&k| parent(k).filter(|&up| children[up] == 1));
            let last = run.inspect(|&k| stem_of[k] = (stems.len(), true)).last().unwrap_or(first);
            let (is_leaf, [.., bottom, volume]) = (children[first] == 0, branches[last].map(f64::from));
            let top = if is_leaf { peaks[first] } else { branches[first][1] }.into();
            stems.push(Stem { across: 0.0, top, bottom, parent: None, is_leaf, volume });
            lasts.push(last);
        }
        for k in (0..branches.len()).rev().filter(|&k| !is_kept(k)) {
            stem_of[k].0 = stem_of[branches[k][0] as usize].0;
        }
        stems
            .iter_mut()
            .zip(lasts)
            .for_each(|(stem, last)| stem.parent = parent(last).map(|up| stem_of[up].0));
        spread(&mut stems);
        Self { stems, stem_of }
    }

    /// For each stem, whether it is this one or grows from it.
    pub fn within(&self, stem: usize) -> Vec<bool> {
        let mut within = vec![false; self.stems.len()];
        for k in (0..within.len()).rev() {
            within[k] = k == stem || self.stems[k].parent.is_some_and(|up| within[up]);
        }
        within
    }

    /// `levels_across` is how many levels are as far as the whole width.
    pub fn nearest(&self, [across, level]: [f64; 2], levels_across: f64) -> Option<usize> {
        let distance = |k: &usize| {
            let Stem { top, bottom, .. } = self.stems[*k];
            (self.stems[*k].across - across).hypot((level - level.min(top).max(bottom)) / levels_across)
        };
        (0..self.stems.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

/// Whether each branch comes before its parent, or is its own.
pub fn is_tree(branches: &[Branch]) -> bool {
    branches.iter().enumerate().all(|(k, branch)| (k..branches.len()).contains(&(branch[0] as usize)))
}

/// Gives each leaf a column. Small stems join a large one from either side in turn, and it goes straight on.
fn spread(stems: &mut [Stem]) {
    let (mut widths, mut children) = (vec![0.0; stems.len()], vec![Vec::new(); stems.len()]);
    for (k, stem) in stems.iter().enumerate() {
        widths[k] += f64::from(u8::from(stem.is_leaf));
        if let Some(up) = stem.parent {
            widths[up] += widths[k];
            children[up].push(k);
        }
    }
    let mut starts = vec![0.0; stems.len()];
    for k in (0..stems.len()).rev() {
        children[k].order_by(|a: &usize, b| widths[*a].total_cmp(&widths[*b]));
        let [mut left, mut right] = [starts[k], starts[k] + widths[k]];
        for &child in &children[k] {
            if left < widths[stems.len() - 1] - right {
                (starts[child], left) = (left, left + widths[child]);
            } else {
                (starts[child], right) = (right - widths[child], right - widths[child]);
            }
        }
    }
    for k in 0..stems.len() {
        let middle = (starts[k] + 0.5) / widths[stems.len() - 1];
        stems[k].across = children[k].last().map_or(middle, |&largest| stems[largest].across);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two peaks merge at level 6, and meet a third at 2.
    const BRANCHES: [Branch; 5] = [
        [3.0, 9.0, 6.0, 2.0],
        [3.0, 7.0, 6.0, 1.0],
        [4.0, 6.0, 2.0, 3.0],
        [4.0, 6.0, 2.0, 6.0],
        [4.0, 2.0, 0.0, 12.0],
    ];

    #[test]
    fn pruning_joins_runs_and_leaves_keep_their_own_columns() {
        assert!(is_tree(&BRANCHES) && !is_tree(&BRANCHES[..4]));
        let whole = Dendrogram::new(&BRANCHES, 0.0);
        let mut columns: Vec<f64> =
            whole.stems.iter().filter(|it| it.is_leaf).map(|it| 6.0 * it.across).collect();
        columns.order_by(f64::total_cmp);
        assert_eq!((whole.stems.len(), columns), (5, vec![1.0, 3.0, 5.0]));
        assert_eq!(whole.within(3), [true, true, false, true, false]);
        assert_eq!(whole.nearest([whole.stems[2].across, 4.0], 9.0), Some(2));

        let pruned = Dendrogram::new(&BRANCHES, 2.0);
        assert_eq!(
            pruned.stems.iter().map(|it| [it.top, it.bottom]).collect::<Vec<_>>(),
            [[9.0, 2.0], [6.0, 2.0], [2.0, 0.0]]
        );
        assert_eq!(pruned.stem_of, [(0, true), (0, false), (1, true), (0, true), (2, true)]);
    }
}
