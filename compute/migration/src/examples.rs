//! A basin and its range, after the synthetic model of Huang, Gao, Zhang, Sabin and Huang: dipping
//! sediments, cut by steep fault zones, in which waves cross the axis 10 to 20% faster than they follow it.

use fissura_core::Result;
use fissura_core::volumes::Block;
use formats::File;
use jobs::{Job, Workflow};

use crate::job::{FwiJob, MigrateJob};
use crate::section::{Place, Plane};

const PLANE: Plane = Plane { shape: [321, 145], spacing: [12.5; 2], origin: [0.0; 2] };
/// The model that is migrated with knows nothing sharper than this.
const SMOOTHING_M: f64 = 75.0;

/// Each layer's base before faulting, its velocity and its ε, which is also its δ.
const LAYERS: [[f64; 3]; 7] = [
    [230.0, 2300.0, 0.11],
    [430.0, 2550.0, 0.16],
    [620.0, 2850.0, 0.21],
    [820.0, 2700.0, 0.22],
    [1020.0, 3150.0, 0.2],
    [1230.0, 3500.0, 0.16],
    [f64::MAX, 3950.0, 0.11],
];
/// Normal faults: where each meets the surface, its dip toward +x in degrees, and its throw.
const FAULTS: [[f64; 3]; 4] =
    [[650.0, 58.0, 150.0], [1300.0, 63.0, 130.0], [2950.0, 120.0, 120.0], [3550.0, 116.0, 110.0]];
const ZONE_HALF_WIDTH_M: f64 = 22.0;
/// The share of its velocity that rock loses in the middle of a fault zone.
const DAMAGE: f64 = 0.12;

pub fn basin_and_range(seed: u64) -> Result<(Job, Vec<File>)> {
    let truth = PLANE.fill(|place| {
        layer(place)[1] * (1.0 - DAMAGE * FAULTS.iter().map(|it| zone(it, place)).sum::<f64>())
    });
    let smooth = |values: &Block| PLANE.smooth(values, SMOOTHING_M);
    let grids = [
        ("velocity.npy", smooth(&truth.map(f32::recip)).map(f32::recip)),
        ("epsilon.npy", smooth(&PLANE.fill(|place| layer(place)[2]))),
        ("tilt.npy", smooth(&PLANE.fill(tilt_deg))),
        ("true_velocity.npy", truth),
    ];
    let files = grids.map(|(name, grid)| File::npy(name, &PLANE.shape, &grid.values));
    let job = File::new("basin-and-range.toml", include_str!("../../../examples/basin-and-range.toml"));
    let mut job = Job::from_toml(&job, &[MigrateJob::DECLARATION])?;
    job.set("seed", &seed.to_string())?;
    Ok((job, files.into()))
}

/// A slow lens, a fast one and a bed with a step in it, in rock that is otherwise known.
pub fn lenses(seed: u64) -> Result<(Job, Vec<File>)> {
    let plane = Plane { shape: [151, 41], spacing: [20.0; 2], origin: [0.0; 2] };
    let level = |[_, z]: Place| 1900.0 + 1.3 * z;
    let lens = |[x, z]: Place, [east, depth]: Place| {
        (-((x - east) / 260.0).powi(4) - ((z - depth) / 110.0).powi(2)).exp()
    };
    let truth = plane.fill(|at @ [x, z]| {
        let step = 0.08 * (-((z - if x < 1500.0 { 520.0 } else { 620.0 }) / 60.0).powi(2)).exp();
        level(at) * (1.0 - 0.12 * lens(at, [950.0, 260.0]) + 0.12 * lens(at, [2050.0, 300.0]) + step)
    });
    let grids = [
        ("start_velocity.npy", plane.fill(level)),
        ("slow_start.npy", plane.fill(|at| 0.82 * level(at))),
        ("true_lenses.npy", truth),
    ];
    let mut job = Job::from_toml(
        &File::new("lenses.toml", include_str!("../../../examples/lenses.toml")),
        &[FwiJob::DECLARATION],
    )?;
    job.set("seed", &seed.to_string())?;
    Ok((job, grids.map(|(name, grid)| File::npy(name, &plane.shape, &grid.values)).into()))
}

/// How far the beds have sagged, and the slope of that. It grows with depth, as in a basin that filled as it sank.
fn sag([x, z]: Place) -> [f64; 2] {
    let (across, depth) = ((x - 2100.0) / 1100.0, 0.17 * z);
    let bell = (-0.5 * across * across).exp();
    [depth * (bell - 0.5), -depth * bell * across / 1100.0]
}

/// From a fault's plane, and positive in its hanging wall.
fn distance([surface_x, dip_deg, _]: &[f64; 3], [x, z]: Place) -> f64 {
    let (sine, cosine) = dip_deg.to_radians().sin_cos();
    ((x - surface_x) * sine - z * cosine) * cosine.signum()
}

fn zone(fault: &[f64; 3], place: Place) -> f64 {
    (-0.5 * (distance(fault, place) / ZONE_HALF_WIDTH_M).powi(2)).exp()
}

fn layer(place: Place) -> [f64; 3] {
    let thrown: f64 = FAULTS.iter().filter(|fault| distance(fault, place) > 0.0).map(|fault| fault[2]).sum();
    let depth = place[1] - sag(place)[0] - (thrown - 230.0) * (0.4 + place[1] / 1500.0);
    LAYERS.into_iter().find(|layer| depth < layer[0]).unwrap_or(LAYERS[6])
}

/// The axis is normal to the beds, and in a fault zone to the fault.
fn tilt_deg(place: Place) -> f64 {
    let beds = -sag(place)[1].atan().to_degrees();
    let turn =
        |fault: &[f64; 3]| zone(fault, place) * (-fault[1].to_radians().tan().atan().to_degrees() - beds);
    beds + FAULTS.iter().map(turn).sum::<f64>()
}
