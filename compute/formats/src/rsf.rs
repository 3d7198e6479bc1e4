//! Madagascar's regularly sampled format: a header of `key=value` words, and samples in a file beside it or after it.

use std::collections::HashMap;
use std::rc::Rc;

use fissura_core::volumes::{AxisKind, METRES_PER_FOOT};
use fissura_core::{Error, Result};

use super::array::{Sampling, Stored};
use super::findings::Findings;
use super::source::{Opener, Source, base_name, read_range};
use samples::{ByteOrder, Encoding, Number};

/// A header grows by a paragraph with each program that it has passed through.
pub(crate) const LONGEST_HEADER: u64 = 1 << 16;
/// Between the header and samples that follow it.
const END_OF_HEADER: &[u8] = b"\x0c\x0c\x04";

/// Whether a file that starts so is a Madagascar header.
pub fn is_rsf(start: &[u8]) -> bool {
    let text = header_of(start);
    !text.contains(&0) && ["n1", "in"].iter().all(|key| values_in(text).contains_key(*key))
}

pub(crate) fn open(source: &Rc<dyn Source>, open: Opener, findings: &mut Findings) -> Result<Stored> {
    let fail =
        |cause: String| Error::unreadable(source.name(), format!("it is Madagascar's RSF, but {cause}"));
    let start = read_range(&**source, 0, source.size().min(LONGEST_HEADER) as usize)?;
    let (text, header_name) = (header_of(&start), source.name());
    let values = values_in(text);
    let word = |key: &str| values.get(key).map_or("", String::as_str);
    let number = |key: String, usual: f64| match word(&key) {
        "" => Ok(usual),
        text => text
            .parse()
            .ok()
            .filter(|it: &f64| it.is_finite())
            .ok_or_else(|| fail(format!("{key} is “{text}”"))),
    };
    findings.text_header.get_or_insert_with(|| String::from_utf8_lossy(text).trim().to_owned());

    let counts = (1..=9).map(|axis| number(format!("n{axis}"), 1.0)).collect::<Result<Vec<_>>>()?;
    if counts.iter().any(|count| !(1.0..1e9).contains(count) || count.fract() != 0.0)
        || counts[3..] != [1.0; 6]
    {
        return Err(fail("its n1, n2 and n3 do not make a line or a cube".into()));
    }
    let (order, kind) = word("data_format").split_once('_').unwrap_or(("native", "float"));
    let (number_kind, bytes) = match kind {
        "float" => (Number::Float, 4),
        "double" => (Number::Float, 8),
        "int" => (Number::Signed, 4),
        "short" => (Number::Signed, 2),
        "uchar" => (Number::Unsigned, 1),
        _ => (Number::Float, 0),
    };
    if bytes == 0 || !["native", "xdr"].contains(&order) {
        return Err(fail(format!(
            "its samples are {}; convert them with sfdd form=native type=float",
            word("data_format")
        )));
    }
    let order = if order == "xdr" { ByteOrder::Big } else { ByteOrder::Little };

    // A header may name any path, so only a file beside it is opened.
    let (samples, offset) = if word("in") == "stdin" {
        (source.clone(), (text.len() + END_OF_HEADER.len()) as u64)
    } else {
        let (folder, name) =
            (&header_name[..header_name.len() - base_name(header_name).len()], base_name(word("in")));
        let absent =
            |_| fail(format!("its samples are in {name}, which must be beside it or dropped with it"));
        (open(&format!("{folder}{name}")).or_else(|_| open(&format!("{header_name}@"))).map_err(absent)?, 0)
    };
    let (needed, held) =
        (counts.iter().product::<f64>() * bytes as f64, samples.size().saturating_sub(offset));
    if needed != held as f64 {
        return Err(fail(format!("its shape needs {needed} bytes and {} has {held}", samples.name())));
    }

    let mut axes = [[0.0; 2]; 3];
    for (axis, [first, step]) in (1..).zip(&mut axes) {
        (*first, *step) = (number(format!("o{axis}"), 0.0)?, number(format!("d{axis}"), 0.0)?);
    }
    let texts = ["unit1", "unit2", "unit3", "label1"].map(|key| word(key).to_lowercase());
    let is_cube = counts[2] > 1.0;
    let sampling = sampling(axes, texts, is_cube, &mut findings.warnings);
    findings.is_depth_stated =
        sampling.as_ref().and_then(|it| it.is_stated.then_some(it.kind != AxisKind::Time));
    findings.value_unit = word("unit").to_lowercase();
    let dimensions = counts[..2 + usize::from(is_cube)].iter().rev().map(|count| *count as u64).collect();
    let encoding = Encoding { number: number_kind, bytes, order };
    Ok(Stored {
        source: samples,
        format: "Madagascar RSF",
        encoding,
        dimensions,
        is_fortran_order: false,
        offset,
        sampling,
        usual_axes: if is_cube { "yxz" } else { "xz" },
    })
}

