//! BᵀC(x)B on the CPU: eight 2D transforms, in five sweeps that each take eight lines at a time.

use std::array::from_fn;

use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch, f32x4, f32x8};

use super::fourier::{Fourier, Point};
use crate::waves::scheme::{LANES, Scheme, TILE};

type Lines = [f32; TILE];

pub(super) struct Spectral {
    across: Fourier,
    down: Fourier,
    /// B's three parts and what they multiply, as (eight kz, kx).
    multipliers: [Vec<Lines>; 3],
    parts: [Vec<Point>; 3],
    /// C's upper triangle, as (eight x, z).
    stiffness: Vec<[Lines; 6]>,
    /// Eight lines along z of each part.
    columns: [Vec<Point>; 3],
    response: Vec<f32>,
    across_weights: Vec<[f32; 3]>,
}

impl Spectral {
    pub fn new(scheme: &Scheme) -> Self {
        let ([nx, nz], [across, down]) = (scheme.shape, scheme.shape.map(Fourier::new));
        let points = nx * nz / TILE;
        let bins = [(&across, nx), (&down, nz)]
            .map(|(fourier, count)| (0..count).map(|place| fourier.bin(place)).collect::<Vec<_>>());
        let at = |point: usize| {
            from_fn(|line| scheme.multipliers([bins[0][point % nx], bins[1][point / nx * TILE + line]]))
        };
        let all: Vec<[_; TILE]> = (0..points).map(at).collect();
        let stiffness = |point: usize| {
            from_fn(|entry| {
                from_fn(|line| scheme.anisotropy[entry][(point / nz * TILE + line) * nz + point % nz])
            })
        };
        Self {
            multipliers: from_fn(|part| all.iter().map(|lines| lines.map(|parts| parts[part])).collect()),
            parts: from_fn(|_| vec![Point::default(); points]),
            stiffness: (0..points).map(stiffness).collect(),
            columns: from_fn(|_| vec![Point::default(); nz]),
            response: vec![0.0; TILE * scheme.stride()],
            across_weights: Vec::new(),
            across,
            down,
        }
    }

    /// Bp, still to be transformed back along z.
    fn begin(&mut self, scheme: &Scheme, field: &[f32]) {
        let ([nx, nz], stride) = (scheme.shape, scheme.stride());
        for x in (0..nx).step_by(TILE) {
            from_field(&field[scheme.halo() + x * stride..][..TILE * stride], &mut self.columns[0]);
            self.down.forward(&mut self.columns[0]);
            transpose(&self.columns[0], TILE, &mut self.parts[0][x..], nx, nz);
        }
        for first in (0..nx * nz / TILE).step_by(nx) {
            let [a, b, c] = self.parts.each_mut().map(|part| &mut part[first..][..nx]);
            self.across.forward(a);
            split([a, b, c], self.multipliers.each_ref().map(|it| &it[first..][..nx]));
            [a, b, c].into_iter().for_each(|part| self.across.inverse(part));
        }
    }

    /// Bp in the eight columns from x.
    fn finish_columns(
        down: &Fourier,
        parts: &[Vec<Point>; 3],
        [x, nx, nz]: [usize; 3],
        all: &mut [Vec<Point>; 3],
    ) {
        for (part, columns) in parts.iter().zip(all) {
            transpose(&part[x..], nx, columns, TILE, nz);
            down.inverse(columns);
        }
    }

