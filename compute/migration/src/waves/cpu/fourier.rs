//! Fourier transforms of eight lines at once, in place.
//!
//! A library's transform vectorises within a line, shuffles at every stage and sorts its result. Here each lane is a
//! line, and the spectrum stays in the order of its reversed digits, which is all that a product with it needs.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch, f32x4, f32x8};

use crate::waves::scheme::{TILE, in_reversed_digits, radices};

/// One place on each of the lines: the real parts, and the imaginary ones.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Point(pub [[f32; TILE]; 2]);

pub(super) struct Fourier {
    radices: Vec<usize>,
    /// For each stage, the roots of unity that turn the results of each of its butterflies but the first.
    twiddles: Vec<Vec<[f32; 2]>>,
}

impl Fourier {
    /// `count` is a multiple of eight, with no factor above seven.
    pub fn new(count: usize) -> Self {
        let (radices, mut run, mut twiddles) = (radices(count), count, Vec::new());
        for radix in &radices {
            let turn = |number: usize| {
                let (sine, cosine) = (-TAU * (number / (radix - 1) * (number % (radix - 1) + 1)) as f64
                    / run as f64)
                    .sin_cos();
                [cosine as f32, sine as f32]
            };
            twiddles.push((0..run / radix * (radix - 1)).map(turn).collect());
            run /= radix;
        }
        Self { radices, twiddles }
    }

    /// Of the wavenumber at this place in a spectrum.
    pub fn bin(&self, place: usize) -> usize {
        in_reversed_digits(place, &self.radices)
    }

    pub fn forward(&self, lines: &mut [Point]) {
        self.radices
            .iter()
            .zip(&self.twiddles)
            .for_each(|(radix, twiddles)| stage::<false>(*radix, twiddles, lines));
    }

    /// Not divided by the count.
    pub fn inverse(&self, lines: &mut [Point]) {
        self.radices
            .iter()
            .zip(&self.twiddles)
            .rev()
            .for_each(|(radix, twiddles)| stage::<true>(*radix, twiddles, lines));
    }
}

#[inline(never)]
fn stage<const IS_INVERSE: bool>(radix: usize, twiddles: &[[f32; 2]], lines: &mut [Point]) {
    macro_rules! of_radix {
        ($radix:literal) => {
            dispatch!(Level::new(), simd => butterflies::<_, $radix, IS_INVERSE>(simd, twiddles, lines))
        };
    }
    match radix {
        2 => of_radix!(2),
        3 => of_radix!(3),
        4 => of_radix!(4),
        5 => of_radix!(5),
        _ => of_radix!(7),
    }
}

#[inline(always)]
fn butterflies<S: Simd, const R: usize, const IS_INVERSE: bool>(
    simd: S,
    twiddles: &[[f32; 2]],
    lines: &mut [Point],
) {
    let gap = twiddles.len() / (R - 1);
    let roots: [[f32; 2]; R] = std::array::from_fn(|k| ROOTS[R / 2][k]);
    macro_rules! on_every_line {
        ($points:expr, $twiddles:expr) => {{
            let mut points = $points;
            if S::f32s::LEN < TILE {
                for first in (0..TILE).step_by(4) {
                    butterfly::<S, f32x4<S>, R, IS_INVERSE>(simd, &mut points, first, $twiddles, &roots);
                }
            } else {
                butterfly::<S, f32x8<S>, R, IS_INVERSE>(simd, &mut points, 0, $twiddles, &roots);
            }
        }};
    }
    if R == 4 && gap == 1 {
        for run in lines.as_chunks_mut::<R>().0 {
            on_every_line!(run.each_mut(), None);
        }
        return;
    }
    for mut run in lines.chunks_exact_mut(R * gap) {
        let mut parts: [&mut [Point]; R] = [(); R].map(|()| Default::default());
        for part in &mut parts {
            *part = run.split_off_mut(..gap).expect("a run has a part for each value of a butterfly");
        }
        for (place, twiddles) in (0..gap).zip(twiddles.chunks_exact(R - 1)) {
            on_every_line!(
                parts.each_mut().map(
                    #[inline(always)]
                    |part| &mut part[place]
                ),
                Some(twiddles)
            );
        }
    }
}

/// The cosines and sines of whole turns over 3, 5 and 7, by half of that.
const ROOTS: [[[f32; 2]; 7]; 4] = {
    const fn mirrored<const HALF: usize>(half: [[f32; 2]; HALF]) -> [[f32; 2]; 7] {
        let (mut all, mut k) = ([[1.0, 0.0]; 7], 0);
        while k < HALF {
            (all[k + 1], all[2 * HALF - k]) = (half[k], [half[k][0], -half[k][1]]);
            k += 1;
        }
        all
    }
    [
        mirrored([]),
        mirrored([[-0.5, 0.866_025_4]]),
        mirrored([[0.309_017, 0.951_056_54], [-0.809_017, 0.587_785_24]]),
        mirrored([[0.623_489_8, 0.781_831_5], [-0.222_520_93, 0.974_927_9], [-0.900_968_85, 0.433_883_73]]),
    ]
};

