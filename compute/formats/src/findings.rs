//! What a reader learns, guesses and warns of.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::import::SAMPLE_FORMATS;
use samples::Encoding;

/// What was learnt while the headers were read, as far as that got.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Findings {
    pub format: String,
    pub text_header: Option<String>,
    /// What is in force for each reading option, by its key.
    pub guesses: BTreeMap<String, String>,
    /// The first byte and the range of each field of the trace headers that is in use.
    pub header_fields: Vec<[i64; 3]>,
    /// Their standard names, by their first bytes.
    pub header_names: BTreeMap<String, String>,
    /// Those that the file holds, and the one that is read.
    #[serde(skip)]
    pub components: Vec<String>,
    #[serde(skip)]
    pub component: Option<String>,
    /// `None` where nothing says or hints whether it is in depth or in time.
    #[serde(skip)]
    pub is_depth_stated: Option<bool>,
    /// Whether the distance between traces is more than an assumption.
    #[serde(skip)]
    pub is_spacing_known: bool,
    /// Of the samples, in lower case, where the file gives one.
    #[serde(skip)]
    pub value_unit: String,
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// Those of the warnings that bear on the traces themselves, and not on their places in a stack.
    #[serde(skip)]
    pub trace_warnings: Vec<String>,
}

impl Findings {
    pub(crate) fn guess(&mut self, key: &str, value: impl ToString) {
        self.guesses.insert(key.to_owned(), value.to_string());
    }

    pub(crate) fn note_encoding(&mut self, format: &str, encoding: Encoding) {
        if self.format.is_empty() {
            self.format = format!("{format}, {}", encoding.describe());
        }
        self.guess("byte_order", encoding.order.name());
        if let Some((name, ..)) =
            SAMPLE_FORMATS.iter().find(|it| (it.1, it.2) == (encoding.number, encoding.bytes))
        {
            self.guess("sample_format", name);
        }
    }
}
