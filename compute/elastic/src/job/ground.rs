//! The earth and the fractures that a job describes.

use fissura_core::models::{Body, Earth, Fault, Fracture, FractureSet, Layer, Property, Rock, slopes_of};
use fissura_core::volumes::Lattice;
use fissura_core::{Error, Random, Result};
use formats::read_fractures;
use jobs::rows::{Row, each};
use jobs::{Execution, OwnPlace, Properties, read_property, warning_of_extent};
use rand::SeedableRng;

use super::model_job::ModelJob;

/// The widest stencil has this many.
const FEWEST_NODES: u64 = 8;
const MOST_NODES: u64 = 1_000_000;
const USUAL_COMPLIANCE: f64 = 1e-10;

pub(super) fn earth(job: &ModelJob, execution: &mut Execution) -> Result<Earth> {
    let (properties, are_placed) = properties(job, execution)?;
    let grids = |is_placed: bool| {
        let chosen = properties.iter().zip(are_placed).filter(move |(_, it)| *it == is_placed);
        chosen.filter_map(|(property, _)| property.as_ref()?.lattice()).collect::<Vec<_>>()
    };
    let lattice = model_lattice(job, &grids(false), &grids(true))?;
    let beyond = |grid: &Lattice| warning_of_extent("the model", grid, [lattice.origin, lattice.end()]);
    execution.warnings.extend(grids(true).into_iter().find_map(beyond));
    let [vp, vs, density] = properties;

    let rock =
        |row: &Row| Ok(Rock::completed(row.require("vp")?, row.get("vs"), row.get("density"), job.vp_vs));
    let layer = |row: Row| {
        Ok(Layer { top: row.require("top")?, slopes: slopes(&row, 0.0, 89.0)?, rock: rock(&row)? })
    };
    let fault = |row: Row| {
        let [x, y, _] = row.point(lattice.centre());
        let through = [x, if lattice.is_3d() { y } else { lattice.origin[1] }, lattice.origin[2]];
        Ok(Fault { through, slopes: slopes(&row, 60.0, 90.0)?, throw: row.require("throw")? })
    };
    let body = |row: Row| {
        let length = row.require("length")?;
        let semi_axes = [length, row.or("width", length), row.or("height", length)].map(|size| 0.5 * size);
        if semi_axes.iter().any(|size| *size <= 0.0) {
            return Err(row.error("its length, width and height must be above 0"));
        }
        Ok(Body { centre: centre(&row, &lattice), semi_axes, rock: rock(&row)? })
    };
    let layers = each("layer", &job.layer).map(layer).collect::<Result<Vec<_>>>()?;

    // With no background, the first layer goes on up to the top.
    let (vp, vs, density) = match (vp, layers.first()) {
        (Some(vp), _) => (vp, vs, density),
        (None, Some(Layer { rock, .. })) => {
            let [top_vp, top_vs, top_density] = [rock.vp, rock.vs, rock.density].map(Property::Constant);
            (top_vp, vs.or(Some(top_vs)), density.or(Some(top_density)))
        }
        (None, None) => {
            return Err(Error::bad_parameter(
                "vp",
                "give a number, a depth table or a grid file, or else layers",
            ));
        }
    };
    Ok(Earth {
        lattice,
        vp,
        vs,
        density,
        vp_vs: job.vp_vs,
        layers,
        faults: each("fault", &job.fault).map(fault).collect::<Result<_>>()?,
        bodies: each("body", &job.body).map(body).collect::<Result<_>>()?,
    })
}

