//! The columns of a geometry table: what they are called, and what they are taken for where there are no headings.

use fissura_core::Result;
use fissura_core::signal::span;

use super::layout::Station;
use crate::source::base_name;
use crate::tables::header::Heading;
use crate::tables::numbers::{is_missing, truth};
use crate::tables::quantities::{Column, Quantity};
use crate::tables::rows::Row;
use crate::tables::table::Table;
use crate::tables::units::LENGTH;

/// Of x, y, the elevation and the depth.
pub(super) type StationNames = [&'static str; 4];

pub(super) const SOURCE: StationNames = [
    "source_x sx | src_x shot_x sou_x sp_x s_x sourcex srcx shotx x_source x_src x_shot xs source_easting shot_easting",
    "source_y sy | src_y shot_y sou_y sp_y s_y sourcey srcy shoty y_source y_src y_shot ys source_northing shot_northing",
    "source_elevation selev | source_elev src_elevation src_elev shot_elevation shot_elev sou_elev sourceelevation \
     sourcesurfaceelevation source_z sz src_z shot_z sou_z s_z sourcez srcz shotz z_source z_src z_shot zs",
    "source_depth sdepth | src_depth shot_depth sou_depth sourcedepth hole_depth",
];
pub(super) const RECEIVER: StationNames = [
    "receiver_x rx gx | rec_x rcv_x group_x geophone_x geo_x r_x receiverx recx groupx x_receiver x_rec xr xg receiver_easting rec_easting",
    "receiver_y ry gy | rec_y rcv_y group_y geophone_y geo_y r_y receivery recy groupy y_receiver y_rec yr yg receiver_northing rec_northing",
    "receiver_elevation gelev relev | receiver_elev rec_elevation rec_elev rcv_elev group_elevation group_elev geophone_elevation \
     receiverelevation receivergroupelevation receiver_z rz gz rec_z rcv_z group_z geophone_z geo_z r_z receiverz recz z_receiver z_rec zr zg",
    "receiver_depth rdepth gdepth | rec_depth rcv_depth geophone_depth",
];
pub(super) const STATION: StationNames = [
    "x easting | east e x_coord x_coordinate utm_x utm_e utm_easting",
    "y northing | north n y_coord y_coordinate utm_y utm_n utm_northing",
    "elevation | elev height altitude alt topography topo z",
    "depth | burial",
];
pub(super) const SHOT: Quantity = Quantity::counted(
    "ffid | fldr field_record fieldrecord record shot shots source file shot_point shotpoint sp",
);
pub(super) const CHANNEL: Quantity = Quantity::counted("channel | chan ch tracf tracenumber");
pub(super) const RECEIVER_NUMBER: Quantity = Quantity::counted("receiver | rec");
pub(super) const STATION_NUMBER: Quantity = Quantity::counted("station | stn point peg id number no nr");
/// A number, or whether one stands there.
pub(super) const GEOPHONE: Quantity =
    Quantity::counted("geophone | geo is_geophone is_receiver has_geophone");
pub(super) const KIND: Quantity = Quantity::counted("type | kind");
pub(super) const FIRST_RECEIVER: Quantity =
    Quantity::counted("first_receiver | first_geophone 1st_geophone first_geo first_station first_channel");
pub(super) const CHANNELS: Quantity =
    Quantity::counted("channels | num_geophones n_geophones geophones channel_count num_channels n_channels");
pub(super) const DISTANCE: Quantity = Quantity::new("distance | dist chainage position", LENGTH);
pub(super) const LONGITUDE: Quantity = Quantity::counted("longitude | lon long lng");
const ELEVATIONS_M: [f64; 2] = [-12_000.0, 9000.0];

pub(super) struct StationColumns([Option<Column>; 4]);

pub(super) fn has_x(names: StationNames, headings: &[Heading]) -> bool {
    Quantity::new(names[0], LENGTH).is_in(headings)
}

pub(super) fn is_header(headings: &[Heading]) -> bool {
    let places = [SOURCE, RECEIVER, STATION];
    let lengths = places.as_flattened().iter().map(|names| Quantity::new(names, LENGTH));
    let known = lengths
        .chain([SHOT, CHANNEL, RECEIVER_NUMBER, STATION_NUMBER, GEOPHONE, DISTANCE])
        .filter(|it| it.is_in(headings));
    let has_a_position = places.iter().any(|names| has_x(*names, headings)) || DISTANCE.is_in(headings);
    has_a_position && known.count() > 1 || LONGITUDE.is_in(headings)
}

/// The headings that columns of numbers are taken to have.
pub(super) fn assumed_headings(table: &Table) -> Option<&'static str> {
    let column = |number: usize| {
        table.rows.iter().map(|row| table.number(row, number).ok()).collect::<Option<Vec<f64>>>()
    };
    let is_whole =
        |number: usize| column(number).is_some_and(|values| values.iter().all(|it| it.fract() == 0.0));
    match table.headings.len() {
        2 => Some("distance,elevation"),
        3 => Some("x,y,elevation"),
        4 => {
            let (first, x, y) = (column(0)?, column(1)?, column(2)?);
            let agrees = |k: &usize| {
                (0.75..1.33).contains(
                    &((x[*k] - x[k - 1]).hypot(y[*k] - y[k - 1]) / (first[*k] - first[k - 1]).abs()),
                )
            };
            let counts_from_one = first.iter().zip(1..).all(|(number, place)| *number == f64::from(place));
            if 5 * (1..first.len()).filter(agrees).count() >= 4 * (first.len() - 1) && !counts_from_one {
                Some("distance,x,y,elevation")
            } else {
                (is_whole(0) && first.windows(2).all(|pair| pair[0] != pair[1]))
                    .then_some("station,x,y,elevation")
            }
        }
        7 if table.rows.iter().all(|row| truth(row.text(3)).is_some()) => {
            Some("x,y,elevation,geophone,shot,first_geophone,channels")
        }
        8 if is_whole(0) && is_whole(1) => {
            Some("shot,channel,source_x,source_y,source_elevation,receiver_x,receiver_y,receiver_elevation")
        }
        _ => None,
    }
}

