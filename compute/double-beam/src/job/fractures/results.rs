//! From each target's analysis to its map, the joined map, the summary and the files.

use fissura_core::Result;
use fissura_core::devices::Device;
use fissura_core::volumes::{Block, Lattice, Point, Region};
use formats::{File, fracture_map_files, read_fractures, write_complex_npy};
use jobs::{Execution, Results};

use super::setup::Setup;
use super::summary::{FracturesSummary, MapScore};
use super::target::{Target, rounded, warn};
use crate::analysis::TargetAnalysis;
use crate::joining::{FractureTrace, join};
use crate::names;
use crate::network::{PIXELS, correlation};

const MAPS_AT_ONCE: usize = 16;
const MOST_STATIONS_DRAWN: usize = 4000;

/// All the targets' patterns and maps, one after another.
struct Arrays {
    dbi: Vec<f32>,
    coverage: Vec<f32>,
    dfn: Vec<f32>,
    fourier: Vec<f32>,
}

pub(super) async fn gather(
    execution: &mut Execution<'_>,
    setup: &Setup,
    analyses: Vec<TargetAnalysis>,
) -> Result<Results<FracturesSummary>> {
    let targets = map_targets(execution, setup, analyses).await?;
    warn(&mut execution.warnings, &targets);
    let traces = join(&targets.iter().flat_map(|target| target.pieces(&setup.targets)).collect::<Vec<_>>());
    let arrays = Arrays::of(&targets, setup);
    let mut files = fracture_map_files(
        "fracture_map",
        &rows(&traces),
        &setup.files[0].survey.local_metres(),
        &mut execution.warnings,
    );
    files.extend(arrays.files(setup));

    // The truth is read only when every result is made.
    let truth = setup.truth.as_ref().map(|name| true_maps(execution, name, &targets)).transpose()?;
    let summary = FracturesSummary {
        shots: setup.files[0].shot_count,
        frequencies_hz: setup.beamforming.frequencies[setup.checks..].to_vec(),
        beam_width_m: setup.beamforming.beam_width_m,
        angle_step_deg: setup.scan.angle_step_deg,
        spacings_m: setup.scan.spacings_m.iter().map(rounded).collect(),
        mapped_fractures: traces.len(),
        targets: targets.iter().map(|target| target.summary(setup.checks)).collect(),
        score: truth.as_ref().map(|truth| MapScore {
            map_correlation: mean_correlation(&arrays.dfn, truth),
            fourier_correlation: mean_correlation(&arrays.fourier, truth),
        }),
    };
    show(
        execution,
        [
            (names::DBI, arrays.dbi),
            (names::COVERAGE, arrays.coverage),
            (names::DFN, arrays.dfn),
            (names::FOURIER, arrays.fourier),
            (names::TRUTH, truth.unwrap_or_default()),
            (names::LINES, on_map(setup, traces.iter().flat_map(FractureTrace::ends))),
        ],
    );
    Ok(Results { files, ..Results::of(summary) })
}

async fn map_targets(
    execution: &mut Execution<'_>,
    setup: &Setup,
    analyses: Vec<TargetAnalysis>,
) -> Result<Vec<Target>> {
    let map_all = async |execution: &Execution<'_>, device: &Device| {
        let mut maps = Vec::new();
        for (number, some) in analyses.chunks(MAPS_AT_ONCE).enumerate() {
            execution.progress("Mapping", number * MAPS_AT_ONCE, analyses.len());
            maps.extend(setup.network.maps(device, some.iter().map(|it| &it.for_network)).await?);
            execution.host.checkpoint().await?;
        }
        Ok(maps)
    };
    let maps = execution.on_this_thread(map_all).await?;
    let seen_sets = analyses.iter().flat_map(|it| &it.sets).filter(|set| set.is_seen);
    let strongest = seen_sets.map(|set| set.strength).fold(1e-30, f32::max);
    let parts = setup.targets.iter().zip(analyses).zip(maps.chunks_exact(PIXELS * PIXELS));
    Ok(parts
        .map(|((&place, analysis), map)| {
            Target::new(place, setup.view_at(place), analysis, map.to_vec(), strongest)
        })
        .collect())
}

