//! Reading a property that is given as a number, a depth table or a grid file.

use fissura_core::models::{Property, Rock};
use fissura_core::volumes::{Block, Lattice};
use fissura_core::{Error, Result};
use formats::{Import, is_text, read_depth_tables};
use parameters::Given;

use super::Execution;
use super::data::open_alone;

/// Vp, Vs and density.
pub type Properties = [Option<Property>; 3];

/// The parameter `velocity`, which must be given, and be a speed that P waves can have.
pub fn read_velocity(
    given: Option<&Given>,
    execution: &mut Execution,
    place: impl FnOnce([usize; 3]) -> Result<Lattice>,
) -> Result<Property> {
    let given = given
        .ok_or_else(|| Error::bad_parameter("velocity", "give a number, a depth table or a grid file"))?;
    let [velocity, ..] = read_property(given, 0, execution, place)?;
    let velocity = velocity.expect("the wanted property is read");
    velocity.values().try_for_each(|vp| checked_velocity(vp).map(drop))?;
    Ok(velocity)
}

/// Gives the property at `wanted`, and any others that its table holds. `place` puts a grid of
/// the file's shape in the ground.
pub fn read_property(
    given: &Given,
    wanted: usize,
    execution: &mut Execution,
    place: impl FnOnce([usize; 3]) -> Result<Lattice>,
) -> Result<Properties> {
    let host = execution.host;
    let only = |property: Property| {
        let mut properties = Properties::default();
        properties[wanted] = Some(property);
        properties
    };
    let source = match given {
        Given::Number(value) => return Ok(only(Property::Constant(*value))),
        Given::File(name) => host.open(name)?,
    };
    if is_text(&*source)? {
        return Ok(read_depth_tables(&*source, wanted, &mut execution.warnings)?
            .map(|table| table.map(Property::Table)));
    }
    let survey = open_alone(source, host, &Import::default())?;
    Error::check_memory(survey.grid().sample_count().saturating_mul(4), host.memory_limit_bytes())?;
    let shape = match survey.grid().shape() {
        [1, traces, samples] => [traces, 1, samples],
        cube => cube,
    };
    let (lattice, volume) = (place(shape)?, survey.read_as_stored(|_, _| Ok(()))?);
    if volume.present.contains(&false) {
        return Err(Error::unreadable(
            survey.name(),
            "some of its traces are missing, and a model needs them all",
        ));
    }
    Ok(only(Property::Grid(lattice, Block::new(shape, volume.block.values))))
}

pub fn checked_velocity(vp: f64) -> Result<f64> {
    let problem = Rock { vp, vs: 0.0, density: 1e3 }.impossibility();
    problem.map_or(Ok(vp), |(_, problem)| Err(Error::bad_parameter("velocity", problem)))
}
