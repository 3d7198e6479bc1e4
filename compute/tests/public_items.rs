//! A program that uses every public item of the first release. It must keep compiling as it is.

use std::cell::RefCell;
use std::fmt::Debug;
use std::hash::Hash;
use std::io::{self, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

use fissura_compute::{
    Axis, AxisKind, Command, Epoch, Error, Estimate, Event, Example, File, Format, Gather, Grid, Host, Image,
    Interim, Job, Label, Marks, Outcome, Parameter, ParameterKind, Pick, Project, Region, Result, Scale,
    Source, Statistics, Stick, Survey, Task, TaskResult, TaskRunner, Volume, hardware_gpu, open_survey,
    picks_csv, plan, read_picks, run,
};
use futures::future::LocalBoxFuture;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

const COMMANDS: [(Command, &str); 15] = [
    (Command::Info, "info"),
    (Command::Attribute, "attribute"),
    (Command::Faults, "faults"),
    (Command::TrainFaults, "train-faults"),
    (Command::Model, "model"),
    (Command::Fractures, "fractures"),
    (Command::Train, "train"),
    (Command::Dfn, "dfn"),
    (Command::Diffractions, "diffractions"),
    (Command::Decompose, "decompose"),
    (Command::Corridors, "corridors"),
    (Command::Migrate, "migrate"),
    (Command::Prepare, "prepare"),
    (Command::Velocity, "velocity"),
    (Command::Horizon, "horizon"),
];

/// With the methods that a host must have, and no others.
#[derive(Default)]
struct Minimal {
    files: Vec<File>,
    events: RefCell<Vec<Event>>,
}

impl Host for Minimal {
    fn open(&self, name: &str) -> Result<Rc<dyn Source>> {
        let absent = || Error::Unreadable { file: name.to_owned(), cause: "absent".into() };
        Ok(Rc::new(self.files.iter().find(|file| file.name == name).ok_or_else(absent)?.clone()))
    }

    fn worker_count(&self) -> usize {
        1
    }

    fn memory_limit_bytes(&self) -> u64 {
        1 << 30
    }

    fn submit(&self, task: Task) -> LocalBoxFuture<'_, Result<TaskResult>> {
        let worker = std::thread::spawn(|| pollster::block_on(TaskRunner::default().run(task)));
        Box::pin(async { Ok(worker.join().unwrap()) })
    }

    fn report(&self, event: Event) {
        self.events.borrow_mut().push(event);
    }

    fn checkpoint(&self) -> LocalBoxFuture<'_, Result<()>> {
        Box::pin(async { Ok(()) })
    }

    fn seconds(&self) -> f64 {
        0.0
    }
}

/// With every method, and with tasks that travel as bytes and through serde.
#[derive(Default)]
struct Complete {
    minimal: Minimal,
    stored: RefCell<Vec<File>>,
}

impl Host for Complete {
    fn open(&self, name: &str) -> Result<Rc<dyn Source>> {
        self.minimal.open(name)
    }

    fn worker_count(&self) -> usize {
        2
    }

    fn queues_whole_rounds(&self) -> bool {
        true
    }

    fn memory_limit_bytes(&self) -> u64 {
        1 << 30
    }

    fn submit(&self, task: Task) -> LocalBoxFuture<'_, Result<TaskResult>> {
        self.submit_watched(task, Box::new(drop))
    }

    fn submit_watched<'a>(
        &'a self,
        task: Task,
        watch: Box<dyn Fn(Interim) + 'a>,
    ) -> LocalBoxFuture<'a, Result<TaskResult>> {
        Box::pin(async move {
            let task = Task::from_bytes(&through_serde(&task).to_bytes())?;
            let tell = |interim: Interim| watch(Interim::from_bytes(&interim.to_bytes()).unwrap());
            let result = TaskRunner::default().run_watched(task, &tell).await;
            TaskResult::from_bytes(&through_serde(&result).to_bytes())
        })
    }

    fn stores_files(&self) -> bool {
        true
    }

    fn append(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let mut stored = self.stored.borrow_mut();
        match stored.iter_mut().find(|file| file.name == name) {
            Some(file) => file.bytes.extend(bytes),
            None => stored.push(File { name: name.to_owned(), bytes: bytes.to_vec() }),
        }
        Ok(())
    }

    fn report(&self, event: Event) {
        self.minimal.report(event);
    }

    fn checkpoint(&self) -> LocalBoxFuture<'_, Result<()>> {
        self.minimal.checkpoint()
    }

    fn seconds(&self) -> f64 {
        0.0
    }
}

