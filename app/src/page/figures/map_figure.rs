//! A square picture in metres, with y upward: an image of a function, and marks over it.

use std::ops::Range;
use std::sync::Arc;

use leptos::prelude::*;
use plot::{Paint, Viewport};

use super::{AxisScale, Bitmap, Gesture, ImageFigure, PixelOfCell};
use crate::later::Work;

const CELLS: usize = 240;

/// A value at any place, and how to colour it.
pub type MapLayer = (Paint, Arc<dyn Fn([f64; 2]) -> f32 + Send + Sync>);
/// From a place in metres to the screen.
pub type ToScreen = Box<dyn Fn([f64; 2]) -> [f64; 2]>;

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
    let paint = move |cells: [Range<usize>; 2]| -> Work<Bitmap> {
        let sampled = move |(paint, value): MapLayer| {
            let values = move |columns: &[usize], rows: &[usize]| {
                rows.iter()
                    .flat_map(|&row| columns.iter().map(move |&column| [column, row]))
                    .map(|cell| value(place(cell)))
                    .collect()
            };
            (paint, values)
        };
        let layers = layers.run(());
        Box::new(move || Bitmap::paint(cells, layers.into_iter().map(sampled)))
    };
    let drawn = move |pixel: PixelOfCell| {
        let (first, second, corner) = (pixel([0; 2]), pixel([1; 2]), place([0; 2]));
        marks.run(Box::new(move |at| {
            [0, 1].map(|k| first[k] + (at[k] - corner[k]) / [size, -size][k] * (second[k] - first[k]))
        }))
    };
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
        <ImageFigure
            label
            viewport=RwSignal::new(Viewport::whole([CELLS; 2]))
            scales=[scale(0, reach), scale(1, -reach)]
            aspect=Some(1.0)
            paint=Callback::new(paint)
            marks=Callback::new(drawn)
            on_gesture=Callback::new(on_gesture)
        />
    }
}
