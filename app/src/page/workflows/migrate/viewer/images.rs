//! Two of a migration's images with a wipe between them, over the fit to the data.

use std::sync::Arc;

use leptos::prelude::*;
use migration::{GathersSummary, names};

use super::gathers::Fit;
use super::pictures::{Extent, amplitudes, velocities};
use crate::figures::{CellLayer, ColourBar, Curve, Curves, Gesture, GridFigure, ToScreen, path_through};
use crate::workflows::migrate::state::Migration;

const TITLES: [(&str, &str); 9] = [
    (names::IMAGE, "Least-squares RTM"),
    (names::RTM, "RTM"),
    (names::ISOTROPIC, "Isotropic least-squares RTM"),
    (names::TRUE_REFLECTIVITY, "True reflectivity"),
    (names::DOWN, "Down image"),
    (names::LEFT, "Left image"),
    (names::RIGHT, "Right image"),
    (names::IMAGE_TILT, "Tilt from the image"),
    (names::MIGRATION_VELOCITY, "Velocity"),
];

#[component]
pub fn Images(migration: Migration) -> impl IntoView {
    let (rasters, report) =
        (migration.rasters[Migration::MIGRATE], migration.steps[Migration::MIGRATE].report);
    let (wanted, wipe, clip) = (
        [names::RTM, names::IMAGE].map(|name| RwSignal::new(name.to_owned())),
        RwSignal::new(0.5),
        RwSignal::new(99.0),
    );
    let offered = Memo::new(move |_| {
        TITLES.into_iter().filter(|it| rasters.read().get(it.0).is_some()).collect::<Vec<_>>()
    });
    let name = move |side: usize| {
        let offered = offered.read();
        offered.iter().find(|it| it.0 == wanted[side].get()).or(offered.first()).map_or("", |it| it.0)
    };
    let painted = move |side: usize| {
        let raster = rasters.read().get(name(side))?;
        let paint = if [names::MIGRATION_VELOCITY, names::IMAGE_TILT].contains(&name(side)) {
            velocities(&raster)
        } else {
            amplitudes(&raster, clip.get() / 100.0)
        };
        Some((raster, paint))
    };
    let choice = move |side: usize, label: &'static str| {
        let option = move |(image, title): (&'static str, &'static str)| view! { <option value=image prop:selected=move || name(side) == image>{title}</option> };
        view! {
            <select aria-label=label on:change=move |event| wanted[side].set(event_target_value(&event))>{move || offered.get().into_iter().map(option).collect_view()}</select>
        }
    };
    let bar = move |side: usize| {
        let unit = [(names::MIGRATION_VELOCITY, "m/s"), (names::IMAGE_TILT, "°")]
            .into_iter()
            .find(|it| it.0 == name(side))
            .map_or("", |it| it.1);
        painted(side).map(|(_, paint)| view! { <ColourBar paint unit=unit.to_owned() /> })
    };
    let extent = Memo::new(move |_| Extent::of_section(&rasters.read()));
    let figure = move || {
        let Extent { cells, scales, aspect } = extent.get()?;
        let ([[west, east], [top, bottom]], split) =
            (scales.each_ref().map(|it| it.ends), move || (wipe.get() * cells[0] as f64).round());
        let layers = move |()| -> Vec<CellLayer> {
            let (Some((left, under)), Some((right, over)), split) =
                (painted(0), painted(1), split() as usize)
            else {
                return Vec::new();
            };
            // Not a number leaves what is beneath.
            let right = move |cell: [usize; 2]| if cell[0] < split { f32::NAN } else { right.at(cell) };
            vec![(under, Arc::new(move |cell| left.at(cell))), (over, Arc::new(right))]
        };
        let marks = move |screen: ToScreen| {
            let x = west + (east - west) * split() / cells[0] as f64;
            vec![
                ("wipe", path_through([[x, top], [x, bottom]].map(&screen))),
                ("wipe grip", path_through([screen([x, 0.5 * (top + bottom)])])),
            ]
        };
        let on_gesture = move |gesture| {
            if let Gesture::Press([column, _]) | Gesture::Drag([column, _]) = gesture {
                wipe.set(column as f64 / (cells[0] - 1).max(1) as f64);
            }
        };
        Some(
            view! { <GridFigure label="Image" cells scales aspect layers=Callback::new(layers) marks=Callback::new(marks) on_gesture=Callback::new(on_gesture) /> },
        )
    };
    let misfit = move || {
        let curve = |(name, key): (&'static str, &str)| {
            let values = rasters
                .read()
                .get(key)
                .map(|_| [1.0].into_iter().chain(rasters.read().numbers(key)).map(Some).collect());
            Curve { name, values: values.unwrap_or_default() }
        };
        view! { <Curves x_title="Iteration" y_title="Misfit" curves=[("LSRTM", names::MISFIT), ("isotropic", names::ISOTROPIC_MISFIT)].map(curve).into() /> }
    };
    let latest = move || {
        let misfit = rasters.read().numbers(names::MISFIT);
        misfit.last().map(|last| format!("{last:.2} after {}", misfit.len()))
    };
    let shot = RwSignal::new(None);
    let gathers = Memo::new(move |_| report.read().as_ref()?.summary.read::<GathersSummary>().ok());
    let shots = move || gathers.read().as_ref().map(|it| it.line.shots);
    let shown = move || {
        shot.get()
            .map(|it| it + 1)
            .or(gathers.read().as_ref().map(|it| it.shown.place.map_or(it.shown.shot, |place| place + 1)))
    };
    let typed = move |event| {
        let last = untrack(shots).unwrap_or(1).max(1);
        shot.set(Some(event_target_value(&event).parse().unwrap_or(1).clamp(1, last) - 1))
    };
    let slid = |event| event_target_value(&event).parse::<f64>().unwrap_or(0.0);
    view! {
        <div class="toolbar">
            {choice(0, "Left of the wipe")}
            <label class="cut"><input type="range" aria-label="Wipe" min="0" max="1" step="0.005" prop:value=wipe on:input=move |event| wipe.set(slid(event)) /></label>
            {choice(1, "Right of the wipe")}
            <label class="slider"><span>"Clip "{clip}"%"</span><input type="range" aria-label="Clip" min="90" max="100" step="0.5" prop:value=clip on:input=move |event| clip.set(slid(event)) /></label>
            <label class="counter" hidden=move || report.read().is_none()>
                "Shot"<input type="number" min="1" max=shots prop:value=move || shown().unwrap_or(1) as f64 on:change=typed />
            </label>
        </div>
        <div class="views line">
            <section class="view"><header class="ends">{move || bar(0)}{move || bar(1)}</header>{figure}</section>
            <div class="band">
                <Fit migration shot />
                <section class="view misfit"><header>"Misfit"<small role="status">{latest}</small></header>{misfit}</section>
            </div>
        </div>
    }
}
