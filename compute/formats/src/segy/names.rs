//! The fields of a trace header, at the widths and under the names that SEG-Y revision 1 gives them.

use serde::{Deserialize, Serialize};

use super::header::{Field, Header};
use crate::findings::Findings;

/// Each one's width in bytes. They follow one another from byte 1.
#[rustfmt::skip]
const FIELDS: [(u8, &str); 91] = [
    (4, "Trace sequence number in line"), (4, "Trace sequence number in file"), (4, "Field record number"),
    (4, "Trace number in field record"), (4, "Energy source point number"), (4, "Ensemble (CDP) number"),
    (4, "Trace number in ensemble"), (2, "Trace identification code"), (2, "Vertically summed traces"),
    (2, "Horizontally stacked traces"), (2, "Data use"), (4, "Source to receiver offset"),
    (4, "Receiver group elevation"), (4, "Surface elevation at source"), (4, "Source depth"),
    (4, "Datum elevation at receiver group"), (4, "Datum elevation at source"), (4, "Water depth at source"),
    (4, "Water depth at group"), (2, "Elevation scalar"), (2, "Coordinate scalar"), (4, "Source X"), (4, "Source Y"),
    (4, "Group X"), (4, "Group Y"), (2, "Coordinate units"), (2, "Weathering velocity"), (2, "Subweathering velocity"),
    (2, "Uphole time at source"), (2, "Uphole time at group"), (2, "Source static correction"),
    (2, "Group static correction"), (2, "Total static applied"), (2, "Lag time A"), (2, "Lag time B"),
    (2, "Delay recording time"), (2, "Mute start time"), (2, "Mute end time"), (2, "Number of samples"),
    (2, "Sample interval"), (2, "Gain type"), (2, "Instrument gain constant"), (2, "Instrument initial gain"),
    (2, "Correlated"), (2, "Sweep frequency at start"), (2, "Sweep frequency at end"), (2, "Sweep length"),
    (2, "Sweep type"), (2, "Sweep taper length at start"), (2, "Sweep taper length at end"), (2, "Taper type"),
    (2, "Alias filter frequency"), (2, "Alias filter slope"), (2, "Notch filter frequency"), (2, "Notch filter slope"),
    (2, "Low-cut frequency"), (2, "High-cut frequency"), (2, "Low-cut slope"), (2, "High-cut slope"), (2, "Year"),
    (2, "Day of year"), (2, "Hour"), (2, "Minute"), (2, "Second"), (2, "Time basis code"),
    (2, "Trace weighting factor"), (2, "Group number of roll switch position one"), (2, "Group number of first trace"),
    (2, "Group number of last trace"), (2, "Gap size"), (2, "Over travel"), (4, "CDP X"), (4, "CDP Y"),
    (4, "Inline number"), (4, "Crossline number"), (4, "Shotpoint number"), (2, "Shotpoint scalar"),
    (2, "Trace value measurement unit"), (4, "Transduction constant mantissa"), (2, "Transduction constant exponent"),
    (2, "Transduction units"), (2, "Device or trace identifier"), (2, "Time scalar"), (2, "Source type or orientation"),
    (4, "Source energy direction mantissa"), (2, "Source energy direction exponent"), (4, "Source measurement mantissa"),
    (2, "Source measurement exponent"), (2, "Source measurement unit"), (4, "Unassigned"), (4, "Unassigned"),
];

/// One field of one trace's header, as it is stored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HeaderValue {
    pub byte: usize,
    pub name: String,
    pub value: i64,
}

fn fields() -> impl Iterator<Item = (Field, &'static str)> {
    FIELDS.iter().scan(1, |next, &(width, name)| {
        let (byte, width) = (*next, usize::from(width));
        *next += width;
        Some((Field { byte, width }, name))
    })
}

fn value(header: Header, field: Field) -> i64 {
    // The count and the interval have no sign, and often need the bit.
    if [115, 117].contains(&field.byte) { header.unsigned(field) as i64 } else { header.signed(field).into() }
}

/// Those that are not 0.
pub(super) fn values_of(header: Header) -> Vec<HeaderValue> {
    let used = fields().filter(|(field, _)| value(header, *field) != 0);
    used.map(|(field, name)| HeaderValue { byte: field.byte, name: name.into(), value: value(header, field) })
        .collect()
}

/// Widens each field's first byte, least value and greatest value to hold this header's.
pub(super) fn note_ranges(header: Header, ranges: &mut Vec<[i64; 3]>) {
    for (number, (field, _)) in fields().enumerate() {
        let value = value(header, field);
        match ranges.get_mut(number) {
            Some([_, least, greatest]) => (*least, *greatest) = (value.min(*least), value.max(*greatest)),
            None => ranges.push([field.byte as i64, value, value]),
        }
    }
}

/// Keeps the ranges of the fields that are in use, and names them.
pub(super) fn name_ranges(findings: &mut Findings) {
    let used = fields().zip(&findings.header_fields).filter(|(_, range)| range[1..] != [0, 0]);
    findings.header_names = used.map(|((field, name), _)| (field.byte.to_string(), name.into())).collect();
    findings.header_fields.retain(|range| range[1..] != [0, 0]);
}

#[test]
fn the_fields_fill_the_header_and_start_where_the_standard_has_them() {
    let start = |wanted: &str| fields().find(|(_, name)| *name == wanted).unwrap().0.byte;
    let names = [
        "Coordinate scalar",
        "Sample interval",
        "Trace weighting factor",
        "Inline number",
        "Time scalar",
        "Unassigned",
    ];
    assert_eq!(names.map(start), [71, 117, 169, 189, 215, 233]);
    assert_eq!(fields().map(|(field, _)| field.width).sum::<usize>(), super::header::TRACE_HEADER_BYTES);
}
