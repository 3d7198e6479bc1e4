//! The spectral decomposition of a cube that is already migrated.

use std::sync::Arc;

use fissura_core::Result;
use fissura_core::volumes::{Lattice, Region};
use formats::{File, Format, Storage};
use jobs::{Execution, MoreData, Needs, Results, Running, WorkKind, Workflow};
use parameters::Parameters;
use serde::{Deserialize, Serialize};

use super::groups::{Angles, ImageFile, Separation};
use super::image::Image;
use super::select::{RemoveReflectors, SelectAngles, make_room, selective_image};
use crate::names::IMAGE;
use crate::preparation::RemovedReflectors;

#[derive(Parameters)]
pub struct DecomposeJob {
    #[parameter(group)]
    pub image: ImageFile,
    #[parameter(group, default = Angles::dipping(20.0, 50.0))]
    pub angles: Angles,
    #[parameter(group)]
    pub separation: Separation,
    #[parameter(group)]
    pub more: MoreData,
    #[parameter(group)]
    pub storage: Storage,
    #[parameter(group)]
    pub running: Running,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DecomposeSummary {
    pub grid: Lattice,
    /// Whether the file is, whatever velocity it was given.
    #[serde(default)]
    pub is_in_time: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reflectors: Option<RemovedReflectors>,
}

impl Workflow for DecomposeJob {
    const NAME: &'static str = "decompose";
    const ABOUT: &'static str = "Keep chosen dips and azimuths of a migrated image";
    const TASKS: &'static [WorkKind] = &[WorkKind::of::<RemoveReflectors>(), WorkKind::of::<SelectAngles>()];
    type Summary = DecomposeSummary;

    async fn run(self, execution: &mut Execution<'_>) -> Result<Results<DecomposeSummary>> {
        let image = Image::open(&self.image, &self.storage, execution)?;
        let (lattice, selection) = (image.lattice, self.angles.selection());
        let needs = Needs { samples: lattice.node_count(), volumes: 4, tasks: 1, bytes_per_task: 0 };
        make_room(execution, &lattice, needs).await?;
        let (values, gain) = image.read(execution)?;
        let (selected, reflectors) =
            selective_image(execution, Arc::new(values), lattice, selection, self.separation.reflectors)
                .await?;
        let selected = selected.map(|value| value * gain);

        let mut files = vec![File::new(&format!("{IMAGE}.npy"), [])];
        files.extend((image.survey.format() == Format::Segy).then(|| File::new(&format!("{IMAGE}.sgy"), [])));
        for file in &mut files {
            image.survey.write(&selected.values, &file.name, &mut file.bytes)?;
        }
        Execution::preview(execution.host, IMAGE, Region::whole(selected.shape), selected);
        Ok(Results {
            files,
            ..Results::of(DecomposeSummary { grid: lattice, is_in_time: image.is_in_time, reflectors })
        })
    }
}
