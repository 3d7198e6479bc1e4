//! Training a wide network of sigmoids with dropout on the CPU: three matrix products and Adam, on tiles that stay in cache.
//!
//! A step is bound by passes over millions of weights. A tensor library makes a dozen, with a new array for each. Here there are
//! two: one forward, and one in which each tile passes the error back, takes its gradient and is updated.

use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch};
use fissura_core::devices::in_parallel;

use crate::Layer;
use crate::adam::{ADAM_DECAYS, Adam};

const SIDE: usize = 64;
/// Of a product, which are summed side by side in registers.
const ROWS: usize = 4;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Tile([[f32; SIDE]; SIDE]);

/// Filled up with zeros to whole tiles, which lie row by row.
#[derive(Clone)]
struct Matrix {
    shape: [usize; 2],
    tiles: Vec<Tile>,
}

/// As (input, output), with Adam's two moments. The biases are the weights of one more input, which is always 1.
struct TiledLayer {
    weights: Matrix,
    moments: [Matrix; 2],
}

pub(crate) struct Tiled {
    layers: Vec<TiledLayer>,
    steps: i32,
    threads: usize,
}

impl Tiled {
    /// The count of threads changes no bit.
    pub fn new(layers: &[Layer], threads: usize) -> Self {
        let layer = |Layer { weights, biases }: &Layer| {
            let shape = [weights.len() / biases.len() + 1, biases.len()];
            let weight = |[input, output]: [usize; 2]| {
                *weights.get(input * shape[1] + output).unwrap_or(&biases[output])
            };
            TiledLayer {
                weights: Matrix::from_fn(shape, weight),
                moments: [(); 2].map(|()| Matrix::zeros(shape)),
            }
        };
        Self { layers: layers.iter().map(layer).collect(), steps: 0, threads }
    }

    pub fn layers(&self) -> Vec<Layer> {
        let layer = |TiledLayer { weights: matrix, .. }: &TiledLayer| {
            let [inputs, outputs] = matrix.shape;
            let mut weights: Vec<f32> =
                (0..inputs * outputs).map(|k| matrix.at([k / outputs, k % outputs])).collect();
            Layer { biases: weights.split_off((inputs - 1) * outputs), weights }
        };
        self.layers.iter().map(layer).collect()
    }

    /// On rows of inputs and of the outputs that they should give, with the dropout factors of each layer's inputs.
    /// Gives the mean squared error.
    pub fn step(&mut self, inputs: Vec<f32>, wanted: &[f32], dropout: Vec<Vec<f32>>, rate: f32) -> f32 {
        let batch = inputs.len() / (self.layers[0].weights.shape[0] - 1);
        let (mut values, mut passed) = (inputs, Vec::new());
        for (layer, factors) in self.layers.iter().zip(dropout) {
            let [width, outputs] = layer.weights.shape;
            let input = |[row, k]: [usize; 2]| {
                if k + 1 == width {
                    1.0
                } else {
                    values[row * (width - 1) + k] * factors[row * (width - 1) + k]
                }
            };
            let inputs = Matrix::from_fn([batch, width], input);
            let sums = layer.forward(&inputs, self.threads);
            let results = (0..batch)
                .flat_map(|row| (0..outputs).map(move |k| [k, row]))
                .map(|at| 1.0 / (1.0 + (-sums.turned_at(at)).exp()))
                .collect();
            passed.push((inputs, std::mem::replace(&mut values, results), factors));
        }

        self.steps += 1;
        let count = values.len() as f32;
        let loss =
            values.iter().zip(wanted).map(|(value, wanted)| (value - wanted).powi(2)).sum::<f32>() / count;
        let mut errors: Vec<f32> = values
            .iter()
            .zip(wanted)
            .map(|(value, wanted)| 2.0 * (value - wanted) / count * value * (1.0 - value))
            .collect();
        for (number, (layer, (inputs, values, factors))) in
            self.layers.iter_mut().zip(passed).enumerate().rev()
        {
            let [width, outputs] = layer.weights.shape;
            let output_errors = Matrix::from_fn([batch, outputs], |[row, k]| errors[row * outputs + k]);
            let back = layer.backward(
                &inputs,
                &output_errors,
                Adam::after(self.steps, rate),
                number > 0,
                self.threads,
            );
            let places =
                (0..batch).flat_map(|row| (0..width - 1).map(move |k| [k, row])).filter(|_| number > 0);
            errors = places
                .zip(values.iter().zip(factors))
                .map(|(at, (value, factor))| back.at(at) * factor * value * (1.0 - value))
                .collect();
        }
        loss
    }
}

