//! Examples: an ordinary job, and any synthetic inputs for it.

mod faults;

use crate::error::{Error, Result};
use crate::formats::File;
use crate::jobs::Job;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Example {
    pub name: &'static str,
    pub title: &'static str,
    pub description: &'static str,
}

macro_rules! job_file {
    ($name:literal) => {
        File::new($name, include_str!(concat!("../../../examples/", $name)))
    };
}

impl Example {
    pub const ALL: &[Self] = &[
        Self {
            name: "faults",
            title: "Faults in a synthetic cube",
            description: "Five known faults in folded, noisy layers with bright spots. The result is scored against them.",
        },
        Self {
            name: "waves",
            title: "Waves through fractures",
            description: "Watch P and S waves cross a faulted section. Drag the layers and fractures, and shoot again.",
        },
        Self {
            name: "soda-lake",
            title: "A 3D shot at Soda Lake",
            description: "One elastic shot over fractures 22.5 m apart, in a small model like the geothermal field.",
        },
    ];

    pub fn named(name: &str) -> Result<Self> {
        Self::ALL.iter().find(|example| example.name == name).copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|example| example.name).collect();
            Error::bad_parameter("example", format!("“{name}” is not one of {}", names.join(", ")))
        })
    }

    /// The job, the files that it names, and any that go with it.
    pub fn prepare(&self, seed: u64) -> Result<(Job, Vec<File>)> {
        let (mut job, files) = match self.name {
            "waves" => (Job::from_toml(&job_file!("waves.toml"))?, Vec::new()),
            "soda-lake" => {
                (Job::from_toml(&job_file!("soda-lake.toml"))?, vec![job_file!("soda-lake-full.toml")])
            }
            _ => faults::prepare(seed)?,
        };
        job.set("seed", &seed.to_string())?;
        Ok((job, files))
    }
}
