//! The import screen: a file's text header, its trace headers' fields and a map of its traces, beside the options.

mod panel;
mod trace_map;

use formats::Import as Options;
use info::InfoSummary;
use leptos::prelude::*;

use crate::state::{Import, Workspace};
pub use panel::ImportPanel;
use trace_map::TraceMap;

/// The options that name a field of the trace headers, and what it is then taken for.
const ROLES: [(&str, &str); 4] = [
    (Options::INLINE_BYTE.name, "inline"),
    (Options::CROSSLINE_BYTE.name, "crossline"),
    (Options::X_BYTE.name, "x"),
    (Options::Y_BYTE.name, "y"),
];

impl Import {
    /// `None` until the headers have been read.
    fn found<T>(self, read: impl FnOnce(&InfoSummary) -> T) -> Option<T> {
        self.plan.read().as_ref().map(|plan| read(&plan.survey))
    }
}

#[component]
pub fn ImportViewer(import: Import) -> impl IntoView {
    let workspace = Workspace::get();
    Effect::new(move || {
        import.job.track();
        untrack(|| workspace.scan(import));
    });
    let text = move || match import.found(|it| it.findings.text_header.clone()).flatten().as_deref() {
        Some("") => "It is blank.".to_owned(),
        Some(text) => text.to_owned(),
        None => "This file has none.".into(),
    };
    let fields = move || {
        let findings = import.found(|it| it.findings.clone()).unwrap_or_default();
        let row = |field: &[i64; 3]| {
            let [byte, from, to] = field.map(|number| number.to_string());
            let role = ROLES
                .into_iter()
                .find(|(key, _)| findings.guesses.get(*key) == Some(&byte))
                .map(|(_, role)| role);
            let name = findings.header_names.get(&byte).cloned();
            view! { <tr class:chosen=role.is_some()><th scope="row">{byte}</th><td class="field-name">{name}</td><td>{from}</td><td>{to}</td><td>{role}</td></tr> }.into_any()
        };
        findings.header_fields.iter().map(row).collect_view()
    };
    view! {
        <main class="viewer">
            <div class="toolbar"><strong>{import.file.read_value().name()}</strong><small>{move || import.found(|it| it.findings.format.clone())}</small></div>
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
                            <thead><tr><th>"byte"</th><th class="field-name">"field"</th><th>"from"</th><th>"to"</th><th>"read as"</th></tr></thead>
                            <tbody>{fields}</tbody>
                        </table>
                    </div>
                </section>
            </div>
        </main>
    }
}
