//! Opening the seismic files that a job names.

use std::rc::Rc;

use fissura_core::{Error, Result};
use formats::{Findings, Import, Source, Survey};
use parameters::Parameters;

use super::{Host, Job};

/// A stacked survey, and how to read it.
#[derive(Parameters)]
pub struct SurveyFiles {
    /// A stacked cube or line: SEG-Y, Seismic Unix, .npy, .npz, RSF or raw binary.
    #[parameter(label = "Survey", absent = "required")]
    pub data: Option<String>,
    #[parameter(group)]
    pub more: MoreData,
    #[parameter(group)]
    pub import: Import,
}

#[derive(Parameters)]
pub struct MoreData {
    /// Further files of the same survey, read with the first as one.
    #[parameter(label = "More files")]
    pub more_data: Vec<String>,
}

/// Reads the headers of the job's `data`, and none of its samples.
pub fn open_survey(job: &Job, host: &dyn Host) -> Result<Survey> {
    open_data(job, host, &job.read()?, &mut Findings::default())
}

/// `data` and `more_data`, as one survey.
pub fn open_data(job: &Job, host: &dyn Host, import: &Import, findings: &mut Findings) -> Result<Survey> {
    let (first, more) = (SurveyFiles::DATA.name, MoreData::MORE_DATA.name);
    job.get(first).ok_or_else(|| Error::bad_parameter(first, "name a seismic file"))?;
    let names = job.files().into_iter().filter(|(key, _)| [first, more].contains(key));
    open_files(&names.map(|(_, name)| name).collect::<Vec<_>>(), host, import, findings)
}

/// There must be a name.
pub fn open_files(
    names: &[String],
    host: &dyn Host,
    import: &Import,
    findings: &mut Findings,
) -> Result<Survey> {
    let sources = names.iter().map(|name| host.open(name)).collect::<Result<Vec<_>>>()?;
    Survey::open(&sources, &|name| host.open(name), import, host.memory_limit_bytes(), findings)
}

pub fn open_alone(source: Rc<dyn Source>, host: &dyn Host, import: &Import) -> Result<Survey> {
    Survey::open(
        &[source],
        &|name| host.open(name),
        import,
        host.memory_limit_bytes(),
        &mut Findings::default(),
    )
}
