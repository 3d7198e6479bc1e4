//! The tables that describe a model and a survey: places, fractures and wavelets.

use fissura_core::Result;
use fissura_core::models::{Corridor, Fracture};
use fissura_core::signal::Wavelet;
use fissura_core::volumes::{Lattice, Point};

use super::document::Document;
use super::header::Heading;
use super::quantities::{Column, Quantity};
use super::rows::Row;
use super::table::Table;
use super::units::{ANGLE, COMPLIANCE, LENGTH, TIME, size_of, spelled};
use crate::source::Source;

const PLACE: [Quantity; 3] = [
    Quantity::new("x easting | east x_coord x_coordinate centre_x center_x x_centre x_center", LENGTH),
    Quantity::new("y northing | north y_coord y_coordinate centre_y center_y y_centre y_center", LENGTH),
    Quantity::new("z depth | z_coord z_coordinate centre_z center_z z_centre z_center tvd", LENGTH),
];
const COMPLIANT: Quantity =
    Quantity::new("normal_compliance zn compliance | z_n", COMPLIANCE).within([0.0, 1e-3]);
const FRACTURES_HEADER: &str =
    "x,y,z,length_m,height_m,normal_deg,dip_deg,normal_compliance,tangential_compliance";
/// In the tables of corridors and of mapped fractures.
const OTHER_COLUMNS: &str =
    "thickness_m direction_deg plunge_deg family significance reason spacing_m strength targets x1 y1 x2 y2";
const USUAL_VALUE: &str = "Those rows take the value that they would have without the column";
const LONGEST_WAVELET: usize = 100_000;
/// No seismic wavelet is over in this many milliseconds, and hardly any lasts this many seconds.
const BRIEFEST_WAVELET: f64 = 2.5;

/// `x,y,z`. For a 2D model y is not read.
pub fn read_places(source: &dyn Source, lattice: &Lattice, warnings: &mut Vec<String>) -> Result<Vec<Point>> {
    let header = if lattice.is_3d() { "x,y,z" } else { "x,z" };
    let table = read(source, header)?;
    let places = table.rows.iter().map(places(&table, lattice, header)?).collect();
    table.finish("", warnings);
    places
}

pub fn read_fractures(
    source: &dyn Source,
    lattice: &Lattice,
    warnings: &mut Vec<String>,
) -> Result<Vec<Fracture>> {
    let table = read(source, FRACTURES_HEADER)?;
    let fractures = fractures_in(&table, lattice, None)?;
    table.finish(OTHER_COLUMNS, warnings);
    Ok(fractures)
}

/// Any table of fractures will do, with or without their heights and compliances.
pub fn read_corridors(
    source: &dyn Source,
    lattice: &Lattice,
    warnings: &mut Vec<String>,
) -> Result<Vec<Corridor>> {
    let table = read(source, FRACTURES_HEADER)?;
    let (thickness, plunge) =
        (Quantity::new("thickness", LENGTH).find(&table)?, angle("plunge").find(&table)?);
    let (family, mut names) = (Quantity::counted("family | set").place(&table)?, Vec::new());
    // As a cube, since in a section too a corridor has a length and a direction.
    let fractures = fractures_in(
        &table,
        &Lattice { shape: lattice.shape.map(|count| count.max(2)), ..*lattice },
        Some(1.0),
    )?;
    let corridor = |(row, fracture): (&Row, Fracture)| {
        let value = |column: Option<Column>| Ok(optional(&table, row, column)?.unwrap_or(0.0));
        let family = family.map_or(0, |column| {
            let name = row.text(column);
            let place = names.iter().position(|known| known == name).unwrap_or(names.len());
            names.extend((place == names.len()).then(|| name.to_owned()));
            place + 1
        });
        Ok(Corridor { thickness_m: value(thickness)?, plunge_deg: value(plunge)?, family, ..fracture.into() })
    };
    let corridors = table.rows.iter().zip(fractures).map(corridor).collect();
    table.finish(OTHER_COLUMNS, warnings);
    corridors
}