/// Each axis has its first value and its step. The first is the vertical one.
fn sampling(
    mut axes: [[f64; 2]; 3],
    [unit1, unit2, unit3, label]: [String; 4],
    is_cube: bool,
    warnings: &mut Vec<String>,
) -> Option<Sampling> {
    let metres = |unit: &str| match unit {
        "m" | "meter" | "meters" | "metres" => Some(1.0),
        "km" => Some(1e3),
        "ft" | "feet" => Some(METRES_PER_FOOT),
        "kft" => Some(1e3 * METRES_PER_FOOT),
        _ => None,
    };
    let milliseconds =
        [("s", 1e3), ("sec", 1e3), ("ms", 1.0)].into_iter().find(|it| it.0 == unit1).map(|it| it.1);
    if !is_cube {
        axes[2] = [0.0, axes[1][1]];
    }
    if axes.iter().any(|[_, step]| !(1e-9..1e6).contains(step)) {
        return None;
    }
    let is_depth =
        metres(&unit1).is_some() || milliseconds.is_none() && (label.contains("depth") || label == "z");
    let is_stated = is_depth || milliseconds.is_some() || label.contains("time");
    // Madagascar's users work in kilometres and seconds as often as not, and steps in those are small.
    let by_size = |step: f64| if step < 0.5 { 1e3 } else { 1.0 };
    let across = metres(&unit2).or(metres(&unit1)).unwrap_or(by_size(axes[1][1]));
    let down = metres(&unit1).or(milliseconds).unwrap_or(if is_depth { across } else { by_size(axes[0][1]) });
    let scales = [across, metres(&unit3).unwrap_or(across), down];
    let [origin, spacing] =
        [0, 1].map(|part| [0, 1, 2].map(|k| (axes[(k + 1) % 3][part] * scales[k] * 1e6).round() / 1e6));
    let kind = if is_depth { AxisKind::Depth } else { AxisKind::Time };
    if metres(&unit1).or(milliseconds).is_none() || metres(&unit2).is_none() {
        warnings.push(format!(
            "The header does not give its units, so the traces are taken to be {} m apart and the samples {} {}. Set \
             the spacing and the domain to change that.",
            spacing[0],
            spacing[2],
            kind.unit()
        ));
    }
    Some(Sampling { spacing, origin, kind, is_stated })
}

fn header_of(start: &[u8]) -> &[u8] {
    &start[..start.windows(END_OF_HEADER.len()).position(|it| it == END_OF_HEADER).unwrap_or(start.len())]
}

/// The last value of each key holds.
fn values_in(text: &[u8]) -> HashMap<String, String> {
    let mut values = HashMap::new();
    for line in String::from_utf8_lossy(text).lines() {
        let mut is_quoted = false;
        let is_gap = |letter: char| {
            is_quoted ^= letter == '"';
            letter.is_whitespace() && !is_quoted
        };
        for (key, value) in line.split(is_gap).filter_map(|word| word.split_once('=')) {
            values.insert(key.to_owned(), value.trim_matches('"').to_owned());
        }
    }
    values
}
