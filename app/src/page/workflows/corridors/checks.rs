//! Whether a stored result of the Corridors workflow can be drawn.

use compute::{Command, Result};
use corridors::{CorridorsSummary, DecomposeSummary, names};

use crate::state::{Report, count_of, damaged, is_positive, require};

pub fn check(report: &Report) -> Result<()> {
    let name = report.job.command().name();
    let unreadable = |error| damaged(format!("the {name} result cannot be read: {error}"));
    let grid = report.summary.read::<DecomposeSummary>().map_err(unreadable)?.grid;
    let is_placed = grid.spacing.into_iter().all(is_positive) && grid.end().iter().all(|it| it.is_finite());
    let voxels = count_of(&grid.shape).filter(|_| is_placed);
    require(voxels.is_some(), || format!("the {name} result has an impossible grid"))?;
    let fits =
        |name: &str| report.arrays.iter().any(|it| it.name == name && Some(it.values.length()) == voxels);
    if report.job.command() != Command::Corridors {
        return require(fits(names::IMAGE), || format!("the {name} result's image does not fit its grid"));
    }

    let CorridorsSummary { levels, sectors, .. } = report.summary.read().map_err(unreadable)?;
    require(levels > 0 && !sectors.is_empty(), || {
        "the corridors' merge tree has no levels or no sectors".into()
    })?;
    for [branches, voxels] in (0..sectors.len()).map(names::tree_previews) {
        let is_sound = fits(&voxels) && plot::is_tree(report.values(&branches).as_chunks().0);
        require(is_sound, || "the corridors' merge tree does not fit its grid".into())?;
    }
    Ok(())
}
