//! What has been asked of a GPU.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct GpuCalls {
    pub dispatches: u64,
    pub submissions: u64,
    /// For the queue to empty.
    pub waits: u64,
    pub buffers_made: u64,
    pub bytes_uploaded: u64,
    pub bytes_read_back: u64,
}

impl AddAssign for GpuCalls {
    fn add_assign(&mut self, more: Self) {
        self.dispatches += more.dispatches;
        self.submissions += more.submissions;
        self.waits += more.waits;
        self.buffers_made += more.buffers_made;
        self.bytes_uploaded += more.bytes_uploaded;
        self.bytes_read_back += more.bytes_read_back;
    }
}

impl std::fmt::Display for GpuCalls {
    fn fmt(&self, text: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { dispatches, submissions, waits, buffers_made, .. } = self;
        let megabytes = (self.bytes_uploaded + self.bytes_read_back).div_ceil(1_000_000);
        write!(
            text,
            "{dispatches} dispatches, {submissions} submissions, {waits} waits, {buffers_made} buffers, {megabytes} MB moved"
        )
    }
}
