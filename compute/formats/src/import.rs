//! What the user says about a file, where the file is silent or wrong.

use fissura_core::volumes::AxisKind;
use fissura_core::{Error, Result};
use parameters::ParameterKind::{Choice, Numbers, Shape, Text};
use parameters::Parameters;

use samples::{ByteOrder, Number};

pub(crate) const ASSUMED_SPACING_M: f64 = 25.0;
pub(crate) const ASSUMED_INTERVAL_MS: f64 = 4.0;

/// Each as the option `sample_format` names it, with its bytes.
pub(crate) const SAMPLE_FORMATS: [(&str, Number, usize); 14] = [
    ("ibm", Number::Ibm, 4),
    ("float32", Number::Float, 4),
    ("float64", Number::Float, 8),
    ("float16", Number::Float, 2),
    ("int8", Number::Signed, 1),
    ("int16", Number::Signed, 2),
    ("int24", Number::Signed, 3),
    ("int32", Number::Signed, 4),
    ("int64", Number::Signed, 8),
    ("uint8", Number::Unsigned, 1),
    ("uint16", Number::Unsigned, 2),
    ("uint24", Number::Unsigned, 3),
    ("uint32", Number::Unsigned, 4),
    ("uint64", Number::Unsigned, 8),
];

#[rustfmt::skip]
const FORMAT_NAMES: &[&str] = &[
    "auto", "ibm", "ieee", "float32", "float64", "float16", "int8", "int16", "int24", "int32", "int64",
    "uint8", "uint16", "uint24", "uint32", "uint64",
];

const COMPONENT_NAMES: &[&str] =
    &["auto", "z", "x", "y", "pressure", "radial", "transverse", "rotated-z", "all"];

/// The options that any file of traces takes, whatever the job.
#[derive(Clone, Debug, PartialEq, Parameters)]
pub struct Storage {
    /// Overrules SEG-Y's format code. Raw binary is float32 unless this says otherwise.
    #[parameter(label = "Sample format", kind = Choice(FORMAT_NAMES))]
    pub sample_format: String,
    /// Of SEG-Y, Seismic Unix or raw binary.
    #[parameter(label = "Byte order", kind = Choice(&["auto", "big", "little"]))]
    pub byte_order: String,
    /// How many samples a trace has, where the headers are wrong.
    #[parameter(label = "Trace samples", absent = "auto")]
    pub trace_samples: Option<usize>,
    /// Of the headers' coordinates and of depths.
    #[parameter(label = "Units", kind = Choice(&["auto", "metres", "feet"]))]
    pub units: String,
    /// Multiplies the coordinates, or divides them if negative, as byte 71 should.
    #[parameter(label = "Coordinate scalar", absent = "auto")]
    pub coordinate_scalar: Option<f64>,
    /// Own aligns each trace by its delay. Otherwise all start where the first does.
    #[parameter(label = "Start times", kind = Choice(&["auto", "own"]))]
    pub start_times: String,
    /// Of the words that hold the coordinates.
    #[parameter(label = "Coordinate format", kind = Choice(&["auto", "integer", "ibm", "ieee"]))]
    pub coordinate_format: String,
    /// The code of the coordinates' system, as in 23031. From the text header when absent.
    #[parameter(label = "EPSG code", absent = "auto")]
    pub epsg: Option<u64>,
    /// The number that fills mutes and holes, or none. Found from the samples when absent.
    #[parameter(label = "Null value", absent = "auto", kind = Text)]
    pub null_value: Option<String>,
    /// The factors at byte 169. Auto applies them to integer samples.
    #[parameter(label = "Trace weights", kind = Choice(&["auto", "apply", "ignore"]))]
    pub trace_weights: String,
    /// Of a multicomponent survey. Auto takes the vertical one, or else the pressure.
    #[parameter(label = "Component", kind = Choice(COMPONENT_NAMES))]
    pub component: String,
    /// For shot gathers: a table of positions, or the SPS files S, R and X, in place of the headers' positions.
    #[parameter(label = "Geometry")]
    pub geometry: Vec<String>,
}

