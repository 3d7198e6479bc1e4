//! What acquisition and storage do to a section, none of which is a fault.

use std::f32::consts::TAU;

use fissura_core::volumes::Block;

use super::canvas::Canvas;

/// The section has an RMS of about 1.
pub(super) fn degrade(canvas: &mut Canvas, section: &mut Block) {
    add_footprint(canvas, section);
    add_gaps(canvas, section);
    if canvas.chance(0.3) {
        let clip = canvas.log_uniform(1.5, 10.0);
        let step = clip / 127.0;
        section.values.iter_mut().for_each(|value| *value = (value.clamp(-clip, clip) / step).round() * step);
    }
}

/// Stripes of gain and of small statics, strongest at the top, on a gain that changes slowly everywhere.
fn add_footprint(canvas: &mut Canvas, section: &mut Block) {
    let (spacing, stripes) = (canvas.uniform(2.0, 12.0), canvas.sometimes(0.25, 0.0, 0.5));
    let (unevenness, statics) =
        (canvas.sometimes(0.3, 0.0, 0.25), canvas.sometimes(0.3, 0.0, 0.035) * canvas.period);
    let (fading, drift) =
        (canvas.log_uniform(0.2, 3.0) * canvas.samples as f32, canvas.sometimes(0.7, 0.0, 0.4));
    let extent = canvas.log_uniform(10.0, 80.0);
    let slow_gain = canvas.patches(extent, 6.0 * canvas.period);
    // Where two surveys were merged, the gain jumps.
    let (seam, jump) = (canvas.place()[0], canvas.sometimes(0.1, -0.5, 0.7));
    for (y, (trace, slow_gain)) in section.traces_mut().zip(slow_gain.traces()).enumerate() {
        let stripe = (TAU * y as f32 / spacing).sin();
        let (gain, shift) =
            (stripes * stripe + unevenness * canvas.normal(), statics * (canvas.normal() + stripe));
        let (before, merged) = (trace.to_vec(), if y as f32 > seam { 1.0 + jump } else { 1.0 });
        for (z, value) in trace.iter_mut().enumerate() {
            let strength = 1.0 / (1.0 + z as f32 / fading);
            let slope = 0.5 * (before[(z + 1).min(before.len() - 1)] - before[z.saturating_sub(1)]);
            *value = (*value + strength * shift * slope)
                * (1.0 + strength * gain).max(0.1)
                * (1.0 + drift * slow_gain[z]).max(0.25)
                * merged;
        }
    }
}

/// Dead traces, a stepped and tapered mute, and ends that fade out.
fn add_gaps(canvas: &mut Canvas, section: &mut Block) {
    let dead_share = if canvas.chance(0.15) { canvas.log_uniform(0.005, 0.12) } else { 0.0 };
    let ([gap, _], gap_traces) = (canvas.place(), canvas.sometimes(0.08, 2.0, 20.0));
    let mute = canvas
        .chance(0.2)
        .then(|| [1.5 * canvas.normal(), canvas.uniform(1.0, 8.0), canvas.uniform(0.0, 0.25)]);
    let stair = if canvas.chance(0.5) { 1 } else { canvas.count(1, 24) };
    let fade = canvas.sometimes(0.15, 2.0, 20.0);
    let (traces, samples) = (canvas.traces, canvas.samples as f32);
    for (y, trace) in section.traces_mut().enumerate() {
        let is_dead = canvas.chance(dead_share) || (gap..gap + gap_traces).contains(&(y as f32));
        let gain = if is_dead { 0.0 } else { ((y.min(traces - 1 - y) + 1) as f32 / fade).min(1.0) };
        let from_middle = (y / stair * stair) as f32 - 0.5 * traces as f32;
        for (z, value) in trace.iter_mut().enumerate() {
            let taper = |[slope, length, share]: [f32; 3]| {
                ((z as f32 - share * samples - slope * from_middle) / length).clamp(0.0, 1.0)
            };
            *value *= gain * mute.map_or(1.0, taper);
        }
    }
}
