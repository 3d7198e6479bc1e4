//! Corridors from an image. Each azimuth sector is a task.

use std::sync::Arc;

use fissura_core::devices::Device;
use fissura_core::models::Corridor;
use fissura_core::volumes::{Block, Lattice, Region};
use fissura_core::{Error, Order, Result};
use formats::{File, Storage, corridor_files, read_corridors};
use jobs::{
    Execution, Host, Interim, MoreData, Needs, Results, RunSummary, Running, Work, WorkKind, Workflow,
};
use parameters::Parameters;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::detection::{Detection, rejected_outputs};
use super::groups::{Angles, Export, ImageFile, Separation};
use super::image::Image;
use super::outputs::{ellipsoids, family_lines};
use super::select::{RemoveReflectors, SelectAngles, make_room, remove_reflectors, select};
use crate::comparison::{FamilyComparison, compare};
use crate::families::Sector;
use crate::names;
use crate::preparation::{Mask, RemovedReflectors};
use crate::reconciling::reconcile;
use crate::recovery::{ImageValues, Preset, Recovered, Recovery, sectors};
use crate::screening::{Candidate, Reason};
use crate::selection::Selection;
use crate::tree::MOST_LEVELS;

/// A tree counts voxels in 32 bits, with a border.
const MOST_VOXELS: u64 = 1 << 30;
const USUAL_SECTORS: usize = 2;
/// Comparing every pair takes long beyond this.
const MOST_KNOWN: usize = 20_000;

#[derive(Parameters)]
pub struct CorridorsJob {
    #[parameter(group)]
    pub image: ImageFile,
    /// The paper's takes each leaf's support vertex. The default finds the families, joins pieces and undoes the blur.
    #[parameter(label = "Method", choice, default = Preset::Default)]
    pub preset: Preset,
    /// Into which the image's values are cut.
    #[parameter(label = "Levels", default = 256, check = check_levels)]
    pub levels: u64,
    /// Smaller bodies are noise. From the curve of leaves when absent.
    #[parameter(label = "Noise volume V₀", absent = "auto", unit = "m³", check = check_noise_volume)]
    pub noise_volume: Option<f64>,
    /// Amplitudes swing about zero, and their envelope is taken. An envelope is high in a corridor.
    #[parameter(label = "Values", choice, default = ImageValues::Auto)]
    pub values: ImageValues,
    /// A table of corridors or fractures, to compare the result with.
    #[parameter(label = "Known network")]
    pub truth: Option<String>,
    #[parameter(group)]
    pub export: Export,
    #[parameter(group)]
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
pub struct CorridorsSummary {
    pub grid: Lattice,
    pub preset: Preset,
    pub levels: u64,
    /// As they were taken, so never `Auto`.
    pub values: ImageValues,
    pub corridors: usize,
    pub noise_volume_m3: f64,
    /// At rising noise volumes.
    pub curve: Vec<CurvePoint>,
    pub sectors: Vec<SectorSummary>,
    pub families: Vec<FamilyComparison>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reflectors: Option<RemovedReflectors>,
    /// Absent in a result that was stored without it.
    #[serde(default)]
    pub detection: Option<Detection>,
}

/// What the merge trees keep at one noise volume.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CurvePoint {
    pub volume_m3: f64,
    pub leaves: usize,
    /// `None` where there are too many to be anything but noise.
    pub corridors: Option<usize>,
}

/// One merge tree. It has no angles where the image was not split by azimuth.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SectorSummary {
    pub azimuths_deg: Option<[f32; 2]>,
    pub direction_deg: Option<f64>,
    /// Where corridors were fitted: the finest thickness and width that the image can tell.
    pub resolution_m: Option<[f64; 2]>,
}

#[derive(Clone, Serialize, Deserialize)]
struct FindSectors {
    image: Arc<Block>,
    lattice: Lattice,
    given: Vec<[f32; 2]>,
}

#[derive(Serialize, Deserialize)]
struct RecoverSector {
    image: Arc<Block>,
    mask: Arc<Mask>,
    recovery: Recovery,
    sector: Option<Sector>,
}

impl Work for FindSectors {
    type Output = Vec<Sector>;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Vec<Sector>> {
        sectors(device, &self.image, &self.lattice, &self.given).await
    }
}

impl Work for RecoverSector {
    type Output = Recovered;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Recovered> {
        self.recovery.recover(device, &self.image, &self.mask, self.sector).await
    }
}

