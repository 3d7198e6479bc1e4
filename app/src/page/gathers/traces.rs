//! The gather itself, in variable density or as wiggles, with its killed and dead traces tinted.

use std::ops::Range;
use std::sync::Arc;

use leptos::html::Div;
use leptos::prelude::*;
use plot::gathers::{Sort, SortedGather, Trace, wiggles};
use plot::{ColourMap, Paint, Viewport, number_text};

use super::toolbar::sort_name;
use super::viewing::{GainKind, ShownGather, Viewing};
use crate::figures::{AxisScale, Bitmap, ColourBar, Frame, Gesture, ImageFigure, PixelOfCell, use_size};
use crate::later::Work;

const INK: Paint = Paint::opaque(ColourMap::Grey, [1.0, 0.0]);

#[component]
pub fn TracesView(viewing: Viewing) -> impl IntoView {
    let Viewing { shown, is_wiggle, hover, .. } = viewing;
    let cells = |it: &ShownGather| [it.gather.traces.len(), it.overview.time.count];
    let viewport = RwSignal::new(Viewport::whole(shown.get_untracked().as_deref().map_or([1; 2], cells)));
    Effect::new(move || {
        if let Some(cells) = shown.get().as_deref().map(cells) {
            viewport.update(|view| *view = view.resized(cells));
        }
    });
    let gained = Memo::new_with_compare(
        move |_| {
            let samples = |it: &ShownGather| it.overview.time.count;
            Arc::new(shown.get().map_or_else(Vec::new, |it| viewing.gain().applied(&it.values, samples(&it))))
        },
        |_, _| true,
    );
    let paint = Memo::new(move |_| Paint::amplitudes(&gained.read(), viewing.clip.get() / 100.0));
    let room = NodeRef::<Div>::new();
    let size = use_size(room);
    let picture = move |visible: [Range<usize>; 2]| -> Work<Bitmap> {
        let (values, paint) = (gained.get(), paint.get());
        let samples = shown.read_untracked().as_ref().map_or(1, |it| it.overview.time.count);
        if is_wiggle.get() {
            let (view, size) = (viewport.get(), Frame::within(size.get(), None).size);
            let ink = move |pixels| wiggles(&values, samples, paint.range[1], view, pixels);
            return Box::new(move || Bitmap::of_view(view, size, INK, &ink));
        }
        let read = move |columns: &[usize], rows: &[usize]| {
            let value =
                |column: usize, row: usize| values.get(column * samples + row).copied().unwrap_or(0.0);
            rows.iter().flat_map(|&row| columns.iter().map(move |&column| value(column, row))).collect()
        };
        Box::new(move || Bitmap::paint(visible, [(paint, read)]))
    };
    let marks = move |pixel: PixelOfCell| {
        let width = pixel([1, 0])[0] - pixel([0, 0])[0];
        let band = |column: usize| {
            let width = width.max(1.5);
            format!("M{:.1} 0h{width:.1}v9999h-{width:.1}z", pixel([column, 0])[0] - 0.5 * width)
        };
        let dead = shown.get().map_or_else(String::new, |it| {
            let traces = it.gather.traces.iter().enumerate();
            traces.filter(|(_, trace)| trace.is_dead).map(|(column, _)| band(column)).collect()
        });
        vec![("dead", dead), ("killed", viewing.killed().into_iter().map(band).collect())]
    };
    let on_gesture = move |gesture| match gesture {
        Gesture::Hover(cell) => hover.set(cell),
        Gesture::Press([column, _]) => viewing.toggle_kill(column),
        Gesture::Step(by) => viewing.step(by),
        _ => {}
    };
    let scales = Signal::derive(move || {
        let shown = shown.get().expect("the view is made once there is a gather");
        let time = shown.overview.time;
        [across(&shown.gather), AxisScale::of_cells(time.kind.label(), time.count, time.first, time.step)]
    });
    let gain = move || match viewing.gain_kind.get() {
        GainKind::None => "",
        GainKind::Balance => "balanced for display",
        GainKind::Agc => "AGC for display",
    };
    let bar =
        move || (!is_wiggle.get()).then(|| view! { <ColourBar paint=paint.get() unit=String::new() /> });
    view! {
        <section class="view traces">
            <header><span>{move || shown.get().map(|it| title(&it.gather))}</span><small>{gain}</small>{bar}</header>
            <div class="view" node_ref=room>
                <ImageFigure label="Gather" viewport scales aspect=None paint=Callback::new(picture) marks=Callback::new(marks) on_gesture=Callback::new(on_gesture) />
            </div>
        </section>
    }
}

fn title(SortedGather { sort, number, traces, stride, has_positions, .. }: &SortedGather) -> String {
    let (first, metres) = (&traces[0], |it: f64| number_text((10.0 * it).round() / 10.0, 9));
    let name = match sort {
        Sort::Shot if first.record != 0 && first.record as usize != first.shot => {
            format!("Shot {}, record {}", first.shot, first.record)
        }
        Sort::Receiver if !has_positions => format!("Channel {}", first.channel),
        Sort::Offset => format!(
            "Offset {} m",
            metres(traces.iter().map(|it| it.offset).sum::<f64>() / traces.len() as f64)
        ),
        _ => format!("{} {}", sort_name(*sort), number + 1),
    };
    if *stride > 1 { format!("{name}, one trace in {stride}") } else { name }
}

/// In metres where the traces are evenly spaced, and otherwise by their numbers.
fn across(SortedGather { sort, traces, .. }: &SortedGather) -> AxisScale {
    let through = |title, value: fn(&Trace) -> f64| {
        AxisScale::through(title, &traces.iter().map(value).collect::<Vec<_>>())
    };
    let numbered = |title, value| Some(AxisScale { finest_step: 1.0, ..through(title, value)? });
    let offsets = || through("Offset (m)", |it| it.offset);
    let along =
        |end: Sort| AxisScale::along(&traces.iter().map(|it| it.common_point(end)).collect::<Vec<_>>());
    let scale = match sort {
        Sort::Shot => offsets()
            .or_else(|| along(Sort::Receiver))
            .or_else(|| numbered("Channel", |it| it.channel as f64)),
        Sort::Receiver | Sort::Midpoint => offsets().or_else(|| numbered("Shot", |it| it.shot as f64)),
        Sort::Offset => along(Sort::Midpoint).or_else(|| numbered("Shot", |it| it.shot as f64)),
    };
    let title =
        ["Trace, by channel", "Trace, by shot", "Trace, by offset", "Trace, by midpoint"][*sort as usize];
    scale.unwrap_or_else(|| AxisScale::counting(title, traces.len(), 1))
}
