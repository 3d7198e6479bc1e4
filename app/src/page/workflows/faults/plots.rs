//! The listed faults' strikes, poles and throws.

use leptos::prelude::*;

use super::hues::hue_of;
use crate::figures::{RoseFigure, Scatter, Stereonet, Trail};
use crate::state::{Dataset, MeasuredFault};

/// Of the largest, where none is chosen.
const MOST_PROFILES: usize = 8;
/// Beyond this many, faults share one colour and one path.
const MOST_COLOURED: usize = 200;

/// A line has no strikes, so it has only the throws.
#[component]
pub fn Plots(dataset: Dataset) -> impl IntoView {
    let (interpretation, is_cube) = (dataset.interpretation, dataset.grid().is_cube());
    let listed = Memo::new(move |_| interpretation.listed());
    let class_of = move |fault: &MeasuredFault, kind: &str| {
        let chosen = if interpretation.chosen.read().contains(&fault.number) { " chosen" } else { "" };
        format!("{} {kind}{chosen}", hue_of(fault.number).0)
    };
    let dots = move |point: &dyn Fn(&MeasuredFault) -> Option<[f64; 2]>| -> Vec<Trail> {
        let mut trails = vec![("fault dot".to_owned(), Vec::new())];
        for (k, (fault, point)) in listed.read().iter().filter_map(|it| Some((it, point(it)?))).enumerate() {
            match class_of(fault, "dot") {
                class if k < MOST_COLOURED || class.ends_with("chosen") => trails.push((class, vec![point])),
                _ => trails[0].1.extend([point, [f64::NAN; 2]]),
            }
        }
        trails
    };
    let strikes = Signal::derive(move || {
        listed
            .read()
            .iter()
            .filter_map(|it| Some([it.measures().strike_deg?, it.measures().length_m?]))
            .collect()
    });
    let poles = move || view! { <Stereonet label="Poles to the faults" planes=dots(&|it| Some([it.measures().dip_azimuth_deg, it.measures().dip_deg])) /> };
    let profiles = move || {
        let (chosen, listed) = (interpretation.chosen.get(), listed.get());
        let shown =
            listed.iter().filter(|it| chosen.is_empty() || chosen.contains(&it.number)).take(MOST_PROFILES);
        let trails = interpretation.with_set(|set| {
            shown.map(|it| (class_of(it, "curve"), it.throw_profile(&set.ground, it.measures()))).collect()
        });
        let (label, along) = if is_cube {
            ("Throw along strike", "Distance along strike (m)")
        } else {
            ("Throw down the fault", "Depth below its top (m)")
        };
        view! { <Scatter label titles=[along, "Throw (m)"] trails=trails.unwrap_or_default() is_logarithmic=false /> }
    };
    let scaling = move || {
        let trails = dots(&|it| {
            Some([
                it.measures().length_m.unwrap_or(it.measures().height_m),
                it.measures().throws_m?.greatest.abs(),
            ])
        });
        let (label, size) = if is_cube {
            ("Throw against length", "Length (m)")
        } else {
            ("Throw against height", "Height (m)")
        };
        view! { <Scatter label titles=[size, "Greatest throw (m)"] trails is_logarithmic=true /> }
    };
    let has_any = Memo::new(move |_| !listed.read().is_empty());
    let figures = move || {
        let orientations = is_cube.then(|| {
            view! {
                <section class="view"><header>"Strikes, by length"</header><RoseFigure label="Rose of the faults' strikes" strikes /></section>
                <section class="view"><header>"Poles"<small>"Lower hemisphere, equal area"</small></header>{poles}</section>
            }
        });
        view! {
            {orientations}
            <section class="view wide"><header>{if is_cube { "Throw along strike" } else { "Throw down the fault" }}<small>"Normal is positive"</small></header>{profiles}</section>
            <section class="view wide"><header>{if is_cube { "Throw against length" } else { "Throw against height" }}</header>{scaling}</section>
        }
    };
    move || has_any.get().then(figures)
}
