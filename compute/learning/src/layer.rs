//! A fully connected layer, y = f(xW + b).

use fissura_core::signal::add_scaled;
use ndarray::{Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layer {
    /// As (input, output).
    pub weights: Vec<f32>,
    pub biases: Vec<f32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Activation {
    Relu,
    Sigmoid,
}

impl Layer {
    pub fn shape(&self) -> [usize; 2] {
        [self.weights.len() / self.biases.len(), self.biases.len()]
    }

    pub fn zeroed(&self) -> Self {
        Self { weights: vec![0.0; self.weights.len()], biases: vec![0.0; self.biases.len()] }
    }

    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.weights, factor, &other.weights);
        add_scaled(&mut self.biases, factor, &other.biases);
    }

    pub(crate) fn matrix(&self) -> ArrayView2<'_, f32> {
        ArrayView2::from_shape(self.shape(), &self.weights).expect("each input has a weight for each node")
    }

    /// xW + b, for each row x.
    pub(crate) fn sums(&self, rows: ArrayView2<f32>) -> Array2<f32> {
        rows.dot(&self.matrix()) + ArrayView1::from(&self.biases)
    }
}

impl Activation {
    pub(crate) fn apply(self, sums: Array2<f32>) -> Array2<f32> {
        match self {
            Self::Relu => sums.mapv_into(|sum| sum.max(0.0)),
            Self::Sigmoid => sums.mapv_into(|sum| 1.0 / (1.0 + (-sum).exp())),
        }
    }

    /// The derivative, from the value that the function gave.
    pub(crate) fn slope_at(self, value: f32) -> f32 {
        match self {
            Self::Relu => f32::from(value > 0.0),
            Self::Sigmoid => value * (1.0 - value),
        }
    }
}

/// `values` as so many columns.
pub(crate) fn rows_of(values: Vec<f32>, width: usize) -> Array2<f32> {
    Array2::from_shape_vec([values.len() / width, width], values).expect("the rows are whole")
}
