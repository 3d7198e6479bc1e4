//! The fractures' wavenumber spectrum about one target, summed in small bins of slowness as the traces stream past.
//!
//! A trace whose rays have the slowness p = ∇(Tₛ + Tᵣ) along the horizon is a sample D of that spectrum at q = ωp. If a
//! fracture would give it the amplitude A, the least-squares spectrum is Σ A D / Σ A². So each trace has the weight A².
//!
//! Shots that light the target from different directions are binned apart, so that they can check each other.

use fissura_core::Order;
use serde::{Deserialize, Serialize};

/// Of shots, by their slowness at the target, along x and along y.
pub(crate) const GROUPS_ACROSS: usize = 6;
pub(crate) const GROUPS: usize = GROUPS_ACROSS * GROUPS_ACROSS;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Spectrum {
    /// Those that hold a trace.
    pub bins: Vec<Bin>,
    /// (bin, frequency).
    pub sums: Vec<Sums>,
    pub traces: usize,
}

/// The part of a bin that is the same at every frequency.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Bin {
    /// Its place in the grid of slowness, times `GROUPS`, and then its group.
    pub index: u32,
    /// Σ A².
    pub weight: f32,
    /// Σ A² p.
    pub slowness: [f32; 2],
    /// Σ A² H, where H is the traveltime's second derivatives: xx, xy and yy.
    pub curvature: [f32; 3],
    /// Σ A² T and Σ A² ∂T/∂z.
    pub timing: [f32; 2],
    /// Σ A D at the highest frequency, had the traces recorded flat bedding.
    pub bedding: [f32; 2],
    pub strongest: StrongestTrace,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct StrongestTrace {
    pub weight: f32,
    /// Its source and its receiver, from the target.
    pub stations: [[f32; 2]; 2],
}

/// A bin at one frequency.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sums {
    /// Σ A D.
    pub value: [f32; 2],
    /// Σ A ∂D/∂T, as the time window moves.
    pub time_derivative: [f32; 2],
    /// Σ |A D|².
    pub power: f32,
}

impl Spectrum {
    /// Each bin, with its sums at each frequency.
    pub fn iter(&self) -> impl Iterator<Item = (&Bin, &[Sums])> {
        let frequencies = self.sums.len() / self.bins.len().max(1);
        self.bins.iter().zip(self.sums.chunks(frequencies.max(1)))
    }

    /// Of the traces of both, with the bins in the order of their indices.
    pub fn merged(&self, other: &Self) -> Self {
        let mut all: Vec<(&Bin, &[Sums])> = self.iter().chain(other.iter()).collect();
        all.order_by_key(|(bin, _)| bin.index);
        Self::summed(all, 1, self.traces + other.traces)
    }

    /// With all the groups as one. The bins must be in order.
    pub fn ungrouped(&self) -> Self {
        Self::summed(self.iter().collect(), GROUPS as u32, self.traces)
    }

    /// The root mean square of A.
    pub fn usual_amplitude(&self) -> f32 {
        (self.bins.iter().map(|bin| bin.weight).sum::<f32>() / self.traces.max(1) as f32).sqrt()
    }

    /// Neighbours are added if their indices over `divisor` are the same.
    fn summed(bins: Vec<(&Bin, &[Sums])>, divisor: u32, traces: usize) -> Self {
        let mut summed = Self { traces, ..Self::default() };
        for (bin, sums) in bins {
            if let Some(same) =
                summed.bins.last_mut().filter(|last| last.index / divisor == bin.index / divisor)
            {
                same.add(bin);
                summed.sums.iter_mut().rev().zip(sums.iter().rev()).for_each(|(sum, more)| sum.add(more));
            } else {
                summed.bins.push(*bin);
                summed.sums.extend(sums);
            }
        }
        summed
    }
}

impl Bin {
    pub fn group(&self) -> usize {
        self.index as usize % GROUPS
    }

    pub fn add(&mut self, other: &Self) {
        self.weight += other.weight;
        add_each(&mut self.slowness, other.slowness);
        add_each(&mut self.curvature, other.curvature);
        add_each(&mut self.timing, other.timing);
        add_each(&mut self.bedding, other.bedding);
        if other.strongest.weight > self.strongest.weight {
            self.strongest = other.strongest;
        }
    }
}

impl Sums {
    pub fn add(&mut self, other: &Self) {
        add_each(&mut self.value, other.value);
        add_each(&mut self.time_derivative, other.time_derivative);
        self.power += other.power;
    }
}

fn add_each<const N: usize>(sums: &mut [f32; N], terms: [f32; N]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}
