//! A property of the ground in a grid file, in the project's units and at the place that the file gives it.

use std::rc::Rc;

use fissura_core::signal::span;
use fissura_core::volumes::{
    AxisKind, Block, Grid, Lattice, Layout, METRES_PER_FOOT, MapUnit, Region, Volume,
};
use fissura_core::{Error, Result};
use formats::{Format, Import, Source, Survey};
use parameters::ParameterKind::Choice;
use parameters::Parameters;

use crate::Execution;
use crate::data::open_alone;

/// No speed in m/s or density in kg/m³ is this low, and none in km/s or g/cc this high.
const THOUSANDS_BELOW: f64 = 20.0;
/// A model in time is stretched to no more than this many times its samples.
const MOST_STRETCH: usize = 8;

#[derive(Parameters)]
pub struct ModelDomain {
    /// Of grid files that have headers. Time is for interval velocities in two-way time, which are taken to depth.
    #[parameter(label = "Model's domain", kind = Choice(&["auto", "depth", "time"]))]
    pub model_domain: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Vp,
    Vs,
    Density,
    /// With no unit to convert.
    Ratio,
}

/// Where a file says that its nodes are.
pub struct OwnPlace {
    /// A line's x is the map's if it runs along that, and otherwise counts from its first trace.
    pub lattice: Lattice,
    /// A line's first and last node on the map, in metres.
    pub ends: Option<[[f64; 2]; 2]>,
}

pub struct ModelGrid {
    pub lattice: Lattice,
    pub values: Block,
    /// Whether its nodes are the file's own, and so need not be the job's.
    pub is_placed: bool,
}

impl ModelGrid {
    /// `place` is given the shape, and the file's own place if it has one. It may give a negative spacing along x, for
    /// nodes that run the other way.
    pub fn read(
        source: Rc<dyn Source>,
        quantity: Quantity,
        execution: &mut Execution,
        place: impl FnOnce([usize; 3], Option<&OwnPlace>, &mut Vec<String>) -> Result<Lattice>,
    ) -> Result<Self> {
        let (survey, is_depth) = open(source, quantity, execution)?;
        let (name, warnings) = (survey.name(), &mut execution.warnings);
        let Volume { grid, mut block, present } = survey.read_with_gaps()?;
        if present.contains(&false) {
            return Err(Error::unreadable(
                name,
                "some of its traces are missing, and a model needs them all",
            ));
        } else if survey.warning_of_nulls("").is_some() {
            return Err(Error::unreadable(
                name,
                "it has null values, and a model needs a value at every node",
            ));
        }
        convert_units(&survey, quantity, is_depth.is_some(), &mut block, warnings);
        let unit_m = grid.axes[2].kind.metres().unwrap_or(1.0);
        let mut vertical = [grid.axes[2].first * unit_m, grid.axes[2].step * unit_m];
        if is_depth == Some(false) {
            (block, vertical) = to_depth(&block, &grid, name)?;
            warnings
                .push(format!("{name} is in two-way time, and is taken to depth as interval velocities."));
        }
        block = if grid.is_cube() {
            block
        } else {
            Block::new([block.shape[1], 1, block.shape[2]], block.values)
        };

        let is_on_the_map = is_depth.is_some() && survey.findings.is_spacing_known;
        let own = is_on_the_map
            .then(|| own_place(&grid, vertical, &mut block, execution.host.memory_limit_bytes()))
            .transpose()?;
        let mut lattice = place(block.shape, own.as_ref(), warnings)?;
        if is_depth.is_some() && own.is_none() {
            (lattice.origin[2], lattice.spacing[2]) = (lattice.origin[2] + vertical[0], vertical[1]);
            warnings.push(format!(
                "{name} has no coordinates, so its traces are put {} m apart.",
                lattice.spacing[0]
            ));
        } else if is_depth.is_none() && survey.format() == Format::Segy {
            warnings.extend(warning_of_spacing(&survey, &lattice));
        }
        if lattice.spacing[0] < 0.0 {
            let last = block.shape[0] - 1;
            block = Block::from_fn(block.shape, |[x, y, z]| block.at([last - x, y, z]));
            (lattice.origin[0], lattice.spacing[0]) = (lattice.end()[0], -lattice.spacing[0]);
        }
        Ok(Self { lattice, values: block, is_placed: is_depth.is_some() })
    }
}

