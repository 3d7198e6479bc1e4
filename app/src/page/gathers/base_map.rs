//! The base map: sources, receivers and fold, with the gather that is shown.

use std::sync::Arc;

use fissura_app::{GatherChoice, GatherQuestion};
use leptos::prelude::*;
use plot::gathers::Sort;
use plot::{ColourMap, Paint};

use super::asking::unpacked;
use super::viewing::Viewing;
use crate::figures::{ColourBar, MapFigure, MapLayer, ToScreen, path_through};

/// A northing from here up has so many digits that a title beside it would be written over.
const LONG_COORDINATE_M: f64 = 1e5;
const MOST_MARKED: usize = 3000;

#[component]
pub fn BaseMapView(viewing: Viewing) -> impl IntoView {
    let Viewing { shown, choice, hover, .. } = viewing;
    let overview = shown.get_untracked().expect("the view is made once there is a gather").overview.clone();
    let Some(map) = overview.map.clone().map(Arc::new) else {
        let text = "The traces have no positions. Drop a geometry table or SPS files to see the base map.";
        return view! { <section class="view"><p class="empty">{text}</p></section> }.into_any();
    };
    let (titles, unit_m) = match map.centre[1].abs() + map.reach < LONG_COORDINATE_M {
        true => (["x (m)", "y (m)"], 1.0),
        false => (["x across and y up (km)", ""], 1e3),
    };
    let (centre, reach) = (map.centre.map(|it| it / unit_m), map.reach / unit_m);
    let paint = Paint::opaque(ColourMap::Viridis, [0.0, map.highest_fold.max(1) as f32]);
    let map = StoredValue::new(map);
    let layers = move |()| -> Vec<MapLayer> {
        let map = map.get_value();
        // Not a number leaves the paper.
        let fold = move |place: [f64; 2]| match map.fold_at(place.map(|it| it * unit_m)) {
            0 => f32::NAN,
            fold => fold as f32,
        };
        vec![(paint, Arc::new(fold))]
    };
    let marks = move |screen: ToScreen| {
        let dots = |places: &mut dyn Iterator<Item = [f64; 2]>| -> String {
            places.map(|place| path_through([screen(place.map(|it| it / unit_m))])).collect()
        };
        let map = map.get_value();
        let is_crowded = map.receivers.len() > 500;
        let mut marks = vec![
            (if is_crowded { "stations" } else { "stations few" }, dots(&mut map.receivers.iter().copied())),
            (
                if map.sources.len() > 200 { "sources many" } else { "sources" },
                dots(&mut map.sources.iter().copied()),
            ),
        ];
        let Some(shown) = shown.get() else { return marks };
        let (gather, flat) = (&shown.gather, |[x, y, _]: [f64; 3]| [x, y]);
        let others = match gather.sort {
            Sort::Shot => Sort::Receiver,
            Sort::Receiver => Sort::Shot,
            midpoint => midpoint,
        };
        let some = gather.traces.iter().step_by(gather.traces.len().div_ceil(MOST_MARKED));
        marks.insert(
            1,
            (
                if is_crowded { "live" } else { "live few" },
                dots(&mut some.map(|it| flat(it.common_point(others)))),
            ),
        );
        if gather.sort != Sort::Offset {
            let common = path_through([screen(
                flat(gather.traces[0].common_point(gather.sort)).map(|it| it / unit_m),
            )]);
            marks.push(("chosen", common.replace("h0", "m-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0")));
        }
        if let Some(trace) = hover.get().and_then(|[column, _]| gather.traces.get(column)) {
            let ends = [trace.source, trace.receiver].map(|it| screen(flat(it).map(|it| it / unit_m)));
            marks.push(("ray", path_through(ends)));
        }
        marks
    };
    // An offset has no place, so a click then goes to a shot.
    let sort =
        move || Some(choice.get_untracked().sort).filter(|it| *it != Sort::Offset).unwrap_or(Sort::Shot);
    let asker = viewing.asker(move |bytes| {
        choice.set(GatherChoice { sort: sort(), number: unpacked(bytes).0, ..choice.get_untracked() });
    });
    let go_near =
        move |place: [f64; 2]| asker.ask(GatherQuestion::Nearest(sort(), place.map(|it| it * unit_m)));
    view! {
        <section class="view base-map">
            <header title="Red dots are sources and grey ones receivers. The gather's own are ringed or blue. Click to go to the nearest.">
                "Base map"<ColourBar paint unit="fold".into() />
            </header>
            <MapFigure label="Base map" titles centre reach layers=Callback::new(layers) marks=Callback::new(marks) on_point=Callback::new(go_near) />
        </section>
    }
    .into_any()
}
