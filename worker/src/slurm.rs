//! Runs a job's tasks as Slurm job arrays, over a folder that the nodes share. Slurm does all the scheduling.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::path::{Path, absolute};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use clap::Args;
use compute::{Error, Result, Task, TaskResult, TaskRunner};

use crate::store::Store;

const MOST_ATTEMPTS: u32 = 3;
const LOOK_EVERY: Duration = Duration::from_millis(50);
/// squeue's manual asks that it be called sparingly, so a long array is asked about less often.
const ASK_EVERY_S: [f64; 2] = [1.0, 30.0];
const MOST_SILENCES: u32 = 20;
/// An element on a node that is gone can stay in COMPLETING for ever.
const ENDED_STATES: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "COMPLETING",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];
/// The program and the paths come as arguments, so that no shell reads them.
const SCRIPT: &str = "#!/bin/sh\nexec \"$@\"\n";

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Slurm", about = None)]
pub struct SlurmOptions {
    /// Run the tasks as job arrays. The nodes must see this program and the job's folder
    #[arg(long)]
    pub slurm: bool,
    #[arg(long, requires = "slurm", value_name = "NAME")]
    partition: Option<String>,
    #[arg(long, requires = "slurm", value_name = "NAME")]
    account: Option<String>,
    /// The limit for each element of an array, as sbatch takes it
    #[arg(long, requires = "slurm")]
    time: Option<String>,
    /// For each element, as [TYPE:]COUNT
    #[arg(long, requires = "slurm")]
    gpus: Option<String>,
    /// For each element, as sbatch takes it, such as 8G
    #[arg(long, requires = "slurm")]
    mem: Option<String>,
    /// For each element. A shot's time stepping uses them all [default: 1]
    #[arg(long, requires = "slurm", value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    cpus_per_task: Option<u16>,
}

pub struct Cluster {
    options: SlurmOptions,
    store: Store,
    /// The ids of the arrays that may still be running. It is held while one is submitted.
    submitted: Arc<Mutex<Vec<String>>>,
    name: String,
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    unsent: Vec<String>,
    attempts: HashMap<String, u32>,
    elements: Vec<Element>,
    largest_array: Option<usize>,
    silences: u32,
}

struct Element {
    /// As in 123_4.
    id: String,
    keys: Vec<String>,
    /// A result can show in a shared folder a little after its element has ended.
    was_missed: bool,
}

impl SlurmOptions {
    /// As sbatch takes them, and as this program does.
    pub fn flags(&self) -> Vec<String> {
        let cpus = self.cpus_per_task.map(|count| count.to_string());
        let given = [
            ("partition", &self.partition),
            ("account", &self.account),
            ("time", &self.time),
            ("gpus", &self.gpus),
            ("mem", &self.mem),
            ("cpus-per-task", &cpus),
        ];
        given.into_iter().filter_map(|(flag, value)| Some(format!("--{flag}={}", value.as_ref()?))).collect()
    }
}

impl Cluster {
    pub fn new(options: SlurmOptions, folder: &Path) -> Self {
        let store = Store::new(&absolute(folder).unwrap_or_else(|_| folder.to_owned()));
        Self {
            options,
            store,
            submitted: Arc::default(),
            name: format!("fissura-{:08x}", rand::random::<u32>()),
            state: RefCell::default(),
        }
    }

    pub fn threads(&self) -> usize {
        self.options.cpus_per_task.unwrap_or(1).into()
    }

    /// For another thread to call just before the program exits. Nothing can be submitted after it.
    pub fn canceller(&self) -> impl FnOnce() + Send + use<> {
        let submitted = self.submitted.clone();
        move || {
            let mut ids = submitted.lock().unwrap_or_else(PoisonError::into_inner);
            cancel(&mut ids);
            std::mem::forget(ids);
        }
    }

    /// Gives the task's key. It goes to Slurm, with the rest of its round, when any result is first waited for.
    pub fn enqueue(&self, task: &Task) -> Result<String> {
        let bytes = task.to_bytes();
        let (key, mut state) = (self.store.key(&bytes), self.state.borrow_mut());
        if !self.store.has_result(&key) && state.attempts.insert(key.clone(), 0).is_none() {
            self.store.keep_task(&key, &bytes)?;
            state.unsent.push(key.clone());
        }
        Ok(key)
    }

    /// Blocks, so that a round's results are read one at a time and in order.
    pub fn wait(&self, key: &str) -> Result<TaskResult> {
        let (started, mut asked, state) = (Instant::now(), Instant::now(), &mut *self.state.borrow_mut());
        loop {
            self.submit(state)?;
            if self.store.has_result(key) {
                return self.store.result(key).ok_or_else(|| {
                    Error::WorkerLost(format!(
                        "a result in {} is damaged; remove that folder",
                        self.store.folder.display()
                    ))
                });
            }
            std::thread::sleep(LOOK_EVERY);
            if asked.elapsed().as_secs_f64()
                > (0.1 * started.elapsed().as_secs_f64()).clamp(ASK_EVERY_S[0], ASK_EVERY_S[1])
            {
                self.find_lost(state)?;
                asked = Instant::now();
            }
        }
    }