/// With whether it is in depth, where the user or the file says.
fn open(source: Rc<dyn Source>, quantity: Quantity, execution: &Execution) -> Result<(Survey, Option<bool>)> {
    let open_in = |domain: &str| {
        open_alone(source.clone(), execution.host, &Import { domain: domain.into(), ..Import::default() })
    };
    let given = execution.job.value(ModelDomain::MODEL_DOMAIN).filter(|it| it != "auto");
    let mut survey = open_in("auto")?;
    let has_sampling = survey.format() == Format::Segy || survey.findings.is_spacing_known;
    let is_depth =
        given.as_ref().map(|it| it == "depth").or(survey.findings.is_depth_stated).filter(|_| has_sampling);
    if is_depth.is_some_and(|is_depth| is_depth == (survey.grid().axes[2].kind == AxisKind::Time)) {
        survey = open_in(if is_depth == Some(true) { "depth" } else { "time" })?;
    }
    let fail = |cause: &str| Err(Error::unreadable(survey.name(), cause));
    let text = text_of(&survey);
    let are_interval = text.contains("INTERVAL VEL")
        && !["RMS", "STACKING", "AVERAGE", "NMO"].iter().any(|it| text.contains(it));
    if survey.grid().layout == Layout::Gathers {
        return fail("it holds unstacked gathers, not a model");
    } else if is_depth == Some(false) && quantity != Quantity::Vp {
        return fail(
            "it is in time, and only a P velocity can be taken to depth; set the model's domain if it is in depth",
        );
    } else if is_depth == Some(false) && given.is_none() && !are_interval {
        return fail(
            "it is in time, and a model is in depth; if it holds interval velocities, set the model's domain to time \
             to have them taken to depth",
        );
    }
    Error::check_memory(survey.grid().sample_count().saturating_mul(8), execution.host.memory_limit_bytes())?;
    Ok((survey, is_depth))
}

fn text_of(survey: &Survey) -> String {
    survey.findings.text_header.clone().unwrap_or_default().to_uppercase()
}

/// By the unit that the file gives for its values or its lengths. `is_described` is whether its axes are believed.
fn convert_units(
    survey: &Survey,
    quantity: Quantity,
    is_described: bool,
    block: &mut Block,
    warnings: &mut Vec<String>,
) {
    let (text, [_, most]) = (text_of(survey), span(block.values.iter().map(|it| f64::from(*it))));
    let words: Vec<&str> = text.split(|it: char| !it.is_ascii_alphabetic() && it != '/').collect();
    let says = |units: &[&str]| match survey.findings.value_unit.to_uppercase().as_str() {
        "" => units.iter().any(|unit| words.contains(unit)),
        own => units.contains(&own),
    };
    let is_in_feet = survey.grid().frame.unit == MapUnit::Feet;
    let (factor, unit) = match quantity {
        Quantity::Ratio => return,
        Quantity::Density if is_described && most < THOUSANDS_BELOW => (1e3, "g/cc"),
        Quantity::Density => return,
        _ if most < 1.5 * THOUSANDS_BELOW && says(&["KFT/S"]) => {
            (1e3 * METRES_PER_FOOT, "thousands of feet a second")
        }
        _ if most < THOUSANDS_BELOW && (says(&["KM/S", "KM/SEC"]) || is_described && !is_in_feet) => {
            (1e3, "km/s")
        }
        _ if says(&["M/S", "M/SEC"]) => return,
        _ if is_in_feet || says(&["FT/S", "FT/SEC", "FEET/SEC"]) => (METRES_PER_FOOT, "feet a second"),
        _ => return,
    };
    block.values.iter_mut().for_each(|value| *value = (f64::from(*value) * factor) as f32);
    warnings.push(format!("The values of {} are read as {unit}.", survey.name()));
}

/// Each sample is an interval that starts at its time. Gives the first depth and the step too.
fn to_depth(block: &Block, grid: &Grid, name: &str) -> Result<(Block, [f64; 2])> {
    let (time, [slowest, fastest]) = (grid.axes[2], span(block.values.iter().map(|it| f64::from(*it))));
    if !(slowest > 0.0 && fastest < 2e4 && block.values.iter().all(|it| it.is_finite())) || time.first < 0.0 {
        return Err(Error::unreadable(
            name,
            "it is in time, and its values or its times cannot be those of velocities",
        ));
    }
    let thickness = |velocity: f32, ms: f64| f64::from(velocity) * ms / 2e3;
    let base = |trace: &[f32]| {
        thickness(trace[0], time.first) + trace.iter().map(|it| thickness(*it, time.step)).sum::<f64>()
    };
    let deepest = span(block.traces().map(base))[1];
    let step = (slowest * time.step / 2e3).max(deepest / (MOST_STRETCH * time.count) as f64);
    let mut stretched = Block::zeros([block.shape[0], block.shape[1], (deepest / step).ceil() as usize]);
    for (trace, column) in block.traces().zip(stretched.traces_mut()) {
        let (mut sample, mut bottom) = (0, thickness(trace[0], time.first + time.step));
        for (node, value) in column.iter_mut().enumerate() {
            while bottom <= (node as f64 + 1e-6) * step && sample + 1 < trace.len() {
                sample += 1;
                bottom += thickness(trace[sample], time.step);
            }
            *value = trace[sample];
        }
    }
    Ok((stretched, [0.0, step]))
}

