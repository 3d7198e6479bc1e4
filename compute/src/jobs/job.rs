//! A job: a command and the values given for its parameters.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::execution::Running;
use super::faults::FaultSettings;
use super::train_faults::TrainingSettings;
use super::{Parameter, ParameterKind};
use crate::attributes::{Attribute, Kind};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Command {
    /// Reads a survey and describes it.
    Info,
    Attribute,
    Faults,
    /// Trains the fault network that needs no picks.
    TrainFaults,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Job {
    command: Command,
    given: Map<String, Value>,
}

impl Command {
    pub(super) const ALL: [Self; 4] = [Self::Info, Self::Attribute, Self::Faults, Self::TrainFaults];

    pub fn name(self) -> &'static str {
        match self {
            Self::Info => "info",
            Self::Attribute => "attribute",
            Self::Faults => "faults",
            Self::TrainFaults => "train-faults",
        }
    }
}

impl Job {
    /// With every parameter at its default.
    pub fn new(command: Command) -> Self {
        Self { command, given: Map::new() }
    }

    pub fn command(&self) -> Command {
        self.command
    }

    /// Sets a parameter from text as a user types it. Blank text restores the default.
    pub fn set(&mut self, key: &str, text: &str) -> Result<()> {
        let parameter = self.parameter(key)?;
        if text.trim().is_empty() {
            self.given.remove(key);
        } else {
            let value = parse(parameter.kind, text).map_err(|problem| Error::bad_parameter(key, problem))?;
            self.given.insert(key.to_owned(), value);
        }
        Ok(())
    }

    /// The value in force, as text that `set` accepts. `None` if there is none, or it has no effect on this job.
    pub fn get(&self, key: &str) -> Option<String> {
        self.in_force().get(key).map(text_of)
    }

    /// Whether this job takes any notice of the parameter.
    pub fn uses(&self, key: &str) -> bool {
        self.parameter(key).is_ok()
            && (self.command != Command::Attribute || Attribute::of(self.kind()).uses(key))
    }

    /// The parameters of one concern, as its own type.
    pub(super) fn settings<T: DeserializeOwned>(&self) -> Result<T> {
        serde_json::from_value(self.with_defaults().into())
            .map_err(|error| Error::bad_parameter("job", error))
    }

    pub(super) fn in_force(&self) -> Map<String, Value> {
        self.with_defaults().into_iter().filter(|(key, value)| self.uses(key) && !value.is_null()).collect()
    }

    pub(super) fn parameter(&self, key: &str) -> Result<Parameter> {
        let parameters = self.command.parameters();
        parameters.iter().find(|parameter| parameter.key == key).copied().ok_or_else(|| {
            let nearest = nearest(key, parameters.iter().map(|parameter| parameter.key));
            Error::bad_parameter(
                key,
                format!("{} has no such parameter; the nearest is {nearest}", self.command.name()),
            )
        })
    }

    fn with_defaults(&self) -> Map<String, Value> {
        let own = match self.command {
            Command::Info => json!({}),
            Command::Attribute => json!(Attribute::of(self.kind())),
            Command::Faults => json!(FaultSettings::default()),
            Command::TrainFaults => json!(TrainingSettings::default()),
        };
        let layers = [json!(Running::default()), own, self.given.clone().into()];
        layers
            .iter()
            .filter_map(Value::as_object)
            .flatten()
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect()
    }

    fn kind(&self) -> Kind {
        self.given.get("kind").and_then(|kind| Kind::deserialize(kind).ok()).unwrap_or(Kind::Similarity)
    }
}

pub(super) fn nearest<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> &'a str {
    known
        .max_by(|a, b| strsim::jaro_winkler(word, a).total_cmp(&strsim::jaro_winkler(word, b)))
        .unwrap_or_default()
}

fn parse(kind: ParameterKind, text: &str) -> std::result::Result<Value, String> {
    let (fewest, most) = match kind {
        ParameterKind::File => return Ok(text.into()),
        ParameterKind::Choice(choices) => {
            let word = text.trim().to_lowercase().replace(['_', ' '], "-");
            let unknown = || format!("“{text}” is not one of {}", choices.join(", "));
            return choices.contains(&word.as_str()).then(|| word.into()).ok_or_else(unknown);
        }
        ParameterKind::Numbers { fewest, most } => (fewest, most),
        ParameterKind::Counts(count) => (count, count),
    };
    let number = |part: &str| match kind {
        ParameterKind::Counts(_) => (part.parse::<i64>().ok().filter(|count| *count >= 0).map(Value::from))
            .ok_or_else(|| format!("“{part}” is not a whole number of 0 or more")),
        _ => {
            (part.replace('−', "-").parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::from))
                .ok_or_else(|| format!("“{part}” is not a number"))
        }
    };
    let mut numbers =
        text.split(',').map(|part| number(part.trim())).collect::<std::result::Result<Vec<_>, _>>()?;
    // A line has one step-out, and in a cube the two are usually equal.
    if matches!(kind, ParameterKind::Counts(_)) && numbers.len() == 1 {
        numbers = vec![numbers[0].clone(); most];
    }
    match numbers.len() {
        1 if most == 1 => Ok(numbers.remove(0)),
        count if (fewest..=most).contains(&count) => Ok(numbers.into()),
        _ if most == 1 => Err(format!("“{text}” is not one number; a decimal takes a point")),
        _ if fewest == most => Err(format!("takes {most} numbers with a comma between, not “{text}”")),
        _ => Err(format!("takes {fewest} to {most} numbers with commas between, not “{text}”")),
    }
}

pub(super) fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(values) => values.iter().map(text_of).collect::<Vec<_>>().join(","),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}
