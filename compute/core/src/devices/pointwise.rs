//! Sample-by-sample formulas, written once in what Rust and WGSL have in common.

use fearless_simd::Simd;

use super::{Kernel, Shader};
use crate::volumes::Shape;

/// `pointwise!(a, b; gain => { let sum = a + b; gain * sqrt(sum) })` applies a formula to the fields
/// `a` and `b`, with the `f32` constant `gain`. The formula is compiled as Rust and also, as text,
/// as WGSL. It may use `let`, operators and the functions in [`builtins`].
#[macro_export]
macro_rules! pointwise {
    ($($field:ident),+ $(; $($constant:ident),+)? => { $(let $name:ident = $value:expr;)* $result:expr }) => {
        $crate::devices::apply(
            &$crate::devices::pointwise::Pointwise::new(
                &[$(stringify!($field)),+],
                &[$($((stringify!($constant), $constant)),+)?],
                stringify!($(let $name = $value;)* return $result;),
                #[inline(always)] move |[$($field),+]: [f32; _]| -> f32 {
                    #[allow(unused_imports, reason = "a formula may use operators alone")]
                    use $crate::devices::pointwise::builtins::*;
                    $(let $name = $value;)*
                    $result
                },
            ),
            &[$(::std::borrow::Borrow::borrow(&$field)),+],
        )
    };
}

pub struct Pointwise<'a, F, const N: usize> {
    fields: &'a [&'a str; N],
    constants: &'a [(&'a str, f32)],
    wgsl: &'a str,
    formula: F,
}

impl<'a, F: Fn([f32; N]) -> f32, const N: usize> Pointwise<'a, F, N> {
    pub fn new(fields: &'a [&'a str; N], constants: &'a [(&'a str, f32)], wgsl: &'a str, formula: F) -> Self {
        Self { fields, constants, wgsl, formula }
    }
}

impl<F: Fn([f32; N]) -> f32, const N: usize> Kernel for Pointwise<'_, F, N> {
    fn shader(&self, _: Shape) -> Shader {
        shader(self.fields, self.constants, self.wgsl)
    }

    #[inline(always)]
    fn run<S: Simd>(&self, _: S, _: Shape, inputs: &[&[f32]], output: &mut [f32]) {
        // Slices of one known length let the compiler drop the bounds checks and vectorise.
        let count = output.len();
        let mut slices: [&[f32]; N] = [&[]; N];
        for (slice, input) in slices.iter_mut().zip(&inputs[..N]) {
            *slice = &input[..count];
        }
        for (index, result) in output.iter_mut().enumerate() {
            let mut values = [0.0; N];
            for (value, slice) in values.iter_mut().zip(slices) {
                *value = slice[index];
            }
            *result = (self.formula)(values);
        }
    }
}

fn shader(fields: &[&str], constants: &[(&str, f32)], formula: &str) -> Shader {
    let fields =
        fields.iter().enumerate().map(|(k, name)| format!("let {name} = input({k}u, sample_index);"));
    let numbers = constants.iter().enumerate().map(|(k, (name, _))| format!("let {name} = number({k});"));
    let names: String = fields.chain(numbers).collect();
    let source = format!("fn compute(sample_index: u32, sample_at: vec3i) -> f32 {{ {names} {formula} }}");
    Shader::new(&source, constants.len(), constants.iter().map(|&(_, value)| value))
}

/// WGSL's functions for Rust, free of branches and calls so that loops over them vectorise.
pub mod builtins {
    use std::f32::consts::{FRAC_PI_2, PI};

    #[inline(always)]
    pub fn select(if_false: f32, if_true: f32, condition: bool) -> f32 {
        if condition { if_true } else { if_false }
    }

    #[inline(always)]
    pub fn abs(x: f32) -> f32 {
        x.abs()
    }

    #[inline(always)]
    pub fn sqrt(x: f32) -> f32 {
        x.sqrt()
    }

    #[inline(always)]
    pub fn min(a: f32, b: f32) -> f32 {
        select(a, b, b < a)
    }

    #[inline(always)]
    pub fn max(a: f32, b: f32) -> f32 {
        select(a, b, a < b)
    }

    #[inline(always)]
    pub fn clamp(x: f32, low: f32, high: f32) -> f32 {
        min(max(x, low), high)
    }

    /// `atan2`, and 0 at the origin. Abramowitz and Stegun's polynomial 4.4.49, good to `f32` rounding.
    #[inline(always)]
    pub fn angle(y: f32, x: f32) -> f32 {
        let ratio = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), f32::MIN_POSITIVE);
        let s = ratio * ratio;
        let tail = -0.075_289_64 + s * (0.042_909_615 + s * (-0.016_165_737 + s * 0.002_866_225_7));
        let series = -0.333_331_45 + s * (0.199_935_51 + s * (-0.142_089 + s * (0.106_562_64 + s * tail)));
        let octant = ratio * (1.0 + s * series);
        let quadrant = select(octant, FRAC_PI_2 - octant, abs(y) > abs(x));
        let half = select(quadrant, PI - quadrant, x < 0.0);
        select(half, -half, y < 0.0)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #[test]
        fn angle_is_atan2(y in -9.0..9.0f32, x in -9.0..9.0f32) {
            prop_assert!((super::builtins::angle(y, x) - y.atan2(x)).abs() < 1e-6);
        }
    }
}
