//! A job's events as a file that grows, which a page reads from where it left off.
//!
//! A frame is two little-endian 32-bit lengths, a JSON header of the first, and 32-bit floats of the second.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use compute::Event;
use serde_json::json;

const PROGRESS_EVERY: Duration = Duration::from_millis(100);

pub struct EventLog {
    /// Gone once a frame could not be written whole. Only the pictures are lost, so the job goes on.
    file: RefCell<Option<File>>,
    last_progress: Cell<Option<Instant>>,
}

impl EventLog {
    pub fn create(path: &Path) -> io::Result<Self> {
        Ok(Self { file: RefCell::new(Some(File::create(path)?)), last_progress: Cell::default() })
    }

    /// Tells whether it was worth telling.
    pub fn add(&self, event: &Event) -> bool {
        let (header, body): (_, &[u8]) = match event {
            Event::Progress { done, total, .. }
                if *done > 0
                    && done < total
                    && self.last_progress.get().is_some_and(|it| it.elapsed() < PROGRESS_EVERY) =>
            {
                return false;
            }
            Event::Preview { image, region, values } => {
                (json!({ "Preview": [image, region] }), bytemuck::cast_slice(values))
            }
            Event::Checkpoint { name, .. } => (json!({ "Checkpoint": name }), &[]),
            event => (json!({ "Event": event }), &[]),
        };
        self.last_progress.set(Some(Instant::now()));
        let header = header.to_string();
        if let Ok(length) = u32::try_from(body.len()) {
            let start =
                [&(header.len() as u32).to_le_bytes(), &length.to_le_bytes(), header.as_bytes()].concat();
            self.file
                .borrow_mut()
                .take_if(|file| file.write_all(&start).and_then(|()| file.write_all(body)).is_err());
        }
        true
    }
}
