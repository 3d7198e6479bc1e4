//! The model to migrate with: its four properties on one plane, and the mistakes that they often come with.

use fissura_core::models::Property;
use fissura_core::signal::span;
use fissura_core::volumes::Block;
use fissura_core::{Error, Result};
use jobs::{Execution, warning_of_extent};
use parameters::Given;

use super::model_property::ModelProperty;
use super::parameters::{AngleUnit, ModelOptions, Switch};
use super::summary::MapPosition;
use crate::line::SeismicLine;
use crate::medium::Medium;
use crate::section::Plane;

/// Of an image whose spacing is not given, in its dominant wavelength.
const NODES_A_WAVELENGTH: f64 = 12.0;
/// The model's properties, and the images on the same plane.
const ARRAYS: f64 = 24.0;

/// Without a line, the plane must come from the grids or the parameters.
pub(super) fn read(
    execution: &mut Execution<'_>,
    options: &ModelOptions,
    peak_hz: Option<f64>,
    line: Option<&SeismicLine>,
    on_the_map: Option<MapPosition>,
) -> Result<Medium> {
    let lack = "give a number, a depth table or a grid; the job velocity can estimate one from the line";
    let velocity = options.velocity.as_ref().ok_or_else(|| Error::bad_parameter("velocity", lack))?;
    let given = [
        ("velocity", velocity),
        ("epsilon", &options.epsilon),
        ("delta", &options.delta),
        ("tilt", &options.tilt),
    ];
    let spacing = options.spacing.as_ref().map(|values| [values[0], values[values.len() - 1]]);
    let read = |given| ModelProperty::read(execution, given, spacing, on_the_map);
    let properties = given.into_iter().map(read).collect::<Result<Vec<_>>>()?;
    check_velocity("velocity", &properties[0].property)?;
    for ModelProperty { key, property, .. } in &properties[1..3] {
        let [least, most] = span(property.values());
        if least < -0.35 || most > 1.5 {
            let problem = format!(
                "it runs from {least:.3} to {most:.3}, and must keep within -0.35 to 1.5; 20% is 0.2"
            );
            return Err(Error::bad_parameter(key, problem));
        }
    }
    let radians = radians_in_a_unit(&properties[3].property, options.tilt_unit)?;
    let plane = plane(options, spacing, peak_hz, &properties, line)?;
    check_size(execution, &plane)?;
    let reach = [plane.lattice().origin, plane.lattice().end()];
    let beyond = |it: &ModelProperty| warning_of_extent(&format!("the {}", it.key), it.own_nodes()?, reach);
    execution.warnings.extend(properties.iter().filter_map(beyond));
    let [velocity, epsilon, delta, tilt] = [0, 1, 2, 3].map(|k| properties[k].on(&plane));
    let free_surface = (options.free_surface == Switch::Yes).then_some(plane.origin[1]);
    Ok(Medium {
        free_surface,
        ..Medium::new(plane, [velocity, epsilon, delta, tilt.map(|tilt| tilt * radians)])
    })
}

/// A free surface far above the stations is more likely a datum or an origin than the ground.
pub(super) fn warning_of_surface(medium: &Medium, line: &SeismicLine) -> Option<String> {
    let (top, [highest, lowest]) =
        (medium.free_surface?, span(line.spreads.iter().flat_map(|it| &it.receivers).map(|it| it[1])));
    (top != 0.0 || lowest - highest > 2.0 * medium.plane.spacing[1]).then(|| {
        format!("The free surface is level, at the model's top at depth {top:.1} m, and the receivers lie from {highest:.1} to {lowest:.1} m. Check that the surface is there.")
    })
}

/// The true velocity, on the model's plane.
pub(super) fn read_truth(
    execution: &mut Execution<'_>,
    name: &str,
    plane: &Plane,
    on_the_map: Option<MapPosition>,
) -> Result<Block> {
    let truth = ModelProperty::read(
        execution,
        ("truth", &Given::File(name.to_owned())),
        Some(plane.spacing),
        on_the_map,
    )?;
    check_velocity("truth", &truth.property)?;
    match truth.shape().filter(|shape| *shape != plane.shape) {
        Some(shape) => Err(differing_shapes("truth", shape, "the image", plane.shape)),
        None => Ok(truth.on(plane)),
    }
}

/// Before anything is allocated on it.
pub(super) fn check_size(execution: &Execution<'_>, plane: &Plane) -> Result<()> {
    let bytes = 4.0 * ARRAYS * plane.shape[0] as f64 * plane.shape[1] as f64;
    Error::check_memory(bytes as u64, execution.host.memory_limit_bytes())
}

/// Refuses a shot outside the model, and kills the receivers that are.
pub(super) fn check_stations(
    execution: &mut Execution<'_>,
    plane: &Plane,
    line: &mut SeismicLine,
) -> Result<()> {
    let ([left, top], [right, bottom]) = (plane.origin, plane.end());
    let model = format!(
        "the model, which runs from x = {left:.1} to {right:.1} m and from depth {top:.1} to {bottom:.1} m"
    );
    let mut outside = (1..).zip(&line.spreads).filter(|(_, spread)| !plane.holds(spread.source));
    if let Some((number, spread)) = outside.next() {
        let ([x, z], count) = (spread.source, 1 + outside.count());
        return Err(Error::Unsuitable(format!(
            "shot {number}, at x = {x:.1} m and depth {z:.1} m, is outside {model} ({count} of {} shots are); \
             check the spacing, the origin and the datum, and that grids are (x, z)",
            line.spreads.len()
        )));
    }
    let mut lost = 0;
    for (spread, gather) in line.spreads.iter().zip(&mut line.gathers) {
        for (_, trace) in
            spread.receivers.iter().zip(gather.traces_mut()).filter(|(place, _)| !plane.holds(**place))
        {
            trace.fill(0.0);
            lost += 1;
        }
    }
    let all = line.trace_count();
    if lost == all {
        return Err(Error::Unsuitable(format!("every receiver is outside {model}")));
    }
    execution.warnings.extend(
        (lost > 0)
            .then(|| format!("{lost} of {all} traces are killed, as their receivers are outside {model}.")),
    );
    Ok(())
}

