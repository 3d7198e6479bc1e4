//! The velocity–stress equations on one plane of constant x.
//!
//! `D` is the number of dimensions and `R` the stencil's radius.

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch};

use super::rows::{Derivative, Rows};
use super::targets::{Normals, Shear, Velocity};
use crate::elastic::Order;
use crate::elastic::medium::Coefficient;
use crate::elastic::mesh::{Aligned, Packing, ROW_ALIGNMENT, SHEARS};
use crate::elastic::scheme::Scheme;

const WIDEST_RADIUS: usize = 4;
/// Enough to spread the cost of starting a loop, and few enough to leave its inputs in cache for the next.
const ROWS_AT_ONCE: usize = 8;

/// A plane's x, and some of its rows.
pub(super) type Band = (usize, Range<usize>);

/// The planes about one, which is in the middle.
pub(super) struct Window<'a>([&'a [f32]; 2 * WIDEST_RADIUS + 1]);

/// The absorbing layers' memories for a plane, in the order in which its rows use them.
pub(super) struct Memories {
    of_velocities: Aligned,
    of_stresses: Aligned,
}

impl<'a> Window<'a> {
    pub fn about(middle: usize, radius: usize, plane: impl Fn(usize) -> &'a [f32]) -> Self {
        let is_reached = |k: usize| k.abs_diff(WIDEST_RADIUS) <= radius;
        Self(std::array::from_fn(|k| if is_reached(k) { plane(middle + k - WIDEST_RADIUS) } else { &[] }))
    }

    /// Of the rows that start at `start`. A forward one is for the place half a cell further on.
    #[inline(always)]
    fn derivative<const R: usize>(
        &self,
        (packing, start): (&Packing, usize),
        axis: usize,
        is_forward: bool,
        length: usize,
    ) -> Derivative<'a, R> {
        let mut derivative = Derivative { ahead: [&[]; R], behind: [&[]; R], axis, is_forward };
        for k in 0..R {
            let (ahead, behind) = if is_forward { (k + 1, k) } else { (k, k + 1) };
            let step = if axis == 2 { 1 } else { packing.steps[1] };
            [derivative.ahead[k], derivative.behind[k]] = if axis == 0 {
                [
                    &self.0[WIDEST_RADIUS + ahead][start..][..length],
                    &self.0[WIDEST_RADIUS - behind][start..][..length],
                ]
            } else {
                let here = self.0[WIDEST_RADIUS];
                [&here[start + ahead * step..][..length], &here[start - behind * step..][..length]]
            };
        }
        derivative
    }
}

impl Memories {
    pub fn new(scheme: &Scheme, x: usize) -> Self {
        let count = Self::before(scheme, x, scheme.mesh.shape()[1]);
        Self { of_velocities: Aligned::written_zeros(count), of_stresses: Aligned::written_zeros(count) }
    }

    /// Room for those of the rows before this one, at any vector width.
    #[inline(always)]
    fn before(scheme: &Scheme, x: usize, y: usize) -> usize {
        let ([across, along, _], [top, bottom, length]) =
            (&scheme.damping, Rows::bounds(scheme, ROW_ALIGNMENT));
        let whole_rows = if across.reaches(x) { y } else { 0 } + along.reached_before(y);
        scheme.mesh.axes().len() * (whole_rows * length + y * (top + length - bottom))
    }
}

macro_rules! in_runs {
    ($function:ident, $scheme:ident, $band:ident, $plane:ident, $window:ident, $memories:expr, $mirror:literal) => {{
        let (x, ys) = $band;
        for first in ys.clone().step_by(ROWS_AT_ONCE) {
            let memories = &mut $memories[Memories::before($scheme, x, first)..];
            let ys = first..ys.end.min(first + ROWS_AT_ONCE);
            let rows = Rows { scheme: $scheme, x, ys, memories, mirror: $mirror };
            match ($scheme.mesh.lattice.is_3d(), $scheme.mesh.order) {
                (false, Order::Fourth) => dispatch!(Level::new(), simd => $function::<_, 2, 2>(simd, rows, $plane, $window)),
                (false, Order::Eighth) => dispatch!(Level::new(), simd => $function::<_, 2, 4>(simd, rows, $plane, $window)),
                (true, Order::Fourth) => dispatch!(Level::new(), simd => $function::<_, 3, 2>(simd, rows, $plane, $window)),
                (true, Order::Eighth) => dispatch!(Level::new(), simd => $function::<_, 3, 4>(simd, rows, $plane, $window)),
            }
        }
    }};
}

pub(super) fn step_velocities(
    scheme: &Scheme,
    band: Band,
    plane: &mut [f32],
    stresses: &Window,
    memories: &mut Memories,
) {
    in_runs!(velocities, scheme, band, plane, stresses, memories.of_velocities, -1.0)
}

