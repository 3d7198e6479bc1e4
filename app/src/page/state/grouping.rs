//! Telling which of the files that were dropped together are the shots of one survey.

use compute::{Error, Result};
use fissura_app::Request;
use info::{DatasetKind, Description, InfoSummary};
use web_sys::File;

use super::file_kind::FileKind;
use super::survey_source::SurveySource;
use super::workspace::Workspace;
use crate::engine::Ticket;
use crate::requests::read_headers;
use crate::summary::Summary;

/// A larger file is not read twice to learn what it is.
const LARGEST_MODEL_BYTES: f64 = 1e8;

#[derive(Default)]
pub(super) struct Grouped {
    /// One for each sampling.
    pub gathers: Vec<SurveySource>,
    /// Each is a dataset of its own.
    pub others: Vec<(FileKind, File)>,
}

struct Shots {
    /// The count of samples, their interval and the first.
    sampling: (usize, f64, f64),
    has_positions: bool,
    files: Vec<File>,
}

impl Workspace {
    /// A file that cannot be read is left to the import screen, unless that would hide gathers that came with it.
    pub(super) async fn group(
        self,
        files: Vec<File>,
        geometry: &[File],
        wants_models: bool,
    ) -> Result<Grouped> {
        let (mut grouped, mut surveys, mut refusals) = (Grouped::default(), Vec::<Shots>::new(), Vec::new());
        for file in files {
            let source = self.source_of_file(file.clone());
            match described(&source).await {
                Ok(Description {
                    gathers: Some(gathers), samples, sample_interval, first_sample, ..
                }) => {
                    let (sampling, has_positions) =
                        ((samples, sample_interval, first_sample), gathers.has_positions);
                    match surveys.iter_mut().find(|it| it.sampling == sampling) {
                        Some(survey) => {
                            survey.has_positions &= has_positions;
                            survey.files.push(file);
                        }
                        None => surveys.push(Shots { sampling, has_positions, files: vec![file] }),
                    }
                }
                Ok(_) if wants_models && is_a_model(&source).await => {
                    grouped.others.push((FileKind::Model, file))
                }
                Ok(_) => grouped.others.push((FileKind::Survey, file)),
                Err(error @ Error::WorkerLost(_)) => return Err(error),
                Err(error) => refusals.push((file, error)),
            }
        }
        for (file, error) in refusals {
            if surveys.is_empty() {
                grouped.others.push((FileKind::Survey, file))
            } else {
                self.notify(error.to_string())
            }
        }
        // Where only some of the surveys lack positions, the geometry is for those.
        let all_have_positions = surveys.iter().all(|it| it.has_positions);
        for Shots { has_positions, files, .. } in surveys {
            let geometry = if has_positions && !all_have_positions { &[] } else { geometry };
            let mut source = SurveySource::joining(&files, geometry)?;
            if !geometry.is_empty()
                && let Err(error) = described(&source).await
            {
                self.notify(format!("The shots are opened without their geometry: {error}"));
                source = SurveySource::joining(&files, &[])?;
            }
            grouped.gathers.push(source);
        }
        Ok(grouped)
    }
}

/// Only its samples tell.
async fn is_a_model(source: &SurveySource) -> bool {
    if source.files.iter().any(|file| file.size() > LARGEST_MODEL_BYTES) {
        return false;
    }
    let answer = Ticket::new().ask(Request::Run(source.reading.clone()), &source.files, drop).await;
    let summary = answer.ok().and_then(|it| Summary::from(it.delivery.summary).read::<InfoSummary>().ok());
    summary.and_then(|it| it.description?.dataset) == Some(DatasetKind::Model)
}

async fn described(source: &SurveySource) -> Result<Description> {
    let (InfoSummary { description, refusal, .. }, _) =
        read_headers(source.reading.clone(), &source.files).await?;
    description.ok_or_else(|| Error::Unsuitable(refusal.flatten().unwrap_or_default()))
}
