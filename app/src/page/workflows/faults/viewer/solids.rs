//! Faults and horizons as meshes in a box of side 1, and what they are coloured by.

use fissura_core::signal::{quantile, span};
use fissura_core::volumes::Shape;
use interpretation::{Ground, Node};
use plot::{Colour, ColourMap, Contoured, Mesh, Paint};

use crate::state::MeasuredFault;
use crate::workflows::faults::hues::hue_of;

/// Cells along a horizon's longer side.
const FINEST_HORIZON: usize = 140;
const UNKNOWN: Colour = [150, 150, 150];

#[derive(Clone, Copy, PartialEq)]
pub enum Colouring {
    Fault,
    Strike,
    Dip,
    Throw,
}

impl Colouring {
    pub const ALL: [(&str, Self); 4] =
        [("Fault", Self::Fault), ("Strike", Self::Strike), ("Dip", Self::Dip), ("Throw", Self::Throw)];

    /// With its unit. `None` where each fault has its own colour.
    pub fn paint(self, faults: &[MeasuredFault]) -> Option<(Paint, &'static str)> {
        let throws = || faults.iter().filter_map(|it| Some(it.measures().throws_m?.greatest));
        let (map, range, unit) = match self {
            Self::Fault => return None,
            Self::Strike => (ColourMap::Cyclic, [0.0, 360.0], "°"),
            Self::Dip => (
                ColourMap::Viridis,
                [span(faults.iter().map(|it| it.measures().dip_deg))[0].min(80.0) - 5.0, 90.0],
                "°",
            ),
            Self::Throw => {
                let most = quantile(throws().map(f64::abs), 0.98).max(1e-3);
                if throws().any(|it| it < 0.0) {
                    (ColourMap::RedBlue, [-most, most], "m")
                } else {
                    (ColourMap::Viridis, [0.0, most], "m")
                }
            }
        };
        Some((Paint::opaque(map, range.map(|it| it as f32)), unit))
    }
}

/// In samples, between traces so far apart. A horizon that changes by more is broken there.
pub fn greatest_step(traces: usize) -> f32 {
    1.0 + 1.5 * traces as f32
}

pub fn in_box(at: [f32; 3], shape: Shape) -> [f32; 3] {
    [0, 1, 2].map(|k| (at[k] + 0.5) / shape[k] as f32)
}

/// A pale one stands back from those that are chosen.
pub fn fault_mesh(
    fault: &MeasuredFault,
    ground: &Ground,
    (colouring, paint): (Colouring, Option<&Colours>),
    is_pale: bool,
) -> Mesh {
    let colour = |node: &Node| {
        let value = match colouring {
            Colouring::Strike => fault.measures().strike_deg.unwrap_or(f64::NAN),
            Colouring::Dip => fault.measures().dip_deg,
            _ => node.throw_m(ground),
        };
        let colour = paint.map_or(hue_of(fault.number).1, |colours| colours.of(value as f32));
        if is_pale { colour.map(|part| 165 + part / 4) } else { colour }
    };
    Mesh {
        points: fault.nodes.iter().map(|node| in_box(node.at, ground.grid.shape())).collect(),
        colours: fault.nodes.iter().map(colour).collect(),
        triangles: fault.triangles.clone(),
        owner: Some(fault.number as u32),
    }
}

/// Coloured by its depth.
pub fn horizon_mesh(samples: &[f32], shape: Shape) -> Mesh {
    let stride = shape[0].max(shape[1]).div_ceil(FINEST_HORIZON);
    let (columns, colours) = (
        shape[1].div_ceil(stride),
        Colours::of_paint(&Paint::opaque(ColourMap::Viridis, deep_to_shallow(samples))),
    );
    let grid = Contoured { values: samples, columns: shape[1], stride, greatest_step: greatest_step(stride) };
    let places =
        (0..shape[0]).step_by(stride).flat_map(|x| (0..shape[1]).step_by(stride).map(move |y| [x, y]));
    let places: Vec<[f32; 3]> = places.map(|[x, y]| [x as f32, y as f32, grid.at([y, x])]).collect();
    let halves = |corners: [[usize; 2]; 4]| {
        let [a, b, c, d] = corners.map(|[column, row]| (row / stride * columns + column / stride) as u32);
        [[a, b, c], [a, c, d]]
    };
    Mesh {
        colours: places.iter().map(|at| colours.of(at[2])).collect(),
        points: places.iter().map(|at| in_box(*at, shape)).collect(),
        triangles: grid.cells().flat_map(halves).collect(),
        owner: None,
    }
}

/// The greatest of the values that are known, and the least.
pub fn deep_to_shallow(values: &[f32]) -> [f32; 2] {
    let [least, most] = span(values.iter().filter(|it| !it.is_nan()).map(|it| f64::from(*it)));
    if least <= most { [most.max(least + 1e-3) as f32, least as f32] } else { [1.0, 0.0] }
}

/// A paint's colours, worked out once.
pub struct Colours(plot::Palette);

impl Colours {
    pub fn of_paint(paint: &Paint) -> Self {
        Self(plot::Palette::of(paint))
    }

    fn of(&self, value: f32) -> Colour {
        let mut pixel = [[UNKNOWN[0], UNKNOWN[1], UNKNOWN[2], 255]];
        self.0.paint_over(&[value], &mut pixel);
        let [[red, green, blue, _]] = pixel;
        [red, green, blue]
    }
}
