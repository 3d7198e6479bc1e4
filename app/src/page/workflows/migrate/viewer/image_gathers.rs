//! The image gathers at a place and to either side of it.

use std::sync::Arc;

use leptos::prelude::*;
use migration::names;

use super::pictures::{Extent, Picture, amplitudes};
use crate::figures::CellLayer;
use crate::workflows::migrate::rasters::Rasters;

/// In places, between those that are shown.
const APART: f64 = 6.0;

#[component]
pub fn ImageGathers(rasters: RwSignal<Rasters>, place: RwSignal<Option<f64>>) -> impl IntoView {
    let axes = move || <[f64; 6]>::try_from(rasters.read().numbers(names::IMAGE_GATHER_AXES)).ok();
    let paint = Memo::new(move |_| Some(amplitudes(&*rasters.read().get(names::IMAGE_GATHERS)?, 0.99)));
    let picture = move |(side, label): (f64, &'static str)| {
        let number = move || {
            let [places, first, step, ..] = axes()?;
            Some((((place.get()? - first) / step).round() + side * APART).min(places - 1.0).max(0.0))
        };
        let extent = move || {
            let ([_, _, _, count, first, step], [_, nz, _, dz, _, z]) =
                (axes()?, rasters.read().numbers(names::GRID).try_into().ok()?);
            // The pictures are too narrow for long numbers.
            let across = if first < -400.0 {
                ("From the shot (km)", count, first / 1e3, step / 1e3)
            } else {
                ("From the shot (m)", count, first, step)
            };
            Some(Extent::new([across, ("Depth (m)", nz, z, dz)]))
        };
        let layer = move || -> Option<CellLayer> {
            let (all, first) = (rasters.read().get(names::IMAGE_GATHERS)?, (number()? * axes()?[3]) as usize);
            Some((paint.get()?, Arc::new(move |[offset, z]| all.at([first + offset, z]))))
        };
        let title = move || {
            number().zip(axes()).map_or_else(String::new, |(number, axes)| {
                format!("At x = {:.0} m", axes[1] + number * axes[2])
            })
        };
        view! { <Picture title label extent=Signal::derive(extent) layers=Signal::derive(move || Vec::from_iter(layer())) /> }
    };
    [(-1.0, "Image gather to the left"), (0.0, "Image gather"), (1.0, "Image gather to the right")]
        .map(picture)
}