impl Workflow for CorridorsJob {
    const NAME: &'static str = "corridors";
    const ABOUT: &'static str = "Recover fracture corridors from an image by its merge tree";
    const TASKS: &'static [WorkKind] = &[
        WorkKind::of::<RemoveReflectors>(),
        WorkKind::of::<SelectAngles>(),
        WorkKind::of::<FindSectors>(),
        WorkKind::of::<RecoverSector>(),
    ];
    type Summary = CorridorsSummary;

    async fn run(self, execution: &mut Execution<'_>) -> Result<Results<CorridorsSummary>> {
        let image = Image::open(&self.image, &self.storage, execution)?;
        let (lattice, selection) = (image.lattice, self.angles.selection());
        if lattice.node_count() > MOST_VOXELS {
            return Err(Error::Unsuitable(format!("an image can have up to {MOST_VOXELS} voxels; crop it")));
        }
        // Read first so that a bad table wastes no work. Only the comparison sees it.
        let known = self.truth.as_ref().map(|name| read_known(name, &image, execution)).transpose()?;
        let tasks = selection.azimuths.len().max(USUAL_SECTORS);
        let needs =
            Needs { samples: lattice.node_count(), volumes: 2 + tasks as u64, tasks, bytes_per_task: 0 };
        make_room(execution, &lattice, needs).await?;

        let (values, gain) = image.read(execution)?;
        let is_constant = values.values.iter().all(|value| *value == values.values[0]);
        let is_wave = !is_constant && (selection != Selection::default() || self.values.are_waves(&values));
        let mask = if is_wave { Mask::of(&values) } else { Mask::whole(values.shape) };
        let (mut values, mut reflectors, mut breaks) = (Arc::new(values), None, None);
        if is_wave {
            let task = RemoveReflectors {
                image: values,
                lattice,
                reflectors: self.separation.reflectors,
                steepest_deg: 90.0,
            };
            (values, reflectors, breaks) = remove_reflectors(execution, task).await?;
        }
        if !selection.dips.is_empty() && !is_constant {
            let selection = Selection { azimuths: Vec::new(), ..selection.clone() };
            let task = SelectAngles { image: values, lattice, selection, wavelength_m: None };
            values = Arc::new(select(execution, task).await?);
        }
        let mut recovery = Recovery {
            lattice,
            preset: self.preset,
            levels: self.levels as usize,
            is_wave,
            given_voxels: None,
        };
        recovery.given_voxels =
            self.noise_volume.map(|volume| (volume / recovery.voxel_m3() - 1e-6).ceil() as u32);
        let live_share = mask.live_share();
        let (mut sectors, mut recovered) =
            build_trees(values, mask, recovery, selection.azimuths, execution).await?;
        if let Some(breaks) = breaks {
            recovered
                .iter_mut()
                .for_each(|found| found.remove(&|it| !breaks.hold(it, &lattice), Some(Reason::Ripple)));
        }
        reconcile(&sectors, &mut recovered, &lattice, self.preset == Preset::Default);
        let rejected: Vec<Candidate> = recovered.iter().flat_map(|it| &it.rejected).copied().collect();
        let detection = Detection::of(&recovered, &rejected, gain, live_share);
        if self.angles.azimuth.is_empty() {
            drop_empty_sectors(&mut sectors, &mut recovered);
        }

        let chosen = recovery.choose(&recovered);
        let corridors = corridors_at(&recovered, chosen).unwrap_or_default();
        if corridors.is_empty() {
            let cause = match recovered.iter().any(Recovered::has_corridors) {
                _ if is_constant => "the image is constant.".into(),
                false => format!(
                    "no body both stands out from its noise and passes for one. {}",
                    detection.limit()
                ),
                true => "every body is smaller than the noise volume.".into(),
            };
            execution.warnings.push(format!("No corridors were found: {cause}"));
        }
        let inside: Vec<Corridor> = known.iter().flatten().filter_map(|it| it.clipped(&lattice)).collect();
        if known.is_some() && inside.is_empty() {
            execution
                .warnings
                .push("No known corridor lies in the image. Check the image's origin and spacing.".into());
        }

        let (curve, readings) = sweep_noise_volumes(&recovery, &recovered, chosen, known.as_deref());
        let sector = |(sector, found): (&Option<Sector>, &Recovered)| SectorSummary {
            azimuths_deg: sector.map(|it| it.azimuths_deg),
            direction_deg: sector.map(|it| it.direction_deg()),
            resolution_m: found.resolution_m,
        };
        let summary = CorridorsSummary {
            grid: lattice,
            preset: self.preset,
            levels: self.levels,
            values: if is_wave { ImageValues::Amplitude } else { ImageValues::Envelope },
            corridors: corridors.len(),
            noise_volume_m3: f64::from(recovery.volumes()[chosen]) * recovery.voxel_m3(),
            curve,
            sectors: sectors.iter().zip(&recovered).map(sector).collect(),
            families: compare(&corridors, known.as_deref(), &lattice),
            reflectors,
            detection: Some(detection),
        };
        let on_map: Vec<Corridor> = corridors.iter().map(|it| image.on_map(it)).collect();
        let mut files = corridor_files(
            names::FOUND,
            &on_map,
            self.export.compliance,
            &image.metres,
            &mut execution.warnings,
        );
        let (table, rejected) = rejected_outputs(&rejected, &image);
        files.push(table);
        let readings = json!({ "known": ellipsoids(&inside), "rejected": rejected, "readings": readings });
        files.push(File::new(names::READINGS_FILE, readings.to_string()));
        preview_trees(recovered, execution.host);
        Ok(Results { files, ..Results::of(summary) })
    }

    fn describe(summary: &CorridorsSummary, _: &RunSummary) -> Vec<String> {
        let CorridorsSummary { corridors, noise_volume_m3, families, detection, .. } = summary;
        let count = format!("Corridors: {corridors}, at a noise volume of {noise_volume_m3:.0} m³");
        [vec![count], family_lines(families), detection.iter().flat_map(Detection::lines).collect()].concat()
    }
}

