//! A job: a command and the values given for its parameters.

use std::fmt;

use fissura_core::Result;
use formats::Source;
use parameters::{Key, Values};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::workflows::{Command, DECLARATIONS};

#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Job {
    command: Command,
    pub(crate) inner: jobs::Job,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Job")]
struct Stored {
    command: Command,
    given: Values,
}

impl Job {
    /// With every parameter at its default.
    pub fn new(command: Command) -> Self {
        Stored { command, given: Values::new() }.into()
    }

    pub fn from_toml(source: &dyn Source) -> Result<Self> {
        jobs::Job::from_toml(source, DECLARATIONS).map(Self::of)
    }

    /// Defaults are written out, so the file means the same if they ever change.
    pub fn to_toml(&self) -> String {
        self.inner.to_toml()
    }

    pub fn command(&self) -> Command {
        self.command
    }

    /// Sets a parameter from text as a user types it. Blank text restores the default.
    pub fn set(&mut self, key: &str, text: &str) -> Result<()> {
        self.inner.set(key, text)
    }

    /// The value in force, as text that `set` accepts. `None` if there is none, or it has no effect on this job.
    pub fn get(&self, key: &str) -> Option<String> {
        self.inner.get(key)
    }

    /// The files that the job reads, each with the key of the parameter that names it.
    pub fn files(&self) -> Vec<(&'static str, String)> {
        self.inner.files()
    }

    /// Whether this job takes any notice of the parameter.
    pub fn uses(&self, key: &str) -> bool {
        self.inner.uses(key)
    }

    /// As `get`, but typed.
    #[doc(hidden)]
    pub fn value<T: DeserializeOwned>(&self, key: Key<T>) -> Option<T> {
        self.inner.value(key)
    }

    /// As `set`, but typed.
    #[doc(hidden)]
    pub fn put<T: Serialize>(&mut self, key: Key<T>, value: T) -> Result<()> {
        self.inner.put(key, value)
    }

    pub(crate) fn of(inner: jobs::Job) -> Self {
        Self { command: Command::named(inner.declaration.name).expect("every workflow is listed"), inner }
    }
}

impl From<Stored> for Job {
    fn from(Stored { command, given }: Stored) -> Self {
        Self { command, inner: jobs::Job { declaration: command.declaration(), given } }
    }
}

impl From<Job> for Stored {
    fn from(job: Job) -> Self {
        Self { command: job.command, given: job.inner.given }
    }
}

impl PartialEq for Job {
    fn eq(&self, other: &Self) -> bool {
        (self.command, &self.inner.given) == (other.command, &other.inner.given)
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Job")
            .field("command", &self.command)
            .field("given", &self.inner.given)
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use formats::File;
    use parameters::ParameterKind;

    use super::*;

    fn parse(text: &str) -> std::result::Result<Job, String> {
        Job::from_toml(&File::new("job.toml", text)).map_err(|error| error.to_string())
    }

    #[test]
    fn every_choice_of_every_job_is_understood_and_survives_a_round_trip() {
        for command in Command::ALL.iter().copied() {
            for parameter in command.parameters() {
                let texts = match parameter.kind {
                    ParameterKind::Choice(choices) => choices,
                    ParameterKind::Files => &["a, b.su; 小.sgy", "one.su"],
                    ParameterKind::File | ParameterKind::Text => &["C:\\my \"data\"\\小.sgy"],
                    ParameterKind::Numbers { most: 1, .. } => &["0.25"],
                    ParameterKind::Numbers { fewest: 3, .. } => &["-12.5,8,0"],
                    ParameterKind::Numbers { .. } => &["-12.5,8"],
                    ParameterKind::Counts(_) => &["2"],
                    ParameterKind::Shape => &["20,10", "20,30,10"],
                    ParameterKind::NumberOrFile => &["2500", "my model.npy"],
                    ParameterKind::Rows([_, _]) => &["1,-2.5", "1e30; 4,5"],
                    ParameterKind::Rows(_) => &["1,-2.5,3e-10", "1e30; 4,5"],
                    kind => panic!("{kind:?} has no texts to try"),
                };
                for text in texts {
                    let mut job = Job::new(command);
                    job.set(parameter.key, text).unwrap();
                    if command == Command::Attribute {
                        let attribute = job.inner.read::<faults::AttributeJob>().unwrap().attribute;
                        assert_eq!(Some(attribute.kind.name().into()), job.get("kind"));
                    }
                    let in_force =
                        |job: &Job| command.parameters().iter().map(|it| job.get(it.key)).collect::<Vec<_>>();
                    assert_eq!(in_force(&parse(&job.to_toml()).unwrap()), in_force(&job));
                }
            }
        }
    }

    #[test]
    fn mistakes_are_named() {
        for (text, cause) in [
            ("format_version = 2\njob = 'faults'", "format version 2"),
            ("data = 'a.sgy'", "no line like job"),
            ("job = 'fault'", "the nearest is faults"),
            (
                "job = 'faults'\ntreshold = 1",
                "line 2, column 1: treshold: faults has no such parameter; the nearest is threshold",
            ),
            ("Job = 'faults'\nseed = 1\n  SEED = 2", "seed is given twice"),
            ("job = “faults”", "curled its quotes"),
            ("job = 'attribute'\ngate = [1, 2, 3]", "gate: takes 2 numbers"),
            ("job = 'attribute'\nstep_out = [-1, 2]", "“-1” is not a whole number"),
            ("job = 'attribute'\nkind = 'magic'", "not one of energy"),
            ("job = 'faults'\n\nseed = ", "line 3"),
        ] {
            let message = parse(text).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}
