//! Making an example, changing its parameters as a link asks, and running it on its own screens.

use std::time::Duration;

use compute::{Command, Error, Example, Job, ParameterKind, Result, Scale};
use fissura_app::{Request, new_file};
use js_sys::Array;
use leptos::prelude::*;
use plot::ColourMap;
use web_sys::File;

use super::opening::read_job;
use super::{Dataset, Layer, RunState, Screen, Workspace};
use crate::engine::{Answer, Ticket};
use crate::remote::pause;

const PLAYGROUND: &str = "dbi-playground";
const PLAYGROUND_START: [f64; 2] = [35.0, 30.0];
/// In a link, the playground's spacing and angle.
const PLAYGROUND_KEY: &str = "set";

/// The example that is open.
#[derive(Clone, PartialEq)]
pub struct Lesson {
    pub example: Example,
    /// As the example gives it. Of several, the last.
    pub(super) job: Job,
}

impl Lesson {
    pub(super) fn of(name: &str, job: Job) -> Option<Self> {
        Some(Self { example: Example::named(name).ok()?, job })
    }

    fn has_steps(&self) -> bool {
        !self.example.later_steps().is_empty()
    }
}

impl Workspace {
    /// The example whose lesson belongs beside this screen.
    pub fn lesson_here(self) -> Option<Lesson> {
        self.lesson_in_hand().or_else(|| self.lesson.get().filter(Lesson::has_steps))
    }

    /// The example whose own job is on this screen.
    pub fn lesson_in_hand(self) -> Option<Lesson> {
        let (lesson, screen) = (self.lesson.get()?, self.showing());
        let is_its_own = match screen {
            Screen::Survey => self.current.get().is_some_and(|dataset| dataset.origin().truth.is_some()),
            _ => self.job(lesson.job.command()).read().get("data") == lesson.job.get("data"),
        };
        (is_its_own && Screen::of(lesson.job.command()) == screen).then_some(lesson)
    }

    /// Each parameter that is not as the example gives it. Files cannot go in a link.
    pub(super) fn changes(self, lesson: &Lesson) -> Vec<(&'static str, String)> {
        let mut changes = differences(&self.job(lesson.job.command()).read(), &lesson.job);
        let set = self
            .beams
            .playground
            .get()
            .filter(|set| lesson.example.name == PLAYGROUND && *set != PLAYGROUND_START);
        changes.extend(set.map(|[spacing, angle]| (PLAYGROUND_KEY, format!("{spacing},{angle}"))));
        changes
    }

    /// An example that is open is only run again, and only if its result is not already that of these parameters.
    pub(super) async fn open_example(self, name: &str, changes: &[(String, String)]) {
        let open = self.lesson.get_untracked().filter(|lesson| lesson.example.name == name);
        if let Some(lesson) = &open {
            let example = self.datasets.get_untracked().into_iter().rfind(|it| it.origin().truth.is_some());
            self.current.set(
                example.filter(|_| lesson.job.command() == Command::Faults).or(self.current.get_untracked()),
            );
            self.show_step(lesson.job.command());
        }
        if let Some(lesson) = untrack(|| self.lesson_in_hand()).filter(|_| open.is_some()) {
            self.report(self.change_example(&lesson, changes));
            return;
        }
        self.run.cancel();
        let ticket = self.run.begin(untrack(|| self.showing()), None, "Making the example");
        if let Err(error) = self.make_example(name, changes, ticket).await {
            self.run.end(ticket, RunState::Idle);
            self.report(
                Err::<(), _>(error)
                    .or_else(|error| if error == Error::Cancelled { Ok(()) } else { Err(error) }),
            );
        }
    }

    fn change_example(self, lesson: &Lesson, changes: &[(String, String)]) -> Result<()> {
        let (command, mut job) = (lesson.job.command(), lesson.job.clone());
        let (before, mut set) = (self.beams.playground.get_untracked(), PLAYGROUND_START);
        for (key, text) in changes {
            let numbers: Vec<f64> = text.split(',').filter_map(|it| it.trim().parse().ok()).collect();
            match numbers[..] {
                [spacing, angle] if key == PLAYGROUND_KEY && lesson.example.name == PLAYGROUND => {
                    set = [spacing, angle]
                }
                _ => job.set(key, text)?,
            }
        }
        if command == Command::Fractures {
            self.beams.playground.set((lesson.example.name == PLAYGROUND).then_some(set));
        }
        let has_moved = before != self.beams.playground.get_untracked();
        let is_done = untrack(|| self.last_report(command))
            .is_some_and(|report| differences(&report.job, &job).is_empty());
        // A film is not kept.
        let is_done = is_done
            && (command != Command::Model
                || self.model.film.read_untracked().as_ref().is_some_and(|it| it.geometry.is_some()));
        let is_under_way = untrack(|| self.run.is_running() && *self.job(command).read() == job);
        self.job(command).set(job);
        if command == Command::Migrate {
            self.line.share_from(super::Line::MIGRATE);
        } else if command == Command::Corridors && !is_done {
            self.select_angles();
        }
        if has_moved || !is_done && !is_under_way {
            self.run.cancel();
            self.start_step(command);
        } else if !is_under_way {
            self.run.cancel();
            self.run.show_as_done(Screen::of(command));
        }
        Ok(())
    }

