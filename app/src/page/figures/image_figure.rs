//! An image with axes, pan and zoom, and room for marks over it.

use std::ops::Range;

use leptos::html::{Canvas, Div};
use leptos::prelude::*;
use plot::Viewport;

use super::axes::axes;
use super::pointing::{Gesture, Pointing};
use super::{AxisScale, Bitmap, Frame, SaveButtons, prepare_canvas, use_size};
use crate::later::{Work, done_later};

/// Where a cell's centre is on the plot.
pub type PixelOfCell = Box<dyn Fn([usize; 2]) -> [f64; 2]>;

/// The wheel and two fingers zoom. Dragging with Shift, with another button or with two fingers pans.
#[component]
pub fn ImageFigure(
    label: &'static str,
    viewport: RwSignal<Viewport>,
    /// For the whole image, from its first cell's outer edge to its last one's.
    #[prop(into)]
    scales: Signal<[AxisScale; 2]>,
    /// Width over height, where the two axes share a unit.
    aspect: Option<f64>,
    /// Prepares to paint the given cells. It is called again when anything that it read changes.
    paint: Callback<[Range<usize>; 2], Work<Bitmap>>,
    /// Each mark's class and SVG path.
    marks: Callback<PixelOfCell, Vec<(&'static str, String)>>,
    on_gesture: Callback<Gesture>,
) -> impl IntoView {
    let (figure, plot, canvas) = (NodeRef::<Div>::new(), NodeRef::<Div>::new(), NodeRef::<Canvas>::new());
    let size = use_size(figure);
    let pointing = Pointing::new(plot, viewport, on_gesture);
    let frame = Memo::new(move |_| Frame::within(size.get(), aspect));
    let cells = Memo::new(move |_| [0, 1].map(|axis| viewport.get().visible_cells(axis)));
    let bitmap = done_later(move || paint.run(cells.get()));

    Effect::new(move |_: Option<Option<()>>| {
        let (size, view) = (frame.get().size, viewport.get());
        let (context, bitmap) = (prepare_canvas(&canvas.get()?, size)?, bitmap.get()?);
        let [[x, y], [right, bottom]] =
            bitmap.corners.map(|at| [0, 1].map(|k| view.fraction_of(at)[k] * size[k]));
        context
            .draw_image_with_html_canvas_element_and_dw_and_dh(&bitmap.canvas, x, y, right - x, bottom - y)
            .ok()
    });
    let drawn_axes = move || {
        let (scales, whole) = (scales.get(), viewport.get().zoomed_out());
        let visible = |axis: usize| {
            let AxisScale { ends: [first, last], .. } = scales[axis];
            let value = |edge: f64| {
                first + (last - first) * viewport.get().position_at([edge; 2])[axis] / whole.span[axis]
            };
            AxisScale { ends: [0.0, 1.0].map(value), ..scales[axis].clone() }
        };
        axes(frame.get(), &[0, 1].map(visible))
    };
    let drawn_marks = move || {
        let (size, view) = (frame.get().size, viewport.get());
        let pixel = move |cell: [usize; 2]| {
            [0, 1].map(|k| view.fraction_of(cell.map(|n| n as f64 + 0.5))[k] * size[k])
        };
        marks
            .run(Box::new(pixel))
            .into_iter()
            .map(|(class, path)| view! { <path class=class d=path /> })
            .collect_view()
    };

    let crosshair = move || {
        let (size, view) = (frame.get().size, viewport.get());
        let [x, y] = view.fraction_of(pointing.crosshair.get()?.map(|it| it as f64 + 0.5));
        Some(format!("M{:.1} {:.1}m-11 0h8m6 0h8m-11-11v8m0 6v8", x * size[0], y * size[1]))
    };

    view! {
        <div class="figure" node_ref=figure>
            <svg class="cover" aria-hidden="true">{drawn_axes}</svg>
            <div
                class="plot"
                node_ref=plot
                style=move || frame.get().style()
                tabindex="0"
                role="application"
                aria-label=label
                aria-keyshortcuts="W A S D Space G + - 0"
                on:pointerdown=move |event| pointing.press(&event)
                on:pointermove=move |event| pointing.moved(&event)
                on:pointerup=move |event| pointing.release(&event)
                on:pointercancel=move |event| pointing.release(&event)
                on:blur=move |_| _ = pointing.crosshair.try_update(Option::take).flatten().map(|_| pointing.let_go())
                on:pointerleave=move |_| _ = on_gesture.try_run(Gesture::Hover(None))
                on:dblclick=move |_| on_gesture.run(Gesture::DoubleClick)
                on:contextmenu=|event| event.prevent_default()
                on:wheel=move |event| pointing.wheel(&event)
                on:keydown=move |event| pointing.key(&event)
            >
                <canvas class="cover" node_ref=canvas />
                <svg class="cover marks" aria-hidden="true">{drawn_marks}<path class="line-halo" d=crosshair /><path class="crosshair" d=crosshair /></svg>
            </div>
            <button class="reset-zoom" hidden=move || viewport.get().is_whole() on:click=move |_| viewport.update(|it| *it = it.zoomed_out())>
                "Reset zoom"
            </button>
            <SaveButtons label />
        </div>
    }
}
