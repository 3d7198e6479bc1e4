//! Reads a survey and describes it.

use serde_json::json;

use super::execution::{Execution, Needs};
use super::{Image, Outcome, Scale, open_survey};
use crate::error::Result;
use crate::volumes::Axis;

pub(super) async fn run(execution: &mut Execution<'_>) -> Result<Outcome> {
    let mut survey = open_survey(execution.job, execution.host)?;
    execution.estimate(Needs { samples: survey.grid().sample_count(), volumes: 1, ..Needs::default() })?;
    let volume = execution.read(&mut survey)?;

    let (grid, statistics, traces) = (volume.grid(), volume.statistics(), volume.present_traces().count());
    let describe = |axis: &Axis| json!({ "name": axis.kind, "first": axis.first, "last": axis.last(), "step": axis.step, "count": axis.count });
    let first_axis = usize::from(!grid.is_cube());
    let summary = json!({
        "format": survey.encoding(),
        "traces": traces,
        "samples": grid.axes[2].count,
        "sample_interval": grid.interval_ms(),
        "first_sample": grid.axes[2].first,
        "min": statistics.min,
        "max": statistics.max,
        "rms": statistics.rms,
        "geometry": {
            "kind": grid.layout,
            "shape": survey.array_shape(),
            "axes": grid.axes[first_axis..].iter().map(describe).collect::<Vec<_>>(),
            "spacing_m": grid.spacing_m[first_axis..],
            "missing_traces": volume.present.len() - traces,
            "line_number_bytes": survey.line_number_bytes(),
            "map": grid.map,
        },
    });
    let image =
        Image { name: "amplitude", title: "Amplitude".into(), unit: "", scale: Scale::Amplitude, volume };
    Ok(Outcome { summary, survey: Some(survey), images: vec![image], ..Outcome::default() })
}
