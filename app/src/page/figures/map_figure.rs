//! A square picture in metres, with y upward: an image of a function, and marks over it.

use std::sync::Arc;

use leptos::prelude::*;
use plot::Paint;

use super::{AxisScale, CellLayer, Gesture, GridFigure, ToScreen};

const CELLS: usize = 240;

/// A value at any place, and how to colour it.
pub type MapLayer = (Paint, Arc<dyn Fn([f64; 2]) -> f32 + Send + Sync>);

#[component]
pub fn MapFigure(
    label: &'static str,
    titles: [&'static str; 2],
    centre: [f64; 2],
    /// From the centre to a side.
    reach: f64,
    layers: Callback<(), Vec<MapLayer>>,
    #[prop(default = Callback::new(|_| Vec::new()))] marks: Callback<ToScreen, Vec<(&'static str, String)>>,
    /// Pressed or dragged to.
    #[prop(default = Callback::new(drop))]
    on_point: Callback<[f64; 2]>,
) -> impl IntoView {
    let size = 2.0 * reach / CELLS as f64;
    let place = move |[column, row]: [usize; 2]| {
        [centre[0] - reach + (column as f64 + 0.5) * size, centre[1] + reach - (row as f64 + 0.5) * size]
    };
    let in_cells =
        move |(paint, value): MapLayer| -> CellLayer { (paint, Arc::new(move |cell| value(place(cell)))) };
    let on_gesture = move |gesture| {
        if let Gesture::Press(cell) | Gesture::Drag(cell) = gesture {
            on_point.run(place(cell));
        }
    };
    let scale = |k: usize, toward: f64| AxisScale {
        title: titles[k],
        ends: [centre[k] - toward, centre[k] + toward],
        finest_step: 0.0,
    };
    view! {
        <GridFigure
            label
            cells=[CELLS; 2]
            scales=[scale(0, reach), scale(1, -reach)]
            aspect=Some(1.0)
            layers=Callback::new(move |()| layers.run(()).into_iter().map(in_cells).collect())
            marks
            on_gesture=Callback::new(on_gesture)
        />
    }
}
