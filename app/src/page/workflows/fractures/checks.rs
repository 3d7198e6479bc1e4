//! Whether a stored result of double-beam analysis can be drawn.

use compute::{Command, Result};
use double_beam::{FracturesSummary, names};

use crate::state::{Report, damaged, is_positive, require};

pub fn check(report: &Report) -> Result<()> {
    if report.job.command() != Command::Fractures {
        return Ok(());
    }
    let unreadable = |error| damaged(format!("the fractures result cannot be read: {error}"));
    let FracturesSummary { targets, frequencies_hz, spacings_m, angle_step_deg, .. } =
        report.summary.read().map_err(unreadable)?;
    let pixels: Vec<f64> = targets.iter().map(|it| it.pixel_m).collect();
    for (what, numbers) in [
        ("frequencies", &frequencies_hz[..]),
        ("spacings", &spacings_m),
        ("angles", &[angle_step_deg.into()]),
        ("targets", &pixels),
    ] {
        let is_sound = !numbers.is_empty() && numbers.iter().copied().all(is_positive);
        require(is_sound, || format!("the fractures result's {what} are missing or not above 0"))?;
    }
    let length = |name: &str| {
        report.arrays.iter().find(|it| it.name == name).map_or(0, |it| it.values.length() as u64)
    };
    let for_an_angle: u64 =
        [targets.len(), frequencies_hz.len(), spacings_m.len()].map(|it| it as u64).iter().product();
    let (pattern, coverage) = (length(names::DBI), length(names::COVERAGE));
    let fits = coverage > 0 && coverage.is_multiple_of(for_an_angle) && pattern == 2 * coverage;
    require(fits, || "the fractures result's interference pattern does not fit its scan".into())
}
