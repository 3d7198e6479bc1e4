//! Attributes against their definitions written out plainly, and the two devices against each other.

use attributes::{Kind, Statistic};
use fissura_core::volumes::{Block, Region};
use formats::File;
use jobs::Outcome;
use test_host::{Inspect, TestHost, npy, shared_file};
use testing::{assert_close, noise, share_differing};

use super::{attribute, greatest, layers};
use crate::AttributeJob;

fn gate(trace: &[f32], z: usize, [above, below]: [usize; 2]) -> &[f32] {
    &trace[z.saturating_sub(above)..trace.len().min(z + below + 1)]
}

fn block_around([x, y, _]: [usize; 3], shape: [usize; 3]) -> Vec<[usize; 2]> {
    Region::between([x.saturating_sub(1), y.saturating_sub(1)], [shape[0].min(x + 2), shape[1].min(y + 2)])
        .traces()
        .collect()
}

fn similarity(a: &[f32], b: &[f32]) -> f32 {
    let norm = |values: &mut dyn Iterator<Item = f32>| values.map(|value| value * value).sum::<f32>().sqrt();
    let sum = norm(&mut a.iter().copied()) + norm(&mut b.iter().copied());
    if sum == 0.0 { 1.0 } else { 1.0 - norm(&mut a.iter().zip(b).map(|(a, b)| a - b)) / sum }
}

fn folded_and_noisy(shape: [usize; 3]) -> Block {
    let noise = noise(shape, 3);
    Block::from_fn(shape, |[x, y, z]| {
        layers(z as f32 + 2.0 * (0.2 * x as f32).sin() + 3.0 * (0.15 * y as f32).cos())
            + 0.3 * noise.at([x, y, z])
    })
}

#[test]
fn energy_rounds_its_gate_to_samples_and_cuts_it_at_the_ends() {
    let data = noise([2, 3, 45], 1);
    let expected = Block::from_fn(data.shape, |[x, y, z]| {
        let gate = gate(data.trace(x, y), z, [4, 7]);
        gate.iter().map(|value| value * value).sum::<f32>() / gate.len() as f32
    });
    attribute(&data, &[("kind", "energy"), ("gate", "-14,28")])
        .iter()
        .for_each(|found| assert_close(found, &expected, 1e-5));
}

