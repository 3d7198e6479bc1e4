//! One line of receivers of one shot: live while it is modelled, and afterwards from its file.

use std::ops::Range;
use std::sync::Arc;

use compute::Gather;
use elastic::names;
use leptos::prelude::*;
use plot::{ColourMap, Paint, Viewport, magnitude_at, number_text, receiver_lines};
use wasm_bindgen_futures::spawn_local;

use super::playback::{Playback, SILENCE};
use crate::figures::{AxisScale, Bitmap, ColourBar, Gesture, ImageFigure, PixelOfCell};
use crate::later::Work;
use crate::requests::read_gather;
use crate::workflows::model::film::WaveField;

/// Where a gather's traces are, and when.
#[derive(Clone, PartialEq)]
struct Spread {
    source: [f64; 3],
    receivers: Vec<[f64; 3]>,
    times: [f64; 2],
    samples: usize,
}

#[derive(Clone, Copy)]
struct Showing {
    playback: Playback,
    /// From the finished run's file. Until then the film has the first shot.
    stored: RwSignal<Option<Arc<Gather>>>,
    shot: RwSignal<usize>,
}

#[component]
pub fn GatherView(playback: Playback) -> impl IntoView {
    let (model, workspace) = (playback.model, playback.model.workspace);
    let showing = Showing { playback, stored: RwSignal::default(), shot: RwSignal::new(0) };
    let Showing { stored, shot, .. } = showing;
    let saved_shots =
        Memo::new(move |_| model.film.read().as_ref().filter(|film| film.is_saved).map(|film| film.shots));
    let latest = StoredValue::new(0_u32);
    Effect::new(move || {
        *latest.write_value() += 1;
        let prefix = if playback.field.get() == WaveField::Scattered { names::SCATTERED } else { "" };
        let name = names::gathers_file(prefix, playback.axis.get());
        let file = saved_shots
            .get()
            .and(model.step.report.get())
            .and_then(|it| it.files.into_iter().find(|file| file.name() == name));
        let Some(file) = file else {
            stored.set(None);
            shot.maybe_update(|shot| std::mem::take(shot) > 0);
            return;
        };
        let (number, request) = (shot.get(), latest.get_value());
        spawn_local(async move {
            let gather = read_gather(file, number).await;
            if latest.try_get_value() == Some(request) {
                stored.set(workspace.report(gather).map(Arc::new));
            }
        });
    });

    let has_film = Memo::new(move |_| model.film.read().is_some());
    let spread = Memo::new(move |_| match stored.get() {
        Some(it) => Some(Spread {
            source: it.source,
            receivers: it.receivers.clone(),
            times: [it.time.first, it.time.step],
            samples: it.time.count,
        }),
        None => {
            model.new_film.track();
            let is_there = has_film.get();
            let film = model.film.read_untracked();
            let film = film.as_ref().filter(|film| is_there && !film.receivers.is_empty())?;
            Some(Spread {
                source: film.source,
                receivers: film.receivers.clone(),
                times: film.times,
                samples: film.samples,
            })
        }
    });
    let lines =
        Memo::new(move |_| spread.read().as_ref().map_or_else(Vec::new, |it| receiver_lines(&it.receivers)));
    let chosen_line = RwSignal::new(None::<usize>);
    let line = Memo::new(move |_| {
        let (spread, lines) = (spread.get()?, lines.get());
        let offset = |k: &usize| {
            (spread.receivers[*k][0] - spread.source[0]).hypot(spread.receivers[*k][1] - spread.source[1])
        };
        let nearest = (0..spread.receivers.len()).min_by(|a, b| offset(a).total_cmp(&offset(b)))?;
        chosen_line
            .get()
            .filter(|line| *line < lines.len())
            .or_else(|| lines.iter().position(|line| line.contains(&nearest)))
    });
    let figure = Memo::new(move |_| {
        let (spread, receivers) = (spread.get()?, lines.get().get(line.get()?)?.clone());
        Some((receivers.clone(), spread.scales(receivers), spread.samples))
    });

    let counter = move |label: &'static str, count: usize, value: Signal<usize>, set: Callback<usize>| {
        let typed = move |event| set.run(event_target_value(&event).parse().unwrap_or(1).clamp(1, count) - 1);
        (count > 1).then(|| view! { <label>{label}<input type="number" min="1" max=count prop:value=move || value.get() + 1 on:change=typed /></label> })
    };
    let shots =
        move || counter("Shot", saved_shots.get()?, shot.into(), Callback::new(move |it| shot.set(it)));
    let line_count = Memo::new(move |_| lines.read().len());
    let lines = move || {
        counter(
            "Line",
            line_count.get(),
            Signal::derive(move || line.get().unwrap_or(0)),
            Callback::new(move |it| chosen_line.set(Some(it))),
        )
    };
    let title = move || {
        if model.film.read().is_none() || model.is_film_current() {
            "Gather"
        } else {
            "Gather before the last edit"
        }
    };
    let header = move || view! { <span>{title}</span>{shots}{lines} }.into_any();
    move || {
        match figure.get() {
        Some((receivers, scales, samples)) => view! { <Traces showing receivers scales samples header=header() /> }.into_any(),
        None => view! { <section class="view gather"><p class="empty">"Run the model to see its waves and its gather."</p></section> }.into_any(),
    }
    }
}

