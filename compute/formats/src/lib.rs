//! Bytes to volumes and tables, and back. A format is known by its content, never by its name.

mod archive;
mod array;
mod corridors;
mod crs;
mod dataset_kind;
mod findings;
mod fracture_map;
mod import;
mod map_export;
mod npy;
mod nulls;
mod opening;
mod packed;
mod project;
mod rsf;
mod seg2;
mod segd;
mod segy;
mod source;
mod survey;
mod survey_lines;
mod tables;
mod trace_geometry;
mod window;

pub use corridors::{corridor_files, corridors_csv, rejected_corridors_csv};
pub use crs::{frame_in_metres, longitude_latitude};
pub use dataset_kind::{DatasetKind, WIDEST_LINE};
pub use findings::Findings;
pub use fracture_map::fracture_map_files;
pub use import::{Import, Storage};
pub use map_export::{Feature, Geometry, geojson_files, rounded};
pub use npy::{write as write_npy, write_complex as write_complex_npy};
pub use opening::is_table;
pub use project::Project;
pub use rsf::is_rsf;
pub use segy::{
    HeaderValue, ShotWriter, depth_image as depth_image_segy, header as segy_header, text as segy_text,
    write_new as write_new_segy,
};
pub use source::{File, Source, base_name, read_up_to, read_whole};
pub use survey::{Format, Survey};
pub use survey_lines::{SurveyLine, survey_lines};
pub use tables::*;
pub use trace_geometry::{TraceGeometry, channels_by_shot, has_positions, is_line};
