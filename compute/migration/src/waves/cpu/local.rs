//! The operator where ε = δ, by finite differences: A = −∇² + GᵀG, where G is √(2ε) times the derivative
//! across the axis. Both parts are symmetric and positive whatever the medium.
//!
//! The field is one flat array, so the bottom of a column meets the top of the next. Both are in the
//! absorbing layer. A step is one sweep along x, in which the divergence follows a few strips behind the flux.

use std::ops::Range;

use fearless_simd::{Level, dispatch};
use fissura_core::devices::Aligned;

use super::filters::{Filter, Output, REACH, STRIP, columns};
use crate::stencil::{FIRST, SECOND};
use crate::waves::scheme::{LANES, Scheme};

/// In strips.
const LAG: usize = REACH / STRIP;
/// The strips that a filter reaches, which are kept in turn.
const RING: usize = 2 * LAG + 1;
/// The numbers that a filter reaches along z.
const OVERHANG: usize = LANES * REACH;

pub(super) struct Local {
    responses: Aligned,
    flux_x: Aligned,
    /// Each strip has the ends of its neighbours about it.
    flux_z: Aligned,
}

impl Local {
    pub fn new(scheme: &Scheme) -> Self {
        let ring = |length: usize| Aligned::zeros(RING * length);
        let strip = STRIP * scheme.stride();
        Self { responses: ring(strip), flux_x: ring(strip), flux_z: ring(strip + 2 * OVERHANG) }
    }

    /// `field` has its halo. `finish` is given each strip's response, and where that starts.
    pub fn apply(
        &mut self,
        scheme: &Scheme,
        field: &[f32],
        strips: Range<usize>,
        finish: &mut dyn FnMut(usize, &[f32]),
    ) {
        let (stride, length) = (scheme.stride(), STRIP * scheme.stride());
        let (bend, slope, centre) =
            (Filter::Even(SECOND.map(|it| -it)), Filter::Odd(FIRST), 4.0 * SECOND.iter().sum::<f32>());
        let about =
            |first: usize| (columns(&field[first..], stride), &field[scheme.halo() + first - OVERHANG..]);
        let laplacian = |first: usize, response: &mut [f32]| {
            let (across, down) = about(first);
            dispatch!(Level::new(), _simd => response.iter_mut().zip(&down[OVERHANG..]).for_each(|(it, value)| *it = centre * value));
            bend.across(&across, response, Output::AddedTo);
            bend.down(down, response, Output::AddedTo);
        };
        let [along_x, along_z] = &scheme.anisotropy[..] else {
            for first in strips.map(|strip| strip * length) {
                laplacian(first, &mut self.responses[..length]);
                finish(first, &self.responses[..length]);
            }
            return;
        };

        let (less_divergence, wide) = (Filter::Odd(FIRST.map(|it| -it)), length + 2 * OVERHANG);
        self.flux_x[(RING - LAG) * length..].fill(0.0);
        self.flux_z[(RING - 1) * wide..].fill(0.0);
        for lead in 0..strips.len() + LAG {
            let (first, [here, last]) =
                ((strips.start + lead) * length, [lead, lead + RING - 1].map(|strip| strip % RING));
            let (flux_x, flux_z) = (
                &mut self.flux_x[here * length..][..length],
                &mut self.flux_z[here * wide + OVERHANG..][..length],
            );
            if lead < strips.len() {
                laplacian(first, &mut self.responses[here * length..][..length]);
                let (across, down) = about(first);
                slope.across(&across, flux_x, Output::Set);
                slope.down(down, flux_z, Output::Set);
                let along = along_x[first..].iter().zip(&along_z[first..]);
                dispatch!(Level::new(), _simd => for ((flux_x, flux_z), (x, z)) in flux_x.iter_mut().zip(flux_z).zip(along) {
                    let strain = x * *flux_x + z * *flux_z;
                    (*flux_x, *flux_z) = (x * strain, z * strain);
                });
            } else {
                flux_x.fill(0.0);
                flux_z.fill(0.0);
            }
            self.flux_z.copy_within(last * wide + length..last * wide + length + OVERHANG, here * wide);
            self.flux_z.copy_within(
                here * wide + OVERHANG..here * wide + 2 * OVERHANG,
                (last + 1) * wide - OVERHANG,
            );

            let Some(trailing) = lead.checked_sub(LAG) else { continue };
            let (response, flux_x) =
                (&mut self.responses[trailing % RING * length..][..length], &*self.flux_x);
            let across = std::array::from_fn(|column| {
                &flux_x[((lead + 1) * STRIP + column) % (RING * STRIP) * stride..]
            });
            less_divergence.across(&across, response, Output::AddedTo);
            less_divergence.down(&self.flux_z[trailing % RING * wide..], response, Output::AddedTo);
            finish((strips.start + trailing) * length, response);
        }
    }
}
