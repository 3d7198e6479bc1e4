//! Sizing elements and canvases.

use leptos::html::Div;
use leptos::prelude::*;
use wasm_bindgen::prelude::*;
use web_sys::{CanvasRenderingContext2d, HtmlCanvasElement, ResizeObserver, WheelEvent};

/// An element's width and height in CSS pixels, kept current.
pub fn use_size(node: NodeRef<Div>) -> Signal<[f64; 2]> {
    let size = RwSignal::new([0.0; 2]);
    Effect::new(move || {
        let Some(element) = node.get() else { return };
        let observed = element.clone();
        let measure =
            move || _ = size.try_set([element.client_width(), element.client_height()].map(f64::from));
        if let Ok(observer) =
            ResizeObserver::new(Closure::<dyn Fn()>::new(measure).into_js_value().unchecked_ref())
        {
            observer.observe(&observed);
            on_cleanup(move || observer.disconnect());
        }
    });
    size.into()
}

/// A cleared context that counts in CSS pixels and draws at the screen's resolution.
pub fn prepare_canvas(canvas: &HtmlCanvasElement, size: [f64; 2]) -> Option<CanvasRenderingContext2d> {
    let ratio = window().device_pixel_ratio();
    let [width, height] = size.map(|pixels| (pixels * ratio).round().max(1.0) as u32);
    if [canvas.width(), canvas.height()] != [width, height] {
        canvas.set_width(width);
        canvas.set_height(height);
    }
    let context = context_of(canvas)?;
    context.set_transform(ratio, 0.0, 0.0, ratio, 0.0, 0.0).ok()?;
    context.clear_rect(0.0, 0.0, size[0] + 1.0, size[1] + 1.0);
    Some(context)
}

pub(super) fn context_of(canvas: &HtmlCanvasElement) -> Option<CanvasRenderingContext2d> {
    Some(canvas.get_context("2d").ok()??.unchecked_into())
}

pub fn wheel_zoom_factor(event: &WheelEvent) -> f64 {
    let pixels = event.delta_y() * if event.delta_mode() == WheelEvent::DOM_DELTA_PIXEL { 1.0 } else { 32.0 };
    (-0.002 * pixels.clamp(-200.0, 200.0)).exp()
}