/// An inverse is the forward transform with the real and imaginary parts swapped, and its stages backward.
#[inline(always)]
fn butterfly<S: Simd, V: SimdFloat<S, Element = f32>, const R: usize, const IS_INVERSE: bool>(
    simd: S,
    points: &mut [&mut Point; R],
    first: usize,
    twiddles: Option<&[[f32; 2]]>,
    roots: &[[f32; 2]; R],
) {
    let [re, im] = if IS_INVERSE { [1, 0] } else { [0, 1] };
    let mut values = [[V::splat(simd, 0.0); 2]; R];
    for (value, point) in values.iter_mut().zip(&*points) {
        *value = [
            V::from_slice(simd, &point.0[re][first..][..V::LEN]),
            V::from_slice(simd, &point.0[im][first..][..V::LEN]),
        ];
    }
    if IS_INVERSE {
        turn(&mut values, twiddles);
    }
    values = transformed(values, roots);
    if !IS_INVERSE {
        turn(&mut values, twiddles);
    }
    for ([real, imaginary], point) in values.into_iter().zip(points) {
        real.store_slice(&mut point.0[re][first..][..V::LEN]);
        imaginary.store_slice(&mut point.0[im][first..][..V::LEN]);
    }
}

#[inline(always)]
fn turn<S: Simd, V: SimdFloat<S, Element = f32>, const R: usize>(
    values: &mut [[V; 2]; R],
    twiddles: Option<&[[f32; 2]]>,
) {
    let Some(twiddles) = twiddles else { return };
    for ([re, im], &[cosine, sine]) in values[1..].iter_mut().zip(&twiddles[..R - 1]) {
        (*re, *im) = (re.mul_sub(cosine, *im * sine), im.mul_add(cosine, *re * sine));
    }
}

#[inline(always)]
fn transformed<S: Simd, V: SimdFloat<S, Element = f32>, const R: usize>(
    values: [[V; 2]; R],
    roots: &[[f32; 2]; R],
) -> [[V; 2]; R] {
    let mut results = values;
    if R == 2 {
        (results[0], results[1]) = sum_and_difference(values[0], values[1]);
    } else if R == 4 {
        let ((even, even_less), (odd, [re, im])) =
            (sum_and_difference(values[0], values[2]), sum_and_difference(values[1], values[3]));
        (results[0], results[2]) = sum_and_difference(even, odd);
        (results[1], results[3]) =
            ([even_less[0] + im, even_less[1] - re], [even_less[0] - im, even_less[1] + re]);
    } else {
        let mut pairs = [(values[0], values[0]); 3];
        for q in 0..R / 2 {
            pairs[q] = sum_and_difference(values[q + 1], values[R - 1 - q]);
            results[0] = sum_and_difference(results[0], pairs[q].0).0;
        }
        for p in 1..=R / 2 {
            let (mut even, mut odd) = (values[0], values[0]);
            for (q, (sum, difference)) in pairs[..R / 2].iter().enumerate() {
                let [cosine, sine] = roots[p * (q + 1) % R];
                for part in 0..2 {
                    even[part] = sum[part].mul_add(cosine, even[part]);
                    odd[part] = if q == 0 {
                        difference[part] * sine
                    } else {
                        difference[part].mul_add(sine, odd[part])
                    };
                }
            }
            (results[p], results[R - p]) =
                ([even[0] + odd[1], even[1] - odd[0]], [even[0] - odd[1], even[1] + odd[0]]);
        }
    }
    results
}

#[inline(always)]
fn sum_and_difference<S: Simd, V: SimdFloat<S, Element = f32>>(a: [V; 2], b: [V; 2]) -> ([V; 2], [V; 2]) {
    ([a[0] + b[0], a[1] + b[1]], [a[0] - b[0], a[1] - b[1]])
}

#[cfg(test)]
mod tests {
    use rustfft::num_complex::Complex32;
    use testing::noise;

    use super::*;

    #[test]
    fn it_gives_the_spectrum_of_rustfft_and_goes_back() {
        for count in [8, 16, 24, 40, 56, 360, 448] {
            let (values, fourier) = (noise([count, 2, TILE], 1), Fourier::new(count));
            let point = |k| Point([0, 1].map(|part| std::array::from_fn(|line| values.at([k, part, line]))));
            let mut lines: Vec<_> = (0..count).map(point).collect();
            fourier.forward(&mut lines);
            for line in 0..TILE {
                let mut expected: Vec<_> = (0..count)
                    .map(|k| Complex32::new(values.at([k, 0, line]), values.at([k, 1, line])))
                    .collect();
                fissura_core::signal::FftPlanner::default().plan_fft_forward(count).process(&mut expected);
                for (place, Point([re, im])) in lines.iter().enumerate() {
                    assert!(
                        (Complex32::new(re[line], im[line]) - expected[fourier.bin(place)]).norm() < 2e-5,
                        "{count}"
                    );
                }
            }
            fourier.inverse(&mut lines);
            let back = lines.iter().flat_map(|point| point.0.as_flattened());
            assert!(
                back.zip(&values.values).all(|(back, value)| (back / count as f32 - value).abs() < 1e-6),
                "{count}"
            );
        }
    }
}