fn check_levels(levels: &u64) -> Result<()> {
    let refusal = || Error::bad_parameter("levels", format!("must be from 2 to {MOST_LEVELS}"));
    (2..=MOST_LEVELS as u64).contains(levels).then_some(()).ok_or_else(refusal)
}

fn check_noise_volume(volume: &Option<f64>) -> Result<()> {
    let refusal = || Error::bad_parameter("noise_volume", "cannot be negative");
    volume.is_none_or(|volume| volume >= 0.0).then_some(()).ok_or_else(refusal)
}

/// Along the image's axes.
fn read_known(name: &str, image: &Image, execution: &mut Execution) -> Result<Vec<Corridor>> {
    let known = read_corridors(&*execution.host.open(name)?, &image.lattice, &mut execution.warnings)?;
    if known.len() > MOST_KNOWN {
        return Err(Error::bad_parameter("truth", format!("takes up to {MOST_KNOWN} corridors")));
    }
    Ok(known.iter().map(|it| image.on_lattice(it)).collect())
}

/// One for each azimuth sector, or else one for the whole image.
async fn build_trees(
    image: Arc<Block>,
    mask: Mask,
    recovery: Recovery,
    azimuths: Vec<[f32; 2]>,
    execution: &mut Execution<'_>,
) -> Result<(Vec<Option<Sector>>, Vec<Recovered>)> {
    let (mut sectors, mut recovered) = (Vec::new(), Vec::new());
    if recovery.is_wave && recovery.lattice.is_3d() {
        let task = FindSectors { image: image.clone(), lattice: recovery.lattice, given: azimuths };
        let reduce = |_: &_, found: Vec<Sector>| sectors.extend(found.into_iter().map(Some));
        execution.round("Finding families", &[task], Clone::clone, reduce).await?;
    }
    if sectors.is_empty() {
        sectors.push(None);
    }
    let mask = Arc::new(mask);
    let work = |sector: &Option<Sector>| RecoverSector {
        image: image.clone(),
        mask: mask.clone(),
        recovery,
        sector: *sector,
    };
    execution.round("Building trees", &sectors, work, |_, found| recovered.push(found)).await?;
    Ok((sectors, recovered))
}

/// One tree is always left to look at.
fn drop_empty_sectors(sectors: &mut Vec<Option<Sector>>, recovered: &mut Vec<Recovered>) {
    for k in (0..sectors.len()).rev() {
        if sectors.len() > 1 && !recovered[k].has_corridors() {
            sectors.remove(k);
            recovered.remove(k);
        }
    }
}

/// At each noise volume, rising: the curve's point, and what the page shows when its slider is there.
fn sweep_noise_volumes(
    recovery: &Recovery,
    recovered: &[Recovered],
    chosen: usize,
    known: Option<&[Corridor]>,
) -> (Vec<CurvePoint>, Vec<Value>) {
    let volumes = recovery.volumes();
    let mut steps: Vec<usize> =
        (0..volumes.len()).filter(|&step| step == chosen || volumes[step] != volumes[chosen]).collect();
    steps.order_by_key(|&step| volumes[step]);
    let (mut curve, mut readings) = (Vec::new(), Vec::new());
    for step in steps {
        let (volume_m3, found) =
            (f64::from(volumes[step]) * recovery.voxel_m3(), corridors_at(recovered, step));
        let leaves = recovered.iter().map(|it| it.leaf_counts[step]).sum();
        curve.push(CurvePoint { volume_m3, leaves, corridors: found.as_ref().map(Vec::len) });
        readings.extend(found.map(|found| {
            json!({
                "volume_m3": volume_m3,
                "voxels": volumes[step],
                "families": compare(&found, known, &recovery.lattice),
                "ellipsoids": ellipsoids(&found),
            })
        }));
    }
    (curve, readings)
}

fn preview_trees(recovered: Vec<Recovered>, host: &dyn Host) {
    for (number, Recovered { drawing, .. }) in recovered.into_iter().enumerate() {
        let branches = Block::new([1, drawing.branches.len(), 4], drawing.branches.into_flattened());
        for (name, block) in names::tree_previews(number).into_iter().zip([branches, drawing.voxels]) {
            Execution::preview(host, &name, Region::whole(block.shape), block);
        }
    }
}

fn corridors_at(sectors: &[Recovered], step: usize) -> Option<Vec<Corridor>> {
    let mut all = Vec::new();
    for (family, sector) in (1..).zip(sectors) {
        all.extend(sector.corridors[step].as_ref()?.iter().map(|it| Corridor { family, ..*it }));
    }
    Some(all)
}
