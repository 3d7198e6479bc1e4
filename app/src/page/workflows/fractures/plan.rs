//! The design of the survey in the form, as the engine works it out before the job is run.

use std::sync::Arc;

use compute::{Job, Result};
use double_beam::{Design, FracturesSummary};
use fissura_app::Request;
use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::state::{DoubleBeam, Layout, places_of};
use crate::engine::{Ticket, Update};
use crate::summary::Summary;

pub struct Plan {
    pub design: Design,
    pub layout: Layout,
    pub spacings_m: Vec<f64>,
    pub angle_step_deg: f64,
    /// Both are (angle, spacing).
    pub coverage: Vec<f32>,
    pub aliases: Vec<f32>,
}

impl Plan {
    async fn of(job: Job, files: &[File]) -> Result<Self> {
        let mut arrays = Vec::new();
        let keep = |update| {
            if let Update::Preview(_, _, values) = update {
                arrays.push(values.to_vec());
            }
        };
        let answer = Ticket::new().ask(Request::Plan(job), files, keep).await?;
        let FracturesSummary { design, spacings_m, angle_step_deg, .. } =
            Summary::from(answer.delivery.summary).read().expect("the engine sent a plan");
        let [sources, receivers, targets, coverage, aliases] =
            arrays.try_into().expect("a plan has five arrays");
        let layout = [sources, receivers, targets].map(|values| places_of(&values));
        Ok(Self {
            design: design.expect("a plan has a design"),
            layout,
            spacings_m,
            angle_step_deg: angle_step_deg.into(),
            coverage,
            aliases,
        })
    }
}

/// One plan at a time, so that typing does not queue up those that nobody will see.
pub fn follow_form(beams: DoubleBeam) -> RwSignal<Option<Result<Arc<Plan>>>> {
    let (plan, is_planning, planned) = (RwSignal::new(None), RwSignal::new(false), StoredValue::new(None));
    Effect::new(move || {
        let (job, files) = (beams.analysis().job.get(), beams.workspace.inputs.get());
        let asked = Some((job.clone(), files.len()));
        if is_planning.get() || beams.workspace.run.is_running() || planned.get_value() == asked {
            return;
        }
        planned.set_value(asked);
        if beams.analysis().data().is_none() {
            return plan.set(None);
        }
        is_planning.set(true);
        spawn_local(async move {
            plan.try_set(Some(Plan::of(job, &files).await.map(Arc::new)));
            is_planning.try_set(false);
        });
    });
    plan
}
