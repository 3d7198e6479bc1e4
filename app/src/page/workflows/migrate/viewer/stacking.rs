//! The semblance with its picks, which can be moved, beside the gather that they correct for moveout.

use std::sync::Arc;

use leptos::prelude::*;
use migration::{SemblanceSummary, VelocityJob, names};
use plot::{ColourMap, Paint};

use super::pictures::{Extent, Picture, amplitudes, layer};
use crate::figures::{CellLayer, Gesture, ToScreen, path_through};
use crate::workflows::migrate::rasters::Raster;
use crate::workflows::migrate::state::Migration;

const SEMBLANCE: Paint = Paint { map: ColourMap::Inferno, range: [0.0, 1.0], opacity: 1.0, fades_out: false };
/// Of the record: a press this near a pick's time takes that pick, and any other makes a new one.
const NEAR: f64 = 0.03;
const STRETCH_MUTE: f64 = 1.5;

#[component]
pub fn Stacking(
    migration: Migration,
    scan: Memo<Option<SemblanceSummary>>,
    gather: Signal<Option<Arc<Raster>>>,
) -> impl IntoView {
    let (rasters, job) = (migration.rasters[Migration::VELOCITY], migration.steps[Migration::VELOCITY].job);
    // Each is a velocity and a time. The last scan stays in view while the next is made.
    let (picks, held, axis) =
        (RwSignal::new(Vec::<[f64; 2]>::new()), StoredValue::new(None), RwSignal::new(None));
    Effect::new(move || {
        if let Some(scan) = scan.get() {
            picks.set(scan.layers.iter().map(|it| [it.rms_velocity, it.time_ms]).collect());
            axis.set(Some([scan.first_velocity, scan.velocity_step]));
        }
    });
    let time = move || <[f64; 3]>::try_from(rasters.read().numbers(names::TIME)).ok();
    let extent = move || {
        let ([slowest, step], [samples, interval, first], rows) =
            (axis.get()?, time()?, rasters.read().get(names::SEMBLANCE)?.shape[0]);
        Some(Extent::new([
            ("Velocity (m/s)", rows as f64, slowest, step),
            ("Time (ms)", samples, first, interval),
        ]))
    };
    let in_order = move || {
        let mut picks = picks.get();
        fissura_core::Order::order_by(&mut picks[..], |a, b| a[1].total_cmp(&b[1]));
        picks
    };
    let store = move || {
        let rows: Vec<_> = untrack(in_order)
            .iter()
            .map(|[velocity, time]| format!("time_ms={time:.0},velocity={velocity:.0}"))
            .collect();
        migration.workspace.report(job.write().set(VelocityJob::STACKING.name, &rows.join(";")));
        migration.steps[Migration::VELOCITY].report.set(None);
    };
    let on_gesture = move |gesture: Gesture| {
        let Some(([slowest, step], [samples, interval, first])) = axis.get_untracked().zip(untrack(time))
        else {
            return;
        };
        let at = |[row, sample]: [usize; 2]| [slowest + row as f64 * step, first + sample as f64 * interval];
        match (gesture, held.get_value()) {
            (Gesture::Press(cell), _) => picks.update(|picks| {
                picks.retain(|it| (it[1] - at(cell)[1]).abs() > NEAR * samples * interval);
                held.set_value(Some(picks.len()));
                picks.push(at(cell));
            }),
            (Gesture::Drag(cell), Some(pick)) => {
                picks.update(|picks| picks.get_mut(pick).into_iter().for_each(|it| *it = at(cell)))
            }
            (Gesture::Release, Some(_)) => store(),
            (Gesture::DoubleClick, Some(pick)) => {
                picks.update(|picks| picks.truncate(pick));
                store();
            }
            _ => (),
        }
    };
    let marks = move |screen: ToScreen| {
        let points: Vec<_> = in_order().into_iter().map(&screen).collect();
        vec![
            ("fitted", path_through(points.clone())),
            ("grip", points.into_iter().map(|point| path_through([point])).collect()),
        ]
    };
    let corrected = move || -> Option<CellLayer> {
        let (gather, [_, interval, first], offsets) =
            (gather.get()?, time()?, rasters.read().numbers(names::OFFSETS));
        let velocities = fissura_core::models::DepthTable(
            in_order().into_iter().map(|[velocity, time]| [time, velocity]).collect(),
        );
        velocities.0.first()?;
        let paint = amplitudes(&gather, 0.95);
        let value = move |[trace, sample]: [usize; 2]| {
            let zero_offset = first + sample as f64 * interval;
            let reflection =
                zero_offset.hypot(1e3 * offsets.get(trace).unwrap_or(&0.0) / velocities.at(zero_offset));
            let sample = ((reflection - first) / interval).round() as usize;
            if reflection < STRETCH_MUTE * zero_offset && sample < gather.shape[1] {
                gather.at([trace, sample])
            } else {
                0.0
            }
        };
        Some((paint, Arc::new(value)))
    };
    let of_gather = Signal::derive(move || Extent::of_gather(&rasters.read(), gather.get()?.shape[0]));
    let semblance = Signal::derive(move || {
        Vec::from_iter(rasters.read().get(names::SEMBLANCE).map(|it| layer(it, SEMBLANCE)))
    });
    view! {
        <Picture title="After NMO" label="After NMO" extent=of_gather layers=Signal::derive(move || Vec::from_iter(corrected())) />
        <Picture title="Semblance" label="Semblance" extent=Signal::derive(extent) layers=semblance marks=Callback::new(marks) on_gesture=Callback::new(on_gesture) />
    }
}
