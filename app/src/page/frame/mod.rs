//! What surrounds a workflow's figures: the first screen, the datasets on the left and the job on the right.

mod datasets;
mod form;
mod job_panel;
mod lesson;
mod offers;
mod open_files;
mod project_bar;
mod report;
mod rows_field;
mod run_status;
mod screen_frame;
mod sharing;
mod welcome;
mod worker_card;

pub use datasets::{Datasets, WorkflowEntry};
pub use form::{Form, ReadingOptions};
pub use open_files::OpenFiles;
pub use report::{save_label, warnings};
pub use rows_field::{KillField, RowsField};
pub use run_status::loss_curves;
pub use screen_frame::ScreenFrame;
pub use welcome::{Welcome, clear_first_screen};
