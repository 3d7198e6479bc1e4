//! What each device does with the wavefields of some pairs of shots.

use std::ops::Range;

use fissura_core::Result;
use fissura_core::volumes::Block;
use futures::future::LocalBoxFuture;

use super::scheme::Scheme;
use super::stations::{Couplings, Station};
use crate::imaging_condition::ImagingCondition;

/// A pair of shots, as its wavefields need it.
pub(crate) struct Ground {
    pub scheme: Scheme,
    pub sources: Vec<Station>,
    pub receivers: Vec<Station>,
}

/// What the wavefields of some pairs of shots are to do.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub grounds: &'a [Ground],
    pub steps: usize,
    /// Of the source's wavefield, at once.
    pub frames_kept: usize,
    pub conditions: &'a [ImagingCondition],
    pub imaged: Imaged,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Imaged {
    /// Both shots of a pair, on the refined plane.
    Together,
    /// The same, and the first shot alone.
    ByShot,
    /// The plain condition, on the medium's own plane.
    AtNodes,
    /// The same, of the part of Bp that ε weighs. Only the spectral operator on the CPU has it.
    AcrossTheAxis,
}

/// The wavefields that step together. Each step records, moves the waves on, and then injects the sources.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stepped {
    Source,
    /// The same, recorded at the receivers.
    RecordedSource,
    /// The source's, and the scattered field, which is recorded.
    Scattering,
    /// Those that run back from the receivers: the traces', and for a separated condition their quadrature's.
    Receivers,
}

/// Of one pair of shots, and summed over its lanes.
pub(crate) struct Sums {
    /// Of the frames that were asked to add to it.
    pub energy: Block,
    /// One for each condition.
    pub images: Vec<Block>,
    /// In the first condition.
    pub first_shot: Option<Block>,
}

/// Each list has an item for each pair of shots. A frame is the pressure within the medium, times the scheme's `slowness`.
pub(crate) trait Wavefields {
    /// Starts the source's field from rest, with series of (step, source).
    fn shoot(&mut self, series: Vec<Vec<f32>>);

    /// Starts the scattered field from rest, in reflectivities on the refined plane.
    fn reflect(&mut self, images: &[Block]);

    /// Starts the receivers' field, or its quadrature, from rest in place of the scattered one.
    fn send_back(&mut self, series: Vec<Vec<f32>>, is_quadrature: bool);

    fn advance(&mut self, fields: Stepped, steps: Range<usize>);

    /// Keeps the source's frame in a slot, when so many steps have been taken.
    fn keep_frame(&mut self, slot: usize, steps_taken: usize, adds_energy: bool);

    /// The frame that was kept last scatters, as if in the step just taken. It is the transpose of plain imaging.
    fn scatter(&mut self, slot: usize, steps_taken: usize);

    /// Adds a kept frame's products with the receivers' fields as they are now.
    fn image(&mut self, slot: usize, steps_taken: usize);

    /// Pushes the state of the source's field on a stack.
    fn save(&mut self);

    /// Goes back to the state that was saved last.
    fn restore(&mut self);

    /// As (step, receiver).
    fn recorded(&mut self) -> LocalBoxFuture<'_, Result<Vec<Vec<f32>>>>;

    fn sums(&mut self) -> LocalBoxFuture<'_, Result<Vec<Sums>>>;
}

impl Plan<'_> {
    pub fn is_refined(&self) -> bool {
        matches!(self.imaged, Imaged::Together | Imaged::ByShot)
    }

    pub fn parts_shots(&self) -> bool {
        self.imaged == Imaged::ByShot && !self.conditions.is_empty()
    }

    pub fn separates(&self) -> bool {
        self.conditions.iter().any(|condition| condition.separation().is_some())
    }
}

impl Ground {
    pub(super) fn at_sources(&self) -> Couplings {
        Couplings::injection(&self.scheme, &self.sources)
    }

    pub(super) fn at_receivers(&self) -> Couplings {
        Couplings::injection(&self.scheme, &self.receivers)
    }

    pub(super) fn recording(&self) -> Couplings {
        Couplings::extraction(&self.scheme, &self.receivers)
    }
}