    async fn make_example(self, name: &str, changes: &[(String, String)], ticket: Ticket) -> Result<()> {
        let example = Example::named(name)?;
        let Answer { delivery, files, .. } =
            ticket.ask(Request::PrepareExample(name.into()), &[], drop).await?;
        let (mut job, mut later) = (delivery.job.expect("an example has a job"), Vec::new());
        for step in example.later_steps() {
            let file = files
                .iter()
                .find(|file| file.name() == format!("{step}.toml"))
                .expect("each step has its job file");
            later.push((*step, with_flat_names(read_job(file).await?)?));
        }
        self.still_wanted(ticket)?;
        self.lesson.set(None);
        if job.command() == Command::Faults {
            self.open_fault_example(&mut job, files).await?;
        } else {
            for file in files {
                match file.name().ends_with(".toml") {
                    true if job.command() == Command::Corridors => {
                        self.corridors.steps[0].job.set(read_job(&file).await?)
                    }
                    true => {}
                    false => self.add_input(file),
                }
            }
        }
        self.still_wanted(ticket)?;
        self.run.end(ticket, RunState::Idle);

        let lesson = Lesson { example, job: later.last().map_or(&job, |(_, last)| last).clone() };
        let mut step = "";
        for (next_step, next) in later {
            self.open_step(job.clone()).await?;
            self.lesson.set(Some(lesson.clone()));
            self.run_step(step, job.command()).await?;
            (step, job) = (next_step, next);
        }
        self.open_step(job).await?;
        self.lesson.set(Some(lesson.clone()));
        self.change_example(&lesson, changes)
    }

    async fn open_step(self, job: Job) -> Result<()> {
        match job.command() {
            Command::Model if !self.open_model(job.clone()) => return Err(Error::Cancelled),
            Command::Model => {}
            Command::Fractures => self.open_beams(job, Vec::new()),
            Command::Migrate => self.open_line(job),
            Command::Faults => {
                if let Some(file) = job.get("data").and_then(|name| self.input_named(&name)) {
                    let earlier: Vec<_> = self
                        .datasets
                        .get_untracked()
                        .into_iter()
                        .filter(|it| it.is_untouched(&file.name()))
                        .collect();
                    self.open_survey(file, super::step::like(&job, Command::Info), None).await?;
                    earlier.into_iter().for_each(|old| self.close(old));
                }
                self.job(Command::Faults).set(job);
                self.show_step(Command::Faults);
            }
            _ => self.open_corridor_job(job),
        }
        Ok(())
    }

    /// To its end. Its results become inputs, under the names that the next steps' jobs have for them.
    async fn run_step(self, step: &str, command: Command) -> Result<()> {
        self.start_step(command);
        let ticket = self.run.ticket().ok_or(Error::Cancelled)?;
        // The next step begins in the same turn as this one ends, so the panel never shows a finished example.
        self.run.ends_quietly.set_value(Some(ticket));
        while self.run.is_current(ticket) {
            pause(Duration::from_millis(30)).await;
        }
        if self.run.ends_quietly.write_value().take().is_some() {
            return Err(Error::Cancelled);
        }
        for file in untrack(|| self.last_report(command)).map(|report| report.files).unwrap_or_default() {
            if !file.name().ends_with(".toml") && !file.name().ends_with(".json") {
                self.add_input(new_file(&flat_name(&format!("{step}/{}", file.name())), &Array::of1(&file))?);
            }
        }
        Ok(())
    }

    async fn open_fault_example(self, job: &mut Job, files: Vec<File>) -> Result<()> {
        let named = |key: &str| files.iter().find(|file| Some(file.name()) == job.get(key)).cloned();
        let (survey, truth) = (named("data").expect("an example has data"), named("truth"));
        let copies: Vec<_> =
            self.datasets.get_untracked().into_iter().filter(|it| it.is_untouched(&survey.name())).collect();

        let dataset = self.open_survey(survey, Job::new(Command::Info), truth.clone()).await?;
        copies.into_iter().filter(|old| old.origin().truth.is_some()).for_each(|old| self.close(old));
        if let Some(truth) = truth {
            let (mut header, values) = self.read(&truth, Job::new(Command::Info)).await?.1.images.remove(0);
            (header.name, header.title, header.scale) =
                ("true_faults".into(), "True faults".into(), Scale::Probability);
            let mut layer = Layer::new(header, values);
            layer.style.overlay_map = ColourMap::Ice;
            dataset.add_layer(layer);
        }
        job.set("truth", "")?;
        job.set("data", "")
    }
}

impl Dataset {
    fn is_untouched(self, name: &str) -> bool {
        self.name() == name && self.marks.read_untracked().present().is_empty()
    }
}

fn differences(job: &Job, from: &Job) -> Vec<(&'static str, String)> {
    let parameters = from.command().parameters().into_iter();
    let typed = parameters.filter(|it| !matches!(it.kind, ParameterKind::File | ParameterKind::Files));
    typed
        .filter(|it| job.get(it.key) != from.get(it.key))
        .map(|it| (it.key, job.get(it.key).unwrap_or_default()))
        .collect()
}

/// On the command line each step has a folder, and a tab has none.
fn flat_name(path: &str) -> String {
    path.trim_start_matches('/').replace('/', "_")
}

fn with_flat_names(mut job: Job) -> Result<Job> {
    job.files().into_iter().try_for_each(|(key, path)| job.set(key, &flat_name(&path)))?;
    Ok(job)
}
