//! The traces that are to be migrated, where they lie, and the image that would cover them.

use std::sync::Arc;

use fissura_core::Order;
use fissura_core::models::Property;
use fissura_core::signal::{quantile, span};
use fissura_core::volumes::{Lattice, Layout, Point, best_line};
use fissura_core::{Error, Result};
use formats::{Findings, Format, Import, TraceGeometry, is_line};
use jobs::{Execution, Kills, Shots, open_data};

use crate::job::groups::{ImageGrid, place};
use crate::kirchhoff::{Imaging, edge_weights};
use crate::phase_shift::StackLayout;
use crate::selection::Selection;

const EDGE_WAVELENGTHS: f64 = 1.5;
/// Each shot lights a patch of a reflector, and the patches must overlap smoothly.
const EDGE_SHOT_SPACINGS: f64 = 4.0;
/// A shot with fewer traces has no outline to fade toward.
const FEWEST_IN_A_SPREAD: usize = 50;
/// Of the image that covers a stack: its depths to a wavelength at the peak frequency, in the slowest rock.
const DEPTHS_A_WAVELENGTH: f64 = 8.0;
const MOST_NODES: f64 = 1e5;

pub(super) struct Traces {
    /// Those of a line lie along x, at y = 0.
    pub shots: Shots,
    /// For a line: where its x is 0 on the map, and its angle in radians.
    pub line: Option<([f64; 2], f64)>,
    /// If they are a stack on a regular grid.
    pub layout: Option<StackLayout>,
}

impl Traces {
    pub fn open(name: &str, import: &Import, kills: &Kills, execution: &mut Execution) -> Result<Self> {
        let mut survey = open_data(execution.job, execution.host, import, &mut Findings::default())?;
        if (survey.format() == Format::Npy || import.shape.is_some()) && !survey.findings.is_spacing_known {
            return Err(Error::bad_parameter(
                "data_spacing",
                "an array is read as a stack, and needs its metres between traces and its ms, as in 12.5,4 or 25,25,4",
            ));
        }
        let (traces, grid) = (survey.geometry().unwrap_or_default(), survey.grid());
        let has_ends =
            [0, 1].map(|end| traces.iter().any(|it| [it.source, it.receiver][end][..2] != [0.0; 2]));
        let ends = |it: &TraceGeometry| [it.source, it.receiver];
        let has_offsets = has_ends == [true; 2] && traces.iter().any(|it| it.source[..2] != it.receiver[..2]);
        let is_stacked_line = grid.layout != Layout::Gathers
            && !grid.is_cube()
            && !has_offsets
            && (!has_ends[1] || is_line(&traces.iter().map(ends).collect::<Vec<_>>()));
        let mut shots = if !is_stacked_line && has_ends[1] && (has_ends[0] || !grid.is_cube()) {
            Shots::new(survey, &traces, &kills.kill, 2, 1.0, 0)?
        } else if is_stacked_line || grid.is_cube() && grid.map.is_some() {
            Error::check_memory(grid.sample_count().saturating_mul(8), execution.host.memory_limit_bytes())?;
            let volume = execution.read(&mut survey)?;
            Shots::stacked(survey, volume)?
        } else {
            return Err(Error::Unsuitable(format!(
                "{name} is neither a stack with coordinates nor traces with those of their sources and receivers (bytes 73 to 88)"
            )));
        };
        execution.warnings.extend(shots.news());
        let line = is_line(&shots.places).then(|| lay_along_x(&mut shots.places));
        Ok(Self { layout: StackLayout::of(&shots.places), shots, line })
    }

    pub fn peak_hz(&self) -> f64 {
        let peak_hz = if self.layout.is_some() { self.shots.central_hz() } else { self.shots.peak_hz() };
        peak_hz.max(self.shots.band_hz()[0])
    }

    /// The stations' least and greatest x and y.
    pub fn extent(&self) -> [[f64; 2]; 2] {
        let [[west, east], [south, north]] = [0, 1].map(|axis| span(self.stations().map(|it| it[axis])));
        [[west, south], [east, north]]
    }

    /// With no shape given, that which covers a stack down to the end of its record.
    pub fn lattice(&self, grid: &ImageGrid, velocity: &Property) -> Result<Lattice> {
        let is_line = self.line.is_some();
        if grid.shape.is_some()
            || self.shots.places.iter().any(|[source, receiver]| source[..2] != receiver[..2])
        {
            return grid.lattice_of(is_line);
        }
        let ([least, most], datum_m) = (self.extent(), self.datum_m());
        let speed =
            |depth_m: f64| velocity.at([0.5 * (least[0] + most[0]), 0.5 * (least[1] + most[1]), depth_m]);
        let step_s = self.shots.time().last().max(0.0) / 1e6;
        let depths: Vec<f64> =
            std::iter::successors(Some(datum_m), |z| Some(z + 0.5 * step_s * speed(*z))).take(1001).collect();
        let finest_m = span(depths.iter().map(|z| speed(*z)))[0] / (DEPTHS_A_WAVELENGTH * self.peak_hz());
        let decade = 10_f64.powf(finest_m.log10().floor());
        let across_m = self.shots.survey.grid().spacing_m().map(|metres| (100.0 * metres).round() / 100.0);
        let usual =
            [across_m[usize::from(is_line)], across_m[1], (2.0 * finest_m / decade).floor() * decade / 2.0];
        let origin = grid.origin.clone().unwrap_or(vec![least[0], least[1], datum_m]);
        let shape = [2, if is_line { 1 } else { 2 }, 2];
        let lattice =
            place(shape, ["spacing", "origin"], grid.spacing.as_deref().unwrap_or(&usual), Some(&origin))?;
        let count = |axis: usize| {
            (lattice.index_of(axis, [most[0], most[1], depths[1000]][axis]) + 1.01).clamp(2.0, MOST_NODES)
                as usize
        };
        Ok(Lattice { shape: [count(0), if is_line { 1 } else { count(1) }, count(2)], ..lattice })
    }