pub(super) fn fractures(
    job: &ModelJob,
    lattice: &Lattice,
    seed: u64,
    execution: &mut Execution,
) -> Result<Vec<Fracture>> {
    let whole_model = (2.0 * lattice.diagonal_m()).ceil();
    let mut fractures = match &job.fractures {
        Some(name) => read_fractures(&*execution.host.open(name)?, lattice, &mut execution.warnings)?,
        None => Vec::new(),
    };
    for (number, row) in (1_u64..).zip(each("fracture_set", &job.fracture_set)) {
        let normal_compliance = row.or("compliance", USUAL_COMPLIANCE);
        let middle = Fracture {
            centre: centre(&row, lattice),
            length_m: row.or("length", whole_model),
            height_m: row.require("height")?,
            normal_deg: row.or("normal", 0.0),
            dip_deg: row.or("dip", 90.0),
            normal_compliance,
            tangential_compliance: row.or("tangential", normal_compliance),
        };
        if let Some(problem) = middle.impossibility(lattice) {
            return Err(row.error(&problem));
        }
        let Some(spacing_m) = row.get("spacing") else {
            fractures.push(middle);
            continue;
        };
        let set = FractureSet {
            middle,
            spacing_m,
            width_m: row.or("width", whole_model),
            offset_m: row.or("offset", 0.0),
            irregularity: row.or("irregularity", 0.0),
        };
        // A stream for each set, so that editing one leaves the others as they were.
        let mut random = Random::seed_from_u64(seed ^ (number << 48));
        let members = set.fractures(&mut random).map_err(|problem| row.error(&problem))?;
        let is_kept = |it: &Fracture| row.get("width").is_some() || it.spans_in(lattice).is_some();
        fractures.extend(members.into_iter().filter(is_kept));
    }
    Ok(fractures)
}

/// A depth table given for one property also supplies the others that it holds, unless they are given.
/// With whether each is a grid on nodes of its own.
fn properties(job: &ModelJob, execution: &mut Execution) -> Result<(Properties, [bool; 3])> {
    let (mut properties, mut are_placed) = (Properties::default(), [false; 3]);
    for (number, given) in [&job.vp, &job.vs, &job.density].into_iter().enumerate() {
        let Some(given) = given else { continue };
        let place = |shape: [usize; 3], own: Option<&OwnPlace>, warnings: &mut Vec<String>| {
            let is_3d = shape[1] > 1 || job.shape.as_ref().is_some_and(|shape| shape.len() == 3);
            if let Some(own) = own.filter(|_| job.file_spacing.is_none()) {
                return within_reach(
                    own.lattice,
                    job.origin.as_ref().map(|_| origin(job, is_3d)).transpose()?,
                    warnings,
                );
            }
            let (key, spacing) = match &job.file_spacing {
                Some(_) => ("file_spacing", &job.file_spacing),
                None => ("spacing", &job.spacing),
            };
            Ok(Lattice { shape, spacing: spacings(key, spacing, is_3d)?, origin: origin(job, is_3d)? })
        };
        let (read, is_placed) = read_property(given, number, execution, place)?;
        are_placed[number] = is_placed;
        for (other, property) in read.into_iter().enumerate() {
            if other == number || properties[other].is_none() {
                properties[other] = property;
            }
        }
    }
    Ok((properties, are_placed))
}

/// A model whose origin is in the grid file is a window on it. With any other origin, the file is moved there.
fn within_reach(mut grid: Lattice, origin: Option<[f64; 3]>, warnings: &mut Vec<String>) -> Result<Lattice> {
    let Some(origin) = origin else { return Ok(grid) };
    let is_near = |axis: &usize| {
        (-0.5..1.0).contains(&(grid.index_of(*axis, origin[*axis]) / grid.shape[*axis] as f64))
    };
    if !grid.axes().iter().filter(|axis| **axis < 2).all(is_near) {
        let [x, y, _] = grid.origin;
        warnings.push(format!(
            "By its headers a grid file starts at {x},{y}. It is moved to the model's origin."
        ));
        (grid.origin[0], grid.origin[1], grid.spacing[0]) = (origin[0], origin[1], grid.spacing[0].abs());
    }
    Ok(grid)
}