pub(super) fn step_stresses(
    scheme: &Scheme,
    band: Band,
    plane: &mut [f32],
    velocities: &Window,
    memories: &mut Memories,
) {
    in_runs!(stresses, scheme, band, plane, velocities, memories.of_stresses, 1.0)
}

/// ρ v̇ᵢ = Σⱼ ∂ⱼ σᵢⱼ
#[inline(always)]
fn velocities<S: Simd, const D: usize, const R: usize>(
    simd: S,
    mut rows: Rows,
    plane: &mut [f32],
    stresses: &Window,
) {
    // Written out, so that each component's axes are constants.
    accelerate::<S, D, R>(simd, &mut rows, plane, stresses, 0);
    accelerate::<S, D, R>(simd, &mut rows, plane, stresses, 1);
    if D == 3 {
        accelerate::<S, D, R>(simd, &mut rows, plane, stresses, 2);
    }
}

#[inline(always)]
fn accelerate<S: Simd, const D: usize, const R: usize>(
    simd: S,
    rows: &mut Rows,
    plane: &mut [f32],
    stresses: &Window,
    component: usize,
) {
    let (own, other) = (rows.scheme.mesh.velocities(), rows.scheme.mesh.stresses());
    let (y, length, axis) = (rows.ys.start, rows.length(), axis_of::<D>(component));
    let mut terms = [Derivative::<R>::NONE; D];
    for (number, term) in terms.iter_mut().enumerate() {
        let across = axis_of::<D>(number);
        // The sum of a shear's axes tells which it is.
        let stress = if across == axis { component } else { D + [1, 0, 2][axis + across - 1] };
        *term = stresses.derivative((&other, other.row_in_plane(stress, y)), across, across == axis, length);
    }
    let values = &mut plane[own.row_in_plane(component, y)..][..length];

    // A normal stress and a shear stress a component, each from the furthest plane that the next one reads.
    let ahead = |stress: usize, planes: usize| {
        stresses.0[WIDEST_RADIUS]
            .as_ptr()
            .wrapping_add(planes * other.steps[0] + other.row_in_plane(stress, y))
    };
    let coming = [
        values.as_ptr().wrapping_add(own.steps[0]),
        ahead(component, if component == 0 { R + 1 } else { 1 }),
        ahead(D + component.min(2 * D - 4), if component == 2 { 1 } else { R }),
    ];
    rows.update(simd, terms, [Coefficient::Buoyancy(component).row(D)], Velocity { values, coming });
}

/// σ̇ᵢⱼ = λ δᵢⱼ Σₖ ∂ₖ vₖ + μ (∂ᵢ vⱼ + ∂ⱼ vᵢ)
#[inline(always)]
fn stresses<S: Simd, const D: usize, const R: usize>(
    simd: S,
    mut rows: Rows,
    plane: &mut [f32],
    velocities: &Window,
) {
    let (own, other) = (rows.scheme.mesh.stresses(), rows.scheme.mesh.velocities());
    let (y, length) = (rows.ys.start, rows.length());
    let mut rest = &mut plane[own.row_in_plane(0, y)..];
    let (mut terms, mut values) = ([Derivative::<R>::NONE; D], [(); D].map(|_| &mut [][..]));
    for component in 0..D {
        let velocity = (&other, other.row_in_plane(component, y));
        terms[component] = velocities.derivative(velocity, axis_of::<D>(component), false, length);
        let (stress, others) = rest.split_at_mut(own.component_step);
        (values[component], rest) = (&mut stress[..length], others);
    }
    rows.update(simd, terms, [Coefficient::Lambda.row(D), Coefficient::TwoMu.row(D)], Normals(values));
    if rows.scheme.mesh.has_free_surface {
        rows.ys.clone().for_each(|y| plane[own.row_in_plane(D - 1, y)] = 0.0);
    }

    shear::<S, D, R>(simd, &mut rows, plane, velocities, 0);
    if D == 3 {
        shear::<S, D, R>(simd, &mut rows, plane, velocities, 1);
        shear::<S, D, R>(simd, &mut rows, plane, velocities, 2);
    }
}

#[inline(always)]
fn shear<S: Simd, const D: usize, const R: usize>(
    simd: S,
    rows: &mut Rows,
    plane: &mut [f32],
    velocities: &Window,
    number: usize,
) {
    let (own, other) = (rows.scheme.mesh.stresses(), rows.scheme.mesh.velocities());
    let (y, length, [a, b]) = (rows.ys.start, rows.length(), SHEARS[number]);
    let terms: [Derivative<R>; 2] = [
        velocities.derivative((&other, other.row_in_plane(b.min(D - 1), y)), a, true, length),
        velocities.derivative((&other, other.row_in_plane(a, y)), b, true, length),
    ];
    let values = &mut plane[own.row_in_plane(D + number, y)..][..length];
    rows.update(simd, terms, [Coefficient::Shear(number).row(D)], Shear(values));
}

#[inline(always)]
fn axis_of<const D: usize>(component: usize) -> usize {
    if component == D - 1 { 2 } else { component }
}
