//! Two sections of a migration or of a waveform inversion with a wipe between them, over the fit to the data.

use std::sync::Arc;

use leptos::prelude::*;
use migration::{FEWEST_SHOTS, GathersSummary, names};

use super::gathers::Fit;
use super::image_gathers::ImageGathers;
use super::pictures::{Extent, UNSEEN, amplitudes, velocities};
use crate::figures::{CellLayer, ColourBar, Curve, Curves, Gesture, GridFigure, ToScreen, path_through};
use crate::workflows::migrate::rasters::Raster;
use crate::workflows::migrate::state::Migration;

const TITLES: [(&str, &str); 15] = [
    (names::VELOCITY, "Inverted velocity"),
    (names::IMAGE, "Least-squares RTM"),
    (names::RTM, "RTM"),
    (names::ISOTROPIC, "Isotropic least-squares RTM"),
    (names::TRUE_REFLECTIVITY, "True reflectivity"),
    (names::DOWN, "Down image"),
    (names::LEFT, "Left image"),
    (names::RIGHT, "Right image"),
    (names::IMAGE_TILT, "Tilt from the image"),
    (names::MIGRATION_VELOCITY, "Given velocity"),
    (names::TRUE_VELOCITY, "True velocity"),
    (names::CHANGE, "Change in velocity"),
    (names::EPSILON, "Inverted ε"),
    (names::FOLD, "Fold"),
    (names::ILLUMINATION, "Illumination"),
];
/// They share a colour scale.
const VELOCITIES: [&str; 3] = [names::VELOCITY, names::MIGRATION_VELOCITY, names::TRUE_VELOCITY];
/// The others that are not amplitudes, with their units.
const LEVELS: [(&str, &str); 4] =
    [(names::IMAGE_TILT, "°"), (names::EPSILON, ""), (names::FOLD, "shots"), (names::ILLUMINATION, "")];
/// Of the brightest ground's illumination.
const DIM: f32 = 1e-3;

#[component]
pub fn Images(migration: Migration, tab: usize) -> impl IntoView {
    let (rasters, report) = (migration.rasters[tab], migration.steps[tab].report);
    let (is_of_fwi, is_veiled, place) = (tab == Migration::FWI, RwSignal::new(false), RwSignal::new(None));
    let (wanted, wipe, clip) = (
        if is_of_fwi { [names::MIGRATION_VELOCITY, names::VELOCITY] } else { [names::RTM, names::IMAGE] }
            .map(|name| RwSignal::new(name.to_owned())),
        RwSignal::new(if is_of_fwi { 0.0 } else { 0.5 }),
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
        let paint = if VELOCITIES.contains(&name(side)) {
            let values: Vec<f32> = VELOCITIES
                .iter()
                .filter_map(|it| rasters.read().get(it))
                .flat_map(|it| it.values.clone())
                .collect();
            velocities(&Raster { shape: [1, values.len()], values })
        } else if LEVELS.iter().any(|it| it.0 == name(side)) {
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
        let unit = VELOCITIES
            .into_iter()
            .chain([names::CHANGE])
            .map(|it| (it, "m/s"))
            .chain(LEVELS)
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
            let [fold, light] = [names::FOLD, names::ILLUMINATION].map(|it| rasters.read().get(it));
            let is_unseen = move |cell| {
                let is_under = |raster: &Option<Arc<Raster>>, least: f32| {
                    raster.as_ref().is_some_and(|it| it.at(cell) < least)
                };
                f32::from(is_under(&fold, FEWEST_SHOTS) || is_under(&light, DIM))
            };
            let sides: [CellLayer; 2] =
                [(under, Arc::new(move |cell| left.at(cell))), (over, Arc::new(right))];
            sides
                .into_iter()
                .chain(is_veiled.get().then(|| -> CellLayer { (UNSEEN, Arc::new(is_unseen)) }))
                .collect()
        };
        let marks = move |screen: ToScreen| {
            let x = west + (east - west) * split() / cells[0] as f64;
            let gather =
                place.get().map_or_else(String::new, |x| path_through([[x, top], [x, bottom]].map(&screen)));
            vec![
                ("fitted", gather),
                ("wipe", path_through([[x, top], [x, bottom]].map(&screen))),
                ("wipe grip", path_through([screen([x, 0.5 * (top + bottom)])])),
            ]
        };
        let on_gesture = move |gesture| {
            if let Gesture::Press([column, _]) | Gesture::Drag([column, _]) = gesture {
                let share = column as f64 / (cells[0] - 1).max(1) as f64;
                if place.read_untracked().is_some() {
                    place.set(Some(west + share * (east - west)))
                } else {
                    wipe.set(share)
                }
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
        view! { <Curves x_title="Iteration" y_title="Misfit" curves=[(if is_of_fwi { "FWI" } else { "LSRTM" }, names::MISFIT), ("isotropic", names::ISOTROPIC_MISFIT)].map(curve).into() /> }
    };
    let latest = move || {
        let misfit = rasters.read().numbers(names::MISFIT);
        misfit.last().map(|last| {
            format!("{last:.digits$} after {}", misfit.len(), digits = 2 + usize::from(is_of_fwi))
        })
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
    let show_gather = move |event| {
        let middle = extent.get_untracked().map(|it| 0.5 * (it.scales[0].ends[0] + it.scales[0].ends[1]));
        place.set(middle.filter(|_| event_target_checked(&event)))
    };
    let has_gather = Memo::new(move |_| place.read().is_some());
    let slid = |event| event_target_value(&event).parse::<f64>().unwrap_or(0.0);
    view! {
        <div class="toolbar">
            {choice(0, "Left of the wipe")}
            <label class="cut"><input type="range" aria-label="Wipe" min="0" max="1" step="0.005" prop:value=wipe on:input=move |event| wipe.set(slid(event)) /></label>
            {choice(1, "Right of the wipe")}
            <label class="slider"><span>"Clip "{clip}"%"</span><input type="range" aria-label="Clip" min="90" max="100" step="0.5" prop:value=clip on:input=move |event| clip.set(slid(event)) /></label>
            <label title="Pales the ground that fewer than three shots see, or that is hardly lit"><input type="checkbox" on:change=move |event| is_veiled.set(event_target_checked(&event)) />"Coverage"</label>
            <label title="Click the image to see each shot's own image of that place" hidden=move || rasters.read().get(names::IMAGE_GATHERS).is_none()><input type="checkbox" on:change=show_gather />"Image gather"</label>
            <label class="counter" hidden=move || report.read().is_none() || is_of_fwi || place.read().is_some()>
                "Shot"<input type="number" min="1" max=shots prop:value=move || shown().unwrap_or(1) as f64 on:change=typed />
            </label>
        </div>
        <div class="views line">
            <section class="view"><header class="ends">{move || bar(0)}{move || bar(1)}</header>{figure}</section>
            <div class="band">
                {move || if has_gather.get() { view! { <ImageGathers rasters place /> }.into_any() } else { view! { <Fit migration tab shot /> }.into_any() }}
                <section class="view misfit"><header>"Misfit"<small role="status">{latest}</small></header>{misfit}</section>
            </div>
        </div>
    }
}
