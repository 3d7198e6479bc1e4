//! A discrete fracture network (DFN), its intensity, and the image that it would give.

use std::sync::Arc;

use fissura_core::models::Corridor;
use fissura_core::volumes::{Block, Lattice, LocalMetres};
use fissura_core::{Error, Result};
use formats::{File, corridor_files};
use jobs::rows::Rows;
use jobs::{Execution, Needs, Results, RunSummary, Running, WorkKind, Workflow, checked_velocity};
use parameters::{ParameterKind, Parameters};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::family_rows::{COLUMNS, families};
use super::groups::{Angles, Export, ImageGrid};
use super::outputs::{ellipsoids, family_lines, publish};
use super::select::{SelectAngles, make_room, select};
use crate::comparison::{FamilyComparison, compare};
use crate::names;
use crate::network::{Family, generate, intensity};
use crate::selection::FEWEST_CELLS_A_WAVELENGTH;

#[derive(Parameters)]
pub struct DfnJob {
    #[parameter(group, default = ImageGrid { shape: Some(vec![200, 200, 50]), spacing: Some(vec![10.0]), origin: None })]
    pub grid: ImageGrid,
    /// Corridors of one kind, and the small fractures about them.
    #[parameter(label = "Family", kind = ParameterKind::Rows(COLUMNS))]
    pub family: Rows,
    /// The peak of the Ricker wavelet in the predicted image.
    #[parameter(label = "Frequency", unit = "Hz", default = 25.0, check = check_frequency)]
    pub frequency: f64,
    /// Of the rock, for the predicted image.
    #[parameter(label = "Velocity", unit = "m/s", default = 3000.0, check = |it: &f64| checked_velocity(*it))]
    pub velocity: f64,
    #[parameter(group)]
    pub export: Export,
    #[parameter(group, default = Angles::dipping(10.0, 50.0))]
    pub angles: Angles,
    #[parameter(group)]
    pub running: Running,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DfnSummary {
    pub grid: Lattice,
    pub corridors: usize,
    pub small_fractures: u64,
    pub families: Vec<FamilyComparison>,
}

/// One realisation of a job's families.
pub(crate) struct Network {
    pub lattice: Lattice,
    pub corridors: Vec<Corridor>,
    families: Vec<Family>,
    seed: u64,
}

impl Workflow for DfnJob {
    const NAME: &'static str = "dfn";
    const ABOUT: &'static str = "Draw a random network of fracture corridors, and predict its image";
    const TASKS: &'static [WorkKind] = &[WorkKind::of::<SelectAngles>()];
    type Summary = DfnSummary;

    async fn run(self, execution: &mut Execution<'_>) -> Result<Results<DfnSummary>> {
        let network = self.network()?;
        let (lattice, corridors) = (network.lattice, &network.corridors);
        let finest = self.wavelength_m() / FEWEST_CELLS_A_WAVELENGTH;
        if lattice.spacing.iter().any(|step| *step > finest) {
            execution.warnings.push(format!(
                "The predicted image is aliased: its wavelength needs cells of {finest:.1} m or less."
            ));
        }
        let needs = Needs { samples: lattice.node_count(), volumes: 4, tasks: 1, bytes_per_task: 0 };
        make_room(execution, &lattice, needs).await?;
        let started = execution.host.seconds();
        let intensity = Arc::new(network.intensity());
        execution.time("Drawing", started);
        let (selection, wavelength_m) = (self.angles.selection(), Some(self.wavelength_m()));
        let image =
            select(execution, SelectAngles { image: intensity.clone(), lattice, selection, wavelength_m })
                .await?;

        let families = compare(corridors, None, &lattice);
        let readings = json!({ "readings": [{ "families": families, "ellipsoids": ellipsoids(corridors) }] });
        let mut files = corridor_files(
            names::DRAWN,
            corridors,
            self.export.compliance,
            &LocalMetres::default(),
            &mut execution.warnings,
        );
        files.push(publish(execution, "intensity", Arc::unwrap_or_clone(intensity)));
        files.push(publish(execution, names::IMAGE, image));
        files.push(File::new(names::READINGS_FILE, readings.to_string()));
        let summary = DfnSummary {
            grid: lattice,
            corridors: corridors.len(),
            small_fractures: network.small_fracture_count(),
            families,
        };
        Ok(Results { files, ..Results::of(summary) })
    }

    fn describe(summary: &DfnSummary, _: &RunSummary) -> Vec<String> {
        let counts =
            format!("Corridors: {}. Small fractures: {}", summary.corridors, summary.small_fractures);
        [vec![counts], family_lines(&summary.families)].concat()
    }
}

impl DfnJob {
    pub(crate) fn network(&self) -> Result<Network> {
        let (lattice, seed) = (self.grid.lattice_of(false)?, self.running.seed);
        let families = families(&self.family, lattice.node_count() as f64 * lattice.cell_volume())?;
        Ok(Network { corridors: generate(&families, &lattice, seed), lattice, families, seed })
    }

    pub(crate) fn wavelength_m(&self) -> f64 {
        self.velocity / self.frequency
    }
}

impl Network {
    pub fn intensity(&self) -> Block {
        intensity(&self.families, &self.corridors, &self.lattice, self.seed)
    }

    /// A family with no corridors has nothing for small fractures to cluster about.
    fn small_fracture_count(&self) -> u64 {
        let populated = self.families.iter().filter(|it| it.corridors.count > 0.0);
        populated.map(|it| it.small.count.round()).sum::<f64>() as u64
    }
}

fn check_frequency(frequency: &f64) -> Result<()> {
    let refusal = || Error::bad_parameter("frequency", "must be from 1 to 10000 Hz");
    (1.0..=1e4).contains(frequency).then_some(()).ok_or_else(refusal)
}
