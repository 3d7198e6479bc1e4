//! Bytes to volumes and tables, and back. A format is known by its content, never by its name.

mod archive;
mod array;
mod corridors;
mod findings;
mod fracture_map;
mod import;
mod npy;
mod project;
mod samples;
mod seg2;
mod segy;
mod source;
mod survey;
mod tables;
mod trace_geometry;
mod window;

pub use corridors::{corridors_csv, corridors_geojson, corridors_vtk};
pub use findings::Findings;
pub use fracture_map::{traces_csv, traces_geojson};
pub use import::{Import, Storage};
pub use npy::{write as write_npy, write_complex as write_complex_npy};
pub use project::Project;
pub use segy::{ShotWriter, header as segy_header, text as segy_text, write_new as write_new_segy};
pub use source::{File, Source, read_up_to, read_whole};
pub use survey::{Format, Survey};
pub use tables::*;
pub use trace_geometry::TraceGeometry;
