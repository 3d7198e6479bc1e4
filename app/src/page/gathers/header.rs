//! The header of the trace under the pointer.

use fissura_app::GatherQuestion;
use leptos::prelude::*;

use super::asking::unpacked;
use super::viewing::Viewing;

#[component]
pub fn HeaderView(viewing: Viewing) -> impl IntoView {
    let Viewing { shown, hover, .. } = viewing;
    // It stays when the pointer leaves the picture, so that the table can be scrolled.
    let column = Memo::new(move |last| hover.get().map(|cell| cell[0]).or(last.copied()).unwrap_or(0));
    let trace = Memo::new(move |_| {
        let shown = shown.get()?;
        shown.gather.traces.get(column.get()).or(shown.gather.traces.last()).cloned()
    });
    let fields = RwSignal::new(Vec::<(usize, String, String)>::new());
    let asker = viewing.asker(move |bytes| fields.set(unpacked(bytes).0));
    Effect::new(move || _ = trace.get().map(|it| asker.ask(GatherQuestion::Header(it.number))));

    let row = |name: String, byte: String, value: String| {
        view! { <tr><th scope="row">{name}</th><td>{byte}</td><td>{value}</td></tr> }.into_any()
    };
    let rows = move || {
        let stored = fields.get().into_iter().filter(|(.., value)| value != "0");
        stored.map(|(byte, name, value)| row(name, byte.to_string(), value)).collect_view()
    };
    // A geometry file gives positions that no header holds.
    let positions = move || {
        let trace = trace
            .get()
            .filter(|_| shown.read_untracked().as_ref().is_some_and(|it| it.gather.has_positions))?;
        let place = |name: &str, [x, y, z]: [f64; 3]| {
            view! { <dt>{name.to_owned()}</dt><dd title="x, y and elevation in metres">{format!("{x:.1}, {y:.1}, {:.1}", 0.0 - z)}</dd> }
        };
        Some(view! { <dl>{place("Source", trace.source)}{place("Receiver", trace.receiver)}</dl> })
    };
    view! {
        <section class="view trace-header">
            <header>"Trace header"<small>{move || trace.get().map(|it| format!("shot {}, channel {}", it.shot, it.channel))}</small></header>
            <div class="scrolls" tabindex="0" role="region" aria-label="Trace header">
                {positions}
                <table>
                    <thead><tr><th>"field"</th><th>"byte"</th><th>"value"</th></tr></thead>
                    <tbody>{rows}</tbody>
                </table>
            </div>
        </section>
    }
}
