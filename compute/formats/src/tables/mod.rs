//! Tables and lists, as people and programs save them.

mod geometry;
mod line_tables;
mod marks;
mod model_tables;
mod quantities;
mod table;
mod text;

pub use geometry::is_geometry;
pub(crate) use geometry::place_traces;
pub use line_tables::{read_anisotropy, read_elevations, read_first_breaks};
pub use marks::{Marks, picks_csv, read_picks, stick_files};
pub use model_tables::{
    fractures_csv, read_corridors, read_depth_tables, read_fractures, read_places, read_wavelet,
};
pub use text::{decode_text, is_text};
