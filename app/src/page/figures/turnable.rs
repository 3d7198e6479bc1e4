//! A box that can be turned and zoomed, with room to draw in it.

use leptos::html::Div;
use leptos::prelude::*;
use plot::Camera;
use web_sys::{KeyboardEvent, PointerEvent, WheelEvent};

use super::{path_through, use_size, wheel_zoom_factor};

const RADIANS_PER_PIXEL: f64 = 0.008;

/// A camera and the picture's size.
#[derive(Clone, Copy, PartialEq)]
pub struct Scene {
    pub camera: Camera,
    pub size: [f64; 2],
}

/// Keeps `scene` current, and draws the box's edges under its children.
#[component]
pub fn Turnable(scene: RwSignal<Scene>, children: Children) -> impl IntoView {
    let (start, figure) = (scene.get_untracked().camera, NodeRef::<Div>::new());
    let (camera, size) = (RwSignal::new(start), use_size(figure));
    Effect::new(move || scene.set(Scene { camera: camera.get(), size: size.get() }));

    let last = StoredValue::new(None::<[f64; 2]>);
    let position = |event: &PointerEvent| [event.client_x(), event.client_y()].map(f64::from);
    let press = move |event: PointerEvent| {
        figure.get_untracked().map(|figure| figure.set_pointer_capture(event.pointer_id()));
        last.set_value(Some(position(&event)));
    };
    let moved = move |event: PointerEvent| {
        if let Some(before) = last.get_value() {
            let now = position(&event);
            camera.update(|camera| {
                *camera = camera.turned([0, 1].map(|k| (now[k] - before[k]) * RADIANS_PER_PIXEL))
            });
            last.set_value(Some(now));
        }
    };
    let wheel = move |event: WheelEvent| {
        event.prevent_default();
        camera.update(|camera| *camera = camera.zoomed(wheel_zoom_factor(&event)));
    };
    let key = move |event: KeyboardEvent| {
        let now = camera.get_untracked();
        camera.set(match event.key().as_str() {
            _ if event.ctrl_key() || event.meta_key() => return,
            "ArrowLeft" => now.turned([-0.1, 0.0]),
            "ArrowRight" => now.turned([0.1, 0.0]),
            "ArrowUp" => now.turned([0.0, -0.1]),
            "ArrowDown" => now.turned([0.0, 0.1]),
            "+" | "=" => now.zoomed(1.2),
            "-" => now.zoomed(1.0 / 1.2),
            "0" => start,
            _ => return,
        });
        event.prevent_default();
    };
    view! {
        <div
            class="figure turnable"
            node_ref=figure
            tabindex="0"
            role="application"
            aria-label="3D view"
            on:pointerdown=press
            on:pointermove=moved
            on:pointerup=move |_| last.set_value(None)
            on:pointercancel=move |_| last.set_value(None)
            on:dblclick=move |_| camera.set(start)
            on:wheel=wheel
            on:keydown=key
        >
            <svg class="cover" aria-hidden="true"><g class="axes box"><path d=move || scene.get().outline() /></g></svg>
            {children()}
            <super::SaveButtons label="3D view" />
        </div>
    }
}

impl Scene {
    pub fn new(camera: Camera) -> Self {
        Self { camera, size: [0.0; 2] }
    }

    pub fn pixel(&self, point: [f64; 3]) -> [f64; 2] {
        let scale = 1.02 * (0.8 * self.size[0]).min(self.size[1]);
        [0, 1].map(|k| 0.5 * self.size[k] + scale * self.camera.project(point)[k])
    }

    fn outline(&self) -> String {
        (0..3).flat_map(edges_along).map(|edge| path_through(edge.map(|end| self.pixel(end)))).collect()
    }
}

pub fn edges_along(axis: usize) -> [[[f64; 3]; 2]; 4] {
    [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]].map(|[a, b]| {
        [0.0, 1.0].map(|end| {
            let mut point = [end, a, b];
            point.rotate_right(axis);
            point
        })
    })
}