#[test]
fn similarity_takes_each_statistic_over_all_pairs_of_the_block() {
    let mut data = noise([4, 5, 37], 2);
    [0, 1].into_iter().for_each(|y| data.trace_mut(0, y).fill(0.0));
    for &statistic in Statistic::NAMES {
        let expected = Block::from_fn(data.shape, |at| {
            let gates: Vec<_> = block_around(at, data.shape)
                .iter()
                .map(|&[x, y]| gate(data.trace(x, y), at[2], [2, 3]))
                .collect();
            let pairs = (0..gates.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
            let mut values: Vec<f32> = pairs.map(|(a, b)| similarity(gates[a], gates[b])).collect();
            values.sort_by(f32::total_cmp);
            let (count, mean) = (values.len(), values.iter().sum::<f32>() / values.len() as f32);
            match statistic {
                "mean" => mean,
                "median" => 0.5 * (values[(count - 1) / 2] + values[count / 2]),
                "variance" => values.iter().map(|value| (value - mean).powi(2)).sum::<f32>() / count as f32,
                "min" => values[0],
                _ => values[count - 1],
            }
        });
        for found in attribute(&data, &[("steering", "none"), ("gate", "-8,12"), ("statistic", statistic)]) {
            assert_close(&found, &expected, 2e-5);
        }
    }
}

#[test]
fn mirror_90_takes_one_pair_and_its_quarter_turn() {
    let data = noise([5, 5, 30], 4);
    let pair = |a: [usize; 2], b: [usize; 2]| {
        similarity(&data.trace(a[0], a[1])[8..23], &data.trace(b[0], b[1])[8..23])
    };
    let expected = 0.5 * (pair([3, 4], [1, 0]) + pair([0, 3], [4, 1]));
    for found in attribute(&data, &[("steering", "none"), ("pairs", "mirror-90"), ("step_out", "1,2")]) {
        assert!((found.at([2, 2, 15]) - expected).abs() < 1e-5);
    }
}

#[test]
fn position_reads_one_attribute_where_another_is_least_greatest_or_median() {
    let data = noise([3, 4, 40], 5);
    let [searched, reported] =
        ["envelope", "energy"].map(|kind| attribute(&data, &[("kind", kind)])[0].clone());
    for statistic in ["min", "max", "median"] {
        let expected = Block::from_fn(data.shape, |at| {
            let depths = || at[2].saturating_sub(1)..40.min(at[2] + 3);
            let mut places: Vec<_> = block_around(at, data.shape)
                .iter()
                .flat_map(|&[x, y]| depths().map(move |z| [x, y, z]))
                .collect();
            places.sort_by(|&a, &b| searched.at(a).total_cmp(&searched.at(b)));
            let last = places.len() - 1;
            reported.at(places[if statistic == "min" {
                0
            } else if statistic == "max" {
                last
            } else {
                last / 2
            }])
        });
        let settings = [
            ("kind", "position"),
            ("search", "envelope"),
            ("steering", "none"),
            ("gate", "-4,8"),
            ("statistic", statistic),
        ];
        attribute(&data, &settings).iter().for_each(|found| assert_close(found, &expected, 1e-5));
    }
}

#[test]
fn the_gpu_matches_the_cpu_for_every_kind() {
    let data = folded_and_noisy([11, 13, 50]);
    for &kind in Kind::NAMES {
        let [cpu, gpu] = attribute(&data, &[("kind", kind)]);
        let largest = greatest(cpu.values.iter().map(|value| value.abs()));
        assert!(largest > 0.0 && cpu.values.iter().all(|value| value.is_finite()), "{kind}");
        // An angle can wrap, and the least of two near-equal values can be either.
        let allowed = if ["position", "phase", "dip-azimuth"].contains(&kind) { 0.001 } else { 0.0 };
        assert!(share_differing(&cpu, &gpu, 1e-3 * largest) <= allowed, "{kind}");
    }
}

#[test]
fn tiles_leave_no_seams() {
    let data = folded_and_noisy([6, 150, 24]);
    for kind in ["similarity", "coherency", "crossline-dip", "mean-curvature", "position"] {
        let run =
            |data: &Block| TestHost::new([npy("a", data)]).run::<AttributeJob>(&[("kind", kind)]).unwrap();
        let (whole, shifted) = (run(&data), run(&data.cut(Region::between([0, 11], [6, 150]))));
        assert!(whole.summary["estimate"]["tasks"].as_u64() > Some(1));
        let inner = |start: usize| Region::between([0, start], [6, start + 110]);
        assert_eq!(
            whole.block("attribute").cut(inner(31)),
            shifted.block("attribute").cut(inner(20)),
            "{kind}"
        );
    }
}

#[test]
fn a_null_value_spoils_only_its_own_neighbourhood() {
    let clean = folded_and_noisy([3, 40, 30]);
    let run = |data: &Block| TestHost::new([npy("a", data)]).run::<AttributeJob>(&[]).unwrap();
    let far = |outcome: &Outcome| outcome.block("attribute").cut(Region::between([0, 15], [3, 40]));
    for (spike, warning) in [(1e30, "null values"), (1e18, "clipped")] {
        let mut spiked = clean.clone();
        spiked.trace_mut(1, 2)[9] = spike;
        let [clean, spiked] = [&clean, &spiked].map(run);
        assert_close(&far(&spiked), &far(&clean), 1e-5);
        assert!(spiked.warns_of(warning) && !clean.warns_of(warning));
    }
}

#[test]
fn pairs_with_a_missing_trace_are_skipped() {
    let Some(file) = shared_file("formats/f3-withdead.sgy") else { return };
    let outcome =
        TestHost::new([file]).run::<AttributeJob>(&[("statistic", "min"), ("gate", "-100,100")]).unwrap();
    let volume = &outcome.images[0].volume;
    assert_eq!(volume.present.iter().filter(|present| **present).count(), 239);
    // A pair with an empty trace would score 0.
    for (trace, &is_present) in volume.block.traces().zip(&volume.present) {
        assert_eq!(trace[40] > 0.01, is_present);
    }
}

#[test]
fn impossible_parameters_are_refused_by_name() {
    let files: [File; 2] = [npy("line", &noise([1, 9, 30], 1)), npy("cube", &noise([3, 3, 30], 1))];
    for (settings, cause) in [
        (&[("kind", "inline-dip")][..], "kind: this attribute needs a cube"),
        (&[("gate", "20,-20")], "gate: the start must not be after the end"),
        (&[("gate", "-1e30,0")], "gate: both ends must be within 1024 ms"),
        (&[("step_out", "0,0")], "no trace to compare"),
        (&[("step_out", "1,99")], "step_out: at most 7"),
        (&[("kind", "mean-curvature"), ("velocity", "0")], "velocity: must be above 0"),
        (&[("kind", "position"), ("statistic", "mean")], "position takes min, max or median"),
        (&[("data", "cube"), ("statistic", "median"), ("step_out", "5,5")], "a median takes up to 1953"),
        (&[("data", "cube"), ("spacing", "25,4")], "a cube takes three values"),
        (&[("spacing", "25,0")], "spacing: every value must be between"),
    ] {
        let message = TestHost::new(files.clone()).refusal::<AttributeJob>(settings);
        assert!(message.contains(cause), "{message}");
    }
}
