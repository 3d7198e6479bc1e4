//! What fault detection reports.

use serde::{Deserialize, Serialize};

use crate::held_out::{RankedInput, Training, held_out_line};
use crate::network::Preset;
use crate::truth::{CrestScore, MaskScore};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FaultsSummary {
    pub preset: Preset,
    pub shape: Vec<usize>,
    /// What was done to the amplitudes, as a sentence.
    pub conditioning: String,
    /// The dominant period, in `sample_unit`.
    pub period_ms: f64,
    pub sample_unit: String,
    /// The nodes of each layer, from the inputs to the outputs.
    pub layers: Option<Vec<usize>>,
    pub picks: usize,
    pub training: Option<Training>,
    pub faults: usize,
    pub sticks: usize,
    /// Absent without a mask of known faults, and null if the mask leaves no positives or no negatives.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub score: Option<Option<MaskScore>>,
}

impl FaultsSummary {
    pub(super) fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(training) = &self.training {
            lines.extend(held_out_line(training.held_out_misclassification, training.held_out_examples));
            lines.extend((!training.inputs.is_empty()).then(|| "Inputs by importance:".into()));
            lines.extend(training.inputs.iter().map(|RankedInput { name, importance, dropped }| {
                let importance = importance.unwrap_or_default();
                format!("  {importance:.2}  {name}{}", if *dropped { " (dropped)" } else { "" })
            }));
        }
        lines.push(format!("Faults: {}. Sticks: {}", self.faults, self.sticks));
        if let Some(MaskScore { roc_auc, average_precision, crests }) = self.score.flatten() {
            lines.push(format!(
                "Against the known faults: ROC AUC {roc_auc:.3}, average precision {average_precision:.3}"
            ));
            lines.extend(crests.map(|CrestScore { f1, precision, recall, .. }| {
                format!("Crests against them: F1 {f1:.3}, precision {precision:.3}, recall {recall:.3}")
            }));
        }
        lines
    }
}
