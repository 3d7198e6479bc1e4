//! A progress bar on a terminal. Elsewhere it stays silent.

use compute::Event;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{prefix:24} {bar:32} {percent:>3}% {elapsed:>4}  {msg}");
        let style = style.expect("the template is valid");
        Self(ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear))
    }

    pub fn show(&self, event: &Event) {
        match event {
            Event::Estimate(estimate) => {
                self.0.set_message(format!("about {} MB", estimate.memory_bytes.div_ceil(1_000_000)));
            }
            Event::Progress { stage, done, total } => {
                self.0.set_prefix(stage.clone());
                self.0.set_length(*total as u64);
                self.0.set_position(*done as u64);
            }
            Event::Epoch(epoch) => self.0.set_message(format!("loss {:.4}", epoch.loss)),
            _ => {}
        }
    }
}
