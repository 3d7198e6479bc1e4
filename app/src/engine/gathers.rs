//! Answers the gather viewer. The last survey stays open, so that a step reads one gather's samples and no headers.

use std::cell::RefCell;

use crate::{GatherChoice, GatherQuestion, Overview};
use compute::{Axis, Error, Job, Result, Survey};
use fissura_core::Order;
use js_sys::Uint8Array;
use plot::gathers::{Acquisition, BaseMap, SortedGather, Spectra};
use serde::Serialize;

use super::host::BrowserHost;

/// A gather with more shows only every so many of its traces.
const MOST_SAMPLES: usize = 20_000_000;

/// Each read of a file costs a browser a fraction of a millisecond, however short it is.
const MOST_READS: usize = 50;

/// A job, and the name, size and time of each of its files.
type Identity = (Job, Vec<(String, f64, f64)>);

struct OpenGathers {
    identity: Identity,
    survey: Survey,
    acquisition: Acquisition,
    /// Every trace, once a sort has needed many scattered reads of a survey that is small enough.
    held: Option<Vec<f32>>,
}

thread_local! {
    static OPEN: RefCell<Option<OpenGathers>> = const { RefCell::new(None) };
}

/// For a job that may need the memory.
pub fn close() {
    OPEN.set(None);
}

pub fn answer(job: Job, question: GatherQuestion, host: &BrowserHost) -> Result<Uint8Array> {
    let identity = (job, host.files.iter().map(|it| (it.name(), it.size(), it.last_modified())).collect());
    let mut open = match OPEN.take().filter(|open| open.identity == identity) {
        Some(open) => open,
        None => OpenGathers::new(identity, host)?,
    };
    let bytes = open.answer(question);
    OPEN.set(Some(open));
    Ok(bytes?.as_slice().into())
}

impl OpenGathers {
    fn new(identity: Identity, host: &BrowserHost) -> Result<Self> {
        let survey = compute::open_survey(&identity.0, host)?;
        if survey.grid().is_cube() {
            return Err(Error::Unsuitable(format!(
                "{} is a cube, so it has no gathers to show",
                survey.name()
            )));
        }
        Ok(Self { acquisition: Acquisition::new(survey.geometry()?), survey, identity, held: None })
    }

    fn answer(&mut self, question: GatherQuestion) -> Result<Vec<u8>> {
        let time = self.time();
        Ok(match question {
            GatherQuestion::Overview => packed(&Overview {
                time,
                channels: self.acquisition.channels(),
                sorts: self.acquisition.sorts(),
                map: BaseMap::of(&self.acquisition),
            }),
            GatherQuestion::Gather(choice) => {
                let (gather, values) = self.read(choice)?;
                [&packed(&gather), bytemuck::cast_slice(&values)].concat()
            }
            GatherQuestion::Nearest(sort, place) => packed(&self.acquisition.nearest(sort, place)),
            GatherQuestion::Spectra { choice, gain, killed } => {
                let (gather, mut values) = self.read(choice)?;
                for (column, trace) in values.chunks_exact_mut(time.count).enumerate() {
                    if gather.traces[column].is_dead || killed.binary_search(&column).is_ok() {
                        trace.fill(0.0);
                    }
                }
                packed(&Spectra::of(
                    &gain.applied(&values, time.count),
                    time.count,
                    time.step,
                    &gather.spread(),
                ))
            }
            GatherQuestion::Header(trace) => {
                let fields = self.survey.trace_header(trace)?;
                packed(
                    &fields
                        .iter()
                        .map(|it| (it.byte, it.name.to_string(), it.value.to_string()))
                        .collect::<Vec<_>>(),
                )
            }
        })
    }

    fn time(&self) -> Axis {
        self.survey.whole_grid().axes()[2]
    }

    /// With any sample that is not finite as 0.
    fn read(
        &mut self,
        GatherChoice { sort, number, line }: GatherChoice,
    ) -> Result<(SortedGather, Vec<f32>)> {
        let samples = self.time().count;
        let gather = self.acquisition.gather(sort, number, line, MOST_SAMPLES / samples);
        let mut in_file_order: Vec<_> = gather.traces.iter().map(|it| it.number).zip(0..).collect();
        in_file_order.order_by(Ord::cmp);
        let mut values = vec![0.0; in_file_order.len() * samples];
        let runs = in_file_order.chunk_by(|a: &(usize, usize), b| a.0 + 1 == b.0);
        let count: usize = self.acquisition.channels().iter().sum();
        if self.held.is_none() && count <= MOST_SAMPLES / samples && runs.clone().count() > MOST_READS {
            self.held = Some(self.survey.read_traces(0..count)?.values);
        }
        for run in runs {
            let first = run[0].0;
            let read;
            let traces = match &self.held {
                Some(all) => &all[first * samples..],
                None => {
                    read = self.survey.read_traces(first..first + run.len())?.values;
                    &read
                }
            };
            for (trace, (_, column)) in traces.chunks_exact(samples).zip(run) {
                for (value, sample) in values[column * samples..].iter_mut().zip(trace) {
                    *value = if sample.is_finite() { *sample } else { 0.0 };
                }
            }
        }
        Ok((gather, values))
    }
}

fn packed(answer: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(answer).expect("answers are plain data")
}