/// Whether one of the words of a file's name starts with one of these.
pub(super) fn name_says(file: &str, starts: &str) -> bool {
    let name = base_name(file).to_lowercase();
    name.split(|letter: char| !letter.is_alphabetic())
        .any(|word| starts.split(' ').any(|start| word.starts_with(start)))
}

impl StationColumns {
    /// `None` where there is no x. A plain name stands in for a source's or a receiver's own where `is_alone`.
    pub fn find(
        table: &Table,
        names: StationNames,
        is_alone: bool,
        metres_per_unit: f64,
    ) -> Result<Option<Self>> {
        let mut columns = [None; 4];
        for (k, column) in columns.iter_mut().enumerate() {
            let quantity =
                Quantity::new(names[k], LENGTH).within(if k < 2 { [-1e8, 1e8] } else { ELEVATIONS_M });
            *column = match quantity.find(table)? {
                None if is_alone => quantity.called(STATION[k]).find(table)?,
                found => found,
            };
        }
        if let Some(name) = columns[2]
            .map(|it| &table.headings[it.number].name)
            .filter(|it| it.split('_').any(|word| word.starts_with('z') || word.ends_with('z')))
        {
            let file = table.file;
            table.note("z", format!("The column {name} of {file} is read as an elevation, counting upward. If it counts downward, call it a depth."));
        }
        // Where only x names its unit, the others are in it too.
        let named = columns[0].and_then(|it| it.factor);
        let columns = Self(columns.map(|column| Some(column?.or_in(named.unwrap_or(metres_per_unit)))));
        if named.is_none() {
            columns.check_not_degrees(table)?;
        }
        Ok(columns.0[0].is_some().then_some(columns))
    }

    pub fn along(distance: Column, table: &Table, metres_per_unit: f64) -> Result<Self> {
        let elevation =
            Quantity::new(STATION[2], LENGTH).within(ELEVATIONS_M).require(table, "distance,elevation")?;
        Ok(Self([Some(distance), None, Some(elevation.or_in(metres_per_unit)), None]))
    }

    pub fn has_y(&self) -> bool {
        self.0[1].is_some()
    }

    /// `None` where the row has no x.
    pub fn station(&self, table: &Table, row: &Row) -> Result<Option<Station>> {
        let [x, y, elevation, depth] = self.0;
        let Some(x) = x.filter(|it| !is_missing(row.text(it.number))) else { return Ok(None) };
        let value = |column: Option<Column>| column.map(|it| it.value(table, row)).transpose();
        Ok(Some(Station {
            on_map: [x.value(table, row)?, value(y)?.unwrap_or(0.0)],
            elevation: value(elevation)?,
            depth: value(depth.filter(|it| !is_missing(row.text(it.number))))?,
        }))
    }

    /// A survey that fits in a few centimetres, far from zero, is in longitude and latitude.
    fn check_not_degrees(&self, table: &Table) -> Result<()> {
        let looks_angular = |column: &Option<Column>| {
            let [least, most] =
                span(table.rows.iter().filter_map(|row| table.number(row, (*column)?.number).ok()));
            least.abs().max(most.abs()) <= 180.0
                && (least.fract() != 0.0 || most.fract() != 0.0)
                && most - least < 0.2
        };
        let varies = |column: &Option<Column>| {
            column.is_some_and(|it| {
                table.rows.iter().any(|row| row.text(it.number) != table.rows[0].text(it.number))
            })
        };
        if self.has_y() && self.0[..2].iter().any(varies) && self.0[..2].iter().all(looks_angular) {
            return Err(table.fail(IN_DEGREES));
        }
        Ok(())
    }
}

pub(super) const IN_DEGREES: &str = "its positions are in degrees; project them to metres, as UTM does";
