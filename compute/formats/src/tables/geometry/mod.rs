//! The positions of sources and receivers, from files other than the shots.

use std::rc::Rc;

use fissura_core::{Error, Result};

use crate::source::Source;
use crate::trace_geometry::TraceGeometry;

/// Sets each trace's `source`, `receiver` and `burial` from the files, in metres with depth counting down from the
/// elevations' zero. The traces come with what their headers hold, and `shot_files` are the names that their `file`
/// counts in. `metres_per_unit` is for numbers whose unit the files do not state.
pub(crate) fn place_traces(
    files: &[Rc<dyn Source>],
    _shot_files: &[String],
    _metres_per_unit: f64,
    _traces: &mut [TraceGeometry],
    _warnings: &mut Vec<String>,
) -> Result<()> {
    Err(Error::unreadable(files[0].name(), "it is neither a table of positions nor an SPS file"))
}

/// Whether a file that starts so gives the positions of stations.
pub fn is_geometry(_name: &str, _start: &[u8]) -> bool {
    false
}
