//! A survey's files with the way to read them, as it passes between datasets, jobs and the engine.

use compute::{Command, Job, Result};
use fissura_app::{base_name, samples_name};
use formats::Storage;
use jobs::{MoreData, SurveyFiles};
use parameters::Parameters;
use web_sys::File;

use super::step::text_in;

#[derive(Clone, PartialEq)]
pub struct SurveySource {
    /// An `Info` job.
    pub reading: Job,
    /// Those that it names, its `data` first.
    pub files: Vec<File>,
}

impl SurveySource {
    /// Of files with one name, it takes the first.
    pub fn among(reading: Job, files: &[File]) -> Self {
        let named = |(_, path): (_, String)| {
            let name = base_name(&path).to_owned();
            [name.clone(), samples_name(&name)]
        };
        let find = |name: String| files.iter().find(|file| file.name() == name).cloned();
        Self { files: reading.files().into_iter().flat_map(named).filter_map(find).collect(), reading }
    }

    /// Files of traces, read as one survey in this order.
    pub fn joining(traces: &[File], geometry: &[File]) -> Result<Self> {
        let mut reading = Job::new(Command::Info);
        name_traces(&mut reading, &traces.iter().map(File::name).collect::<Vec<_>>())?;
        reading.set(Storage::GEOMETRY.name, &names_of(geometry))?;
        Ok(Self { reading, files: [traces, geometry].concat() })
    }

    /// Has a job read these traces in this way, as far as it has the options.
    pub fn put_in(&self, job: &mut Job) -> Result<()> {
        copy_reading(&self.reading, job)
    }

    /// What a job reads its traces from. `None` if it names none.
    pub fn read_by(job: &Job, inputs: &[File]) -> Option<Self> {
        let mut reading = Job::new(Command::Info);
        copy_reading(job, &mut reading).ok()?;
        (!trace_names(job).is_empty()).then(|| Self::among(reading, inputs))
    }

    /// The labels of the options that are set here, and that this job would not follow.
    pub fn options_lost_on(&self, job: &Job) -> Vec<&'static str> {
        let mut carried = Job::new(Command::Info);
        drop(self.put_in(&mut carried));
        let parameters = Command::Info.parameters().into_iter();
        let is_lost = |key: &str| [&carried, job].iter().all(|it| it.get(key) != self.reading.get(key));
        parameters.filter(|it| is_lost(it.key)).map(|it| it.label).collect()
    }
}

/// As a parameter that takes several files spells them.
pub fn names_of(files: &[File]) -> String {
    files.iter().map(File::name).collect::<Vec<_>>().join(";")
}

pub fn is_trace_key(key: &str) -> bool {
    [SurveyFiles::DATA.name, MoreData::MORE_DATA.name].contains(&key)
}

pub fn trace_names(job: &Job) -> Vec<String> {
    job.files().into_iter().filter(|(key, _)| is_trace_key(key)).map(|(_, name)| name).collect()
}

fn copy_reading(from: &Job, to: &mut Job) -> Result<()> {
    name_traces(to, &trace_names(from))?;
    Storage::list().into_iter().try_for_each(|it| to.set(it.key, &text_in(from, it.key).unwrap_or_default()))
}

/// A 2D line's jobs take them all as `data`.
fn name_traces(job: &mut Job, names: &[String]) -> Result<()> {
    let has_more = job.uses(MoreData::MORE_DATA.name);
    let (first, more) = names.split_at(if has_more { names.len().min(1) } else { names.len() });
    job.set(SurveyFiles::DATA.name, &first.join(";"))?;
    if has_more { job.set(MoreData::MORE_DATA.name, &more.join(";")) } else { Ok(()) }
}