struct Text(&'static str);

impl Source for Text {
    fn name(&self) -> &str {
        "text"
    }

    fn size(&self) -> u64 {
        self.0.len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        buffer.copy_from_slice(&self.0.as_bytes()[offset as usize..][..buffer.len()]);
        Ok(())
    }
}

fn through_serde<T: Serialize + DeserializeOwned>(value: &T) -> T {
    postcard::from_bytes(&postcard::to_stdvec(value).unwrap()).unwrap()
}

#[test]
fn the_types_keep_their_traits() {
    fn shared<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn plain<T: Clone + Debug + PartialEq>() {}
    fn cloned<T: Clone + Debug>() {}
    fn copied<T: Copy>() {}
    fn equal<T: Eq>() {}
    fn hashed<T: Hash>() {}
    fn stored<T: Serialize + DeserializeOwned>() {}
    fn default<T: Default>() {}
    fn error<T: std::error::Error>() {}
    macro_rules! all {
        ($check:ident: $($item:ty),+) => { $($check::<$item>();)+ };
    }
    all!(shared: Axis, AxisKind, Command, Epoch, Error, Estimate, Event, Example, File, Format, Gather, Grid);
    all!(shared: Image, Interim, Job, Label, Marks, Parameter, ParameterKind, Pick, Region, Scale, Statistics);
    all!(shared: Stick, Task, TaskResult, Volume);
    all!(plain: Axis, AxisKind, Command, Epoch, Error, Estimate, Example, File, Format, Gather, Grid, Job);
    all!(plain: Label, Marks, Parameter, ParameterKind, Pick, Region, Scale, Statistics, Stick);
    all!(cloned: Event, Volume);
    all!(copied: Axis, AxisKind, Command, Epoch, Estimate, Example, Format, Label, Parameter, ParameterKind);
    all!(copied: Pick, Region, Scale);
    all!(equal: AxisKind, Command, Example, File, Format, Label, Pick, Region, Scale);
    all!(hashed: Label, Pick);
    all!(stored: Axis, AxisKind, Command, Epoch, Error, Estimate, Event, Gather, Grid, Interim, Job, Label);
    all!(stored: Pick, Region, Scale, Statistics, Stick, Task, TaskResult);
    all!(default: Marks, Outcome, TaskRunner);
    all!(error: Error);
}

#[test]
fn jobs_are_described_set_and_stored() {
    for (number, (command, name)) in COMMANDS.into_iter().enumerate() {
        assert_eq!((command.name(), json!(command), command as usize), (name, json!(name), number));
        let parameters: Vec<Parameter> = command.parameters();
        for Parameter { key, label, unit, help, kind, .. } in parameters {
            let texts: [&'static str; 4] = [key, label, help, unit];
            assert!(texts[..3].iter().all(|text| !text.is_empty()));
            let count = match kind {
                ParameterKind::File | ParameterKind::Files | ParameterKind::Text => 1,
                ParameterKind::Shape | ParameterKind::NumberOrFile => 1,
                ParameterKind::Choice(choices) => choices.len(),
                ParameterKind::Numbers { fewest, most } => fewest.min(most),
                ParameterKind::Counts(count) => count,
                ParameterKind::Rows(columns) => columns.len(),
                _ => 1,
            };
            assert!(count > 0, "{key}");
        }
    }
    let mut job = Job::from_toml(&Text("job = 'attribute'\nkind = 'energy'")).unwrap();
    job.set("data", "a.sgy").unwrap();
    let files: Vec<(&'static str, String)> = job.files();
    assert_eq!((job.command(), files), (Command::Attribute, vec![("data", "a.sgy".to_owned())]));
    assert_eq!((job.get("gate"), job.uses("pairs")), (Some("-28,28".to_owned()), false));
    assert!(job.to_toml().starts_with("format_version = 1\njob = \"attribute\"\n"));
    let stored = json!({ "command": "attribute", "given": { "data": "a.sgy", "kind": "energy" } });
    assert_eq!((json!(job), serde_json::from_value::<Job>(stored.clone()).unwrap()), (stored, job));
}

#[test]
fn errors_are_made_and_told_apart() {
    let text = || "text".to_owned();
    let errors = [
        Error::Unreadable { file: text(), cause: text() },
        Error::Unwritable { file: text(), cause: text() },
        Error::BadParameter { parameter: text(), problem: text() },
        Error::Unsuitable(text()),
        Error::TooLarge { needed_bytes: 2_u64, limit_bytes: 1_u64 },
        Error::Gpu(text()),
        Error::WorkerLost(text()),
        Error::Cancelled,
    ];
    assert!(errors.iter().all(|error| through_serde(error) == *error && !error.to_string().is_empty()));
    assert!(matches!(Task::from_bytes(&[]), Err(Error::WorkerLost(_))));
    assert!(matches!(TaskResult::from_bytes(&[]), Err(Error::WorkerLost(_))));
    assert!(Minimal::default().append("a", &[]).is_err());
}

#[test]
fn an_example_runs_and_its_results_are_read() {
    let Example { name, title, description, .. } = Example::ALL[0];
    let example = Example::named(name).unwrap();
    let steps: &'static [&'static str] = example.later_steps();
    assert!(steps.is_empty() && !title.is_empty() && !description.is_empty());
    assert_eq!(Example::playground(40.0, 10.0).unwrap().0.command(), Command::Fractures);
    let (mut job, files): (Job, Vec<File>) = example.prepare(0_u64).unwrap();
    job.set("device", "cpu").unwrap();
    let host = Minimal { files, ..Minimal::default() };

    let Outcome { summary, survey, images, files, sticks, .. } =
        pollster::block_on(run(&job, &host)).unwrap();
    let (summary, survey, _): (Value, Survey, Vec<File>) = (summary, survey.unwrap(), files);
    assert_eq!((&summary["job"], survey.format()), (&json!("faults"), Format::Segy));
    let Image { name, title, unit, scale, volume, .. } = &images[0];
    let _: (&'static str, &String, &'static str) = (name, title, unit);
    assert_eq!(*scale, Scale::Probability);
    assert!(![Scale::Amplitude, Scale::Signed, Scale::Magnitude, Scale::Angle].contains(scale));
    let Statistics { min, max, rms, percentiles, .. } = volume.statistics();
    let _: (f32, f32, f64, Vec<f32>) = (min, max, rms, percentiles);

    let grid: &Grid = volume.grid();
    assert!(grid == open_survey(&job, &host).unwrap().grid() && grid.is_cube());
    assert_eq!(
        (grid.shape().iter().product::<usize>(), grid.spacing_m()),
        (volume.values().len(), [25.0; 2])
    );
    let time @ Axis { kind, count, first, step, .. } = grid.axes()[2];
    assert_eq!((kind, count, first, step), (AxisKind::Time, grid.shape()[2], 1000.0, 4.0));
    assert_eq!((time.index_of(time.value_at(2.0)), kind.label(), kind.unit()), (2.0, "Time (ms)", "ms"));
    let others = [AxisKind::Inline, AxisKind::Crossline, AxisKind::Cdp, AxisKind::Trace];
    assert!(!others.iter().chain(&[AxisKind::Depth, AxisKind::DepthInFeet]).any(|other| *other == kind));
    let mut array = Vec::new();
    survey.write(volume.values(), "a.npy", &mut array as &mut dyn Write).unwrap();
    assert!(array.starts_with(b"\x93NUMPY") && Format::of_name("a.npy") == Ok(Format::Npy));

    let stick @ Stick { fault, points, .. } = &sticks[0];
    assert!(*fault < sticks.len() + 1 && stick.samples().len() >= points.len());
    let picks = [Pick { at: [1, 2, 3], label: Label::Fault }, Pick { at: [4, 5, 6], label: Label::Other }];
    let table = File { name: "picks.csv".to_owned(), bytes: picks_csv(&picks, grid).into_bytes() };
    assert_eq!(read_picks(&table, grid).unwrap(), picks);
    let mut marks = Marks::read(&table, grid).unwrap();
    marks.add_stick(points.clone());
    assert!(
        marks.all_picks().len() > marks.picks.len() && marks.sticks.len() == 1 && marks.warnings.is_empty()
    );
    assert!(!marks.files(grid).is_empty());

    let mut previews = 0;
    for event in host.events.take() {
        match event {
            Event::Estimate(Estimate { samples, tasks, memory_bytes, .. }) => {
                let _: (u64, usize, u64) = (samples, tasks, memory_bytes);
            }
            Event::Progress { stage, done, total } => assert!(!stage.is_empty() && done <= total),
            Event::Epoch(Epoch { loss, held_out_loss, held_out_misclassification, .. }) => {
                let _: (f32, Option<f32>, Option<f32>) = (loss, held_out_loss, held_out_misclassification);
            }
            Event::Checkpoint { name, bytes } => drop(File { name, bytes }),
            Event::Preview { image, region: Region { start, count, .. }, values } => {
                let _: (String, [usize; 2], [usize; 2], Vec<f32>) = (image, start, count, values);
                previews += 1;
            }
            _ => {}
        }
    }
    assert!(previews > 0);
}

#[test]
fn shots_are_planned_modelled_and_kept_in_a_project() {
    let text =
        "job = 'model'\nshape = [60, 40]\nspacing = 5\nvp = 3000\nduration = 60\nframes = 2\ndevice = 'cpu'";
    let (job, host) = (Job::from_toml(&Text(text)).unwrap(), Complete::default());
    assert_eq!(plan(&job, &host).unwrap().summary["refusal"], Value::Null);
    pollster::block_on(run(&job, &host)).unwrap();
    let shots = Minimal { files: host.stored.take(), ..Minimal::default() };
    let mut info = Job::new(Command::Info);
    info.set("data", "vz.sgy").unwrap();
    let Gather { source, receivers, time, values, .. } =
        open_survey(&info, &shots).unwrap().gather(0).unwrap();
    let _: [f64; 3] = source;
    assert!(values.len() == receivers.len() * time.count && values.iter().any(|value: &f32| *value != 0.0));

    let (manifest, mut bytes) = (json!({ "format_version": Project::FORMAT_VERSION }), Vec::new());
    Project::check_version("a", &manifest).unwrap();
    Project::new(manifest, vec![shots.open("vz.sgy").unwrap()]).write("a", &mut bytes).unwrap();
    let Project { manifest, parts, .. } = Project::open(Rc::new(File { name: "a".into(), bytes })).unwrap();
    assert_eq!((&manifest["format_version"], parts[0].name()), (&json!(1_u64), "vz.sgy"));
    let name: Option<String> = pollster::block_on(hardware_gpu());
    assert!(name.is_none_or(|name| !name.contains("software")));
}