    fn submit(&self, state: &mut State) -> Result<()> {
        if state.unsent.is_empty() {
            return Ok(());
        }
        let largest = state.largest_array.map_or_else(largest_array, Ok)?;
        let (keys, folder) = (std::mem::take(&mut state.unsent), &self.store.folder);
        let bundles: Vec<&[String]> =
            keys.chunks(keys.len().div_ceil(*state.largest_array.insert(largest))).collect();
        let (script, list) =
            (folder.join("run.sh"), folder.join(format!("{:016x}.list", rand::random::<u64>())));
        self.store.write(&script, SCRIPT.as_bytes())?;
        self.store.write(
            &list,
            bundles.iter().map(|bundle| bundle.join(" ") + "\n").collect::<String>().as_bytes(),
        )?;
        let program = std::env::current_exe().map_err(|error| Error::Unsuitable(error.to_string()))?;

        let mut submitted = self.submitted.lock().unwrap_or_else(PoisonError::into_inner);
        let mut sbatch = Command::new("sbatch");
        // Slurm's own requeueing waits two minutes and has no bound.
        sbatch
            .args(["--parsable", "--no-requeue", "--nodes=1", "--ntasks=1", "--output=%A_%a.log"])
            .current_dir(folder);
        sbatch
            .args([format!("--job-name={}", self.name), format!("--array=0-{}", bundles.len() - 1)])
            .args(self.options.flags());
        let printed = ask(sbatch.arg(script).arg(program).arg("task").arg(list))?;
        let array = printed.trim().split(';').next().unwrap_or_default();
        submitted.push(array.to_owned());
        let element = |(index, keys): (usize, &&[String])| Element {
            id: format!("{array}_{index}"),
            keys: keys.to_vec(),
            was_missed: false,
        };
        state.elements.extend(bundles.iter().enumerate().map(element));
        Ok(())
    }

    fn find_lost(&self, state: &mut State) -> Result<()> {
        let flags =
            ["--noheader", "--array", "--all", "--format=%F_%K %T", "--states=all", "--name", &self.name];
        let listed = match ask(Command::new("squeue").args(flags)) {
            Ok(listed) => listed,
            // The controller may be restarting.
            Err(error) => {
                state.silences += 1;
                return if state.silences < MOST_SILENCES { Ok(()) } else { Err(error) };
            }
        };
        let live: HashSet<&str> = listed
            .lines()
            .filter_map(|line| line.split_once(' '))
            .filter(|it| !ENDED_STATES.contains(&it.1))
            .map(|it| it.0)
            .collect();
        state.silences = 0;
        state.elements.iter_mut().for_each(|element| element.keys.retain(|key| !self.store.has_result(key)));
        state.elements.retain(|element| !element.keys.is_empty());
        let is_lost = |element: &mut Element| {
            !live.contains(element.id.as_str()) && std::mem::replace(&mut element.was_missed, true)
        };
        for Element { id, keys, .. } in state.elements.extract_if(.., is_lost) {
            // The others of its bundle never began.
            let attempts = state.attempts.entry(keys[0].clone()).or_default();
            *attempts += 1;
            if *attempts >= MOST_ATTEMPTS {
                let log = self.store.folder.join(format!("{id}.log"));
                let said = std::fs::read_to_string(&log)
                    .ok()
                    .and_then(|text| Some(text.trim().lines().last()?.to_owned()));
                let cause = said.map_or("it left no log, so check that the nodes can see".into(), |line| {
                    format!("it said “{line}” in")
                });
                return Err(Error::WorkerLost(format!(
                    "Slurm ran a task {MOST_ATTEMPTS} times with no result; the last time {cause} {}",
                    log.display()
                )));
            }
            state.unsent.extend(keys);
        }
        Ok(())
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self
            .state
            .borrow()
            .elements
            .iter()
            .flat_map(|element| &element.keys)
            .any(|key| !self.store.has_result(key))
        {
            cancel(&mut self.submitted.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }
}

/// What an element of an array runs: the tasks on its line of the list.
pub fn run_bundle(list: &Path) -> anyhow::Result<()> {
    let (index, text) = (std::env::var("SLURM_ARRAY_TASK_ID")?.parse()?, std::fs::read_to_string(list)?);
    let (store, mut runner) = (Store::new(&list.with_file_name("")), TaskRunner::default());
    for key in text.lines().nth(index).unwrap_or_default().split(' ').filter(|key| !store.has_result(key)) {
        store.keep_result(key, &pollster::block_on(runner.run(store.task(key)?)))?;
    }
    Ok(())
}

fn cancel(arrays: &mut Vec<String>) {
    if !arrays.is_empty() {
        drop(ask(Command::new("scancel").arg("--quiet").args(arrays.drain(..))));
    }
}

/// An array's indices stay under MaxArraySize, and a site may set max_array_tasks lower still.
fn largest_array() -> Result<usize> {
    let settings = ask(Command::new("scontrol").args(["show", "config"]))?;
    let number_after = |name: &str| {
        let rest = settings.split_once(name)?.1.trim_start_matches([' ', '=']);
        rest.split(|letter: char| !letter.is_ascii_digit()).next()?.parse::<usize>().ok()
    };
    let largest = ["MaxArraySize", "max_array_tasks"]
        .into_iter()
        .filter_map(number_after)
        .min()
        .filter(|size| *size > 0);
    largest
        .ok_or_else(|| Error::Unsuitable("this Slurm has job arrays turned off (MaxArraySize is 0)".into()))
}

fn ask(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let output = (command.stdin(Stdio::null()).output()).map_err(|error| {
        Error::Unsuitable(format!(
            "cannot run Slurm's {name} ({error}); --slurm works on a cluster's login node"
        ))
    })?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(Error::Unsuitable(format!(
            "{name} refused: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        ))),
    }
}
