//! The import screen: a file's text header, its trace headers' fields and a map of its traces, beside the options.

mod panel;
mod trace_map;

use leptos::prelude::*;
use serde_json::Value;

use crate::state::{Import, Workspace};
pub use panel::ImportPanel;
use trace_map::TraceMap;

/// The options that name a field of the trace headers, and what it is then taken for.
const ROLES: [(&str, &str); 4] =
    [("inline_byte", "inline"), ("crossline_byte", "crossline"), ("x_byte", "x"), ("y_byte", "y")];

impl Import {
    fn found(self, key: &str) -> Value {
        self.plan.read().as_ref().map(|(_, plan)| plan[key].clone()).unwrap_or_default()
    }
}

#[component]
pub fn ImportViewer(import: Import) -> impl IntoView {
    let workspace = Workspace::get();
    Effect::new(move || {
        import.job.track();
        untrack(|| workspace.scan(import));
    });
    let text = move || match import.found("text_header").as_str() {
        Some("") => "It is blank.".to_owned(),
        Some(text) => text.to_owned(),
        None => "This file has none.".into(),
    };
    let fields = move || {
        let guesses = import.found("guesses");
        let row = |field: &Value| {
            let byte = field[0].to_string();
            let role = ROLES.into_iter().find(|(key, _)| guesses[*key] == byte).map(|(_, role)| role);
            view! { <tr class:chosen=role.is_some()><th scope="row">{byte}</th><td>{field[1].to_string()}</td><td>{field[2].to_string()}</td><td>{role}</td></tr> }.into_any()
        };
        import.found("header_fields").as_array().into_iter().flatten().map(row).collect_view()
    };
    view! {
        <main class="viewer">
            <div class="toolbar"><strong>{import.file.read_value().name()}</strong><small>{move || import.found("format").as_str().map(str::to_owned)}</small></div>
            <div class="views importing">
                <section class="view snug text-header">
                    <header>"Text header"</header>
                    <pre class="scrolls" tabindex="0" role="region" aria-label="Text header">{text}</pre>
                </section>
                <TraceMap import />
                <section class="view snug">
                    <header>"Trace header fields in use"</header>
                    <div class="scrolls" tabindex="0" role="region" aria-label="Trace header fields">
                        <table>
                            <thead><tr><th>"byte"</th><th>"from"</th><th>"to"</th><th>"read as"</th></tr></thead>
                            <tbody>{fields}</tbody>
                        </table>
                    </div>
                </section>
            </div>
        </main>
    }
}