    /// The row of the turned Bp that 1 + 2ε multiplies, within the medium.
    pub fn across_the_axis(&mut self, scheme: &Scheme, field: &[f32], frame: &mut [f32]) {
        let ([nx, nz], [left, top], [width, depth]) = (scheme.shape, scheme.corner, scheme.plane.shape);
        if self.across_weights.is_empty() {
            self.across_weights = scheme
                .tilt
                .iter()
                .map(|it| it.sin_cos())
                .map(|(s, c)| [c * c, -2.0 * c * s, s * s])
                .collect();
        }
        self.begin(scheme, field);
        for x in left..left + width {
            if x == left || x % TILE == 0 {
                Self::finish_columns(&self.down, &self.parts, [x - x % TILE, nx, nz], &mut self.columns);
            }
            let first = (x - left) * depth;
            for (z, (lanes, weights)) in frame[LANES * first..]
                .chunks_mut(LANES)
                .zip(&self.across_weights[first..][..depth])
                .enumerate()
            {
                for (lane, value) in lanes.iter_mut().enumerate() {
                    *value = (0..3)
                        .map(|part| weights[part] * self.columns[part][top + z].0[lane][x % TILE])
                        .sum();
                }
            }
        }
    }

    /// `field` has its halo. `finish` is given the response of eight columns at a time, and where that starts.
    pub fn apply(&mut self, scheme: &Scheme, field: &[f32], finish: &mut dyn FnMut(usize, &[f32])) {
        let ([nx, nz], stride) = (scheme.shape, scheme.stride());
        self.begin(scheme, field);
        for (x, stiffness) in (0..nx).step_by(TILE).zip(self.stiffness.chunks_exact(nz)) {
            Self::finish_columns(&self.down, &self.parts, [x, nx, nz], &mut self.columns);
            stiffen(&mut self.columns, stiffness);
            for (part, columns) in self.parts.iter_mut().zip(&mut self.columns) {
                self.down.forward(columns);
                transpose(columns, TILE, &mut part[x..], nx, nz);
            }
        }
        for first in (0..nx * nz / TILE).step_by(nx) {
            let mut parts = self.parts.each_mut().map(|part| &mut part[first..][..nx]);
            parts.iter_mut().for_each(|part| self.across.forward(part));
            join(&mut parts, self.multipliers.each_ref().map(|it| &it[first..][..nx]));
            self.across.inverse(parts[0]);
        }
        for x in (0..nx).step_by(TILE) {
            transpose(&self.parts[0][x..], nx, &mut self.columns[0], TILE, nz);
            self.down.inverse(&mut self.columns[0]);
            to_field(&self.columns[0], &mut self.response);
            finish(x * stride, &self.response);
        }
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, lines: &Lines) -> f32x8<S> {
    f32x8::load_array(simd, *lines)
}

/// B: the first of the spectra becomes all three.
#[inline(never)]
fn split([a, b, c]: [&mut [Point]; 3], [for_a, for_b, for_c]: [&[Lines]; 3]) {
    let (parts, multipliers) = (a.iter_mut().zip(b).zip(c), for_a.iter().zip(for_b).zip(for_c));
    dispatch!(Level::new(), simd => for (((a, b), c), ((for_a, for_b), for_c)) in parts.zip(multipliers) {
        for lane in 0..LANES {
            let known = load(simd, &a.0[lane]);
            (known * load(simd, for_a)).store_array(&mut a.0[lane]);
            (known * load(simd, for_b)).store_array(&mut b.0[lane]);
            (known * load(simd, for_c)).store_array(&mut c.0[lane]);
        }
    })
}

/// Its transpose.
#[inline(never)]
fn join([a, b, c]: &mut [&mut [Point]; 3], [for_a, for_b, for_c]: [&[Lines]; 3]) {
    let (parts, multipliers) = (a.iter_mut().zip(&**b).zip(&**c), for_a.iter().zip(for_b).zip(for_c));
    dispatch!(Level::new(), simd => for (((a, b), c), ((for_a, for_b), for_c)) in parts.zip(multipliers) {
        for lane in 0..LANES {
            let values = [load(simd, &a.0[lane]), load(simd, &b.0[lane]), load(simd, &c.0[lane])];
            weighted(simd, values, [for_a, for_b, for_c]).store_array(&mut a.0[lane]);
        }
    })
}

#[inline(never)]
fn stiffen([a, b, c]: &mut [Vec<Point>; 3], stiffness: &[[Lines; 6]]) {
    dispatch!(Level::new(), simd => for (((a, b), c), [aa, ab, ac, bb, bc, cc]) in a.iter_mut().zip(b).zip(c).zip(stiffness) {
        for lane in 0..LANES {
            let values = [load(simd, &a.0[lane]), load(simd, &b.0[lane]), load(simd, &c.0[lane])];
            weighted(simd, values, [aa, ab, ac]).store_array(&mut a.0[lane]);
            weighted(simd, values, [ab, bb, bc]).store_array(&mut b.0[lane]);
            weighted(simd, values, [ac, bc, cc]).store_array(&mut c.0[lane]);
        }
    })
}

#[inline(always)]
fn weighted<S: Simd>(simd: S, [a, b, c]: [f32x8<S>; 3], weights: [&Lines; 3]) -> f32x8<S> {
    c.mul_add(load(simd, weights[2]), b.mul_add(load(simd, weights[1]), a * load(simd, weights[0])))
}

/// `$from` and `$to` start the `$k`th row of a 4 × 4 block and of its transpose.
macro_rules! transpose_block {
    ($simd:ident, |$k:ident| $from:expr, $to:expr) => {{
        let mut rows = [f32x4::splat($simd, 0.0); 4];
        for $k in 0..4 {
            rows[$k] = f32x4::from_slice($simd, &$from[..4]);
        }
        let (near, far) = (
            [rows[0].zip_low(rows[2]), rows[1].zip_low(rows[3])],
            [rows[0].zip_high(rows[2]), rows[1].zip_high(rows[3])],
        );
        let columns = [
            near[0].zip_low(near[1]),
            near[0].zip_high(near[1]),
            far[0].zip_low(far[1]),
            far[0].zip_high(far[1]),
        ];
        for $k in 0..4 {
            columns[$k].store_slice(&mut $to[..4]);
        }
    }};
}

/// Between lines along z and lines along x, for `count` values of z. Each side's tiles are a pitch apart.
#[inline(never)]
fn transpose(from: &[Point], from_pitch: usize, to: &mut [Point], to_pitch: usize, count: usize) {
    dispatch!(Level::new(), simd => for tile in 0..count / TILE {
        let (from, to) = (&from[tile * from_pitch..][..TILE], &mut to[tile * to_pitch..][..TILE]);
        for lane in 0..LANES {
            transpose_block!(simd, |k| from[k].0[lane][0..], to[k].0[lane][0..]);
            transpose_block!(simd, |k| from[4 + k].0[lane][0..], to[k].0[lane][4..]);
            transpose_block!(simd, |k| from[k].0[lane][4..], to[4 + k].0[lane][0..]);
            transpose_block!(simd, |k| from[4 + k].0[lane][4..], to[4 + k].0[lane][4..]);
        }
    })
}

/// From eight columns of (z, lane).
#[inline(never)]
fn from_field(field: &[f32], columns: &mut [Point]) {
    let (pairs, stride) = (columns.as_chunks_mut::<2>().0, field.len() / TILE);
    dispatch!(Level::new(), simd => for x in [0, 4] {
        let rows: [_; 4] = from_fn(|k| &field[(x + k) * stride..].as_chunks::<4>().0[..pairs.len()]);
        for (z, pair) in pairs.iter_mut().enumerate() {
            transpose_block!(simd, |k| rows[k][z], pair[k / 2].0[k % 2][x..]);
        }
    })
}

#[inline(never)]
fn to_field(columns: &[Point], field: &mut [f32]) {
    let (pairs, stride) = (columns.as_chunks::<2>().0, field.len() / TILE);
    let mut all = field.chunks_exact_mut(stride);
    dispatch!(Level::new(), simd => for x in [0, 4] {
        let rows: [_; 4] = from_fn(|_| &mut all.next().expect("there are eight").as_chunks_mut::<4>().0[..pairs.len()]);
        for (z, pair) in pairs.iter().enumerate() {
            transpose_block!(simd, |k| pair[k / 2].0[k % 2][x..], rows[k][z]);
        }
    })
}