impl TiledLayer {
    /// With the batch's tiles side by side for each tile of outputs: see [`Matrix::turned_at`].
    fn forward(&self, inputs: &Matrix, threads: usize) -> Matrix {
        let (batch, across) = (inputs.shape[0], self.weights.across());
        let mut sums = Matrix::zeros([self.weights.shape[1], batch]);
        let bands = sums.across();
        in_parallel(threads, sums.tiles.chunks_mut(bands).enumerate(), |(column, sums)| {
            for (row, weights) in self.weights.tiles[column..].iter().step_by(across).enumerate() {
                for (band, sums) in sums.iter_mut().enumerate() {
                    let (inputs, rows) =
                        (&inputs.tiles[band * inputs.across() + row], (batch - band * SIDE).min(SIDE));
                    dispatch!(Level::new(), simd => add_product::<_, false>(simd, inputs, weights, [rows, SIDE], sums));
                }
            }
        });
        sums
    }

    /// Updates the weights. Gives the errors of the inputs, as (input, row), if they are wanted.
    fn backward(
        &mut self,
        inputs: &Matrix,
        errors: &Matrix,
        adam: Adam,
        passes_back: bool,
        threads: usize,
    ) -> Matrix {
        let ([batch, outputs], across) = (errors.shape, self.weights.across());
        let (turned, mut back) = (
            Matrix::from_fn([outputs, batch], |[k, row]| errors.at([row, k])),
            Matrix::zeros([inputs.shape[1], batch]),
        );
        let ([means, squares], bands) =
            (self.moments.each_mut().map(|it| it.tiles.chunks_mut(across)), back.across());
        let rows =
            self.weights.tiles.chunks_mut(across).zip(means.zip(squares)).zip(back.tiles.chunks_mut(bands));
        in_parallel(threads, rows.enumerate(), |(row, ((weights, (means, squares)), back))| {
            for column in 0..across {
                let (mut gradient, state) =
                    (Tile::ZEROS, [&mut weights[column], &mut means[column], &mut squares[column]]);
                dispatch!(Level::new(), simd => {
                    for (band, back) in back.iter_mut().enumerate() {
                        let (inputs, depth) = (&inputs.tiles[band * inputs.across() + row], (batch - band * SIDE).min(SIDE));
                        add_product::<_, true>(simd, inputs, &errors.tiles[band * across + column], [SIDE, depth], &mut gradient);
                        if passes_back {
                            add_product::<_, false>(simd, state[0], &turned.tiles[column * bands + band], [SIDE; 2], back);
                        }
                    }
                    adam.update_tile(simd, &gradient, state)
                });
            }
        });
        back
    }
}

impl Adam {
    #[inline(always)]
    fn update_tile<S: Simd>(self, simd: S, gradient: &Tile, state: [&mut Tile; 3]) {
        let [weights, means, squares] =
            state.map(|tile| tile.0.as_flattened_mut().chunks_exact_mut(S::f32s::LEN));
        for ((weight, mean), (square, gradient)) in
            weights.zip(means).zip(squares.zip(gradient.0.as_flattened().chunks_exact(S::f32s::LEN)))
        {
            let gradient = S::f32s::from_slice(simd, gradient);
            let new_mean =
                S::f32s::from_slice(simd, mean) * ADAM_DECAYS[0] + gradient * (1.0 - ADAM_DECAYS[0]);
            let new_square = S::f32s::from_slice(simd, square) * ADAM_DECAYS[1]
                + gradient * gradient * (1.0 - ADAM_DECAYS[1]);
            (S::f32s::from_slice(simd, weight) - new_mean * self.rate / (new_square.sqrt() + self.floor))
                .store_slice(weight);
            new_mean.store_slice(mean);
            new_square.store_slice(square);
        }
    }
}

