//! What a classifier learns from.

use fissura_core::devices::Field;
use fissura_core::{Random, Result};
use rand::RngExt;
use serde::{Deserialize, Serialize};

/// Rows of inputs, each with the probability that it is of the positive class.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Examples {
    pub width: usize,
    pub inputs: Vec<f32>,
    pub targets: Vec<f32>,
}

impl Examples {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    /// The fields' values at each place, with targets of 0.
    pub async fn sample(fields: &[Field], places: &[[usize; 3]]) -> Result<Self> {
        let width = fields.len();
        let mut inputs = vec![0.0; places.len() * width];
        for (k, block) in fields[0].device().read_all(fields).await?.iter().enumerate() {
            inputs.chunks_exact_mut(width).zip(places).for_each(|(row, &at)| row[k] = block.at(at));
        }
        Ok(Self { width, inputs, targets: vec![0.0; places.len()] })
    }

    /// Rows drawn with replacement, or all of them if there are no more than `count`.
    pub fn draw(&self, count: usize, random: &mut Random) -> Self {
        if self.len() <= count {
            return self.clone();
        }
        self.select((0..count).map(|_| random.random_range(0..self.len())))
    }

    pub fn is_empty(&self) -> bool {
        self.targets.is_empty()
    }

    pub fn len(&self) -> usize {
        self.targets.len()
    }

    pub fn push(&mut self, row: &[f32], target: f32) {
        self.inputs.extend_from_slice(row);
        self.targets.push(target);
    }

    pub fn append(&mut self, other: &Self) {
        self.inputs.extend(&other.inputs);
        self.targets.extend(&other.targets);
    }

    pub fn rows(&self) -> impl Iterator<Item = &[f32]> {
        self.inputs.chunks_exact(self.width)
    }

    pub fn select(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        let mut chosen = Self::new(self.width);
        for row in rows {
            chosen.push(&self.inputs[row * self.width..][..self.width], self.targets[row]);
        }
        chosen
    }

    /// Mean cross-entropy.
    pub fn loss(&self, predictions: &[f32]) -> f32 {
        self.mean(predictions, |p, t| -t * p.max(1e-7).ln() - (1.0 - t) * (1.0 - p).max(1e-7).ln())
    }

    /// The share on the wrong side of one half.
    pub fn misclassification(&self, predictions: &[f32]) -> f32 {
        self.mean(predictions, |p, t| f32::from((p > 0.5) != (t > 0.5)))
    }

    fn mean(&self, predictions: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
        let total: f64 = predictions.iter().zip(&self.targets).map(|(&p, &t)| f64::from(term(p, t))).sum();
        (total / self.len().max(1) as f64) as f32
    }
}
