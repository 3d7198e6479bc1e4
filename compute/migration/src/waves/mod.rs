//! Pure qP waves: p̈/v² = −BᵀC(x)B p + f, with absorbing edges.
//!
//! The operator is real and linear, so a complex field carries two shots for the price of one transform.
//! Every array here holds those two *lanes* side by side. The operator is also symmetric, so the same
//! stepping serves as its own adjoint.

mod cpu;
mod gpu;
mod scheme;
mod stations;
#[cfg(test)]
mod tests;
mod wavefields;

use fissura_core::devices::Device;
pub(super) use scheme::{LANES, Scheme, padded_shape};
pub(super) use stations::Station;
pub(super) use wavefields::{Ground, Imaged, Plan, Stepped, Wavefields};

/// The CPU takes one pair of shots at a time.
pub(super) fn wavefields<'a>(device: &'a Device, plan: Plan<'a>) -> Box<dyn Wavefields + 'a> {
    match device.gpu() {
        Some(gpu) => Box::new(gpu::GpuWavefields::new(gpu, plan)),
        None => Box::new(cpu::CpuWavefields::new(plan)),
    }
}