impl Tile {
    const ZEROS: Self = Self([[0.0; SIDE]; SIDE]);
}

impl Matrix {
    fn zeros(shape: [usize; 2]) -> Self {
        Self { shape, tiles: vec![Tile::ZEROS; shape[0].div_ceil(SIDE) * shape[1].div_ceil(SIDE)] }
    }

    fn from_fn(shape: [usize; 2], value: impl Fn([usize; 2]) -> f32) -> Self {
        let mut matrix = Self::zeros(shape);
        let across = matrix.across();
        for (number, tile) in matrix.tiles.iter_mut().enumerate() {
            for (row, values) in (number / across * SIDE..shape[0]).zip(&mut tile.0) {
                (number % across * SIDE..shape[1])
                    .zip(values)
                    .for_each(|(column, cell)| *cell = value([row, column]));
            }
        }
        matrix
    }

    fn across(&self) -> usize {
        self.shape[1].div_ceil(SIDE)
    }

    fn at(&self, [row, column]: [usize; 2]) -> f32 {
        self.tiles[row / SIDE * self.across() + column / SIDE].0[row % SIDE][column % SIDE]
    }

    /// Where each tile holds its part transposed.
    fn turned_at(&self, [row, column]: [usize; 2]) -> f32 {
        self.tiles[row / SIDE * self.across() + column / SIDE].0[column % SIDE][row % SIDE]
    }
}

/// Adds the product of `left`, or of its transpose, and `right`, for so many rows and so many terms of each sum.
#[inline(always)]
fn add_product<S: Simd, const IS_TURNED: bool>(
    simd: S,
    left: &Tile,
    right: &Tile,
    counts: [usize; 2],
    sums: &mut Tile,
) {
    // Only AVX-512 has registers for sixteen sums.
    if S::f32s::LEN == 16 {
        add_in_registers::<S, IS_TURNED, 4>(simd, left, right, counts, sums)
    } else {
        add_in_registers::<S, IS_TURNED, 2>(simd, left, right, counts, sums)
    }
}

#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "plain counted loops unroll, and keep the sums in registers")]
fn add_in_registers<S: Simd, const IS_TURNED: bool, const VECTORS: usize>(
    simd: S,
    left: &Tile,
    right: &Tile,
    [rows, terms]: [usize; 2],
    sums: &mut Tile,
) {
    let (lanes, zero) = (S::f32s::LEN, S::f32s::splat(simd, 0.0));
    for first in (0..SIDE).step_by(VECTORS * lanes) {
        for top in (0..rows.div_ceil(ROWS).min(SIDE / ROWS)).map(|group| group * ROWS) {
            let mut held = [[zero; VECTORS]; ROWS];
            for k in 0..terms.min(SIDE) {
                for row in 0..ROWS {
                    let factor = S::f32s::splat(
                        simd,
                        if IS_TURNED { left.0[k][top + row] } else { left.0[top + row][k] },
                    );
                    for v in 0..VECTORS {
                        held[row][v] = S::f32s::from_slice(simd, &right.0[k][first + v * lanes..][..lanes])
                            .mul_add(factor, held[row][v]);
                    }
                }
            }
            for row in 0..ROWS {
                for v in 0..VECTORS {
                    let sum = &mut sums.0[top + row][first + v * lanes..][..lanes];
                    (S::f32s::from_slice(simd, sum) + held[row][v]).store_slice(sum);
                }
            }
        }
    }
}
