//! Pictures that know nothing of any workflow: images as bitmaps, and axes and curves as SVG.

mod axes;
mod bitmap;
mod canvas;
mod chart;
mod colour_bar;
mod curves;
mod grid_figure;
mod image_figure;
mod map_figure;
mod pointing;
mod rose;
mod save_buttons;
mod scatter;
mod segments;
mod stereonet;
mod turnable;

pub use axes::{AxisScale, Frame};
pub use bitmap::{Bitmap, painted};
pub use canvas::{prepare_canvas, use_size, wheel_zoom_factor};
pub use chart::{Chart, Series};
pub use colour_bar::ColourBar;
pub use curves::{Curve, Curves};
pub use grid_figure::{CellLayer, GridFigure, ToScreen};
pub use image_figure::{ImageFigure, PixelOfCell};
pub use map_figure::{MapFigure, MapLayer};
pub use pointing::Gesture;
pub use rose::RoseFigure;
use save_buttons::SaveButtons;
pub use scatter::{Scatter, Trail};
pub use segments::Segments;
pub use stereonet::Stereonet;
pub use turnable::{Scene, Solids, Turnable, north_arrow};

/// SVG path data through points. A single point is drawn as a dot where line ends are round.
pub fn path_through(points: impl IntoIterator<Item = [f64; 2]>) -> String {
    let step = |(k, [x, y]): (usize, [f64; 2])| {
        if k == 0 { format!("M{x:.1} {y:.1}h0") } else { format!("L{x:.1} {y:.1}") }
    };
    points.into_iter().enumerate().map(step).collect()
}
