//! The amplitude spectrum and the f-k spectrum of the live traces, as they are shown.

use std::sync::Arc;

use fissura_app::{GatherChoice, GatherQuestion};
use leptos::prelude::*;
use plot::gathers::{FLOOR_DB, Spectra};
use plot::{ColourMap, Paint, number_text};

use super::asking::unpacked;
use super::viewing::Viewing;
use crate::figures::{AxisScale, CellLayer, ColourBar, Gesture, GridFigure, ToScreen, path_through};

const POWER: Paint = Paint::opaque(ColourMap::Inferno, [FLOOR_DB, 0.0]);

#[component]
pub fn SpectraViews(viewing: Viewing) -> impl IntoView {
    let (shown, spectra) = (viewing.shown, RwSignal::new(None::<Arc<Spectra>>));
    let asker = viewing.asker(move |bytes| spectra.set(Some(Arc::new(unpacked(bytes).0))));
    Effect::new(move || {
        if let Some(shown) = shown.get() {
            let choice = GatherChoice {
                sort: shown.gather.sort,
                number: shown.gather.number,
                ..viewing.choice.get_untracked()
            };
            asker.ask(GatherQuestion::Spectra { choice, gain: viewing.gain(), killed: viewing.killed() });
        }
    });
    let is_in_time =
        shown.read_untracked().as_ref().is_some_and(|it| it.overview.time.kind.metres().is_none());
    let frequencies = move |spectra: &Spectra| {
        let title = if is_in_time { "Frequency (Hz)" } else { "Cycles in 1000 of depth" };
        AxisScale::of_cells(title, spectra.amplitudes_db.len(), 0.0, spectra.step_hz)
    };

    let amplitudes = move || {
        let spectra = spectra.get()?;
        let decibels = AxisScale { title: "Amplitude (dB)", ends: [2.0, FLOOR_DB.into()], finest_step: 0.0 };
        let (cells, scales) = ([spectra.amplitudes_db.len(), 200], [frequencies(&spectra), decibels]);
        let curve = move |screen: ToScreen| {
            let point = |(k, level): (usize, &f32)| screen([k as f64 * spectra.step_hz, f64::from(*level)]);
            vec![("spectrum", path_through(spectra.amplitudes_db.iter().enumerate().map(point)))]
        };
        Some(
            view! { <GridFigure label="Amplitude spectrum" cells scales aspect=None layers=Callback::new(|()| Vec::new()) marks=Callback::new(curve) /> },
        )
    };
    let pointed = RwSignal::new(String::new());
    let fk = move || {
        let spectra = spectra.get()?;
        let is_in_metres = shown.read_untracked().as_ref().is_some_and(|it| it.gather.is_in_metres());
        let title = if is_in_metres { "Wavenumber (cycles/m)" } else { "Wavenumber (cycles/trace)" };
        let (cells, step_hz) = ([spectra.wavenumbers(), spectra.amplitudes_db.len()], spectra.step_hz);
        let [first, step] =
            [spectra.wavenumber_at(0.0), spectra.wavenumber_at(1.0) - spectra.wavenumber_at(0.0)];
        let mut scales = [AxisScale::of_cells(title, cells[0], first, step), frequencies(&spectra)];
        scales[1].ends.reverse();
        let layers = move |()| -> Vec<CellLayer> {
            let spectra = spectra.clone();
            vec![(POWER, Arc::new(move |[k, row]| spectra.fk_db[k * cells[1] + cells[1] - 1 - row]))]
        };
        let velocity = move |[k, row]: [usize; 2]| {
            let velocity = (cells[1] - 1 - row) as f64 * step_hz / (first + k as f64 * step);
            (is_in_metres && is_in_time && 2 * k != cells[0]).then(|| number_text(velocity, 3) + " m/s")
        };
        let on_gesture = move |gesture| {
            if let Gesture::Hover(cell) = gesture {
                pointed.set(cell.and_then(velocity).unwrap_or_default());
            }
        };
        Some(
            view! { <GridFigure label="f-k spectrum" cells scales aspect=None layers=Callback::new(layers) on_gesture=Callback::new(on_gesture) /> },
        )
    };
    let line = move || {
        shown.get().filter(|it| it.gather.lines > 1).map(|it| format!(", line {}", it.gather.line + 1))
    };
    view! {
        <section class="view"><header>"Amplitude spectrum"</header>{amplitudes}</section>
        <section class="view">
            <header><span>"f-k"{line}</span><small>{pointed}</small><ColourBar paint=POWER unit="dB".into() /></header>
            {fk}
        </section>
    }
}