    pub fn imaging(
        &self,
        lattice: Lattice,
        velocity: Property,
        selection: Selection,
        openings_deg: [f32; 2],
    ) -> Result<Imaging> {
        let datum_m = self.datum_m();
        if lattice.end()[2] <= datum_m {
            return Err(Error::bad_parameter(
                "origin",
                format!("the image lies above the stations, which are at a depth of {datum_m} m"),
            ));
        }
        Ok(Imaging {
            lattice,
            velocity: Arc::new(velocity),
            datum_m,
            selection,
            openings_deg,
            time: self.shots.time(),
            peak_hz: self.peak_hz(),
            trace_spacing_m: spacing_m(&self.shots.places, 1),
        })
    }

    /// Each shot's own spread is faded, or else the survey's.
    pub fn weights(&self, imaging: &Imaging) -> Vec<f32> {
        let (places, [[west, south], _]) = (&self.shots.places, self.extent());
        let width_m =
            EDGE_WAVELENGTHS * (imaging.velocity.at([west, south, imaging.datum_m]) / imaging.peak_hz);
        let shots = || places.chunk_by(|a, b| a[0] == b[0]);
        if places.len() / shots().count() < FEWEST_IN_A_SPREAD {
            return edge_weights(places, width_m);
        }
        let width_m = width_m.max(EDGE_SHOT_SPACINGS * spacing_m(places, 0));
        shots().flat_map(|shot| edge_weights(shot, width_m)).collect()
    }

    pub fn out_of_reach(&self, Lattice { origin: [x, y, _], .. }: &Lattice) -> Error {
        let [[west, south], [east, north]] = self.extent();
        Error::Unsuitable(format!(
            "no trace reaches the image at these angles and times: the stations lie from {west},{south} to {east},{north}, the record \
             ends at {:.0} ms, and the image starts at {x},{y}; check its origin, its depths and the opening",
            self.shots.time().last()
        ))
    }

    fn stations(&self) -> impl Iterator<Item = &Point> {
        self.shots.places.as_flattened().iter()
    }

    /// The stations' usual depth.
    fn datum_m(&self) -> f64 {
        quantile(self.stations().map(|station| station[2]), 0.5)
    }
}

/// A line that runs along +x keeps its x. Any other counts from its first end. Gives where x is 0 on the map, and the angle.
fn lay_along_x(places: &mut [[Point; 2]]) -> ([f64; 2], f64) {
    let (centre, angle) = best_line(places.as_flattened());
    let along =
        |it: &Point, angle: f64| (it[0] - centre[0]) * angle.cos() + (it[1] - centre[1]) * angle.sin();
    let is_reversed = along(&places[places.len() - 1][0], angle) < along(&places[0][0], angle);
    let angle = if is_reversed { angle + std::f64::consts::PI } else { angle };
    let start_m = if angle.abs() < 1e-9 {
        -centre[0]
    } else {
        span(places.as_flattened().iter().map(|it| along(it, angle)))[0]
    };
    places
        .as_flattened_mut()
        .iter_mut()
        .for_each(|it| *it = [(1e3 * (along(it, angle) - start_m)).round() / 1e3, 0.0, it[2]]);
    ([centre[0] + start_m * angle.cos(), centre[1] + start_m * angle.sin()], angle)
}

/// Between the sources (0) or the receivers (1), were they spread evenly.
fn spacing_m(places: &[[Point; 2]], end: usize) -> f64 {
    let mut stations: Vec<[i64; 2]> =
        places.iter().map(|it| [0, 1].map(|axis| it[end][axis].round() as i64)).collect();
    stations.order_by(Ord::cmp);
    stations.dedup();
    let (count, first) = (stations.len() as f64, stations[0]);
    let mean = |a: usize, b: Option<usize>| {
        let from_first = |it: &[i64; 2], axis: usize| it[axis] as f64 - first[axis] as f64;
        stations.iter().map(|it| from_first(it, a) * b.map_or(1.0, |b| from_first(it, b))).sum::<f64>()
            / count
    };
    let covariance = |a: usize, b: usize| mean(a, Some(b)) - mean(a, None) * mean(b, None);
    if stations.iter().all(|it| it[1] == first[1]) {
        return (stations[stations.len() - 1][0] - first[0]) as f64 / (count - 1.0).max(1.0);
    }
    // The area of the rectangle with the same spread, however it is turned.
    (12.0 * (covariance(0, 0) * covariance(1, 1) - covariance(0, 1).powi(2)).max(0.0).sqrt() / count).sqrt()
}
