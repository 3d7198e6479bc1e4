//! What the form's layout can see at its target, and its aliases, before the job is run.

use std::sync::Arc;

use leptos::prelude::*;
use plot::Paint;

use super::polar_figure::{PolarFigure, SIZE, polar_layers};
use super::survey_map::LayoutMap;
use crate::figures::ColourBar;
use crate::workflows::fractures::plan::{Plan, follow_form};
use crate::workflows::fractures::state::DoubleBeam;

const ALIASED: Paint = Paint { range: [0.0, 0.2], ..SIZE };

#[component]
pub fn DesignView(beams: DoubleBeam) -> impl IntoView {
    let plan = follow_form(beams);
    move || {
        match plan.get() {
        Some(Ok(plan)) => figures(plan).into_any(),
        Some(Err(error)) => view! { <p class="empty">{error.to_string()}</p> }.into_any(),
        None => view! { <p class="empty">"Choose 3D shot gathers, a velocity and a target's depth, and press Run."</p> }.into_any(),
    }
    }
}

fn figures(plan: Arc<Plan>) -> impl IntoView {
    let (sentences, layout) = (plan.design.sentences().join(" "), plan.layout.clone());
    let range = [plan.spacings_m[0], plan.spacings_m[plan.spacings_m.len() - 1]];
    let circled =
        Signal::stored(plan.design.aliases.iter().map(|it| [it.spacing_m, it.normal_deg]).collect());
    let layers = move |()| {
        polar_layers(
            ALIASED,
            plan.aliases.clone(),
            plan.coverage.clone(),
            &plan.spacings_m,
            plan.angle_step_deg,
        )
    };
    view! {
        <p class="notes">{sentences}" Grey cannot be seen."</p>
        <div class="views beams waiting">
            <div class="band">
                <LayoutMap layout />
                <section class="view">
                    <header title="The share of a reflection that shows at each spacing and normal.">"Aliases"<ColourBar paint=ALIASED unit=String::new() /></header>
                    <PolarFigure label="Sight and aliases" range layers=Callback::new(layers) circled />
                </section>
            </div>
        </div>
    }
}
