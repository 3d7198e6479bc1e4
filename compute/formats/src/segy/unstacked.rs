//! Telling gathers from a stack by their trace headers.

use super::header::file;
use super::keys::TraceKeys;
use super::layout::FileLayout;
use super::search::distinct_count;

/// More repeated places than this make a fold, not an accident.
const MOST_REPEATS: f64 = 0.2;
/// The sorting codes of traces as they were recorded, and of common-source gathers.
const BY_SHOT: [i32; 2] = [1, 5];

/// Places repeat while offsets differ, or a field record holds traces of several offsets at no CDP. Where the
/// headers have no offsets, sources repeat while their distances to the receivers differ.
pub(super) fn are_unstacked(keys: &[TraceKeys]) -> bool {
    let differ = |key: &dyn Fn(&TraceKeys) -> i32| keys.iter().any(|trace| key(trace) != key(&keys[0]));
    let places =
        || keys.iter().map(|trace| [trace.line_numbers[0][0], trace.line_numbers[0][1], trace.cdp()]);
    if differ(&|trace| trace.offset) {
        let is_one_shot = !differ(&TraceKeys::field_record)
            && distinct_count(keys.iter().map(|it| it.offset)) > keys.len() / 3;
        return is_one_shot || is_a_fold(distinct_count(places()), keys.len());
    }
    let has = |which: usize| keys.iter().any(|trace| trace.coordinates[which] != [0.0; 2]);
    let stations =
        |which: usize| distinct_count(keys.iter().map(|trace| trace.coordinates[which].map(f64::to_bits)));
    has(2)
        && (has(1) || differ(&TraceKeys::channel) && keys[0].field_record() > 0)
        && differ(&|trace| trace.distance() as i32)
        && 2 * stations(1) <= keys.len()
        && is_a_fold(distinct_count(places()), keys.len())
}

/// Field records that were never given a geometry: each has a number, and its channels count from 1.
pub(super) fn are_bare_records(layout: &FileLayout, keys: &[TraceKeys]) -> bool {
    let counts_channels = |record: &[TraceKeys]| {
        record.len() > 2 && record[0].field_record() > 0 && (1..).zip(record).all(|(k, it)| it.channel() == k)
    };
    let has_cdps = || keys.iter().any(|trace| trace.cdp() != keys[0].cdp());
    let is_one_record =
        || keys[0].field_record() > 1 && keys.iter().all(|it| it.field_record() == keys[0].field_record());
    let is_by_shot = || {
        layout.binary_header().is_none_or(|header| BY_SHOT.contains(&header.signed(file::SORTING)))
            && (!has_cdps() || is_one_record())
    };
    keys.iter().all(|trace| trace.coordinates == [[0.0; 2]; 3])
        && keys.chunk_by(|a, b| (a.file, a.field_record()) == (b.file, b.field_record())).all(counts_channels)
        && is_by_shot()
}

pub(super) fn is_a_fold(distinct: usize, total: usize) -> bool {
    (total - distinct) as f64 > MOST_REPEATS * total as f64
}
