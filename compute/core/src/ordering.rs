//! Sorting that all types and comparisons share.
//!
//! The standard sorts are compiled again for each closure, at some 2.5 kB of the download each. These are for all but
//! the hottest.

use std::cmp::Ordering;

/// Both are stable.
pub trait Order<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        for (place, other) in swaps(self.len(), &|a, b| compare(&self[a], &self[b])).into_iter().enumerate() {
            self.swap(place, other);
        }
    }
}

/// One compiled copy of the quick standard sort, for samples.
#[inline(never)]
pub fn sort_samples(values: &mut [f32]) {
    values.sort_unstable_by(f32::total_cmp);
}

/// The value that sorting would put at `place`.
#[inline(never)]
pub fn nth_sample(values: &mut [f32], place: usize) -> f32 {
    *values.select_nth_unstable_by(place, f32::total_cmp).1
}

/// For each place in turn, the one to swap it with.
#[inline(never)]
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    let (mut held_at, mut place_of) = (order.clone(), order.clone());
    order.sort_by(|a, b| compare(*a, *b));
    for (place, wanted) in order.iter_mut().enumerate() {
        let (other, displaced) = (place_of[*wanted], held_at[place]);
        (held_at[other], place_of[displaced], *wanted) = (displaced, other, other);
    }
    order
}

#[test]
fn the_order_is_that_of_the_standard_stable_sort() {
    for count in [0, 1, 2, 7, 500] {
        let mut ours: Vec<(u32, u32)> = (0..count).map(|k| (k * 7919 % 31, k)).collect();
        let mut standard = ours.clone();
        ours.order_by_key(|it| it.0);
        standard.sort_by_key(|it| it.0);
        assert_eq!(ours, standard);
    }
}
