//! The stepping itself: its phase velocities, and that nothing grows.

use std::f64::consts::{PI, TAU};

use fissura_core::signal::inner;
use fissura_core::volumes::Block;
use rustfft::num_complex::Complex64;
use testing::noise;

use super::cpu::{Stepper, Wavefield};
use super::stations::Couplings;
use super::{LANES, Scheme, Station};
use crate::medium::{Medium, Operator};
use crate::section::Plane;

const CELL: f64 = 10.0;

fn square(nodes: usize) -> Plane {
    Plane { shape: [nodes; 2], spacing: [CELL; 2], origin: [0.0; 2] }
}

/// Of a pulse from a station in lane 0, after each of these runs of steps.
fn frames(scheme: &Scheme, place: [f64; 2], runs: &[usize]) -> Vec<Vec<f32>> {
    let (mut stepper, mut waves) = (Stepper::new(scheme), Wavefield::at_rest(scheme));
    let (source, mut series) =
        (Couplings::injection(scheme, &[Station { lane: 0, place }]), [1.0, -2.0, 1.0].into_iter());
    let frame_after = |steps: &usize| {
        for _ in 0..*steps {
            stepper.step(&mut waves, None);
            source.add(&[series.next().unwrap_or(0.0)], waves.now());
        }
        let mut frame = vec![0.0; LANES * scheme.plane.len()];
        waves.take_frame(scheme, &mut frame, LANES * scheme.plane.shape[1]);
        frame.into_iter().step_by(LANES).collect()
    };
    runs.iter().map(frame_after).collect()
}

/// Each plane wave in a spreading pulse obeys p⁺ − 2p + p⁻ = −(ωΔt)² p, where ω is the frequency at which
/// the dispersion transform reads it back.
#[test]
fn phase_velocity_follows_the_formula_at_every_angle_and_tilt() {
    const SPEED: f64 = 3000.0;
    let plane = square(96);
    for (epsilon, delta, operator, bound) in [
        (0.25, 0.1, Operator::Spectral, 4e-4),
        (0.1, 0.3, Operator::Spectral, 4e-4),
        (0.2, -0.15, Operator::Spectral, 4e-4),
        (0.2, 0.2, Operator::Elliptical, 3.5e-3),
        (0.0, 0.0, Operator::Isotropic, 1e-3),
    ] {
        let mut worst = 0.0_f64;
        for tilt in [0.0_f64, 20.0, 45.0, -60.0, 90.0].map(f64::to_radians) {
            let medium = Medium::new(plane, [SPEED, epsilon, delta, tilt].map(|value| plane.fill(|_| value)));
            assert_eq!(medium.operator, operator);
            let step_s = medium.cfl_step_s();
            let scheme = Scheme::new(&medium, step_s, 30.0);
            let frames = frames(&scheme, [480.0; 2], &[6, 1, 1, 1, 1]);
            for (angle, cells) in
                (0..24).flat_map(|k| [2.5, 4.0, 10.0].map(|cells| (f64::from(k) * PI / 24.0, cells)))
            {
                let phase = |node: usize| {
                    TAU / cells * ((node / 96) as f64 * angle.sin() + (node % 96) as f64 * angle.cos())
                };
                // A window wide enough to leave the pulse whole, which keeps the operator's far tails out.
                let window = |node: usize| {
                    [node / 96, node % 96]
                        .map(|it| (-((it as f64 - 48.0) / 36.0).powi(8)).exp())
                        .iter()
                        .product::<f64>()
                };
                let wave: Vec<_> =
                    (0..plane.len()).map(|node| Complex64::cis(phase(node)) * window(node)).collect();
                let parts = [0, 1, 2, 3, 4].map(|frame| {
                    frames[frame].iter().zip(&wave).map(|(p, wave)| wave * f64::from(*p)).sum::<Complex64>()
                });
                let (bend, size) = parts.windows(3).fold((0.0, 0.0), |(bend, size), it| {
                    (bend + ((2.0 * it[1] - it[0] - it[2]) * it[1].conj()).re, size + it[1].norm_sqr())
                });
                let found = (bend / size).sqrt() / step_s * cells * CELL / TAU;
                let across = (angle - tilt).sin().powi(2);
                let expected = SPEED
                    * (1.0 + 2.0 * delta * across * (1.0 - across) + 2.0 * epsilon * across * across).sqrt();
                assert!(found.is_finite());
                worst = worst.max((found / expected - 1.0).abs());
            }
        }
        println!("ε {epsilon}, δ {delta}: phase velocity within {:.3}%", 100.0 * worst);
        assert!(worst < bound, "ε {epsilon}, δ {delta}: {worst}");
    }
}

/// With the absorbing layers switched off as well, since they could hide a slow growth.
#[test]
fn nothing_grows_over_20_000_steps_in_blocks_with_delta_above_epsilon() {
    let (plane, blocks) = (square(20), noise([4, 4, 4], 3));
    let property = |k: usize, middle: f32, range: f32| {
        Block::from_fn([1, 20, 20], |[_, x, z]| middle + range * blocks.at([k, x / 5, z / 5]))
    };
    let [velocity, epsilon, tilt] =
        [property(0, 3000.0, 1400.0), property(1, 0.15, 0.15), property(2, 0.0, 1.5)];
    let delta = Block::from_fn(epsilon.shape, |at| {
        epsilon.at(at) + 0.15 + 0.1 * blocks.at([3, at[1] / 5, at[2] / 5])
    });
    for (delta, absorbs) in [(&delta, false), (&delta, true), (&epsilon, false)] {
        let medium = Medium::new(plane, [velocity.clone(), epsilon.clone(), delta.clone(), tilt.clone()]);
        let mut scheme = Scheme::new(&medium, medium.cfl_step_s(), 100.0);
        if !absorbs {
            scheme
                .scale
                .iter_mut()
                .zip(&mut scheme.decay)
                .for_each(|(scale, decay)| *scale /= std::mem::replace(decay, 1.0));
        }
        let energies: Vec<f64> =
            frames(&scheme, [83.0, 104.0], &[100; 200]).iter().map(|it| inner(it, it)).collect();
        let [early, late] = [&energies[..20], &energies[180..]].map(|part| part.iter().sum::<f64>());
        println!("{:?}, absorbing {absorbs}: late energy over early {}", medium.operator, late / early);
        assert!(early > 0.0 && late < if absorbs { 0.5 } else { 1.05 } * early, "from {early} to {late}");
    }
}
