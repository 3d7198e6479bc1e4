//! Some traces over the targets, before and after they were conditioned.

use std::sync::Arc;

use double_beam::names;
use leptos::prelude::*;
use plot::Paint;

use crate::figures::{AxisScale, CellLayer, GridFigure};
use crate::workflows::fractures::state::BeamResult;

const TITLES: [&str; 3] = ["As recorded", "Corrected", "Reflections removed"];
const UNCLIPPED: f64 = 0.95;

#[component]
pub fn ConditioningView(result: Arc<BeamResult>) -> impl IntoView {
    let time = result.time.filter(|time| time.count > 0)?;
    let traces = result.array(names::CONDITIONING).len() / TITLES.len() / time.count;
    let picture = |(step, label): (usize, &'static str)| {
        let values: Arc<[f32]> = result.part(names::CONDITIONING, step, TITLES.len()).into();
        let paint = Paint::amplitudes(result.part(names::CONDITIONING, step.max(1), TITLES.len()), UNCLIPPED);
        let layer: CellLayer = (paint, Arc::new(move |[trace, sample]| values[trace * time.count + sample]));
        let scales = [
            AxisScale::of_cells("Trace", traces, 1.0, 1.0),
            AxisScale::of_cells("Time (ms)", time.count, time.first, time.step),
        ];
        view! {
            <section class="view">
                <header>{label}</header>
                <GridFigure label cells=[traces, time.count] scales aspect=None layers=Callback::new(move |()| vec![layer.clone()]) />
            </section>
        }
    };
    (traces > 0).then(|| {
        view! {
            <p class="notes">{result.conditioning.clone()}" The third picture has its own gain."</p>
            <div class="views beams waiting"><div class="band">{TITLES.into_iter().enumerate().map(picture).collect_view()}</div></div>
        }
    })
}
