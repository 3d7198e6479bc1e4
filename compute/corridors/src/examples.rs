//! The predicted image of a known network of corridors.

use fissura_core::Result;
use fissura_core::devices::Device;
use fissura_core::volumes::LocalMetres;
use formats::{File, corridors_csv};
use futures::FutureExt;
use jobs::{Job, Workflow};

use crate::job::dfn::DfnJob;
use crate::job::recover::CorridorsJob;

/// The paper's Tables 1 and 2, to be recovered at its dips of 10 to 50°.
pub fn crossing_families(seed: u64) -> Result<(Job, Vec<File>)> {
    let network_file =
        File::new("corridors-network.toml", include_str!("../../../examples/corridors-network.toml"));
    let mut model = Job::from_toml(&network_file, &[DfnJob::DECLARATION])?;
    model.set("seed", &seed.to_string())?;
    let (dfn, cpu) = (model.read::<DfnJob>()?, Device::cpu());
    let (network, selection) = (dfn.network()?, dfn.angles.selection());
    let intensity = network.intensity();
    let predicted = selection.predict(&cpu, &intensity, &network.lattice, dfn.wavelength_m());
    let image = predicted.now_or_never().expect("the CPU never waits")?;
    let files = vec![
        File::npy("predicted.npy", &image.shape, &image.values),
        File::new(
            "true_corridors.csv",
            corridors_csv(&network.corridors, dfn.export.compliance, &LocalMetres::default()),
        ),
        network_file,
    ];

    let mut job = Job::new(CorridorsJob::DECLARATION);
    for (key, text) in [("data", files[0].name.as_str()), ("truth", &files[1].name), ("dip", "10,50")] {
        job.set(key, text)?;
    }
    ["spacing", "origin"]
        .into_iter()
        .try_for_each(|key| job.set(key, &model.get(key).unwrap_or_default()))?;
    Ok((job, files))
}
