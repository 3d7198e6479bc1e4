//! The corridors' ellipsoids in a box that can be turned, with the known ones' axes.

use std::f64::consts::TAU;

use corridors::Reason;
use fissura_core::volumes::Lattice;
use leptos::prelude::*;
use plot::Camera;

use crate::figures::{Scene, Turnable, path_through};
use crate::workflows::corridors::findings::{Ellipsoid, cell_edges};
use crate::workflows::corridors::state::Corridors;

const CORNERS: u32 = 14;
const COLOURS: usize = 4;

#[component]
pub fn Ellipsoids(state: Corridors) -> impl IntoView {
    let (grid, shows_known) = (Memo::new(move |_| state.grid()), RwSignal::new(false));
    let has_known = move || state.readings.read().as_ref().is_some_and(|it| !it.known.is_empty());
    let shows_rejected = RwSignal::new(false);
    let has_rejected = move || state.readings.read().as_ref().is_some_and(|it| !it.rejected.is_empty());
    let figure = move || {
        let grid = grid.get()?;
        // The camera has its first axis away from the viewer, where a map has y.
        let scene = RwSignal::new(Scene::new(Camera {
            azimuth: 0.35,
            elevation: 0.75,
            zoom: 1.15,
            sides: [1, 0, 2].map(|k| grid.shape[k] as f64 * grid.spacing[k]),
        }));
        let family = move |colour: usize| {
            let outlines = move || {
                let (scene, has_colour) =
                    (scene.get(), |it: &&Ellipsoid| it.0.saturating_sub(1) % COLOURS == colour);
                state.with_reading(|reading| {
                    reading
                        .ellipsoids
                        .iter()
                        .filter(has_colour)
                        .map(|it| outline(it, grid, scene))
                        .collect::<String>()
                })
            };
            view! { <path class=format!("ellipsoids family-{colour}") d=outlines /> }
        };
        let known = move || {
            let (readings, scene) = (state.readings.get().filter(|_| shows_known.get())?, scene.get());
            let axis = |(_, centre, [long, ..]): &Ellipsoid| {
                path_through(
                    [-1.0, 1.0].map(|side| pixel([0, 1, 2].map(|k| centre[k] + side * long[k]), grid, scene)),
                )
            };
            Some(readings.known.iter().map(axis).collect::<String>())
        };
        let rejected = move || {
            let (readings, scene) = (state.readings.get().filter(|_| shows_rejected.get())?, scene.get());
            let of_reason = |reason: Reason| {
                let bodies = readings.rejected.iter().filter(|it| it.0 == reason as usize);
                let outlines: String = bodies.map(|it| outline(it, grid, scene)).collect();
                view! { <path class="rejected" d=outlines><title>{reason.meaning()}</title></path> }
            };
            Some(Reason::ALL.map(of_reason))
        };
        let label = move |(text, point): (&'static str, [f64; 3])| {
            view! { <text x=move || scene.get().pixel(point)[0] y=move || scene.get().pixel(point)[1] text-anchor="middle">{text}</text> }
        };
        Some(view! {
            <Turnable scene>
                <svg class="cover" aria-hidden="true">
                    {rejected}
                    {(0..COLOURS).map(family).collect_view()}
                    <path class="known" d=known />
                    <g class="axes haloed">{[("x", [-0.06, 1.0, 1.0]), ("y", [1.0, -0.06, 1.0])].map(label)}</g>
                </svg>
            </Turnable>
        })
    };
    view! {
        <section class="view snug">
            <header title="Drag to turn">
                "3D"<label class="check" hidden=move || !has_known()><input type="checkbox" bind:checked=shows_known />"Known axes"</label>
                <label class="check" hidden=move || !has_rejected()><input type="checkbox" bind:checked=shows_rejected />"Rejected"</label>
            </header>
            {figure}
        </section>
    }
}

fn pixel(point: [f64; 3], grid: Lattice, scene: Scene) -> [f64; 2] {
    scene.pixel(
        [1, 0, 2].map(|k| (point[k] - cell_edges(&grid, k)[0]) / (grid.shape[k] as f64 * grid.spacing[k])),
    )
}

/// An ellipsoid's shadow is the ellipse whose spread is the sum of its projected axes'.
fn outline((_, centre, axes): &Ellipsoid, grid: Lattice, scene: Scene) -> String {
    let (middle, [mut xx, mut xy, mut yy]) = (pixel(*centre, grid, scene), [1e-6, 0.0, 1e-6]);
    for axis in axes {
        let end = pixel([0, 1, 2].map(|k| centre[k] + axis[k]), grid, scene);
        let [x, y] = [end[0] - middle[0], end[1] - middle[1]];
        (xx, xy, yy) = (xx + x * x, xy + x * y, yy + y * y);
    }
    let (across, lean) = (xx.sqrt(), xy / xx.sqrt());
    let corner = |k: u32| {
        let (sin, cos) = (TAU * f64::from(k) / f64::from(CORNERS)).sin_cos();
        [middle[0] + across * cos, middle[1] + lean * cos + (yy - lean * lean).max(0.0).sqrt() * sin]
    };
    path_through((0..CORNERS).map(corner)) + "Z"
}
