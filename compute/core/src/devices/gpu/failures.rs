//! Learning that a GPU has failed, and why.
//!
//! Every call is made within error scopes, which are checked before a result is accepted. The handler of uncaptured
//! errors would not do, since Safari never calls it.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};

use wgpu::{ErrorFilter, ErrorScopeGuard};

use crate::error::{Error, Result};

/// From the outermost. Running out of memory makes later calls invalid, so the innermost is the likeliest cause.
const FILTERS: [ErrorFilter; 3] = [ErrorFilter::Validation, ErrorFilter::Internal, ErrorFilter::OutOfMemory];

pub(super) struct Failures {
    scopes: RefCell<Vec<ErrorScopeGuard>>,
    /// The first thing that went wrong. After it, no result can be trusted.
    first: Arc<OnceLock<String>>,
}

/// For tests of what follows when a GPU fails.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InjectedFailure {
    Loss,
    /// One submission is refused, and those after it are not.
    InvalidCommand,
    /// As wgpu does when the driver fails during a wait.
    PanicInAWait,
}

impl Failures {
    pub fn watch(device: &wgpu::Device) -> Self {
        let first = Arc::new(OnceLock::new());
        let on_loss = first.clone();
        device
            .set_device_lost_callback(move |_, why| drop(on_loss.set(format!("the device was lost {why}"))));
        Self { scopes: RefCell::new(open_scopes(device)), first }
    }

    pub fn has_one(&self) -> bool {
        self.first.get().is_some()
    }

    pub fn note(&self, cause: String) {
        drop(self.first.set(cause));
    }

    /// Of all the calls so far. The scopes are closed at once, so that they answer together with a read.
    pub fn check(&self, device: &wgpu::Device) -> impl Future<Output = Result<()>> {
        let answers: Vec<_> = self.scopes.take().into_iter().rev().map(ErrorScopeGuard::pop).collect();
        self.scopes.replace(open_scopes(device));
        async {
            for answer in answers {
                answer.await.into_iter().for_each(|error| self.note(cause(error)));
            }
            self.first.get().map_or(Ok(()), |cause| Err(Error::Gpu(cause.trim().to_owned())))
        }
    }
}

/// wgpu insists on the innermost first.
impl Drop for Failures {
    fn drop(&mut self) {
        self.scopes.take().into_iter().rev().for_each(drop);
    }
}

fn open_scopes(device: &wgpu::Device) -> Vec<ErrorScopeGuard> {
    FILTERS.map(|filter| device.push_error_scope(filter)).into()
}

/// In a browser an internal error comes as a validation error: see `public/webgpu.js`.
fn cause(error: wgpu::Error) -> String {
    match error {
        wgpu::Error::OutOfMemory { .. } => "it ran out of memory".into(),
        wgpu::Error::Internal { description, .. } => {
            format!("its driver had an internal error ({description})")
        }
        wgpu::Error::Validation { description, .. } => description,
    }
}
