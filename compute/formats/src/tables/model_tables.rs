//! The tables that describe a model and a survey: depth tables, places, fractures and wavelets.

use fissura_core::models::{Corridor, DepthTable, Fracture};
use fissura_core::signal::Wavelet;
use fissura_core::volumes::{Lattice, Point};
use fissura_core::{Error, Result};

use super::quantities::{ANGLE, COMPLIANCE, Column, DENSITY, LENGTH, Quantity, SPEED, TIME, Units};
use super::table::{Row, Table};
use crate::source::{Source, read_whole};

const fn quantity(names: &'static [&'static str], units: Units) -> Quantity {
    Quantity { names, units }
}

const X: Quantity = quantity(&["x", "easting"], LENGTH);
const Y: Quantity = quantity(&["y", "northing"], LENGTH);
const DEPTH: Quantity = quantity(&["z", "depth"], LENGTH);
const PROPERTIES: [Quantity; 3] = [
    quantity(&["vp", "velocity", "v"], SPEED),
    quantity(&["vs"], SPEED),
    quantity(&["density", "rho", "rhob"], DENSITY),
];
const COMPLIANT: Quantity = quantity(&["normal_compliance", "zn", "compliance"], COMPLIANCE);
const FRACTURES_HEADER: &str =
    "x,y,z,length_m,height_m,normal_deg,dip_deg,normal_compliance,tangential_compliance";
const LONGEST_WAVELET: usize = 100_000;

/// Vp, Vs and density against depth, as far as the table has them. One whose only other column has an
/// unknown name gives the property at `wanted`.
pub fn read_depth_tables(
    source: &dyn Source,
    wanted: usize,
    _warnings: &mut Vec<String>,
) -> Result<[Option<DepthTable>; 3]> {
    let header = format!("depth,{}", PROPERTIES[wanted].names[0]);
    let table = read(source, DEPTH, &header)?;
    let depth = DEPTH.require(&table, &header)?;
    let mut columns = [None; 3];
    for (column, property) in columns.iter_mut().zip(PROPERTIES) {
        *column = property.find(&table)?;
    }
    if columns[wanted].is_none() {
        let unnamed = quantity(&["value"], PROPERTIES[wanted].units).find(&table)?;
        columns[wanted] = Some(unnamed.map_or_else(|| PROPERTIES[wanted].require(&table, &header), Ok)?);
    }
    let mut tables = columns.map(|column| column.map(|_| DepthTable(Vec::new())));
    let mut above = f64::MIN;
    for row in &table.rows {
        let here = depth.value(&table, row)?;
        if here < std::mem::replace(&mut above, here) {
            return Err(table.error(row, depth.number, "is above the row before; depths must go downward"));
        }
        for (column, values) in columns.iter().flatten().zip(tables.iter_mut().flatten()) {
            values.0.push([here, column.value(&table, row)?]);
        }
    }
    Ok(tables)
}

/// `x,y,z`. For a 2D model y is not read.
pub fn read_places(
    source: &dyn Source,
    lattice: &Lattice,
    _warnings: &mut Vec<String>,
) -> Result<Vec<Point>> {
    let header = if lattice.is_3d() { "x,y,z" } else { "x,z" };
    let table = read(source, X, header)?;
    let place = places(&table, lattice, header)?;
    table.rows.iter().map(place).collect()
}

pub fn read_fractures(
    source: &dyn Source,
    lattice: &Lattice,
    _warnings: &mut Vec<String>,
) -> Result<Vec<Fracture>> {
    let table = read(source, X, FRACTURES_HEADER)?;
    COMPLIANT.require(&table, FRACTURES_HEADER)?;
    fractures_in(&table, lattice, None)
}

/// Any table of fractures will do, with or without their heights and compliances.
pub fn read_corridors(
    source: &dyn Source,
    lattice: &Lattice,
    _warnings: &mut Vec<String>,
) -> Result<Vec<Corridor>> {
    let table = read(source, X, FRACTURES_HEADER)?;
    let (thickness, plunge) =
        (quantity(&["thickness"], LENGTH).find(&table)?, quantity(&["plunge"], ANGLE).find(&table)?);
    let (family, mut names) = (table.column(&["family", "set"])?, Vec::new());
    // As a cube, since in a section too a corridor has a length and a direction.
    let fractures = fractures_in(
        &table,
        &Lattice { shape: lattice.shape.map(|count| count.max(2)), ..*lattice },
        Some(1.0),
    )?;
    let corridor = |(row, fracture): (&Row, Fracture)| {
        let value = |column: Option<Column>| column.map_or(Ok(0.0), |it| it.value(&table, row));
        let family = family.map_or(0, |column| {
            let name = table.text(row, column);
            let place = names.iter().position(|known| known == name).unwrap_or(names.len());
            names.extend((place == names.len()).then(|| name.to_owned()));
            place + 1
        });
        Ok(Corridor { thickness_m: value(thickness)?, plunge_deg: value(plunge)?, family, ..fracture.into() })
    };
    table.rows.iter().zip(fractures).map(corridor).collect()
}

