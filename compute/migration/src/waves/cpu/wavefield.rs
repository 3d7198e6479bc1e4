//! One wavefield, and its time step.

use std::ops::Range;

use fearless_simd::{Level, dispatch};
use fissura_core::devices::Aligned;

use super::filters::STRIP;
use super::local::Local;
use super::spectral::Spectral;
use crate::medium::Operator;
use crate::waves::scheme::{LANES, Scheme};

/// Adding and then taking away this much rounds the faint tail ahead of a wavefront to zero before it
/// becomes subnormal, and so slow. Sources are scaled to about 1.
const FLUSH: f32 = 1e-12;

pub(crate) struct Wavefield {
    /// With halos.
    now: Aligned,
    before: Aligned,
    halo: usize,
}

pub(crate) struct Stepper<'a> {
    scheme: &'a Scheme,
    operator: Applier,
}

enum Applier {
    Local(Local),
    Spectral(Box<Spectral>),
}

impl Wavefield {
    pub fn at_rest(scheme: &Scheme) -> Self {
        let [now, before] = [(); 2].map(|()| Aligned::zeros(scheme.len() + 2 * scheme.halo()));
        Self { now, before, halo: scheme.halo() }
    }

    pub fn copy(&self) -> Self {
        let [now, before] = [&self.now, &self.before].map(|values| {
            let mut copy = Aligned::zeros(values.len());
            copy.copy_from_slice(values);
            copy
        });
        Self { now, before, halo: self.halo }
    }

    /// From the first cell.
    pub fn now(&mut self) -> &mut [f32] {
        &mut self.now[self.halo..]
    }

    /// Into columns that are `stride` apart.
    pub fn take_frame(&self, scheme: &Scheme, frame: &mut [f32], stride: usize) {
        let columns =
            scheme.slowness.chunks_exact(LANES * scheme.plane.shape[1]).zip(frame.chunks_mut(stride));
        dispatch!(Level::new(), _simd => for (x, (slowness, column)) in columns.enumerate() {
            let pressures = &self.now[self.halo + scheme.index([x, 0])..];
            for ((value, pressure), slowness) in column.iter_mut().zip(pressures).zip(slowness) {
                *value = pressure * slowness;
            }
        })
    }

    /// The transpose of `take_frame`: these sources act in the step just taken.
    pub fn add_sources(&mut self, scheme: &Scheme, sources: &[f32], stride: usize) {
        let columns = scheme.slowness.chunks_exact(LANES * scheme.plane.shape[1]).zip(sources.chunks(stride));
        dispatch!(Level::new(), _simd => for (x, (slowness, column)) in columns.enumerate() {
            let cells = self.now[self.halo + scheme.index([x, 0])..].iter_mut().zip(&scheme.scale[scheme.index([x, 0])..]);
            for ((pressure, scale), (source, slowness)) in cells.zip(column.iter().zip(slowness)) {
                *pressure += scale * slowness * source;
            }
        })
    }
}

impl<'a> Stepper<'a> {
    pub fn new(scheme: &'a Scheme) -> Self {
        let operator = match scheme.operator {
            Operator::Spectral => Applier::Spectral(Spectral::new(scheme).into()),
            _ => Applier::Local(Local::new(scheme)),
        };
        Self { scheme, operator }
    }

    /// As (x, z, lane), of the pressure or of what ε weighs.
    pub fn take_frame(&mut self, field: &Wavefield, is_across_the_axis: bool, frame: &mut [f32]) {
        match &mut self.operator {
            Applier::Spectral(spectral) if is_across_the_axis => {
                spectral.across_the_axis(self.scheme, &field.now, frame)
            }
            _ => field.take_frame(self.scheme, frame, LANES * self.scheme.plane.shape[1]),
        }
    }

    /// With `strips`, finite differences step those alone.
    pub fn step(&mut self, Wavefield { now, before, halo }: &mut Wavefield, strips: Option<Range<usize>>) {
        let scheme = self.scheme;
        // The operator hands over its response piece by piece, while that is in the nearest cache.
        let update = &mut |first: usize, response: &[f32]| {
            let fields = before[*halo + first..].iter_mut().zip(&now[*halo + first..]);
            let coefficients = scheme.decay[first..].iter().zip(&scheme.scale[first..]);
            dispatch!(Level::new(), _simd => {
                for (((before, now), (decay, scale)), response) in fields.zip(coefficients).zip(response) {
                    *before = decay * (2.0 * now - decay * *before) - scale * response + FLUSH - FLUSH;
                }
            })
        };
        match &mut self.operator {
            Applier::Local(local) => {
                local.apply(scheme, now, strips.unwrap_or(0..scheme.shape[0] / STRIP), update)
            }
            Applier::Spectral(spectral) => spectral.apply(scheme, now, update),
        }
        std::mem::swap(now, before);
    }
}
