//! The velocity–stress equations on one plane of constant x.
//!
//! `D` is the number of dimensions and `R` the stencil's radius.

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch};

use super::rows::{Derivative, Rows, Window};
use super::runs::{Line, add_products, divide_by_sum, stretch};
use crate::elastic::Order;
use crate::elastic::medium::{Coefficient, Values};
use crate::elastic::mesh::{Aligned, Packing, ROW_ALIGNMENT, SHEARS};
use crate::elastic::scheme::Scheme;

/// Rows are taken in runs of about this many values: enough to spread the cost of starting a loop, and few
/// enough to stay in the nearest cache for the next.
const VALUES_IN_A_RUN: usize = 2048;
/// Three of derivatives, and one with room for a row of coefficients.
const RUNS: usize = 4;

/// A plane's x, and some of its rows.
pub(super) type Band = (usize, Range<usize>);

/// The absorbing layers' memories for a plane, in the order in which its rows use them.
pub(super) struct Memories {
    of_velocities: Aligned,
    of_stresses: Aligned,
}

/// A thread's room for the derivatives of a run of rows.
pub(super) struct Stepper<'a> {
    scheme: &'a Scheme,
    rows_in_a_run: usize,
    scratch: Aligned,
}

/// The plane that is being changed.
struct Target<'a> {
    values: &'a mut [Line],
    packing: Packing,
}

impl Memories {
    pub fn new(scheme: &Scheme, x: usize) -> Self {
        let count = ROW_ALIGNMENT * Self::lines_before(scheme, x, scheme.mesh.shape()[1]);
        Self { of_velocities: Aligned::written_zeros(count), of_stresses: Aligned::written_zeros(count) }
    }

    fn lines_before(scheme: &Scheme, x: usize, y: usize) -> usize {
        let ([across, along, _], [top, bottom]) = (&scheme.damping, Rows::damped_lines(scheme));
        let whole_rows = if across.reaches(x) { y } else { 0 } + along.reached_before(y);
        scheme.mesh.axes().len() * (whole_rows * bottom.end + y * (top.len() + bottom.len()))
    }
}

macro_rules! in_runs {
    ($self:ident, $equations:ident, $band:ident, $target:ident, $memories:expr, $field:ident, $packing:expr, $mirror:literal) => {{
        let (scheme, (x, ys), packing) = ($self.scheme, $band, $packing);
        for first in ys.clone().step_by($self.rows_in_a_run) {
            let memories = &mut $memories.as_chunks_mut().0[Memories::lines_before(scheme, x, first)..];
            let ys = first..ys.end.min(first + $self.rows_in_a_run);
            let scratch = &mut $self.scratch.as_chunks_mut().0[..RUNS * ys.len() * scheme.mesh.stride / ROW_ALIGNMENT];
            let rows = Rows { scheme, x, ys, field: $field, packing, mirror: $mirror, memories };
            match (scheme.mesh.lattice.is_3d(), scheme.mesh.order) {
                (false, Order::Fourth) => dispatch!(Level::new(), simd => $equations::<_, 2, 2>(simd, rows, &mut $target, scratch)),
                (false, Order::Eighth) => dispatch!(Level::new(), simd => $equations::<_, 2, 4>(simd, rows, &mut $target, scratch)),
                (true, Order::Fourth) => dispatch!(Level::new(), simd => $equations::<_, 3, 2>(simd, rows, &mut $target, scratch)),
                (true, Order::Eighth) => dispatch!(Level::new(), simd => $equations::<_, 3, 4>(simd, rows, &mut $target, scratch)),
            }
        }
    }};
}

impl<'a> Stepper<'a> {
    pub fn new(scheme: &'a Scheme) -> Self {
        let rows_in_a_run = VALUES_IN_A_RUN.div_ceil(scheme.mesh.stride);
        Self { scheme, rows_in_a_run, scratch: Aligned::zeros(RUNS * rows_in_a_run * scheme.mesh.stride) }
    }

    pub fn step_velocities(
        &mut self,
        band: Band,
        plane: &mut [f32],
        stresses: &Window,
        memories: &mut Memories,
    ) {
        let mut target = Target { values: plane.as_chunks_mut().0, packing: self.scheme.mesh.velocities() };
        in_runs!(
            self,
            accelerate,
            band,
            target,
            memories.of_velocities,
            stresses,
            self.scheme.mesh.stresses(),
            -1.0
        )
    }

    pub fn step_stresses(
        &mut self,
        band: Band,
        plane: &mut [f32],
        velocities: &Window,
        memories: &mut Memories,
    ) {
        let mut target = Target { values: plane.as_chunks_mut().0, packing: self.scheme.mesh.stresses() };
        in_runs!(
            self,
            strain,
            band,
            target,
            memories.of_stresses,
            velocities,
            self.scheme.mesh.velocities(),
            1.0
        )
    }
}

impl Target<'_> {
    /// From a row to the end of the plane.
    #[inline(always)]
    fn row(&mut self, component: usize, y: usize) -> &mut [Line] {
        &mut self.values[self.packing.row_in_plane(component, y) / ROW_ALIGNMENT..]
    }

    #[inline(always)]
    fn next_plane(&mut self, component: usize, y: usize) -> *const Line {
        let lines = self.packing.steps[0] / ROW_ALIGNMENT;
        self.row(component, y).as_ptr().wrapping_add(lines)
    }
}