impl Arrays {
    fn of(targets: &[Target], setup: &Setup) -> Self {
        let patterns = || targets.iter().flat_map(|target| &target.analysis.patterns[setup.checks..]);
        Self {
            dbi: patterns().flat_map(|pattern| pattern.values.as_flattened()).copied().collect(),
            coverage: patterns().flat_map(|pattern| &pattern.coverage).copied().collect(),
            dfn: targets.iter().flat_map(|target| &target.map).copied().collect(),
            fourier: targets
                .iter()
                .flat_map(|target| target.view.fourier(&target.analysis.for_network))
                .collect(),
        }
    }

    fn files(&self, setup: &Setup) -> [File; 4] {
        let (targets, frequencies) =
            (setup.targets.len(), setup.beamforming.frequencies.len() - setup.checks);
        let pattern_shape = [targets, frequencies, setup.scan.angles, setup.scan.spacings_m.len()];
        let map_shape = [targets, PIXELS, PIXELS];
        let mut dbi = File::new("dbi.npy", []);
        write_complex_npy(&pattern_shape, &self.dbi, &mut dbi.bytes).expect("memory takes any bytes");
        [
            dbi,
            File::npy("coverage.npy", &pattern_shape, &self.coverage),
            File::npy("dfn.npy", &map_shape, &self.dfn),
            File::npy("fourier.npy", &map_shape, &self.fourier),
        ]
    }
}

fn true_maps(execution: &mut Execution, name: &str, targets: &[Target]) -> Result<Vec<f32>> {
    let unit_cube = Lattice { shape: [2; 3], spacing: [1.0; 3], origin: [0.0; 3] };
    let known = read_fractures(&*execution.host.open(name)?, &unit_cube, &mut execution.warnings)?;
    Ok(targets.iter().flat_map(|target| target.true_map(&known)).collect())
}

/// Over the targets whose true map holds a fracture.
fn mean_correlation(maps: &[f32], truth: &[f32]) -> Option<f64> {
    let pairs = maps.chunks(PIXELS * PIXELS).zip(truth.chunks(PIXELS * PIXELS));
    let fractured = pairs.filter(|(_, truth)| truth.iter().any(|it| *it > 0.5));
    let scores: Vec<f32> = fractured.map(|(map, truth)| correlation(map, truth)).collect();
    (!scores.is_empty()).then(|| rounded(&(scores.iter().sum::<f32>() / scores.len() as f32)))
}

/// It is known from the headers, long before any result.
pub(super) fn show_survey(execution: &Execution, setup: &Setup) {
    let [sources, receivers] = [0, 1].map(|end| on_map(setup, stations(setup, end)));
    show(
        execution,
        [
            (names::SOURCES, sources),
            (names::RECEIVERS, receivers),
            (names::TARGETS, on_map(setup, setup.targets.clone())),
        ],
    );
}

/// From the first target, so that an `f32` holds them.
fn on_map(setup: &Setup, points: impl IntoIterator<Item = Point>) -> Vec<f32> {
    points.into_iter().flat_map(|it| [0, 1].map(|k| (it[k] - setup.targets[0][k]) as f32)).collect()
}

fn show<const N: usize>(execution: &Execution, pictures: [(&str, Vec<f32>); N]) {
    for (name, values) in pictures {
        let block = Block::new([1, 1, values.len()], values);
        Execution::preview(execution.host, name, Region::whole(block.shape), block);
    }
}

fn stations(setup: &Setup, end: usize) -> Vec<Point> {
    let file = &setup.files[0];
    let mut places: Vec<Point> =
        file.pieces.iter().flat_map(|piece| &file.places[piece.clone()]).map(|it| it[end]).collect();
    places.dedup();
    let mut known = std::collections::HashSet::new();
    places.retain(|place| known.insert([place[0].to_bits(), place[1].to_bits()]));
    places.iter().step_by(places.len().div_ceil(MOST_STATIONS_DRAWN).max(1)).copied().collect()
}

fn rows(traces: &[FractureTrace]) -> Vec<([Point; 2], [f64; 5])> {
    traces
        .iter()
        .map(|it| (it.ends(), [it.length_m, it.normal_deg, it.spacing_m, it.strength, it.targets as f64]))
        .collect()
}
