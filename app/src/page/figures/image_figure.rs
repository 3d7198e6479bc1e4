//! An image with axes, pan and zoom, and room for marks over it.

use std::ops::Range;

use leptos::html::{Canvas, Div};
use leptos::prelude::*;
use plot::Viewport;
use web_sys::{KeyboardEvent, MouseEvent, PointerEvent, WheelEvent};

use super::axes::axes;
use super::{AxisScale, Bitmap, Frame, prepare_canvas, use_size, wheel_zoom_factor};
use crate::later::{Work, done_later};

/// What the pointer does, other than to pan and zoom. Places are the image's cells.
#[derive(Clone, Copy)]
pub enum Gesture {
    Hover(Option<[usize; 2]>),
    Press([usize; 2]),
    Drag([usize; 2]),
    Release,
    DoubleClick,
    /// Shift and the wheel, by this many notches.
    Step(isize),
}

/// Where a cell's centre is on the plot.
pub type PixelOfCell = Box<dyn Fn([usize; 2]) -> [f64; 2]>;

#[derive(Clone, Copy)]
enum Held {
    Panning([f64; 2]),
    Pointing,
}

/// The wheel zooms. Dragging with Shift, or with another button than the first, pans.
#[component]
pub fn ImageFigure(
    label: &'static str,
    viewport: RwSignal<Viewport>,
    /// For the whole image, from its first cell's outer edge to its last one's.
    scales: [AxisScale; 2],
    /// Width over height, where the two axes share a unit.
    aspect: Option<f64>,
    /// Prepares to paint the given cells. It is called again when anything that it read changes.
    paint: Callback<[Range<usize>; 2], Work<Bitmap>>,
    /// Each mark's class and SVG path.
    marks: Callback<PixelOfCell, Vec<(&'static str, String)>>,
    on_gesture: Callback<Gesture>,
) -> impl IntoView {
    let (figure, plot, canvas) = (NodeRef::<Div>::new(), NodeRef::<Div>::new(), NodeRef::<Canvas>::new());
    let (size, whole) = (use_size(figure), viewport.get_untracked());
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

    let held = StoredValue::new(None::<Held>);
    let fraction_at = move |event: &MouseEvent| {
        let Some(bounds) = plot.get_untracked().map(|plot| plot.get_bounding_client_rect()) else {
            return [0.0; 2];
        };
        let [x, y] = [event.client_x(), event.client_y()].map(f64::from);
        [(x + 0.5 - bounds.left()) / bounds.width(), (y + 0.5 - bounds.top()) / bounds.height()]
    };
    let cell_at = move |event: &MouseEvent| viewport.get_untracked().cell_at(fraction_at(event));
    let press = move |event: PointerEvent| {
        plot.get_untracked().map(|plot| plot.set_pointer_capture(event.pointer_id()));
        if event.button() != 0 || event.shift_key() {
            held.set_value(Some(Held::Panning(fraction_at(&event))));
        } else {
            held.set_value(Some(Held::Pointing));
            on_gesture.run(Gesture::Press(cell_at(&event)));
        }
    };
    let moved = move |event: PointerEvent| {
        match held.get_value() {
            Some(Held::Panning(before)) => {
                let now = fraction_at(&event);
                viewport.update(|view| *view = view.panned([now[0] - before[0], now[1] - before[1]]));
                held.set_value(Some(Held::Panning(now)));
            }
            Some(Held::Pointing) => on_gesture.run(Gesture::Drag(cell_at(&event))),
            None => {}
        }
        on_gesture.run(Gesture::Hover(Some(cell_at(&event))));
    };
    let release = move |_: PointerEvent| {
        if let Some(Some(Held::Pointing)) = held.try_update_value(Option::take) {
            on_gesture.run(Gesture::Release);
        }
    };
    let wheel = move |event: WheelEvent| {
        event.prevent_default();
        if event.shift_key() {
            // Browsers turn Shift and the wheel into sideways scrolling.
            on_gesture.run(Gesture::Step((event.delta_x() + event.delta_y()).signum() as isize));
        } else {
            viewport.update(|view| *view = view.zoomed([wheel_zoom_factor(&event); 2], fraction_at(&event)));
        }
    };
    let key = move |event: KeyboardEvent| match event.key().as_str() {
        _ if event.ctrl_key() || event.meta_key() => {}
        "+" | "=" => viewport.update(|view| *view = view.zoomed([1.4; 2], [0.5; 2])),
        "-" => viewport.update(|view| *view = view.zoomed([1.0 / 1.4; 2], [0.5; 2])),
        "0" => viewport.set(whole),
        _ => {}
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
                on:pointerdown=press
                on:pointermove=moved
                on:pointerup=release
                on:pointercancel=release
                on:pointerleave=move |_| _ = on_gesture.try_run(Gesture::Hover(None))
                on:dblclick=move |_| on_gesture.run(Gesture::DoubleClick)
                on:contextmenu=|event| event.prevent_default()
                on:wheel=wheel
                on:keydown=key
            >
                <canvas class="cover" node_ref=canvas />
                <svg class="cover marks" aria-hidden="true">{drawn_marks}</svg>
            </div>
            <button class="reset-zoom" hidden=move || viewport.get().is_whole() on:click=move |_| viewport.set(whole)>
                "Reset zoom"
            </button>
        </div>
    }
}
