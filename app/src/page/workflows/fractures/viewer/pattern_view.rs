//! A target's interference pattern.

use std::sync::Arc;

use double_beam::names;
use leptos::prelude::*;

use super::polar_figure::{PolarFigure, SIZE, polar_layers};
use crate::figures::{ColourBar, MapLayer};
use crate::workflows::fractures::state::{BeamResult, DoubleBeam};

#[component]
pub fn PatternView(beams: DoubleBeam) -> impl IntoView {
    let wanted = RwSignal::new(usize::MAX);
    let frequencies =
        Memo::new(move |_| beams.result.get().map_or_else(Vec::new, |it| it.frequencies_hz.clone()));
    let frequency = move || wanted.get().min(frequencies.read().len().saturating_sub(1));
    let range = Memo::new(move |_| {
        beams.result.get().map(|it| [it.spacings_m[0], it.spacings_m[it.spacings_m.len() - 1]])
    });
    let layers = move |()| {
        beams.chosen().map_or_else(Vec::new, |(result, target)| layers(&result, target, frequency()))
    };
    let circled = Signal::derive(move || {
        let sets = |(result, k): (Arc<BeamResult>, usize)| {
            result.targets[k].sets.iter().map(|it| [it.spacing_m, it.normal_deg]).collect()
        };
        beams.chosen().map_or_else(Vec::new, sets)
    });
    let drag = move |[x, y]: [f64; 2]| {
        beams.move_playground([
            x.hypot(y).clamp(15.0, 70.0).round(),
            y.atan2(x).to_degrees().round().rem_euclid(180.0),
        ])
    };
    let choice = move |(number, hertz): (usize, f64)| {
        view! { <button aria-pressed=move || (frequency() == number).to_string() on:click=move |_| wanted.set(number)>{hertz}" Hz"</button> }
    };
    let figure = move || {
        let (range, layers, grip) = (range.get()?, Callback::new(layers), beams.playground.into());
        Some(
            view! { <PolarFigure label="Interference pattern" range layers circled grip on_point=Callback::new(drag) /> },
        )
    };
    view! {
        <section class="view">
            <header title="The size of the double-beam interference. Grey cannot be seen.">
                "DBI"
                <div class="segments" role="group" aria-label="Frequency">{move || frequencies.get().into_iter().enumerate().map(choice).collect_view()}</div>
                <ColourBar paint=SIZE unit=String::new() />
            </header>
            {figure}
        </section>
    }
}

/// Against the strongest of all the targets at this frequency, so that an empty one looks empty.
fn layers(result: &Arc<BeamResult>, target: usize, frequency: usize) -> Vec<MapLayer> {
    let frequencies = result.frequencies_hz.len();
    let part = |name: &str, target: usize| {
        result.part(name, target * frequencies + frequency, result.targets.len() * frequencies)
    };
    let sizes = |target: usize| {
        part(names::DBI, target).as_chunks().0.iter().map(|[re, im]| (re * re + im * im).sqrt())
    };
    let peak = (0..result.targets.len()).flat_map(sizes).fold(1e-30, f32::max);
    let (sizes, coverage) =
        (sizes(target).map(|size| size / peak).collect(), part(names::COVERAGE, target).to_vec());
    polar_layers(SIZE, sizes, coverage, &result.spacings_m, result.angle_step_deg)
}