fn fractures_in(table: &Table, lattice: &Lattice, usual_height: Option<f64>) -> Result<Vec<Fracture>> {
    let place = places(table, lattice, FRACTURES_HEADER)?;
    // A column that only 3D needs is optional in 2D.
    let column = |quantity: Quantity, is_needed: bool| match is_needed {
        true => quantity.require(table, FRACTURES_HEADER).map(Some),
        false => quantity.find(table),
    };
    let size = |names: &'static str| Quantity::new(names, LENGTH).within([0.0, 1e5]);
    let length = column(size("length | len fracture_length"), lattice.is_3d())?;
    // A table of corridors has a width and a direction, which count only where the usual columns are absent.
    let (height, normal) = (size("height | fracture_height"), angle("normal"));
    let height = match height.find(table)? {
        None => column(size("width"), false)?
            .map_or_else(|| column(height, usual_height.is_none()), |it| Ok(Some(it)))?,
        found => found,
    };
    // Each way to give the orientation, with what turns it into the normal's angle. A strike runs clockwise from
    // north, and a direction the other way from x. Each has the dip to its right.
    let ways = [
        (normal, 1.0, 0.0),
        (angle("strike"), -1.0, 0.0),
        (angle("dip_direction | dip_dir dip_azimuth"), -1.0, 90.0),
        (angle("direction"), 1.0, -90.0),
    ];
    let mut orientation = None;
    for (quantity, sign, turn) in &ways[..if lattice.is_3d() { 4 } else { 3 }] {
        if orientation.is_none() {
            orientation = quantity.find(table)?.map(|column| (column, sign, turn));
        }
    }
    if orientation.is_none() && lattice.is_3d() {
        normal.require(table, FRACTURES_HEADER)?.values(table)?;
    }
    let dip = column(angle("dip | dip_angle"), false)?;
    let opening = column(COMPLIANT, usual_height.is_none())?;
    let sliding = column(COMPLIANT.called("tangential_compliance zt shear_compliance | z_t"), false)?;

    let fracture = |row: &Row| {
        let value = |column: Option<Column>, is_needed: bool| match is_needed {
            true => column.map(|it| it.value(table, row)).transpose(),
            false => optional(table, row, column),
        };
        let normal_compliance = value(opening, usual_height.is_none())?.unwrap_or_default();
        let angle = value(orientation.map(|it| it.0), lattice.is_3d())?;
        let fracture = Fracture {
            centre: place(row)?,
            length_m: value(length, lattice.is_3d())?.unwrap_or(1.0),
            height_m: value(height, usual_height.is_none())?.or(usual_height).unwrap_or_default(),
            normal_deg: angle.zip(orientation).map_or(0.0, |(angle, (_, sign, turn))| sign * angle + turn),
            dip_deg: value(dip, false)?.unwrap_or(90.0),
            normal_compliance,
            tangential_compliance: value(sliding, false)?.unwrap_or(normal_compliance),
        };
        match fracture.impossibility(lattice) {
            Some(problem) => Err(table.fail(format!("line {}: {problem}", row.line))),
            None => Ok(fracture),
        }
    };
    table.rows.iter().map(fracture).collect()
}

/// The table that [`read_fractures`] reads.
pub fn fractures_csv(fractures: &[Fracture]) -> String {
    let row = |it: &Fracture| {
        let [x, y, z] = it.centre;
        let Fracture {
            length_m,
            height_m,
            normal_deg,
            dip_deg,
            normal_compliance,
            tangential_compliance,
            ..
        } = it;
        format!(
            "{x},{y},{z},{length_m},{height_m},{normal_deg},{dip_deg},{normal_compliance:e},{tangential_compliance:e}\n"
        )
    };
    format!("{FRACTURES_HEADER}\n{}", fractures.iter().map(row).collect::<String>())
}

