//! What a task does, and what it gives.

use std::any::{Any, type_name};
use std::panic::{RefUnwindSafe, UnwindSafe};

use fissura_core::devices::{Device, Gpu};
use fissura_core::volumes::{Block, Region};
use fissura_core::{Error, Result};
use futures::FutureExt;
use futures::future::LocalBoxFuture;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// One kind of task. It carries all that it needs, since it may run in another process or on another machine.
pub trait Work: Plain + DeserializeOwned {
    type Output: Plain + DeserializeOwned;
    /// If not, its rounds have all the workers.
    const MAY_USE_A_GPU: bool = true;

    /// A long one tells `watch` how far it has come.
    fn run(&self, device: &Device, watch: &dyn Fn(Interim)) -> impl Future<Output = Result<Self::Output>>;
}

/// Data that can go to another thread as it is, or to another process as bytes.
pub trait Plain: Any + Send + Sync + UnwindSafe + RefUnwindSafe {
    fn append_to(&self, bytes: Vec<u8>) -> Vec<u8>;
}

/// How to read one kind of [`Work`] from its bytes.
pub struct WorkKind {
    pub(crate) name: fn() -> &'static str,
    pub(crate) decode: fn(&[u8]) -> Result<Box<dyn AnyWork>>,
}

/// How far a long task has come, and its latest previews.
#[derive(Serialize, Deserialize)]
pub struct Interim {
    #[doc(hidden)]
    pub share_done: f64,
    #[doc(hidden)]
    pub previews: Vec<(String, Region, Block)>,
}

/// Gives the most bytes that the GPU can hold in one array, if the device is one.
#[derive(Serialize, Deserialize)]
pub(crate) struct OpenDevice;

pub(crate) trait AnyWork: Plain {
    fn run_any<'a>(
        &'a self,
        device: &'a Device,
        watch: &'a dyn Fn(Interim),
    ) -> LocalBoxFuture<'a, Result<Box<dyn Plain>>>;
}

impl<T: Serialize + Any + Send + Sync + UnwindSafe + RefUnwindSafe> Plain for T {
    fn append_to(&self, bytes: Vec<u8>) -> Vec<u8> {
        postcard::to_extend(self, bytes).expect("tasks are plain data")
    }
}

impl<W: Work> AnyWork for W {
    fn run_any<'a>(
        &'a self,
        device: &'a Device,
        watch: &'a dyn Fn(Interim),
    ) -> LocalBoxFuture<'a, Result<Box<dyn Plain>>> {
        async { Ok(Box::new(self.run(device, watch).await?) as Box<dyn Plain>) }.boxed_local()
    }
}

impl WorkKind {
    pub const fn of<W: Work>() -> Self {
        Self { name: type_name::<W>, decode: |bytes| Ok(Box::new(decode::<W>(bytes)?)) }
    }
}

impl Work for OpenDevice {
    type Output = Option<u64>;

    async fn run(&self, device: &Device, _: &dyn Fn(Interim)) -> Result<Option<u64>> {
        Ok(device.gpu().map(Gpu::largest_array_bytes))
    }
}

impl Interim {
    pub fn to_bytes(&self) -> Vec<u8> {
        self.append_to(Vec::new())
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        decode(bytes)
    }
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(damaged)
}

pub(crate) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::WorkerLost(format!("its message is damaged ({cause})"))
}