/// ρ v̇ᵢ = Σⱼ ∂ⱼ σᵢⱼ
#[inline(always)]
fn accelerate<S: Simd, const D: usize, const R: usize>(
    simd: S,
    mut rows: Rows,
    target: &mut Target,
    scratch: &mut [Line],
) {
    let (sums, spare) = scratch.split_at_mut(scratch.len() / RUNS);
    for component in 0..D {
        let axis = axis_of::<D>(component);
        // This velocity, a normal stress and a shear stress, each from the furthest plane that the next one reads.
        let coming = [
            target.next_plane(component, rows.ys.start),
            rows.address(component, if component == 0 { R + 1 } else { 1 }),
            rows.address(D + component.min(2 * D - 4), if component == 2 { 1 } else { R }),
        ];
        let terms: [Derivative; D] = std::array::from_fn(|number| {
            let across = axis_of::<D>(D - 1 - number);
            // The sum of a shear's axes tells which it is.
            let stress = if across == axis { component } else { D + [1, 0, 2][axis + across - 1] };
            Derivative { component: stress, axis: across, is_forward: across == axis, coming: coming[number] }
        });
        rows.sum::<S, R>(simd, &terms, sums, &mut spare[..sums.len()]);
        for (y, sums) in by_row(&rows, sums) {
            let buoyancy = coefficients(simd, &rows, Coefficient::Buoyancy(component), y, spare);
            add_products::<S, true>(simd, buoyancy, sums, &mut target.row(component, y)[..buoyancy.len()]);
        }
    }
}

/// σ̇ᵢⱼ = λ δᵢⱼ Σₖ ∂ₖ vₖ + μ (∂ᵢ vⱼ + ∂ⱼ vᵢ)
#[inline(always)]
fn strain<S: Simd, const D: usize, const R: usize>(
    simd: S,
    mut rows: Rows,
    target: &mut Target,
    scratch: &mut [Line],
) {
    let (run, Scheme { mesh, medium, .. }) = (scratch.len() / RUNS, rows.scheme);
    let (scratch, spare) = scratch.split_at_mut(3 * run);
    // The medium that the velocities will need next: a run of it for each derivative, while it lasts.
    let next =
        medium.column((rows.x + R + 1 + usize::from(medium.is_nodal)).min(mesh.shape()[0]), rows.ys.start);
    let coming = |number: usize| {
        next.as_ptr().cast::<Line>().wrapping_add(run * if medium.is_nodal { number.min(2) } else { number })
    };
    for (component, rates) in scratch.chunks_exact_mut(run).take(D).enumerate() {
        let term = Derivative {
            component,
            axis: axis_of::<D>(component),
            is_forward: false,
            coming: coming(component),
        };
        rows.sum::<S, R>(simd, &[term], rates, &mut []);
    }
    let (lines, between) = (run / rows.ys.len(), target.packing.component_step / ROW_ALIGNMENT);
    for (number, y) in rows.ys.clone().enumerate() {
        let moduli = [
            coefficients(simd, &rows, Coefficient::Lambda, y, &mut []),
            coefficients(simd, &rows, Coefficient::TwoMu, y, spare),
        ];
        let (mut rest, mut rates, mut stresses) =
            (target.row(0, y), [&[][..]; D], [(); D].map(|_| &mut [][..]));
        for component in 0..D {
            rates[component] = &scratch[component * run + number * lines..];
            (stresses[component], rest) = rest.split_at_mut(between);
        }
        stretch(simd, moduli, rates, stresses);
        if rows.scheme.mesh.has_free_surface {
            target.row(D - 1, y)[0][0] = 0.0;
        }
    }

    let (sums, spare) = scratch.split_at_mut(run);
    for (shear, &[a, b]) in SHEARS[..2 * D - 3].iter().enumerate() {
        let term = |velocity: usize, axis: usize| Derivative {
            component: velocity.min(D - 1),
            axis,
            is_forward: true,
            coming: coming(D + 2 * shear + usize::from(velocity == b)),
        };
        rows.sum::<S, R>(simd, &[term(a, b), term(b, a)], sums, &mut spare[..run]);
        for (y, sums) in by_row(&rows, sums) {
            let mu = coefficients(simd, &rows, Coefficient::Shear(shear), y, spare);
            add_products::<S, false>(simd, mu, sums, &mut target.row(D + shear, y)[..mu.len()]);
        }
    }
}

#[inline(always)]
fn by_row<'a>(rows: &Rows, run: &'a [Line]) -> impl Iterator<Item = (usize, &'a [Line])> + use<'a> {
    let (first, lines) = (rows.ys.start, rows.scheme.mesh.stride / ROW_ALIGNMENT);
    rows.ys.clone().map(move |y| (y, &run[(y - first) * lines..]))
}

/// Without the lines that only pad the row.
#[inline(always)]
fn coefficients<'a, S: Simd>(
    simd: S,
    &Rows { scheme, x, .. }: &'a Rows,
    coefficient: Coefficient,
    y: usize,
    room: &'a mut [Line],
) -> &'a [Line] {
    let lines = scheme.mesh.shape()[2].div_ceil(ROW_ALIGNMENT);
    match scheme.medium.down(coefficient, x, y) {
        Values::Stored(row) => &row.as_chunks().0[..lines],
        Values::Over(number, terms) => {
            divide_by_sum(simd, number, terms, &mut room[..lines]);
            &room[..lines]
        }
    }
}

#[inline(always)]
fn axis_of<const D: usize>(component: usize) -> usize {
    if component == D - 1 { 2 } else { component }
}