/// How a survey is placed, stored and cropped.
#[derive(Clone, Debug, PartialEq, Parameters)]
pub struct Import {
    /// One value an axis, as in 25,25,4. For arrays, or to overrule SEG-Y's headers.
    #[parameter(label = "Spacing", absent = "auto", unit = "m, ms", kind = Numbers { fewest: 2, most: 3 })]
    pub spacing: Option<Vec<f64>>,
    /// An array's first trace on the map, then the time of the first sample.
    #[parameter(label = "Origin", absent = "auto", unit = "m, ms", kind = Numbers { fewest: 2, most: 3 })]
    pub origin: Option<Vec<f64>>,
    /// In depth, whatever is given in ms is in the survey's metres or feet.
    #[parameter(label = "Domain", kind = Choice(&["auto", "time", "depth"]))]
    pub domain: String,
    /// Places the traces by the numbers in their headers, by binning their coordinates, or in the file's order.
    #[parameter(label = "Numbering", kind = Choice(&["auto", "headers", "coordinates", "order"]))]
    pub numbering: String,
    /// Where the trace headers hold the inline number. Found from the file when absent.
    #[parameter(label = "Inline byte", absent = "auto")]
    pub inline_byte: Option<usize>,
    /// Where the trace headers hold the crossline number. Found from the file when absent.
    #[parameter(label = "Crossline byte", absent = "auto")]
    pub crossline_byte: Option<usize>,
    /// Of the inline and crossline fields that are given.
    #[parameter(label = "Number width", unit = "bytes", kind = Choice(&["auto", "4", "2"]))]
    pub number_width: String,
    /// Where the trace headers hold x. Bytes 181, 73 and 81 are tried when absent.
    #[parameter(label = "X byte", absent = "auto")]
    pub x_byte: Option<usize>,
    /// Where the trace headers hold y. Just after x when absent.
    #[parameter(label = "Y byte", absent = "auto")]
    pub y_byte: Option<usize>,
    /// What becomes of the samples of traces that are marked dead. Auto keeps them and says so.
    #[parameter(label = "Dead traces", kind = Choice(&["auto", "keep", "zero"]))]
    pub dead_traces: String,
    #[parameter(group)]
    pub storage: Storage,
    /// Reads the file as raw binary with these counts, the last changing fastest, as in 440,222.
    #[parameter(label = "Shape", absent = "off", kind = Shape)]
    pub shape: Option<Vec<u64>>,
    /// Before the samples of raw binary.
    #[parameter(label = "Bytes to skip", absent = "0")]
    pub skip_bytes: Option<u64>,
    /// An array's axes in order: x is the inlines or a line's traces, y the crosslines and z the samples.
    #[parameter(label = "Axes", kind = Choice(&["auto", "xyz", "xzy", "yxz", "yzx", "zxy", "zyx", "xz", "zx"]))]
    pub axes: String,
    /// The name of the array in an .npz, or of the survey in a zip, that holds several.
    #[parameter(label = "Array", absent = "auto", kind = Text)]
    pub array: Option<String>,
    /// The first and last to read, and a step to decimate, as in 100,400,2.
    #[parameter(label = "Inlines", absent = "all", kind = Numbers { fewest: 2, most: 3 })]
    pub inlines: Option<Vec<f64>>,
    /// The first and last to read, and a step. For a line, of its traces.
    #[parameter(label = "Crosslines", absent = "all", kind = Numbers { fewest: 2, most: 3 })]
    pub crosslines: Option<Vec<f64>>,
    /// The first and last to read, and a step. A longer step low-passes them first.
    #[parameter(label = "Times", absent = "all", unit = "ms", kind = Numbers { fewest: 2, most: 3 })]
    pub times: Option<Vec<f64>>,
}

impl Storage {
    pub(crate) fn number(&self) -> Option<(Number, usize)> {
        let name = if self.sample_format == "ieee" { "float32" } else { &self.sample_format };
        SAMPLE_FORMATS.iter().find(|format| format.0 == name).map(|&(_, number, bytes)| (number, bytes))
    }

    pub(crate) fn order(&self) -> Option<ByteOrder> {
        [ByteOrder::Big, ByteOrder::Little].into_iter().find(|order| order.name() == self.byte_order)
    }

    pub(crate) fn is_in_feet(&self) -> Option<bool> {
        ["metres", "feet"].iter().position(|name| *name == self.units).map(|place| place == 1)
    }

    pub(crate) fn coordinate_number(&self) -> Option<Number> {
        let kinds = [("integer", Number::Signed), ("ibm", Number::Ibm), ("ieee", Number::Float)];
        kinds.into_iter().find(|kind| kind.0 == self.coordinate_format).map(|kind| kind.1)
    }

