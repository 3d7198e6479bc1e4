struct Term { index: u32, weight: f32 }

@group(0) @binding(0) var<storage, read_write> field: array<f32>;
@group(0) @binding(1) var<storage> terms: array<Term>;
@group(0) @binding(2) var<storage> wavelet: array<f32>;

fn compute(index: u32) {
    field[terms[index].index] += wavelet[argument(0u)] * terms[index].weight;
}
