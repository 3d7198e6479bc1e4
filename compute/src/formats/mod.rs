//! Bytes to volumes and tables, and back. A format is known by its content, never by its name.

mod archive;
mod array;
mod corridors;
mod fracture_map;
mod import;
mod line_tables;
mod marks;
mod model_tables;
mod npy;
mod project;
mod quantities;
mod samples;
mod seg2;
mod segy;
mod source;
mod survey;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod window;

pub(crate) use corridors::{corridors_csv, corridors_geojson, corridors_vtk};
pub(crate) use fracture_map::{traces_csv, traces_geojson};
pub(crate) use import::{Import, Storage};
pub(crate) use line_tables::{read_anisotropy, read_elevations, read_first_breaks};
pub(crate) use marks::stick_files;
pub use marks::{Marks, picks_csv, read_picks};
pub(crate) use model_tables::{
    fractures_csv, read_corridors, read_depth_tables, read_fractures, read_places, read_wavelet,
};
pub(crate) use npy::{write as write_npy, write_complex as write_complex_npy};
pub use project::Project;
pub(crate) use segy::{ShotWriter, TraceGeometry, write_new as write_new_segy};
pub use source::{File, Source};
pub(crate) use source::{read_up_to, read_whole};
pub(crate) use survey::Findings;
pub use survey::{Format, Survey};
pub(crate) use text::{decode_text, is_text};