/// `grids` must fit the model, and those that are `placed` on nodes of their own need not.
fn model_lattice(job: &ModelJob, grids: &[&Lattice], placed: &[&Lattice]) -> Result<Lattice> {
    let all = [grids, placed].concat();
    let is_3d = match (&job.shape, all.first()) {
        (Some(shape), _) => shape.len() == 3 && shape[1] != 1,
        (None, Some(_)) => all.iter().any(|grid| grid.is_3d()),
        (None, None) => {
            return Err(Error::bad_parameter("shape", "give the nodes along x and z, or x, y and z"));
        }
    };
    let own = placed.first().filter(|_| grids.is_empty());
    let spacing = job.spacing.clone().or(own.map(|grid| grid.spacing.into()));
    let origin =
        own.filter(|_| job.origin.is_none()).map_or_else(|| origin(job, is_3d), |grid| Ok(grid.origin))?;
    let spacing = spacings("spacing", &spacing, is_3d)?;
    let fitting = |grid: &Lattice| {
        [0, 1, 2].map(|axis| ((grid.end()[axis] - origin[axis]) / spacing[axis] + 1.0 + 1e-6) as u64)
    };
    let counts = match job.shape.as_deref() {
        Some(&[x, z]) => [x, 1, z],
        Some(&[x, y, z]) => [x, y, z],
        _ => all.iter().rev().map(|grid| fitting(grid)).max_by_key(|counts| counts[1]).unwrap_or_default(),
    };
    let axes: &[usize] = if is_3d { &[0, 1, 2] } else { &[0, 2] };
    if axes.iter().any(|&axis| !(FEWEST_NODES..=MOST_NODES).contains(&counts[axis])) {
        return Err(Error::bad_parameter(
            "shape",
            format!("each axis takes from {FEWEST_NODES} to {MOST_NODES} nodes"),
        ));
    }
    // A 2D grid is the same at every y of a 3D model.
    let misfits = |grid: &&&Lattice| {
        [0, 1, 2].iter().any(|&axis| {
            grid.shape[axis] > 1
                && fitting(grid)[axis].abs_diff(counts[axis]) > u64::from(job.file_spacing.is_some())
        })
    };
    if let Some(grid) = grids.iter().find(misfits) {
        let text = |counts: [u64; 3]| {
            counts.iter().filter(|n| **n > 1).map(u64::to_string).collect::<Vec<_>>().join(" × ")
        };
        let (file, model) = (text(fitting(grid)), text(counts));
        let problem = format!(
            "the model has {model} nodes and a grid file covers {file}; an array is (x, z) or (x, y, z)"
        );
        return Err(Error::bad_parameter("shape", problem));
    }
    Ok(Lattice { shape: counts.map(|count| count as usize), spacing, origin })
}

fn spacings(key: &str, given: &Option<Vec<f64>>, is_3d: bool) -> Result<[f64; 3]> {
    let spacing = match given.as_deref() {
        Some(&[all]) => [all; 3],
        Some(&[x, z]) if !is_3d => [x, x, z],
        Some(&[x, y, z]) => [x, y, z],
        Some(_) => return Err(Error::bad_parameter(key, "a 3D model takes one value or three")),
        None => return Err(Error::bad_parameter(key, "give the metres between nodes")),
    };
    if spacing.iter().any(|metres| !(1e-4..=1e5).contains(metres)) {
        return Err(Error::bad_parameter(key, "must be from 0.0001 to 100000 m"));
    }
    Ok(spacing)
}

fn origin(job: &ModelJob, is_3d: bool) -> Result<[f64; 3]> {
    match job.origin.as_deref() {
        Some(&[x, z]) if !is_3d => Ok([x, 0.0, z]),
        Some(&[x, y, z]) => Ok([x, y, z]),
        Some(_) => Err(Error::bad_parameter("origin", "a 3D model takes three values")),
        None => Ok([0.0; 3]),
    }
}

fn centre(row: &Row, lattice: &Lattice) -> [f64; 3] {
    let [x, y, z] = row.point(lattice.centre());
    [x, if lattice.is_3d() { y } else { lattice.origin[1] }, z]
}

fn slopes(row: &Row, usual_dip: f64, steepest: f64) -> Result<[f64; 2]> {
    let dip = row.or("dip", usual_dip);
    if dip.abs() > steepest {
        return Err(row.error(&format!("the dip is {dip}°, and must be at most {steepest}")));
    }
    Ok(slopes_of(dip, row.or("direction", 0.0)))
}
