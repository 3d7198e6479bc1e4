//! The open example's lesson, from `lesson-NAME.html`. Its things to try are links that change the parameters.

use gloo_net::http::Request;
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;

use super::report::facts;
use crate::state::Workspace;

/// The results that hold an example's error against its known truth.
const SCORES: [&str; 5] = ["Against truth", "F1", "ROC AUC", "Avg. precision", "Matched"];

#[component]
pub fn LessonCard() -> impl IntoView {
    let workspace = Workspace::get();
    let example = Memo::new(move |_| workspace.lesson_here().map(|lesson| lesson.example));
    let score = move || {
        let workflow = workspace.workflow_in_hand();
        let report = workflow.last_report(workflow.step_in_hand()).filter(|_| !workspace.run.is_running())?;
        let scores = facts(workflow, &report).0.into_iter().filter(|(name, _)| SCORES.contains(name));
        let text = scores.map(|(name, value)| format!("{name}: {value}")).collect::<Vec<_>>().join(". ");
        (!text.is_empty()).then(|| view! { <p class="score"><strong>"This run. "</strong>{text}"."</p> })
    };
    move || {
        let (example, text) = (example.get()?, RwSignal::new(String::new()));
        spawn_local(async move {
            let missing = || "<p>The lesson could not be loaded.</p>".into();
            text.try_set(fetched(&format!("lesson-{}.html", example.name)).await.unwrap_or_else(missing));
        });
        Some(view! {
            <section class="lesson" aria-label="Lesson">
                <h2>{example.title}</h2>
                <div class="scrolls" inner_html=text />
                {score}
            </section>
        })
    }
}

async fn fetched(address: &str) -> Option<String> {
    Request::get(address).send().await.ok().filter(|response| response.ok())?.text().await.ok()
}
