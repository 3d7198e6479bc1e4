//! Tasks and their results as files. A job is deterministic, so when it is run again it finds its finished
//! tasks here by their content.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use compute::{Error, Result, Task, TaskResult};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use crate::files::Draft;

pub struct Store {
    pub folder: PathBuf,
    /// A task's bytes mean something only to the build that made them.
    build: u64,
}

impl Store {
    pub fn new(folder: &Path) -> Self {
        let stamp =
            std::env::current_exe().and_then(fs::metadata).and_then(|it| Ok((it.len(), it.modified()?)));
        Self { folder: folder.to_owned(), build: xxh3_64(format!("{stamp:?}").as_bytes()) }
    }

    pub fn key(&self, task_bytes: &[u8]) -> String {
        format!("{:032x}", xxh3_128_with_seed(task_bytes, self.build))
    }

    pub fn has_result(&self, key: &str) -> bool {
        self.path(key, "result").is_file()
    }

    pub fn result(&self, key: &str) -> Option<TaskResult> {
        TaskResult::from_bytes(&fs::read(self.path(key, "result")).ok()?).ok()
    }

    pub fn task(&self, key: &str) -> Result<Task> {
        let path = self.path(key, "task");
        let unreadable = |error: std::io::Error| Error::Unreadable {
            file: path.display().to_string(),
            cause: error.to_string(),
        };
        Task::from_bytes(&fs::read(&path).map_err(unreadable)?)
    }

    pub fn keep_task(&self, key: &str, bytes: &[u8]) -> Result<()> {
        self.write(&self.path(key, "task"), bytes)
    }

    pub fn keep_result(&self, key: &str, result: &TaskResult) -> Result<()> {
        self.write(&self.path(key, "result"), &result.to_bytes())?;
        drop(fs::remove_file(self.path(key, "task")));
        Ok(())
    }

    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        let write = || {
            let mut draft = Draft::begin(path)?;
            draft.file.write_all(bytes)?;
            draft.persist()
        };
        write().map_err(|error| Error::Unwritable {
            file: format!("the tasks in {}", self.folder.display()),
            cause: error.to_string(),
        })
    }

    fn path(&self, key: &str, extension: &str) -> PathBuf {
        self.folder.join(key).with_extension(extension)
    }
}
