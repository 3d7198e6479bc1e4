//! Making an example, and starting it on its own screen.

use compute::{Command, Example, Job, Result, Scale};
use fissura_app::Request;
use leptos::prelude::*;
use plot::ColourMap;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::opening::{read, read_job};
use super::{Dataset, Layer, RunState, Screen, Workspace};
use crate::engine::{Answer, Ticket};

const PLAYGROUND_START: [f64; 2] = [35.0, 30.0];

impl Workspace {
    pub fn open_example(self, name: String) {
        self.run.cancel();
        spawn_local(async move {
            let ticket = self.run.begin(Screen::Survey, None, "Making the example");
            if let Err(error) = self.run_example(name, ticket).await {
                self.run.end(ticket, RunState::after(error));
            }
        });
    }

    async fn run_example(self, name: String, ticket: Ticket) -> Result<()> {
        Example::named(&name)?;
        let Answer { delivery, files, .. } =
            ticket.ask(Request::PrepareExample(name.clone()), &[], drop).await?;
        self.still_wanted(ticket)?;
        let job = delivery.job.expect("an example has a job");
        match job.command() {
            Command::Model => {
                self.run.end(ticket, RunState::Idle);
                if self.open_model(job) {
                    self.start_model();
                }
            }
            Command::Fractures => {
                self.open_beams(job, files);
                self.beams.playground.set((name == "dbi-playground").then_some(PLAYGROUND_START));
                self.start_beams();
            }
            Command::Migrate => {
                files.into_iter().for_each(|file| self.add_input(file));
                self.open_line(job);
                self.start_line();
            }
            Command::Corridors => {
                for file in files {
                    match file.name().ends_with(".toml") {
                        true => self.corridors.steps[0].job.set(read_job(&file).await?),
                        false => self.add_input(file),
                    }
                }
                self.still_wanted(ticket)?;
                self.open_corridor_job(job);
                self.start_corridors();
            }
            _ => {
                let dataset = self.open_fault_example(job, files).await?;
                self.still_wanted(ticket)?;
                self.start(dataset, Command::Faults);
            }
        }
        Ok(())
    }

    async fn open_fault_example(self, mut job: Job, files: Vec<File>) -> Result<Dataset> {
        let named = |key: &str| files.iter().find(|file| Some(file.name()) == job.get(key)).cloned();
        let (survey, truth) = (named("data").expect("an example has data"), named("truth"));
        let is_untouched_copy =
            |old: &Dataset| old.origin().truth.is_some() && !old.marks.read_untracked().can_undo();
        let copies: Vec<_> = self.datasets.get_untracked().into_iter().filter(is_untouched_copy).collect();

        let dataset = self.open_survey(survey, Job::new(Command::Info), truth.clone()).await?;
        copies.into_iter().for_each(|old| self.close(old));
        if let Some(truth) = truth {
            let (mut header, values) = read(&truth, Job::new(Command::Info)).await?.1.images.remove(0);
            (header.name, header.title, header.scale) =
                ("true_faults".into(), "True faults".into(), Scale::Probability);
            let mut layer = Layer::new(header, values);
            layer.style.overlay_map = ColourMap::Ice;
            dataset.add_layer(layer);
        }
        job.set("truth", "")?;
        self.job(Command::Faults).set(job);
        self.command.set(Command::Faults);
        Ok(dataset)
    }
}
