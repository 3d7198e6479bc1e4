//! The parameters that say how a survey is to be read.

use super::Parameter;
use super::ParameterKind::{Choice, Counts, File, Files, Numbers, Shape, Text};
use super::parameters::{NUMBER, parameter};

#[rustfmt::skip]
const SAMPLE_FORMATS: &[&str] = &[
    "auto", "ibm", "ieee", "float32", "float64", "float16", "int8", "int16", "int24", "int32", "int64",
    "uint8", "uint16", "uint24", "uint32", "uint64",
];

pub(super) fn of_a_survey() -> Vec<Parameter> {
    [DATA, MORE_DATA, PLACING, STORAGE, ARRAYS, WINDOW].concat()
}

const DATA: &[Parameter] = &[parameter(
    "data",
    "Survey",
    "",
    File,
    "A stacked cube or line: SEG-Y, Seismic Unix, .npy, .npz or raw binary",
)];

pub(super) const MORE_DATA: &[Parameter] = &[parameter(
    "more_data",
    "More files",
    "",
    Files,
    "Further files of the same survey, read with the first as one",
)];

#[rustfmt::skip]
const PLACING: &[Parameter] = &[
    parameter("spacing", "Spacing", "m, ms", Numbers { fewest: 2, most: 3 },
        "One value an axis, as in 25,25,4. For arrays, or to overrule SEG-Y's headers"),
    parameter("origin", "Origin", "m, ms", Numbers { fewest: 2, most: 3 },
        "An array's first trace on the map, then the time of the first sample"),
    parameter("domain", "Domain", "", Choice(&["auto", "time", "depth"]),
        "In depth, whatever is given in ms is in the survey's metres or feet"),
    parameter("numbering", "Numbering", "", Choice(&["auto", "headers", "coordinates", "order"]),
        "Places the traces by the numbers in their headers, by binning their coordinates, or in the file's order"),
    parameter("inline_byte", "Inline byte", "", Counts(1),
        "Where the trace headers hold the inline number. Found from the file when absent"),
    parameter("crossline_byte", "Crossline byte", "", Counts(1),
        "Where the trace headers hold the crossline number. Found from the file when absent"),
    parameter("number_width", "Number width", "bytes", Choice(&["auto", "4", "2"]), "Of the inline and crossline fields that are given"),
    parameter("x_byte", "X byte", "", Counts(1), "Where the trace headers hold x. Bytes 181, 73 and 81 are tried when absent"),
    parameter("y_byte", "Y byte", "", Counts(1), "Where the trace headers hold y. Just after x when absent"),
    parameter("dead_traces", "Dead traces", "", Choice(&["auto", "keep", "zero"]),
        "What becomes of the samples of traces that are marked dead. Auto keeps them and says so"),
];

/// These suit any file of traces, and so any job that reads one.
#[rustfmt::skip]
pub(super) const STORAGE: &[Parameter] = &[
    parameter("sample_format", "Sample format", "", Choice(SAMPLE_FORMATS),
        "Overrules SEG-Y's format code. Raw binary is float32 unless this says otherwise"),
    parameter("byte_order", "Byte order", "", Choice(&["auto", "big", "little"]), "Of SEG-Y, Seismic Unix or raw binary"),
    parameter("trace_samples", "Trace samples", "", Counts(1), "How many samples a trace has, where the headers are wrong"),
    parameter("units", "Units", "", Choice(&["auto", "metres", "feet"]), "Of the headers' coordinates and of depths"),
    parameter("coordinate_scalar", "Coordinate scalar", "", NUMBER, "Multiplies the coordinates, or divides them if negative, as byte 71 should"),
    parameter("start_times", "Start times", "", Choice(&["auto", "own"]),
        "Own aligns each trace by its delay. Otherwise all start where the first does"),
];

#[rustfmt::skip]
const ARRAYS: &[Parameter] = &[
    parameter("shape", "Shape", "", Shape, "Reads the file as raw binary with these counts, the last changing fastest, as in 440,222"),
    parameter("skip_bytes", "Bytes to skip", "", Counts(1), "Before the samples of raw binary"),
    parameter("axes", "Axes", "", Choice(&["auto", "xyz", "xzy", "yxz", "yzx", "zxy", "zyx", "xz", "zx"]),
        "An array's axes in order: x is the inlines or a line's traces, y the crosslines and z the samples"),
    parameter("array", "Array", "", Text, "The name of the array in an .npz that holds several"),
];

#[rustfmt::skip]
const WINDOW: &[Parameter] = &[
    parameter("inlines", "Inlines", "", Numbers { fewest: 2, most: 3 }, "The first and last to read, and a step to decimate, as in 100,400,2"),
    parameter("crosslines", "Crosslines", "", Numbers { fewest: 2, most: 3 }, "The first and last to read, and a step. For a line, of its traces"),
    parameter("times", "Times", "ms", Numbers { fewest: 2, most: 3 }, "The first and last to read, and a step. A longer step low-passes them first"),
];