/// `time,amplitude`, evenly sampled.
pub fn read_wavelet(source: &dyn Source, warnings: &mut Vec<String>) -> Result<Wavelet> {
    const HEADER: &str = "time_ms,amplitude";
    const WHEN: Quantity = Quantity::new("time t | twt", TIME).within([-1e4, 1e4]);
    const AMPLITUDE: Quantity = Quantity::new("amplitude | value wavelet amp ampl signal", TIME);
    let is_header = |headings: &[Heading]| WHEN.is_in(headings) && AMPLITUDE.is_in(headings);
    let table = Table::read(source.name(), &Document::open(source)?, &is_header, HEADER)?;
    let (time, amplitude) =
        (WHEN.require(&table, HEADER)?, AMPLITUDE.place(&table)?.expect("the header has it"));
    let times = time.values(&table)?;
    let values = table.rows.iter().map(|row| table.number(row, amplitude)).collect::<Result<Vec<_>>>()?;
    if !(5..=LONGEST_WAVELET).contains(&values.len()) || values.iter().all(|value| *value == 0.0) {
        return Err(
            table.fail(format!("a wavelet has from 5 to {LONGEST_WAVELET} samples, not all of them 0"))
        );
    }
    let duration = times[times.len() - 1] - times[0];
    let interval = duration / (times.len() - 1) as f64;
    let strays =
        |k: &usize| interval <= 0.0 || (times[*k] - times[0] - *k as f64 * interval).abs() > 0.1 * interval;
    if let Some(k) = (1..times.len()).find(strays) {
        return Err(table.error(&table.rows[k], time.number, "breaks the even, rising steps of the times"));
    }
    let in_seconds = duration < BRIEFEST_WAVELET && !time.has_unit(&table);
    if in_seconds {
        table.note(
            "seconds",
            format!(
                "The times of {} are read as seconds. If they are not, call the column time_ms.",
                table.file
            ),
        );
    }
    table.finish("", warnings);
    Ok(Wavelet::sampled(if in_seconds { interval } else { interval / 1e3 }, values))
}

fn read<'a>(source: &'a dyn Source, expected_header: &str) -> Result<Table<'a>> {
    // A title may well have x as one of its words, but then it has no other column's name.
    let is_header =
        |headings: &[Heading]| PLACE[0].is_in(headings) && PLACE[1..].iter().any(|it| it.is_in(headings));
    Table::read(source.name(), &Document::open(source)?, &is_header, expected_header)
}

fn angle(names: &'static str) -> Quantity {
    Quantity::new(names, ANGLE).within([-360.0, 360.0])
}

fn optional(table: &Table, row: &Row, column: Option<Column>) -> Result<Option<f64>> {
    column.map_or(Ok(None), |it| it.optional(table, row, USUAL_VALUE))
}

fn places<'a>(
    table: &'a Table,
    lattice: &Lattice,
    header: &str,
) -> Result<impl Fn(&Row) -> Result<Point> + use<'a>> {
    // Some callers have no model, and give a lattice of one cell.
    let has_extent = lattice.shape[0] > 2;
    let column = |axis: usize| match has_extent {
        true => PLACE[axis].within([lattice.origin[axis], lattice.end()[axis]]).require(table, header),
        false => PLACE[axis].require(table, header),
    };
    let (mut x, mut z) = (column(0)?, column(2)?);
    let mut y = if lattice.is_3d() { Some(column(1)?) } else { PLACE[1].place(table).ok().and(None) };
    // Results from a survey that is not in metres say so in every row.
    if let Some(column) = Quantity::counted("xyz_unit").place(table)? {
        let unit = table.rows[0].text(column);
        let metres = size_of(&spelled(unit), LENGTH).ok_or_else(|| {
            table.error(
                &table.rows[0],
                column,
                "is no length, and a model is in metres; project x and y first",
            )
        })?;
        if let Some(row) = table.rows.iter().find(|row| row.text(column) != unit) {
            return Err(table.error(row, column, "is not the unit of the rows above"));
        }
        (x, y, z) = (x.or_in(metres), y.map(|it| it.or_in(metres)), z.or_in(metres));
    }
    let line_y = lattice.origin[1];
    Ok(move |row: &Row| {
        Ok([x.value(table, row)?, y.map_or(Ok(line_y), |y| y.value(table, row))?, z.value(table, row)?])
    })
}
