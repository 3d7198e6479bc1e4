//! The fractures screen: the survey's map, one target's pattern and pictures, the conditioning, the survey's design, and the network's training.

mod conditioning_view;
mod design_view;
mod pattern_view;
mod pictures;
mod polar_figure;
mod survey_map;

use std::sync::Arc;

use double_beam::{TargetSummary, Verdict};
use leptos::prelude::*;
use plot::number_text;

use super::state::{BeamResult, DoubleBeam, Shown};
use crate::figures::Segments;
use conditioning_view::ConditioningView;
use design_view::DesignView;
use pattern_view::PatternView;
use pictures::{TargetPictures, TrainingPictures};
use survey_map::{LayoutMap, Rose, SurveyMap};

impl DoubleBeam {
    /// The result, and the chosen target's place in it.
    fn chosen(self) -> Option<(Arc<BeamResult>, usize)> {
        let result = self.result.get()?;
        let target = self.target.get().min(result.targets.len() - 1);
        Some((result, target))
    }
}

#[component]
pub fn BeamViewer(beams: DoubleBeam) -> impl IntoView {
    let run = beams.workspace.run;
    let has_result = Memo::new(move |_| beams.result.read().is_some());
    let shown = beams.shown;
    let notes = move || beams.chosen().map(|(result, number)| notes(&result.targets[number]));
    let figures = move || match shown.get() {
        Shown::Results => view! {
            <p class="notes">{notes}</p>
            <div class="views beams">
                <div class="band"><SurveyMap beams /><PatternView beams /></div>
                <div class="band"><TargetPictures beams /><Rose beams /></div>
            </div>
        }
        .into_any(),
        Shown::Conditioning => {
            beams.result.get().map(|result| view! { <ConditioningView result /> }).into_any()
        }
        Shown::Design => view! { <DesignView beams /> }.into_any(),
    };
    let results = move || {
        let choices = vec![
            ("Results", Shown::Results),
            ("Conditioning", Shown::Conditioning),
            ("Design", Shown::Design),
        ];
        view! {
            <div class="toolbar"><Segments label="Figures" choices chosen=shown choose=move |it| shown.set(it) /><TargetChoice beams /></div>
            {figures}
        }
    };
    move || match (beams.tab.get() == DoubleBeam::TRAINING, has_result.get()) {
        (true, _) => view! { <TrainingPictures beams /> }.into_any(),
        (false, true) => results().into_any(),
        (false, false) => match beams.layout.get() {
            Some(layout) => view! { <div class="views beams waiting"><LayoutMap layout /></div> }.into_any(),
            None if run.is_running() => ().into_any(),
            None => view! { <DesignView beams /> }.into_any(),
        },
    }
}

fn notes(target: &TargetSummary) -> String {
    let sureness =
        target.sets.iter().filter_map(|set| Some(format!("{:.1} m {}", set.spacing_m, set.sureness()?)));
    sureness.chain(target.notes()).map(|note| note + ". ").collect()
}

#[component]
fn TargetChoice(beams: DoubleBeam) -> impl IntoView {
    let count = move || beams.result.read().as_ref().map_or(1, |result| result.targets.len());
    let typed = move |event| {
        beams.target.set(event_target_value(&event).parse().unwrap_or(1).clamp(1, untrack(count)) - 1)
    };
    let finding = move || {
        let (result, number) = beams.chosen()?;
        let target = &result.targets[number];
        let sets: Vec<String> = (target.sets.iter())
            .map(|set| {
                let doubt = if set.frequencies_agree { "" } else { " (unconfirmed)" };
                let strike = (180.0 - set.normal_deg.round()) % 180.0;
                format!(
                    "{:.1} m apart, normal {:.0}°, strike N{strike:03}°{doubt}",
                    set.spacing_m,
                    set.normal_deg.round() % 180.0
                )
            })
            .collect();
        let sight = target.finest_spacing_m.map(|finest| {
            let [best, worst] = finest.map(f64::round);
            let range = if best == worst { best.to_string() } else { format!("{best} to {worst}") };
            format!(". Spacings under {range} m are out of sight")
        });
        let found = match target.verdict {
            Verdict::Fractures if target.offsets_ambiguous => {
                sets.join("; ") + ". Their places are uncertain"
            }
            Verdict::Fractures => sets.join("; "),
            Verdict::Inconclusive => "Inconclusive".into(),
            Verdict::NoFractures => format!("No fractures{}", sight.unwrap_or_default()),
            Verdict::CannotBeSeen => format!("This survey cannot see that{}", sight.unwrap_or_default()),
        };
        let place = [target.x, target.y, target.z].map(|metres| number_text(metres.round(), 9)).join(", ");
        Some(view! { <small>{place}" m"</small><strong role="status">{found}</strong> })
    };
    view! {
        <label class="counter" hidden=move || count() == 1>
            "Target"<input type="number" min="1" max=count prop:value=move || beams.target.get() + 1 on:change=typed />
        </label>
        {finding}
    }
}
