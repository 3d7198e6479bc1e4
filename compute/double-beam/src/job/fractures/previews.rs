//! The arrays that the page draws.

use fissura_core::volumes::{Block, Point, Region};
use jobs::Execution;

use super::setup::Setup;
use crate::names;

const MOST_STATIONS_DRAWN: usize = 4000;

/// It is known from the headers, long before any result.
pub(super) fn show_survey(execution: &Execution, setup: &Setup) {
    let [sources, receivers] = [0, 1].map(|end| on_map(setup, stations(setup, end)));
    show(
        execution,
        vec![
            (names::SOURCES, sources),
            (names::RECEIVERS, receivers),
            (names::TARGETS, on_map(setup, setup.targets.clone())),
        ],
    );
}

/// From the first target, so that an `f32` holds them.
pub(super) fn on_map(setup: &Setup, points: impl IntoIterator<Item = Point>) -> Vec<f32> {
    points.into_iter().flat_map(|it| [0, 1].map(|k| (it[k] - setup.targets[0][k]) as f32)).collect()
}

pub(super) fn show(execution: &Execution, pictures: Vec<(&str, Vec<f32>)>) {
    for (name, values) in pictures {
        let block = Block::new([1, 1, values.len()], values);
        Execution::preview(execution.host, name, Region::whole(block.shape), block);
    }
}

fn stations(setup: &Setup, end: usize) -> Vec<Point> {
    let file = &setup.files[0];
    let mut places: Vec<Point> =
        file.pieces.iter().flat_map(|piece| &file.places[piece.clone()]).map(|it| it[end]).collect();
    places.dedup();
    let mut known = std::collections::HashSet::new();
    places.retain(|place| known.insert([place[0].to_bits(), place[1].to_bits()]));
    places.iter().step_by(places.len().div_ceil(MOST_STATIONS_DRAWN).max(1)).copied().collect()
}