/// A cube whose lines do not run along the map's axes is resampled onto nodes that do.
fn own_place(
    grid: &Grid,
    [top, step]: [f64; 2],
    block: &mut Block,
    memory_limit_bytes: u64,
) -> Result<OwnPlace> {
    let (metres, [nx, ny, _]) = (grid.local_metres(), grid.shape());
    let place = |trace: [usize; 2]| grid.position(trace).map(|point| metres.of_point(point));
    if !grid.is_cube() {
        let (ends, along) = (place([0, 0]).zip(place([0, ny - 1])), grid.spacing_m[1]);
        let along_x = ends.filter(|(from, to)| (to[1] - from[1]).abs() <= 0.02 * (to[0] - from[0]).abs());
        let (x, along) =
            along_x.map_or((0.0, along), |(from, to)| (from[0], along.copysign(to[0] - from[0])));
        let lattice = Lattice {
            shape: block.shape,
            spacing: [along, along.abs(), step],
            origin: [rounded(x), 0.0, top],
        };
        return Ok(OwnPlace { lattice, ends: ends.map(Into::into) });
    }
    let Some(map) = grid.map else {
        let lattice = Lattice {
            shape: block.shape,
            spacing: [grid.spacing_m[0], grid.spacing_m[1], step],
            origin: [0.0, 0.0, top],
        };
        return Ok(OwnPlace { lattice, ends: None });
    };
    let corners =
        [[0, 0], [0, ny - 1], [nx - 1, 0], [nx - 1, ny - 1]].map(|corner| place(corner).unwrap_or_default());
    let [xs, ys] = [0, 1].map(|axis| span(corners.map(|corner| corner[axis])));
    let [first, _] = map.steps.map(|step| metres.of_step(step).map(f64::abs));
    let [dx, dy] = match first.map(|part| part < 1e-3 * grid.spacing_m[0]) {
        [_, true] => grid.spacing_m,
        [true, _] => [grid.spacing_m[1], grid.spacing_m[0]],
        _ => [grid.spacing_m[0].min(grid.spacing_m[1]); 2],
    };
    let count = |[from, to]: [f64; 2], spacing: f64| ((to - from) / spacing).round() as usize + 1;
    let shape = [count(xs, dx), count(ys, dy), block.shape[2]];
    let lattice = Lattice { shape, spacing: [dx, dy, step], origin: [rounded(xs[0]), rounded(ys[0]), top] };
    Error::check_memory(lattice.node_count().saturating_mul(8), memory_limit_bytes)?;
    let mut on_axes = Block::zeros(shape);
    for [x, y] in Region::whole(shape).traces() {
        let at =
            map.indices_of(metres.to_map([lattice.coordinate(0, x as f64), lattice.coordinate(1, y as f64)]));
        let [inline, crossline] = [0, 1].map(|k| (at[k].round() as usize).min([nx, ny][k] - 1));
        on_axes.trace_mut(x, y).copy_from_slice(block.trace(inline, crossline));
    }
    *block = on_axes;
    Ok(OwnPlace { lattice, ends: None })
}

/// To the millimetre, which is as well as a fit to the headers knows it.
fn rounded(metres: f64) -> f64 {
    (metres * 1e3).round() / 1e3 + 0.0
}

/// For SEG-Y that is silent on its domain, and so is put on the job's nodes.
fn warning_of_spacing(survey: &Survey, lattice: &Lattice) -> Option<String> {
    let (grid, is_known) = (survey.grid(), survey.findings.is_spacing_known);
    let unit_m = grid.frame.about([0.0; 2]).of_step([1.0; 2])[1];
    let down = grid.axes[2].step * if grid.frame.unit.degrees().is_some() { 1.0 } else { unit_m };
    let across = grid.spacing_m[usize::from(!grid.is_cube())];
    let differs = |own: f64, axis: usize| (own / lattice.spacing[axis] - 1.0).abs() > 0.01;
    (differs(down, 2) || is_known && differs(across, 0)).then(|| {
        format!(
            "{} does not say whether it is in depth or in time, so it is put on nodes {} m across and {} m down. Its \
             own sample interval is {}{}. Set the model's domain to use its own.",
            survey.name(),
            lattice.spacing[0],
            lattice.spacing[2],
            grid.axes[2].step,
            if is_known { format!(", and its traces are {across} m apart") } else { String::new() }
        )
    })
}

/// For a model that the job reaches beyond, from `low` to `high`.
pub fn warning_of_extent(key: &str, grid: &Lattice, [low, high]: [[f64; 3]; 2]) -> Option<String> {
    let is_beyond = |axis: &&usize| {
        let (axis, spare) = (**axis, 1.5 * grid.spacing[**axis]);
        low[axis] < grid.origin[axis] - spare || high[axis] > grid.end()[axis] + spare
    };
    let axis = *grid.axes().iter().find(is_beyond)?;
    Some(format!(
        "The grid file of {key} runs from {} = {:.0} to {:.0} m and the job from {:.0} to {:.0}, so the file's edges are continued.",
        ["x", "y", "z"][axis],
        grid.origin[axis],
        grid.end()[axis],
        low[axis],
        high[axis]
    ))
}