fn check_velocity(key: &str, velocity: &Property) -> Result<()> {
    match span(velocity.values()) {
        [least, most] if least > 0.0 && most < 20.0 => Err(Error::bad_parameter(
            key,
            format!("it is at most {most:.2}, which looks like km/s; give it in m/s"),
        )),
        [least, most] if least < 50.0 || most > 12_000.0 => Err(Error::bad_parameter(
            key,
            format!("it runs from {least:.0} to {most:.0}, and must keep within 50 to 12000 m/s"),
        )),
        _ => Ok(()),
    }
}

fn radians_in_a_unit(tilt: &Property, unit: Option<AngleUnit>) -> Result<f32> {
    let largest = span(tilt.values().map(f64::abs))[1];
    match unit {
        None if largest <= 3.15 && tilt.values().any(|angle| angle.fract() != 0.0) => {
            Err(Error::bad_parameter(
                "tilt",
                format!(
                    "it is at most {largest:.2}, which looks like radians; give it in degrees, or set the tilt unit"
                ),
            ))
        }
        Some(AngleUnit::Radians) if largest <= 6.3 => Ok(1.0),
        None | Some(AngleUnit::Degrees) if largest <= 360.0 => Ok(1.0_f32.to_radians()),
        _ => Err(Error::bad_parameter(
            "tilt",
            format!("it reaches {largest:.1}, which is more than a full turn"),
        )),
    }
}

fn plane(
    options: &ModelOptions,
    spacing: Option<[f64; 2]>,
    peak_hz: Option<f64>,
    properties: &[ModelProperty],
    line: Option<&SeismicLine>,
) -> Result<Plane> {
    let given = match options.shape.as_deref() {
        None => None,
        Some(&[nx, nz] | &[nx, 1, nz]) => Some(("the shape that is given", [nx, nz])),
        Some(_) => {
            return Err(Error::bad_parameter("shape", "a line's image takes two numbers, along x and z"));
        }
    };
    let mut shapes = given.into_iter().chain(properties.iter().filter_map(|it| Some((it.key, it.shape()?))));
    // Where every grid has nodes of its own, the image starts where the first does.
    let are_all_placed = properties.iter().all(|it| it.shape().is_none());
    let own = properties.iter().find_map(ModelProperty::own_nodes).filter(|_| are_all_placed).map(Plane::of);
    let origin = options.origin.or(own.map(|it| it.origin)).unwrap_or_default();
    if let Some((first, shape)) = shapes.next() {
        if let Some((key, other)) = shapes.find(|(_, other)| *other != shape) {
            return Err(differing_shapes(key, other, first, shape));
        } else if shape.iter().any(|count| *count < 2) {
            return Err(Error::bad_parameter(
                "shape",
                format!("the model is {} × {} nodes, and needs two or more each way", shape[0], shape[1]),
            ));
        }
        let spacing = spacing
            .or(own.map(|it| it.spacing))
            .ok_or_else(|| Error::bad_parameter("spacing", "give the metres between the grid's nodes"))?;
        return Ok(Plane { shape, spacing, origin });
    } else if let Some(own) = own {
        let spacing = spacing.unwrap_or(own.spacing);
        let count = |axis: usize| {
            (((own.end()[axis] - origin[axis]) / spacing[axis] + 0.02) as usize).saturating_add(1).max(2)
        };
        return Ok(Plane { shape: [count(0), count(1)], spacing, origin });
    }
    let line = line.ok_or_else(|| {
        Error::bad_parameter("shape", "with no data and no grid, give the shape and the spacing")
    })?;
    let velocity = &properties[0].property;
    let spacing = spacing.unwrap_or_else(|| {
        let wanted =
            span(velocity.values())[0] / peak_hz.unwrap_or_else(|| line.dominant_hz()) / NODES_A_WAVELENGTH;
        let decade = 10.0_f64.powf(wanted.log10().floor());
        [decade * [5.0, 4.0, 2.5, 2.0].into_iter().find(|round| round * decade <= wanted).unwrap_or(1.0); 2]
    });
    // As deep as an echo can come back from within the record.
    let ([left, right], top, tick_s) = (line.extent(0), line.extent(1)[0], line.time.last() / 1e6);
    let bottom =
        (0..500).fold(top, |depth, _| depth + tick_s * velocity.at([0.0, 0.0, depth])).max(line.extent(1)[1]);
    let margin = 0.1 * (bottom - top);
    let origin = options.origin.unwrap_or(
        [0, 1].map(|axis| ([left - margin, top.min(0.0)][axis] / spacing[axis]).floor() * spacing[axis]),
    );
    let count = |axis: usize, end: f64| {
        (((end - origin[axis]) / spacing[axis]).ceil() as usize).saturating_add(1).max(2)
    };
    Ok(Plane { shape: [count(0, right + margin), count(1, bottom)], spacing, origin })
}

fn differing_shapes(key: &str, [nx, nz]: [usize; 2], other: &str, [other_nx, other_nz]: [usize; 2]) -> Error {
    let hint = if [nz, nx] == [other_nx, other_nz] {
        "one is transposed, and grids are (x, z)"
    } else {
        "all must have one shape"
    };
    Error::bad_parameter(
        key,
        format!("its grid is {nx} × {nz} and {other} is {other_nx} × {other_nz}; {hint}"),
    )
}
