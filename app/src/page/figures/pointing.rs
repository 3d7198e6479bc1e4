//! The mouse, fingers and keys on an image: zooming, panning and pointing at its cells.

use leptos::html::Div;
use leptos::prelude::*;
use plot::Viewport;
use web_sys::{KeyboardEvent, MouseEvent, PointerEvent, WheelEvent};

use super::wheel_zoom_factor;

const ZOOM_STEP: f64 = 1.4;
/// A key moves the crosshair by one cell, or by this share of the view if that is more.
const LEAST_STEP: f64 = 0.004;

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

#[derive(Clone, Copy, PartialEq)]
enum Held {
    Panning,
    Pointing,
    /// A first finger, which points only once it is clear that no second is coming.
    Touching([usize; 2]),
}

#[derive(Clone, Copy)]
pub(super) struct Pointing {
    plot: NodeRef<Div>,
    viewport: RwSignal<Viewport>,
    on_gesture: Callback<Gesture>,
    held: StoredValue<Option<Held>>,
    /// Each pointer that is down, and where, in fractions of the plot.
    down: StoredValue<Vec<(i32, [f64; 2])>>,
    /// The keyboard's pointer.
    pub crosshair: RwSignal<Option<[usize; 2]>>,
}

impl Pointing {
    pub fn new(plot: NodeRef<Div>, viewport: RwSignal<Viewport>, on_gesture: Callback<Gesture>) -> Self {
        Self {
            plot,
            viewport,
            on_gesture,
            held: StoredValue::default(),
            down: StoredValue::default(),
            crosshair: RwSignal::default(),
        }
    }

    pub fn press(self, event: &PointerEvent) {
        self.plot.get_untracked().map(|plot| plot.set_pointer_capture(event.pointer_id()));
        self.crosshair.set(None);
        self.let_go();
        self.down.update_value(|down| {
            down.retain(|_| !event.is_primary());
            down.push((event.pointer_id(), self.fraction_at(event)));
        });
        if event.button() != 0 || event.shift_key() || self.down.read_value().len() > 1 {
            self.held.set_value(Some(Held::Panning));
        } else if event.pointer_type() == "touch" {
            self.held.set_value(Some(Held::Touching(self.cell_at(event))));
        } else {
            self.point_at(self.cell_at(event));
        }
    }

    pub fn moved(self, event: &PointerEvent) {
        let (now, before) = (self.fraction_at(event), self.down.get_value());
        let pressed_at = before.iter().find(|(id, _)| *id == event.pointer_id()).map(|(_, at)| *at);
        match (self.held.get_value(), pressed_at) {
            (Some(Held::Panning), Some(from)) => {
                let other = before.iter().find(|(id, _)| *id != event.pointer_id()).map(|(_, at)| *at);
                self.viewport.update(|view| {
                    *view = other.map_or_else(
                        || view.panned([now[0] - from[0], now[1] - from[1]]),
                        |other| view.pinched(other, from, now),
                    )
                });
                self.down
                    .write_value()
                    .iter_mut()
                    .filter(|(id, _)| *id == event.pointer_id())
                    .for_each(|(_, at)| *at = now);
            }
            (Some(Held::Touching(cell)), Some(from)) if (now[0] - from[0]).hypot(now[1] - from[1]) > 0.02 => {
                self.point_at(cell)
            }
            (Some(Held::Pointing), Some(_)) => self.on_gesture.run(Gesture::Drag(self.cell_at(event))),
            _ => {}
        }
        self.on_gesture.try_run(Gesture::Hover(Some(self.cell_at(event))));
    }

    pub fn release(self, event: &PointerEvent) {
        if let Some(Some(Held::Touching(cell))) =
            self.held.try_get_value().filter(|_| event.type_() == "pointerup")
        {
            self.point_at(cell);
        }
        self.down.try_update_value(|down| down.retain(|(id, _)| *id != event.pointer_id()));
        self.let_go();
    }

    pub fn wheel(self, event: &WheelEvent) {
        event.prevent_default();
        if event.shift_key() {
            // Browsers turn Shift and the wheel into sideways scrolling.
            self.on_gesture.run(Gesture::Step((event.delta_x() + event.delta_y()).signum() as isize));
        } else {
            self.viewport
                .update(|view| *view = view.zoomed([wheel_zoom_factor(event); 2], self.fraction_at(event)));
        }
    }

    /// W, A, S and D move a crosshair, and the view with it. Space clicks there, and G takes hold or lets go.
    pub fn key(self, event: &KeyboardEvent) {
        let view = self.viewport.get_untracked();
        let whole = view.zoomed_out();
        let cell = self.crosshair.get_untracked().unwrap_or_else(|| view.cell_at([0.5; 2]));
        let zoom = |factor: f64| {
            self.viewport.set(view.zoomed([factor; 2], view.fraction_of(cell.map(|it| it as f64 + 0.5))))
        };
        let is_holding = self.held.get_value() == Some(Held::Pointing);
        match event.key().to_lowercase().as_str() {
            _ if event.ctrl_key() || event.meta_key() || event.alt_key() => return,
            "+" | "=" => zoom(ZOOM_STEP),
            "-" => zoom(1.0 / ZOOM_STEP),
            "0" => self.viewport.set(whole),
            "g" | " " if is_holding => self.let_go(),
            "g" => self.point_at(cell),
            " " => {
                self.point_at(cell);
                self.let_go();
            }
            key @ ("w" | "a" | "s" | "d") => {
                let (axis, sign) =
                    (usize::from("ws".contains(key)), if "wa".contains(key) { -1.0 } else { 1.0 });
                let (mut moved, step) = (
                    cell,
                    (LEAST_STEP * view.span[axis]).ceil() * if event.shift_key() { 10.0 } else { 1.0 },
                );
                moved[axis] = (cell[axis] as f64 + sign * step).clamp(0.0, whole.span[axis] - 1.0) as usize;
                self.crosshair.set(Some(moved));
                self.viewport.set(view.showing(moved));
                self.on_gesture.run(if is_holding {
                    Gesture::Drag(moved)
                } else {
                    Gesture::Hover(Some(moved))
                });
            }
            _ => return,
        }
        event.prevent_default();
    }

    pub fn let_go(self) {
        if let Some(Some(Held::Pointing)) = self.held.try_update_value(Option::take) {
            self.on_gesture.try_run(Gesture::Release);
        }
    }

    fn point_at(self, cell: [usize; 2]) {
        self.held.set_value(Some(Held::Pointing));
        self.on_gesture.run(Gesture::Press(cell));
    }

    fn cell_at(self, event: &MouseEvent) -> [usize; 2] {
        self.viewport.get_untracked().cell_at(self.fraction_at(event))
    }

    fn fraction_at(self, event: &MouseEvent) -> [f64; 2] {
        let Some(bounds) = self.plot.get_untracked().map(|plot| plot.get_bounding_client_rect()) else {
            return [0.0; 2];
        };
        let [x, y] = [event.client_x(), event.client_y()].map(f64::from);
        [(x + 0.5 - bounds.left()) / bounds.width(), (y + 0.5 - bounds.top()) / bounds.height()]
    }
}
