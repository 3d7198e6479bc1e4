//! Choosing the sort and the gather, and how it is drawn.

use leptos::ev;
use leptos::prelude::*;
use plot::gathers::Sort;
use plot::number_text;
use web_sys::{HtmlInputElement, KeyboardEvent};

use super::viewing::{Beside, GainKind, ShownGather, Viewing};
use crate::figures::Segments;

const HINT: &str =
    "Click a trace to kill it, and again to bring it back. The arrow keys step, and the wheel zooms.";

pub fn sort_name(sort: Sort) -> &'static str {
    ["Shot", "Receiver", "Midpoint", "Offset"][sort as usize]
}

#[component]
pub fn Toolbar(viewing: Viewing) -> impl IntoView {
    let Viewing { choice, shown, beside, .. } = viewing;
    let listener = window_event_listener(ev::keydown, move |event| shortcut(&event, viewing));
    on_cleanup(move || listener.remove());

    let sorts = shown.get_untracked().map_or_else(Vec::new, |it| it.overview.sorts.clone());
    let sorts = sorts.into_iter().map(|sort| (sort_name(sort), sort as usize)).collect();
    let choose_sort = move |number: usize| {
        let sort = [Sort::Shot, Sort::Receiver, Sort::Midpoint, Sort::Offset][number];
        choice.update(|it| (it.sort, it.number, it.line) = (sort, 0, None));
    };
    let count = move || shown.read().as_ref().map_or(1, |it| it.gather.count);
    let lines = move || shown.read().as_ref().map_or(1, |it| it.gather.lines);
    let number = move || choice.get().number;
    let typed =
        |event: &web_sys::Event| event_target_value(event).parse::<usize>().ok().map(|it| it.max(1) - 1);
    let besides = [Beside::Map, Beside::Spectra, Beside::Nothing];
    view! {
        <div class="toolbar">
            <Segments label="Sort" choices=sorts chosen=Signal::derive(move || choice.get().sort as usize) choose=choose_sort />
            <div class="stepper">
                <button aria-label="Previous gather" title="Previous (left arrow)" on:click=move |_| viewing.step(-1)>"‹"</button>
                <input type="number" aria-label="Gather number" min="1" max=count prop:value=move || number() + 1 on:change=move |event| viewing.go_to(typed(&event).unwrap_or(0)) />
                <button aria-label="Next gather" title="Next (right arrow)" on:click=move |_| viewing.step(1)>"›"</button>
                <small>"of "{count}</small>
            </div>
            <label class="counter" hidden=move || lines() == 1 title="One of the shot's receiver lines. Empty shows them all">
                "Line"
                <input type="number" min="1" max=lines placeholder="all" prop:value=move || choice.get().line.map(|it| (it + 1).to_string()).unwrap_or_default() on:change=move |event| choice.write().line = typed(&event).map(|it| it.min(untrack(lines) - 1)) />
            </label>
            <div class="beside">
                <small>"Beside it"</small>
                <Segments label="Beside the gather" choices=besides.map(|it| (it.name(), it as usize)).into() chosen=Signal::derive(move || beside.get() as usize) choose=move |it| beside.set(besides[it]) />
            </div>
        </div>
    }
}

#[component]
pub fn DisplayBar(viewing: Viewing) -> impl IntoView {
    let Viewing { shown, hover, is_wiggle, gain_kind, window, clip, kills, set_kill, .. } = viewing;
    let status = move || {
        hover.get().and_then(|cell| readout(shown.get().as_deref()?, cell)).unwrap_or_else(|| HINT.into())
    };
    let killed = Memo::new(move |_| {
        shown.read_untracked().as_ref().map_or(0, |it| kills.read().count(&it.overview.channels))
    });
    let unit = shown.read_untracked().as_ref().map_or("", |it| it.overview.time.kind.unit());
    let gains = [GainKind::None, GainKind::Balance, GainKind::Agc];
    let set_window = move |event| {
        let typed = event_target_value(&event).parse().ok().filter(|it: &f64| *it > 0.0);
        window.update(|it| *it = typed.unwrap_or(*it));
    };
    view! {
        <div class="display-bar">
            <p class="readout">{status}</p>
            <div class="gather-controls">
                <Segments label="Style" choices=vec![("Density", false), ("Wiggle", true)] chosen=is_wiggle choose=move |it| is_wiggle.set(it) />
                <Segments label="Gain, for display only" choices=vec![("No gain", 0), ("Balance", 1), ("AGC", 2)] chosen=Signal::derive(move || gain_kind.get() as usize) choose=move |it| gain_kind.set(gains[it]) />
                <label class="counter" hidden=move || gain_kind.get() != GainKind::Agc>
                    <input type="number" aria-label="AGC window" min="0" step="any" prop:value=window on:change=set_window />" "{unit}
                </label>
                <label class="slider">
                    <span>"Clip "{clip}"%"</span>
                    <input type="range" aria-label="Clip" min="75" max="100" step="0.5" prop:value=clip on:input=move |event| clip.set(event_target_value(&event).parse().unwrap_or(100.0)) />
                </label>
                <div class="kills" hidden=move || killed.get() == 0>
                    <small>{killed}" killed"</small>
                    <button class="small" on:click=move |_| set_kill.run(String::new())>"Bring all back"</button>
                </div>
            </div>
        </div>
    }
}

fn readout(
    ShownGather { overview, gather, values }: &ShownGather,
    [column, sample]: [usize; 2],
) -> Option<String> {
    let (trace, time) = (gather.traces.get(column)?, overview.time);
    let offset = match overview.sorts.contains(&Sort::Offset) {
        true => format!("  ·  Offset {} m", number_text(trace.offset, 5)),
        false => String::new(),
    };
    Some(format!(
        "Shot {}  ·  Channel {}{offset}  ·  {} {}  ·  Recorded amplitude {}",
        trace.shot,
        trace.channel,
        number_text(time.value_at(sample as f64), 7),
        time.kind.unit(),
        number_text((*values.get(column * time.count + sample)?).into(), 4),
    ))
}

/// A click on the picture would kill a trace, so the keys must work without it being in focus.
fn shortcut(event: &KeyboardEvent, viewing: Viewing) {
    let target = event_target::<HtmlInputElement>(event);
    let has_own_keys = target.closest("input, select, [role=region]").is_ok_and(|it| it.is_some());
    let stride = if event.shift_key() { 10 } else { 1 };
    match event.key().as_str() {
        _ if has_own_keys || event.ctrl_key() || event.meta_key() || event.alt_key() => return,
        "ArrowRight" => viewing.step(stride),
        "ArrowLeft" => viewing.step(-stride),
        "PageUp" => viewing.step(10),
        "PageDown" => viewing.step(-10),
        "Home" => viewing.go_to(0),
        "End" => viewing.go_to(usize::MAX),
        _ => return,
    }
    event.prevent_default();
}
