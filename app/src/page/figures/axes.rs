//! A plot's frame, with ticks and titles.

use leptos::prelude::*;
use plot::{Tick, ticks};

/// Room for the labels on the left, above, on the right and below.
const MARGINS: [f64; 4] = [52.0, 6.0, 12.0, 32.0];
/// With fewer, a small plot could be left with 0 alone.
const FEWEST_TICKS: f64 = 5.0;
/// In characters. Longer labels run along the upright axis, as a map's northings do.
const LONGEST_BESIDE_A_TITLE: usize = 6;

/// The plot's rectangle within its figure, in CSS pixels.
#[derive(Clone, Copy, PartialEq)]
pub struct Frame {
    pub corner: [f64; 2],
    pub size: [f64; 2],
}

#[derive(Clone, PartialEq)]
pub struct AxisScale {
    pub title: &'static str,
    /// The values at the left and right, or at the top and bottom.
    pub ends: [f64; 2],
    pub finest_step: f64,
}

impl Frame {
    /// As large as fits, with the given width over height if there is one.
    pub fn within([width, height]: [f64; 2], aspect: Option<f64>) -> Self {
        let room = [(width - MARGINS[0] - MARGINS[2]).max(1.0), (height - MARGINS[1] - MARGINS[3]).max(1.0)];
        let size =
            aspect.map_or(room, |aspect| [room[0].min(room[1] * aspect), room[1].min(room[0] / aspect)]);
        Self {
            corner: [0, 1].map(|axis| (MARGINS[axis] + 0.5 * (room[axis] - size[axis])).round()),
            size: size.map(f64::ceil),
        }
    }

    pub fn pixel_at(&self, fraction: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.corner[axis] + fraction[axis] * self.size[axis])
    }

    pub fn style(&self) -> String {
        format!(
            "left:{}px;top:{}px;width:{}px;height:{}px",
            self.corner[0], self.corner[1], self.size[0], self.size[1]
        )
    }
}

impl AxisScale {
    /// From the first cell's outer edge to the last one's.
    pub fn of_cells(title: &'static str, count: usize, first: f64, step: f64) -> Self {
        Self { title, ends: [-0.5, count as f64 - 0.5].map(|index| first + index * step), finest_step: 0.0 }
    }

    /// For cells that are numbered from `first`.
    pub fn counting(title: &'static str, count: usize, first: usize) -> Self {
        Self { finest_step: 1.0, ..Self::of_cells(title, count, first as f64, 1.0) }
    }

    /// `None` unless the cells' values are evenly spaced, so that no tick stands beside the wrong cell.
    pub fn through(title: &'static str, values: &[f64]) -> Option<Self> {
        let (first, step) = (*values.first()?, (values.last()? - values[0]) / (values.len() as f64 - 1.0));
        let is_even =
            (0..).zip(values).all(|(k, it)| (it - first - f64::from(k) * step).abs() < 0.3 * step.abs());
        is_even.then(|| Self::of_cells(title, values.len(), first, step))
    }

    /// For places that run evenly along x, y or depth.
    pub fn along(places: &[[f64; 3]]) -> Option<Self> {
        let along = |(axis, title)| {
            Self::through(title, &places.iter().map(|it: &[f64; 3]| it[axis]).collect::<Vec<f64>>())
        };
        [(0_usize, "x (m)"), (1, "y (m)"), (2, "Depth (m)")].into_iter().find_map(along)
    }

    pub fn fraction_of(&self, value: f64) -> f64 {
        (value - self.ends[0]) / (self.ends[1] - self.ends[0])
    }
}

pub(super) fn axes(frame: Frame, scales: &[AxisScale; 2]) -> impl IntoView + use<> {
    axes_with(frame, scales, |scale, count| ticks(scale.ends[0], scale.ends[1], count, scale.finest_step))
}

/// `ticks` gives at most about so many.
pub(super) fn axes_with(
    frame: Frame,
    scales: &[AxisScale; 2],
    ticks: fn(&AxisScale, f64) -> Vec<Tick>,
) -> impl IntoView + use<> {
    let ([left, top], [right, bottom]) = (frame.pixel_at([0.0; 2]), frame.pixel_at([1.0; 2]));
    let mut lines = format!("M{left} {top}H{right}V{bottom}H{left}Z");
    let mut labels = Vec::new();
    for (axis, scale) in scales.iter().enumerate() {
        let at_most = |count: f64| ticks(scale, count);
        let mut marks = at_most((frame.size[axis] / [56.0, 32.0][axis]).max(FEWEST_TICKS));
        let are_long = marks.iter().any(|tick| tick.text.chars().count() > LONGEST_BESIDE_A_TITLE);
        if are_long {
            marks = at_most((frame.size[axis] / 60.0).max(2.0));
        }
        for tick in marks {
            let [x, y] = frame.pixel_at([scale.fraction_of(tick.value); 2]);
            lines += &if axis == 0 { format!("M{x:.1} {bottom}v4") } else { format!("M{left} {y:.1}h-4") };
            let (x, y, anchor) = match axis {
                0 => (x, bottom + 15.0, "middle"),
                // It would run into the first label of the other axis.
                _ if are_long && y > bottom - 20.0 => continue,
                _ if are_long => (left - 9.0, y, "middle"),
                _ => (left - 6.0, y + 3.5, "end"),
            };
            let turn = (axis == 1 && are_long).then(|| format!("rotate(-90 {x} {y})"));
            labels.push(view! { <text x=x y=y transform=turn text-anchor=anchor>{tick.text}</text> });
        }
    }
    let [middle_x, middle_y] = frame.pixel_at([0.5; 2]);
    let upright = format!("translate({} {middle_y}) rotate(-90)", left - 40.0);
    view! {
        <g class="axes">
            <path d=lines />
            {labels}
            <text class="axis-title" x=middle_x y={bottom + 28.0} text-anchor="middle">{scales[0].title}</text>
            <text class="axis-title" transform=upright text-anchor="middle">{scales[1].title}</text>
        </g>
    }
}
