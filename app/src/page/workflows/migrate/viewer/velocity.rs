//! The velocity that was found: a tomogram over its first breaks, or the semblance with its picks.

use std::sync::Arc;

use leptos::prelude::*;
use migration::{VelocitySummary, names};
use plot::gathers::Gain;
use wasm_bindgen_futures::spawn_local;

use super::pictures::{Extent, Picture, UNSEEN, amplitudes, layer, velocities};
use super::stacking::Stacking;
use crate::browser::text_of;
use crate::figures::{CellLayer, Curve, Curves, ToScreen, path_through};
use crate::workflows::migrate::rasters::Raster;
use crate::workflows::migrate::state::Migration;

#[component]
pub fn Velocity(migration: Migration) -> impl IntoView {
    let (rasters, report) =
        (migration.rasters[Migration::VELOCITY], migration.steps[Migration::VELOCITY].report);
    let is_semblance = Memo::new(move |_| rasters.read().get(names::SEMBLANCE).is_some());
    let summary = Memo::new(move |_| report.read().as_ref()?.summary.read::<VelocitySummary>().ok());
    let scan = Memo::new(move |_| summary.get()?.semblance);
    let shown = Signal::derive(move || {
        let rasters = rasters.read();
        Some(Arc::new(balanced(
            &*rasters.get(rasters.names.iter().rfind(|name| name.starts_with(names::AFTER_STEP))?)?,
        )))
    });

    // Each of the shown shot's breaks: its trace, the picked time and the fitted one.
    let breaks = RwSignal::new(Vec::<[f64; 3]>::new());
    Effect::new(move || {
        let file = report.get().and_then(|it| it.file(names::FIRST_BREAKS_FILE));
        let shown = summary.get().map(|it| it.gathers.shown).unwrap_or_default();
        breaks.set(Vec::new());
        spawn_local(async move {
            let Some(file) = file else { return };
            let text = text_of(&file).await.unwrap_or_default();
            let row =
                |row: &str| match row.split(',').map(|it| it.parse().ok()).collect::<Option<Vec<f64>>>()?[..]
                {
                    [row_shot, channel, .., picked, fitted] if row_shot == shown.shot as f64 => {
                        let place = shown.channels.iter().position(|it| *it as f64 == channel);
                        Some([place.map_or(channel, |it| it as f64 + 1.0), picked, fitted])
                    }
                    _ => None,
                };
            breaks.try_set(text.lines().filter_map(row).collect());
        });
    });
    let gather = move || {
        let marks = move |screen: ToScreen| {
            let points = |column: usize| {
                breaks.get().into_iter().map(|it| screen([it[0], it[column]])).collect::<Vec<_>>()
            };
            vec![
                ("fitted", path_through(points(2))),
                ("break", points(1).into_iter().map(|point| path_through([point])).collect()),
            ]
        };
        let title = move || if is_semblance.get() { "Gather" } else { "First breaks, picked and fitted" };
        let extent = Signal::derive(move || Extent::of_gather(&rasters.read(), shown.get()?.shape[0]));
        let layers = Signal::derive(move || {
            Vec::from_iter(shown.get().map(|it| layer(it.clone(), amplitudes(&it, 0.95))))
        });
        view! { <Picture title label="Gather" extent layers marks=Callback::new(marks) /> }
    };

    let tomogram = move || {
        let layers = move || -> Vec<CellLayer> {
            let veil = |rays: Arc<Raster>| -> CellLayer {
                (UNSEEN, Arc::new(move |cell| f32::from(rays.at(cell) == 0.0)))
            };
            let velocities = rasters.read().get(names::VELOCITY).map(|it| layer(it.clone(), velocities(&it)));
            velocities.into_iter().chain(rasters.read().get(names::COVERAGE).map(veil)).collect()
        };
        let error = move || {
            let curves = vec![Curve {
                name: "rms",
                values: rasters.read().numbers(names::PICK_ERRORS).into_iter().map(Some).collect(),
            }];
            view! { <Curves x_title="Iteration" y_title="Error (ms)" curves /> }
        };
        let extent = Signal::derive(move || Extent::of_section(&rasters.read()));
        view! {
            <div class="views even">
                <Picture title="Velocity, pale where no ray went" label="Velocity" extent layers=Signal::derive(layers) unit="m/s" />
                <div class="band">{gather()}<section class="view misfit"><header>"Fit to the picks"</header>{error}</section></div>
            </div>
        }
    };
    let semblance = move || {
        view! {
            <div class="toolbar"><small>"Drag a pick on the semblance, click to add one, or double-click to remove one. Then press Run."</small></div>
            <div class="views"><div class="band">{gather()}<Stacking migration scan gather=shown /></div></div>
        }
    };
    move || if is_semblance.get() { semblance().into_any() } else { tomogram().into_any() }
}

/// Or else the far traces' first breaks could not be seen.
fn balanced(gather: &Raster) -> Raster {
    Raster { shape: gather.shape, values: Gain::Balance.applied(&gather.values, gather.shape[1]) }
}
