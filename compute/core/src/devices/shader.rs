//! Wraps a kernel's WGSL in the bindings that all kernels share.

use std::fmt::Write;

/// With the table and the output this stays within WebGPU's eight storage buffers a stage.
pub(super) const MOST_BOUND_INPUTS: usize = 6;

/// A kernel's WGSL. `source` defines `fn compute(index: u32, at: vec3i) -> f32`, the output at one
/// sample, from the functions in `prelude.wgsl` and `input(layer, index)`.
pub struct Shader {
    pub source: String,
    /// Read by `number(k)` and `integer(k)`. They are data, so new values need no new pipeline.
    pub table: Vec<f32>,
    /// About how many numbers one sample reads and uses. It bounds the work in a submission.
    pub terms_a_sample: usize,
}

impl Shader {
    pub fn new(source: &str, terms_a_sample: usize, table: impl IntoIterator<Item = f32>) -> Self {
        Self { source: source.to_owned(), table: table.into_iter().collect(), terms_a_sample }
    }

    /// Inputs beyond `MOST_BOUND_INPUTS` arrive end to end in a single buffer.
    pub(super) fn module(&self, input_count: usize) -> String {
        let mut module = String::new();
        let (bound, mut body) = if input_count > MOST_BOUND_INPUTS {
            (1, format!("return input0[layer * (arrayLength(&input0) / {input_count}u) + index];"))
        } else {
            (input_count, String::from("return input0[index];"))
        };
        for layer in 0..bound {
            let binding = layer + 2;
            let _ = writeln!(module, "@group(0) @binding({binding}) var<storage> input{layer}: array<f32>;");
            if layer > 0 {
                body.insert_str(0, &format!("if layer == {layer}u {{ return input{layer}[index]; }} "));
            }
        }
        let _ = writeln!(module, "fn input(layer: u32, index: u32) -> f32 {{ {body} }}");
        module + include_str!("prelude.wgsl") + &self.source
    }
}