fn fractures_in(table: &Table, lattice: &Lattice, usual_height: Option<f64>) -> Result<Vec<Fracture>> {
    let place = places(table, lattice, FRACTURES_HEADER)?;
    // A column that only 3D needs is optional in 2D.
    let column = |quantity: Quantity, is_needed: bool| match is_needed {
        true => quantity.require(table, FRACTURES_HEADER).map(Some),
        false => quantity.find(table),
    };
    let length = column(quantity(&["length"], LENGTH), lattice.is_3d())?;
    // A table of corridors has a width and a direction, which count only where the usual columns are absent.
    let (height, normal) = (quantity(&["height"], LENGTH), quantity(&["normal"], ANGLE));
    let height = match height.find(table)? {
        None => column(quantity(&["width"], LENGTH), false)?
            .map_or_else(|| column(height, usual_height.is_none()), |it| Ok(Some(it)))?,
        found => found,
    };
    let strike = column(quantity(&["strike"], ANGLE), false)?;
    let lacks_angle = lattice.is_3d() && strike.or(normal.find(table)?).is_none();
    let direction = if lacks_angle { column(quantity(&["direction"], ANGLE), false)? } else { None };
    let normal = column(normal, lacks_angle && direction.is_none())?;
    let dip = column(quantity(&["dip"], ANGLE), false)?;
    let opening = column(COMPLIANT, false)?;
    let sliding = column(quantity(&["tangential_compliance", "zt", "shear_compliance"], COMPLIANCE), false)?;

    let fracture = |row: &Row| {
        let value = |column: Option<Column>| column.map(|it| it.value(table, row)).transpose();
        let normal_compliance = value(opening)?.unwrap_or_default();
        // A strike runs clockwise from north, and a direction the other way from x. Each has the dip to its right.
        let from_line =
            value(strike)?.map(|strike| -strike).or(value(direction)?.map(|direction| direction - 90.0));
        let fracture = Fracture {
            centre: place(row)?,
            length_m: value(length)?.unwrap_or(1.0),
            height_m: value(height)?.or(usual_height).unwrap_or_default(),
            normal_deg: value(normal)?.or(from_line).unwrap_or(0.0),
            dip_deg: value(dip)?.unwrap_or(90.0),
            normal_compliance,
            tangential_compliance: value(sliding)?.unwrap_or(normal_compliance),
        };
        match fracture.impossibility(lattice) {
            Some(problem) => Err(Error::unreadable(table.file, format!("line {}: {problem}", row.line))),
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
pub fn read_wavelet(source: &dyn Source, _warnings: &mut Vec<String>) -> Result<Wavelet> {
    const HEADER: &str = "time_ms,amplitude";
    const WHEN: Quantity = quantity(&["time", "t"], TIME);
    let fail = |cause: String| Error::unreadable(source.name(), cause);
    let table = read(source, WHEN, HEADER)?;
    let time = WHEN.require(&table, HEADER)?;
    let amplitude = table.column(&["amplitude", "value", "wavelet"])?;
    let amplitude = amplitude.ok_or_else(|| fail(format!("it has no amplitude column, as in {HEADER}")))?;
    let times = table.rows.iter().map(|row| time.value(&table, row)).collect::<Result<Vec<_>>>()?;
    let values = table.rows.iter().map(|row| table.number(row, amplitude)).collect::<Result<Vec<_>>>()?;
    if !(5..=LONGEST_WAVELET).contains(&values.len()) || values.iter().all(|value| *value == 0.0) {
        return Err(fail(format!("a wavelet has from 5 to {LONGEST_WAVELET} samples, not all of them 0")));
    }
    let interval = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
    let strays =
        |k: &usize| interval <= 0.0 || (times[*k] - times[0] - *k as f64 * interval).abs() > 0.1 * interval;
    match (1..times.len()).find(strays) {
        Some(k) => {
            Err(table.error(&table.rows[k], time.number, "breaks the even, rising steps of the times"))
        }
        None => Ok(Wavelet::sampled(interval / 1e3, values)),
    }
}

fn read<'a>(source: &'a dyn Source, key: Quantity, expected_header: &str) -> Result<Table<'a>> {
    // A title may well have the key as one of its words, but then it has no other column's name.
    let others = [X, Y, DEPTH, quantity(&["amplitude", "value", "wavelet"], SPEED)];
    let is_known =
        |name: &&String| key.is_called(name) || others.iter().chain(&PROPERTIES).any(|it| it.is_called(name));
    let is_header = |names: &[String]| {
        names.iter().any(|name| key.is_called(name)) && names.iter().filter(is_known).count() > 1
    };
    let table = Table::read(source.name(), &read_whole(source)?, &is_header, expected_header)?;
    if table.rows.is_empty() {
        return Err(Error::unreadable(source.name(), "it has a header but no rows"));
    }
    Ok(table)
}

fn places<'a>(
    table: &'a Table,
    lattice: &Lattice,
    header: &str,
) -> Result<impl Fn(&Row) -> Result<Point> + use<'a>> {
    let (x, z) = (X.require(table, header)?, DEPTH.require(table, header)?);
    let (y, line_y) = (lattice.is_3d().then(|| Y.require(table, header)).transpose()?, lattice.origin[1]);
    Ok(move |row: &Row| {
        Ok([x.value(table, row)?, y.map_or(Ok(line_y), |y| y.value(table, row))?, z.value(table, row)?])
    })
}
