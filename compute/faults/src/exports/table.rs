//! `faults.csv`: a row a fault.

use formats::{as_cell, rounded};
use interpretation::{Fault, Ground, Measures};
use serde_json::{Value, json};

/// Each column's name and its number, which is null where it is not known.
pub(super) type Row = Vec<(&'static str, Value)>;

const COLUMNS: [&str; 10] = [
    "fault",
    "x",
    "y",
    "z",
    "strike_deg",
    "dip_deg",
    "length_m",
    "height_m",
    "throw_median_m",
    "throw_max_m",
];
const IN_TIME: [&str; 3] = ["height_ms", "throw_median_ms", "throw_max_ms"];
const LAST_COLUMNS: [&str; 6] =
    ["area_m2", "depth_m", "dip_azimuth_deg", "confidence", "throw_correlation", "throw_ambiguous"];

pub(super) fn rows(faults: &[Fault], measures: &[Measures], ground: &Ground) -> Vec<Row> {
    let (interval, scale) =
        (ground.grid.interval_ms(), 10_f64.powi(ground.grid.frame.unit.decimals() as i32));
    let number = |value: Option<f64>| json!(value.map(rounded));
    let row = |(fault, it): (&Fault, &Measures)| {
        let [x, y, z] = ground.in_survey(it.centre);
        let (metres, samples) = (it.throws_m, it.throws_samples);
        let first = [
            Some(z),
            it.strike_deg,
            Some(it.dip_deg),
            it.length_m,
            Some(it.height_m),
            metres.map(|it| it.median),
            metres.map(|it| it.greatest),
        ];
        let times = [Some(it.height_samples), samples.map(|it| it.median), samples.map(|it| it.greatest)];
        let last = [
            ground.depth_m(it.centre[2].into()),
            it.dip_azimuth_deg,
            it.confidence,
            fault.correlation.into(),
        ];
        let values = ([json!(fault.number)].into_iter())
            .chain([x, y].map(|it| json!((it * scale).round() / scale)))
            .chain(first.map(number))
            .chain(
                times
                    .into_iter()
                    .filter(|_| ground.is_in_time())
                    .map(|it| number(it.map(|it| it * interval))),
            )
            .chain([number(it.area_m2)])
            .chain(last.map(Some).map(number))
            .chain([json!(u8::from(fault.is_throw_ambiguous && metres.is_some()))]);
        columns(ground).into_iter().zip(values).collect()
    };
    faults.iter().zip(measures).map(row).collect()
}

pub(super) fn csv(faults: &[Fault], rows: &[Row], ground: &Ground) -> String {
    let line = |(fault, row): (&Fault, &Row)| {
        let cells =
            row.iter().map(|(_, value)| if value.is_null() { ",".into() } else { format!("{value},") });
        cells.collect::<String>() + &as_cell(&fault.title().replace(char::is_control, " ")) + "\n"
    };
    format!("{},name\n{}", columns(ground).join(","), faults.iter().zip(rows).map(line).collect::<String>())
}

fn columns(ground: &Ground) -> Vec<&'static str> {
    [&COLUMNS[..], if ground.is_in_time() { &IN_TIME } else { &[] }, &LAST_COLUMNS].concat()
}