    pub(crate) fn null_value(&self) -> Result<Option<f32>> {
        let Some(text) = self.null_value.as_deref().filter(|it| !["auto", "none"].contains(it)) else {
            return Ok(None);
        };
        let number = text.trim().replace('−', "-").parse().ok().filter(|it: &f32| it.is_finite());
        number
            .map(Some)
            .ok_or_else(|| Error::bad_parameter("null_value", "give a number such as -999.25, or none"))
    }

    /// What the coordinates are multiplied by.
    pub(crate) fn coordinate_factor(&self) -> Result<Option<f64>> {
        match self.coordinate_scalar {
            Some(scalar) if !(1e-9..=1e9).contains(&scalar.abs()) => Err(Error::bad_parameter(
                "coordinate_scalar",
                "give a factor such as 1 or 0.01, or a negative divisor such as -100",
            )),
            scalar => Ok(scalar.map(|scalar| if scalar < 0.0 { -1.0 / scalar } else { scalar })),
        }
    }
}

impl From<Storage> for Import {
    fn from(storage: Storage) -> Self {
        Self { storage, ..Self::default() }
    }
}

impl Import {
    /// Metres, metres and the vertical axis's unit.
    pub(crate) fn spacing(&self, is_cube: bool) -> Result<Option<[f64; 3]>> {
        let spacing = per_axis("spacing", self.spacing.as_deref(), is_cube, |across| across)?;
        if spacing.is_some_and(|spacing| spacing.iter().any(|step| !(1e-6..=1e6).contains(step))) {
            return Err(Error::bad_parameter("spacing", "every value must be between 0.000001 and 1000000"));
        }
        Ok(spacing)
    }

    /// Map x, map y and the vertical axis's first value.
    pub(crate) fn origin(&self, is_cube: bool) -> Result<Option<[f64; 3]>> {
        per_axis("origin", self.origin.as_deref(), is_cube, |_| 0.0)
    }

    pub(crate) fn is_depth(&self) -> Option<bool> {
        ["time", "depth"].iter().position(|name| *name == self.domain).map(|place| place == 1)
    }

    pub(crate) fn line_number_bytes(&self) -> Result<Option<[usize; 2]>> {
        let bytes = [("inline_byte", self.inline_byte), ("crossline_byte", self.crossline_byte)];
        pair_of_bytes(bytes, self.number_width(), [189, 193])
    }

    pub(crate) fn number_width(&self) -> usize {
        if self.number_width == "2" { 2 } else { 4 }
    }

    pub(crate) fn coordinate_bytes(&self) -> Result<Option<[usize; 2]>> {
        let beside = [self.y_byte.unwrap_or(0).saturating_sub(4), self.x_byte.unwrap_or(0).saturating_add(4)];
        pair_of_bytes([("x_byte", self.x_byte), ("y_byte", self.y_byte)], 4, beside)
    }
}

pub(crate) fn vertical_kind(is_depth: bool, is_in_feet: bool) -> AxisKind {
    match (is_depth, is_in_feet) {
        (false, _) => AxisKind::Time,
        (true, false) => AxisKind::Depth,
        (true, true) => AxisKind::DepthInFeet,
    }
}

fn pair_of_bytes(
    given: [(&str, Option<usize>); 2],
    width: usize,
    usual: [usize; 2],
) -> Result<Option<[usize; 2]>> {
    if given.iter().all(|(_, byte)| byte.is_none()) {
        return Ok(None);
    }
    let (bytes, last) = ([0, 1].map(|k| given[k].1.unwrap_or(usual[k])), 241 - width);
    match (0..2).find(|&k| !(1..=last).contains(&bytes[k])) {
        Some(k) => Err(Error::bad_parameter(
            given[k].0,
            format!("a field of {width} bytes starts between byte 1 and byte {last}"),
        )),
        None => Ok(Some(bytes)),
    }
}

fn per_axis(
    key: &str,
    values: Option<&[f64]>,
    is_cube: bool,
    second: fn(f64) -> f64,
) -> Result<Option<[f64; 3]>> {
    match values {
        None => Ok(None),
        Some(&[x, y, z]) => Ok(Some([x, y, z])),
        Some(&[x, z]) if !is_cube => Ok(Some([x, second(x), z])),
        Some(_) if is_cube => Err(Error::bad_parameter(key, "a cube takes three values: metres, metres, ms")),
        Some(_) => Err(Error::bad_parameter(key, "a line takes two values: metres, ms")),
    }
}
