//! Maps of single fractures: a target's, and those of a few models while the network trains.

use std::sync::Arc;

use double_beam::names;
use leptos::prelude::*;
use plot::{ColourMap, Paint};

use crate::figures::{ColourBar, MapFigure, MapLayer};
use crate::workflows::fractures::state::DoubleBeam;

const PAINT: Paint = Paint { map: ColourMap::Viridis, range: [0.0, 1.0], opacity: 1.0, fades_out: false };
const PICTURES: [(&str, &str); 4] = [
    ("Network", names::DFN),
    ("Uncertainty", names::UNCERTAINTY),
    ("Fourier", names::FOURIER),
    ("Truth", names::TRUTH),
];
const PIXELS: usize = 21;
const TRAINING_PIXEL_M: f64 = 4.5;
const TRAINING_SAMPLES: usize = 4;

#[component]
pub fn TargetPictures(beams: DoubleBeam) -> impl IntoView {
    let layout = Memo::new(move |_| {
        beams.chosen().map(|(result, k)| {
            (result.targets[k].pixel_m, PICTURES.map(|(_, name)| !result.array(name).is_empty()))
        })
    });
    move || {
        let (pixel_m, are_there) = layout.get()?;
        let picture = |(title, name): (&'static str, &'static str)| {
            let values = move |()| {
                beams
                    .chosen()
                    .map_or_else(Vec::new, |(result, k)| result.part(name, k, result.targets.len()).to_vec())
            };
            view! { <Picture title pixel_m values=Callback::new(values) /> }
        };
        Some(
            PICTURES
                .into_iter()
                .zip(are_there)
                .filter(|(_, is_there)| *is_there)
                .map(|(it, _)| picture(it))
                .collect_view(),
        )
    }
}

#[component]
pub fn TrainingPictures(beams: DoubleBeam) -> impl IntoView {
    let has_samples = Memo::new(move |_| !beams.samples.read().is_empty());
    let band = move |(kind, title): (usize, &'static str)| {
        let picture = |model: usize| {
            let values = move |()| {
                beams
                    .samples
                    .read()
                    .chunks(PIXELS * PIXELS)
                    .nth(3 * model + kind)
                    .unwrap_or_default()
                    .to_vec()
            };
            view! { <Picture title pixel_m=TRAINING_PIXEL_M values=Callback::new(values) /> }
        };
        view! { <div class="band">{(0..TRAINING_SAMPLES).map(picture).collect_view()}</div> }
    };
    move || {
        match has_samples.get() {
        true => view! { <div class="views samples">{["Truth", "Fourier", "Network"].into_iter().enumerate().map(band).collect_view()}</div> }.into_any(),
        false => view! { <p class="empty">"A trained network is built in. Train your own to watch it learn on models that it has not seen."</p> }.into_any(),
    }
    }
}

#[component]
fn Picture(title: &'static str, pixel_m: f64, values: Callback<(), Vec<f32>>) -> impl IntoView {
    let reach = 0.5 * PIXELS as f64 * pixel_m;
    let layers = move |()| -> Vec<MapLayer> {
        let values = values.run(());
        let index = move |metres: f64| (((metres + reach) / pixel_m) as usize).min(PIXELS - 1);
        let value = move |[x, y]: [f64; 2]| values.get(index(x) * PIXELS + index(y)).copied().unwrap_or(0.0);
        vec![(PAINT, Arc::new(value))]
    };
    view! {
        <section class="view">
            <header title="From 0, which is violet, to 1, which is yellow and a fracture.">{title}</header>
            <div class="for-saving"><ColourBar paint=PAINT unit=String::new() /></div>
            <MapFigure label=title titles=["x from target (m)", "y (m)"] centre=[0.0; 2] reach layers=Callback::new(layers) />
        </section>
    }
}
