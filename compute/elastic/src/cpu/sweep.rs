//! One step of the whole grid, in a single pass through memory.
//!
//! The stresses follow a few planes behind the velocities, while those are still in cache, and the planes
//! are taken in bands of rows so that they fit there. Threads take slabs of planes. The velocities
//! near a slab's ends need its neighbours' old stresses, and its neighbours need them, so they go first.

use std::ops::Range;

use fissura_core::devices::in_parallel;

use super::planes::{Memories, Stepper};
use super::reach::Reach;
use super::rows::Window;
use crate::scheme::Scheme;

/// Of one component in one plane. From 30 to 60 kB is equally fast with a megabyte of cache a core.
const VALUES_IN_A_BAND: usize = 8000;
/// So that a slow core holds up the others less.
const SLABS_A_THREAD: usize = 3;

pub(super) fn step(
    scheme: &Scheme,
    velocities: &mut [f32],
    stresses: &mut [f32],
    memories: &mut [Memories],
    reach: &Reach,
    threads: usize,
) {
    let (mesh, count) = (&scheme.mesh, memories.len());
    let (radius, ny) = (mesh.order.radius(), mesh.shape()[1]);
    // Planes are numbered as they are stored, with the empty ones first.
    let mut velocities: Vec<&mut [f32]> = velocities.chunks_exact_mut(mesh.velocities().steps[0]).collect();
    let mut stresses: Vec<&mut [f32]> = stresses.chunks_exact_mut(mesh.stresses().steps[0]).collect();
    let wanted =
        if threads > 1 { (SLABS_A_THREAD * threads).min(count / (12 * radius)).max(threads) } else { 1 };
    let slab_count = wanted.min(count / (4 * radius)).max(1);
    let slabs: Vec<Range<usize>> =
        (0..slab_count).map(|slab| slab * count / slab_count..(slab + 1) * count / slab_count).collect();
    let core = |slab: &Range<usize>| {
        let end = if slab.end == count { count } else { slab.end - radius };
        (if slab.start == 0 { 0 } else { slab.start + radius })..end
    };

    let mut planes = velocities[radius..].iter_mut().zip(memories.iter_mut()).enumerate();
    let ends = slabs.iter().map(|slab| {
        planes.by_ref().take(slab.len()).filter(|(x, _)| !core(slab).contains(x)).collect::<Vec<_>>()
    });
    in_parallel(threads, ends, |planes| {
        let mut stepper = Stepper::new(scheme, reach);
        for (x, (plane, memories)) in planes {
            stepper.step_velocities(
                (x, 0..ny),
                plane,
                &Window::about(x + radius, radius, |k| &*stresses[k]),
                memories,
            );
        }
    });

    let (mut shared, mut cores) = (Vec::new(), slabs.iter().map(|_| Vec::new()).collect::<Vec<_>>());
    for (stored, plane) in velocities.into_iter().enumerate() {
        match slabs.iter().position(|slab| core(slab).contains(&stored.wrapping_sub(radius))) {
            Some(slab) => {
                cores[slab].push(plane);
                shared.push(&[][..]);
            }
            None => shared.push(&*plane),
        }
    }
    let (empty, mut stresses) = stresses.split_at_mut(radius);
    let (empty, mut memories) = (&*empty[0], memories);
    let work = slabs.iter().zip(cores).map(|(slab, velocities)| {
        let reason = "the slabs make up the grid";
        let stresses = stresses.split_off_mut(..slab.len()).expect(reason);
        (slab, velocities, stresses, memories.split_off_mut(..slab.len()).expect(reason))
    });
    let band_count = (ny * mesh.stride / VALUES_IN_A_BAND).min(ny / (2 * radius)).max(1);
    let edge = |band: usize, lag: usize| {
        if band == band_count { ny } else { (band * ny / band_count).saturating_sub(lag) }
    };
    in_parallel(threads, work, |(slab, mut velocities, stresses, memories)| {
        let (core, mut stepper) = (core(slab), Stepper::new(scheme, reach));
        let bands = (0..band_count).map(|band| [0, radius].map(|lag| edge(band, lag)..edge(band + 1, lag)));
        let planes =
            |band: [Range<usize>; 2]| (slab.start..slab.end + radius).map(move |lead| (lead, band.clone()));
        for (lead, [leading, trailing]) in bands.flat_map(planes) {
            if core.contains(&lead) {
                let old = |k: usize| stresses.get(k.wrapping_sub(radius + slab.start)).map_or(empty, |it| it);
                let (plane, window) =
                    (&mut velocities[lead - core.start], Window::about(lead + radius, radius, old));
                stepper.step_velocities(
                    (lead, leading.clone()),
                    plane,
                    &window,
                    &mut memories[lead - slab.start],
                );
            }
            if let Some(in_slab) = lead.checked_sub(slab.start + radius) {
                let new =
                    |k: usize| velocities.get(k.wrapping_sub(radius + core.start)).map_or(shared[k], |it| it);
                let window = Window::about(lead, radius, new);
                stepper.step_stresses(
                    (slab.start + in_slab, trailing.clone()),
                    stresses[in_slab],
                    &window,
                    &mut memories[in_slab],
                );
            }
        }
    });
}
