//! Waiting for a GPU, and reading from it.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use futures::channel::oneshot;

use super::commands::Request;
use super::failures::InjectedFailure;
use super::pool::Buffer;
use super::state::Gpu;
use crate::devices::together::give_way;
use crate::error::{Error, Result};

/// A time loop lets the queue empty this often, so that it holds little and a failure is soon known.
const MOST_SUBMISSIONS_IN_FLIGHT: u32 = 32;
/// Between looks at whether the device was lost.
const PATIENCE: Duration = Duration::from_secs(1);

impl Gpu {
    /// With one wait, which it shares with any reads that are made `together` with it. Fails if the GPU was lost, or
    /// refused any of the work that led here.
    pub async fn read(&self, parts: &[(&Buffer, Range<usize>)]) -> Result<Vec<Vec<f32>>> {
        let (answer, answered) = oneshot::channel();
        let parts = parts.iter().map(|(buffer, part)| ((*buffer).clone(), part.clone())).collect();
        self.requests.borrow_mut().push(Request { parts, answer });
        give_way().await;
        let requests = self.requests.take();
        if !requests.is_empty() {
            let parts: Vec<_> = requests.iter().flat_map(|it| it.parts.clone()).collect();
            let mut read = self.read_now(&parts).await.map(Vec::into_iter);
            for Request { parts, answer } in requests {
                drop(answer.send(
                    read.as_mut().map(|all| all.take(parts.len()).collect()).map_err(|error| error.clone()),
                ));
            }
        }
        answered.await.unwrap_or(Err(Error::Cancelled))
    }

    async fn read_now(&self, parts: &[(Buffer, Range<usize>)]) -> Result<Vec<Vec<f32>>> {
        let copy = |(buffer, part): &(Buffer, Range<usize>), staging: &Buffer, at: usize| {
            self.copy((buffer, part.start), (staging, at), part.len())
        };
        // Parts share a staging buffer as far as one can hold them.
        let (mut places, mut counts) = (Vec::new(), vec![0]);
        for (_, part) in parts {
            if 4 * (counts[counts.len() - 1] + part.len()) as u64 > self.largest_array_bytes() {
                counts.push(0);
            }
            let last = counts.len() - 1;
            places.push((last, counts[last]));
            counts[last] += part.len();
        }
        let stagings: Vec<_> = counts.iter().map(|count| self.staging(*count)).collect();
        parts.iter().zip(&places).for_each(|(part, &(number, at))| copy(part, &stagings[number], at));
        self.map(&stagings).await?;

        let mut all = Vec::new();
        for (number, staging) in stagings.iter().enumerate() {
            let bytes = staging.raw().get_mapped_range(..).map_err(|error| Error::Gpu(error.to_string()))?;
            for ((_, part), (_, at)) in parts.iter().zip(&places).filter(|(_, place)| place.0 == number) {
                let values = all.push_mut(vec![0.0_f32; part.len()]);
                bytemuck::cast_slice_mut(values).copy_from_slice(&bytes[4 * at..][..4 * part.len()]);
            }
        }
        for values in all.iter_mut().filter(|_| self.leaves_out_shaders.get()) {
            values.iter_mut().enumerate().for_each(|(k, value)| *value = (k % 1009) as f32 / 1009.0);
        }
        stagings.iter().for_each(|staging| staging.raw().unmap());
        self.count(|calls| calls.bytes_read_back += 4 * counts.iter().sum::<usize>() as u64);
        Ok(all)
    }

    /// For a time loop to call as often as it likes.
    pub async fn pace(&self) -> Result<()> {
        if self.in_flight.get() < MOST_SUBMISSIONS_IN_FLIGHT && !self.failures.has_one() {
            return Ok(());
        }
        self.read(&[(&self.zeros(1), 0..1)]).await.map(drop)
    }

    async fn map(&self, stagings: &[Buffer]) -> Result<()> {
        self.submit();
        self.count(|calls| calls.waits += 1);
        self.in_flight.set(0);
        let request = |staging: &Buffer| {
            let (sender, mapped) = oneshot::channel();
            staging.raw().map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
            mapped
        };
        let requests: Vec<_> = stagings.iter().map(request).collect();
        self.finish_queue();
        self.failures.check(&self.device).await?;
        for mut request in requests {
            // Natively nothing more can answer, and to wait would be to hang.
            let answer = if cfg!(target_arch = "wasm32") {
                request.await.ok()
            } else {
                request.try_recv().ok().flatten()
            };
            if !matches!(answer, Some(Ok(()))) {
                self.failures.note("the device was lost during a read".into());
                return self.failures.check(&self.device).await;
            }
        }
        Ok(())
    }

    /// In a browser it returns at once.
    pub(super) fn finish_queue(&self) {
        let poll = || {
            assert!(self.injected.get() != Some((0, InjectedFailure::PanicInAWait)), "an injected failure");
            self.device.poll(wgpu::PollType::Wait { submission_index: None, timeout: Some(PATIENCE) })
        };
        while !self.failures.has_one() {
            // wgpu panics if the device is lost while it waits.
            match catch_unwind(AssertUnwindSafe(poll)) {
                Ok(Ok(_)) => return,
                Ok(Err(wgpu::PollError::Timeout)) => {}
                _ => self.failures.note("the device was lost during a wait".into()),
            }
        }
    }
}
