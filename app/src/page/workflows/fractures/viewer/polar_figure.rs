//! Values on a scan, with the spacing as the radius and the fractures' normal as the angle.

use std::sync::Arc;

use leptos::prelude::*;
use plot::{ColourMap, Paint, ticks};

use crate::figures::{MapFigure, MapLayer, ToScreen, path_through};

pub const SIZE: Paint = Paint { map: ColourMap::Inferno, range: [0.0, 1.0], opacity: 1.0, fades_out: false };
/// Over the size: grey where nothing can be seen.
const COVER: Paint = Paint { map: ColourMap::Grey, range: [0.0, 1.0], opacity: 1.0, fades_out: true };

#[component]
pub fn PolarFigure(
    label: &'static str,
    /// The finest spacing and the widest.
    range: [f64; 2],
    layers: Callback<(), Vec<MapLayer>>,
    /// Spacings and normals: those to circle, and one that can be dragged.
    circled: Signal<Vec<[f64; 2]>>,
    #[prop(default = Signal::stored(None))] grip: Signal<Option<[f64; 2]>>,
    #[prop(default = Callback::new(drop))] on_point: Callback<[f64; 2]>,
) -> impl IntoView {
    let [finest, widest] = range;
    let marks = move |screen: ToScreen| {
        let at = |spacing: f64, degrees: f64| {
            screen([spacing * degrees.to_radians().cos(), spacing * degrees.to_radians().sin()])
        };
        let ring = |spacing: f64| path_through((0..=72).map(|k| at(spacing, 5.0 * f64::from(k))));
        let spokes =
            (0..6).map(|k| path_through([0.0, 180.0].map(|turn| at(widest, 30.0 * f64::from(k) + turn))));
        let net = ticks(0.0, widest, 4.0, 0.0).into_iter().map(|tick| ring(tick.value)).chain(spokes);
        let circle = |[spacing, normal]: [f64; 2]| {
            path_through([at(spacing, normal)]).replace("h0", "m-9 0a9 9 0 1 0 18 0a9 9 0 1 0-18 0")
        };
        let grip = grip.get().map(|[spacing, normal]| path_through([at(spacing, normal + 180.0)]));
        vec![
            ("off-scan", ring(finest) + &ring(widest) + &ring(2.0 * widest)),
            ("net", net.collect()),
            ("picked", circled.get().into_iter().map(circle).collect()),
            ("grip", grip.unwrap_or_default()),
        ]
    };
    let titles = ["Spacing along x (m)", "Spacing along y (m)"];
    view! { <MapFigure label titles centre=[0.0; 2] reach=widest layers marks=Callback::new(marks) on_point /> }
}

/// `sizes` and `coverage` are (angle, spacing).
pub fn polar_layers(
    paint: Paint,
    sizes: Vec<f32>,
    coverage: Vec<f32>,
    spacings_m: &[f64],
    step_deg: f64,
) -> Vec<MapLayer> {
    let spacings = spacings_m.len();
    let (finest, widest) = (spacings_m[0], spacings_m[spacings - 1]);
    // The scan is even in wavenumber.
    let indices = move |[x, y]: [f64; 2]| {
        let along = (1.0 / (x * x + y * y).sqrt() - 1.0 / finest) / (1.0 / widest - 1.0 / finest);
        (0.0..1.0)
            .contains(&along)
            .then(|| [(y.atan2(x).to_degrees() + 180.0) / step_deg, along * (spacings - 1) as f64])
    };
    let at = move |values: &[f32], angle: usize, spacing: usize| {
        values[(angle * spacings + spacing) % values.len()]
    };
    let size = move |place: [f64; 2]| {
        let Some([angle, spacing]) = indices(place) else { return 0.0 };
        let mix = |value: &dyn Fn(usize) -> f32, place: f64| {
            value(place as usize) + place.fract() as f32 * (value(place as usize + 1) - value(place as usize))
        };
        mix(&|angle| mix(&|spacing| at(&sizes, angle, spacing), spacing), angle)
    };
    let cover =
        move |place: [f64; 2]| match indices(place) {
            None => 0.0,
            Some([angle, spacing]) => {
                if at(&coverage, (angle + 0.5) as usize, (spacing + 0.5) as usize) > 0.0 { 0.0 } else { 0.72 }
            }
        };
    vec![(paint, Arc::new(size)), (COVER, Arc::new(cover))]
}
