//! How training is getting on.

use serde::{Deserialize, Serialize};

use super::{Examples, Mlp};

/// A point of the loss curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Epoch {
    pub loss: f32,
    pub held_out_loss: Option<f32>,
    pub held_out_misclassification: Option<f32>,
    #[serde(skip)]
    #[doc(hidden)]
    pub progress: [usize; 2],
}

impl Epoch {
    #[doc(hidden)]
    pub fn of_losses(loss: f32, held_out_loss: f32) -> Self {
        Self { loss, held_out_loss: Some(held_out_loss), held_out_misclassification: None, progress: [0; 2] }
    }

    #[doc(hidden)]
    pub fn measure(mlp: &Mlp, training: &Examples, held_out: &Examples, progress: [usize; 2]) -> Self {
        let predictions = if held_out.is_empty() { Vec::new() } else { mlp.predict(held_out) };
        Self::of_answers((training, &mlp.predict(training)), (held_out, &predictions), progress)
    }

    #[doc(hidden)]
    pub fn of_answers(
        training: (&Examples, &[f32]),
        held_out: (&Examples, &[f32]),
        progress: [usize; 2],
    ) -> Self {
        let held_out = Some(held_out).filter(|(examples, _)| !examples.is_empty());
        Self {
            loss: training.0.loss(training.1),
            held_out_loss: held_out.map(|(examples, answers)| examples.loss(answers)),
            held_out_misclassification: held_out
                .map(|(examples, answers)| examples.misclassification(answers)),
            progress,
        }
    }
}