#[component]
fn Traces(
    showing: Showing,
    receivers: Range<usize>,
    scales: [AxisScale; 2],
    samples: usize,
    header: AnyView,
) -> impl IntoView {
    let Showing { playback, stored, shot } = showing;
    let (model, count) = (playback.model, receivers.len());
    let values: Memo<Arc<[f32]>> = Memo::new(move |_| {
        let mut values: Vec<f32> = match (stored.get(), model.film.read().as_ref()) {
            (Some(it), _) => {
                it.values.get(receivers.start * samples..receivers.end * samples).unwrap_or_default().into()
            }
            (None, Some(film)) => {
                let component = playback.axis.get().min(film.components - 1);
                receivers
                    .clone()
                    .flat_map(|receiver| film.trace(playback.field.get(), component, receiver))
                    .collect()
            }
            (None, None) => Vec::new(),
        };
        values.resize(count * samples, 0.0);
        values.into()
    });
    let paint = Memo::new(move |_| {
        let level =
            magnitude_at(&values.read(), 0.985).max(0.02 * magnitude_at(&values.read(), 1.0)).max(1e-30)
                / playback.amplification();
        Paint::opaque(ColourMap::Grey, [-level, level])
    });
    // The sample that the film has reached, if this is its shot.
    let now = Memo::new(move |_| {
        let per_frame = model.film.read().as_ref()?.geometry.as_ref()?.samples_per_frame;
        (shot.get() == 0 && playback.has_waves.get()).then(|| playback.frame.get() * per_frame)
    });
    let shown_until =
        Memo::new(move |_| now.get().filter(|_| playback.is_playing.get()).unwrap_or(usize::MAX));
    let picture = move |cells: [Range<usize>; 2]| -> Work<Bitmap> {
        let (values, paint, until) = (values.get(), paint.get(), shown_until.get());
        let read = move |columns: &[usize], rows: &[usize]| {
            let value =
                |column: usize, row: usize| if row <= until { values[column * samples + row] } else { 0.0 };
            rows.iter().flat_map(|&row| columns.iter().map(move |&column| value(column, row))).collect()
        };
        Box::new(move || Bitmap::paint(cells, [(paint, read)]))
    };
    let marks = move |pixel: PixelOfCell| {
        Vec::from_iter(now.get().map(|sample| ("now", format!("M0 {:.1}H9999", pixel([0, sample])[1]))))
    };
    let axes = scales.clone();
    let on_gesture = move |gesture| {
        let Gesture::Hover(cell) = gesture else { return };
        let describe = |cell: [usize; 2]| {
            let at = |k: usize, cells: usize| {
                let [first, last] = axes[k].ends;
                format!(
                    "{} {}",
                    axes[k].title,
                    number_text(first + (last - first) * (cell[k] as f64 + 0.5) / cells as f64, 7)
                )
            };
            let value = number_text(values.read_untracked()[cell[0] * samples + cell[1]].into(), 3);
            format!("{}    {}    {value} m/s", at(0, count), at(1, samples))
        };
        playback.readout.set(cell.map(describe).unwrap_or_default());
    };
    view! {
        <section class="view gather">
            <header>{header}{move || (paint.get().range[1] > SILENCE).then(|| view! { <ColourBar paint=paint.get() unit="m/s".into() /> })}</header>
            <ImageFigure
                label="Gather"
                viewport=RwSignal::new(Viewport::whole([count, samples]))
                scales
                aspect=None
                paint=Callback::new(picture)
                marks=Callback::new(marks)
                on_gesture=Callback::new(on_gesture)
            />
        </section>
    }
}

impl Spread {
    /// Receivers that run evenly along x, y or z are shown in metres, and any others by their numbers.
    fn scales(&self, line: Range<usize>) -> [AxisScale; 2] {
        let by_number = || AxisScale::counting("Receiver", line.len(), line.start + 1);
        [
            AxisScale::along(&self.receivers[line.clone()]).unwrap_or_else(by_number),
            AxisScale::of_cells("Time (ms)", self.samples, self.times[0], self.times[1]),
        ]
    }
}
