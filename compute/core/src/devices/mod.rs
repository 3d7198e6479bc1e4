//! Where arithmetic runs: SIMD on the CPU, or WGSL through wgpu.
//!
//! A method is written once, as [`Kernel`]s applied to [`Field`]s. Fields stay on their device until
//! they are read, so a GPU sees one upload and one download a task.

mod aligned;
mod gpu;
pub mod lanes;
pub mod pointwise;
mod shader;
mod threads;
mod together;

use std::cell::RefCell;
use std::rc::Rc;

pub use aligned::Aligned;
use fearless_simd::{Level, Simd, dispatch};
pub use gpu::{Buffer, Extent, Gpu, GpuCalls, InjectedFailure, Pass, WORKGROUP_SIZE};
use serde::{Deserialize, Serialize};
pub use shader::Shader;
pub use threads::in_parallel;
pub use together::together;

use crate::error::Result;
pub use crate::pointwise;
use crate::volumes::{Block, Shape};

const MOST_SPARE_ON_A_MISS: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DeviceChoice {
    /// A hardware GPU for work that is large enough to gain from it, otherwise the CPU. Never a software adapter.
    #[default]
    Auto,
    Cpu,
    Gpu,
}

/// One array operation, in its two versions. Each `shape` is that of the inputs.
pub trait Kernel {
    fn output_shape(&self, shape: Shape) -> Shape {
        shape
    }

    fn shader(&self, shape: Shape) -> Shader;

    /// Must fill all of `output`, which holds stale values. Mark it, and all that it calls,
    /// `#[inline(always)]`: only inlined code is compiled for the processor's widest vectors.
    fn run<S: Simd>(&self, simd: S, shape: Shape, inputs: &[&[f32]], output: &mut [f32]);
}

#[derive(Clone)]
pub struct Device(Rc<Backend>);

/// A block of samples on a device. Clones share the samples, which never change.
#[derive(Clone)]
pub struct Field(Rc<Storage>);

struct Backend {
    gpu: Option<Gpu>,
    /// On the CPU, the memory of dropped fields. Fresh memory costs more to touch than most kernels cost to run.
    spare: RefCell<Vec<Aligned>>,
}

struct Storage {
    memory: Memory,
    shape: Shape,
    device: Device,
}

enum Memory {
    Host(Aligned),
    Gpu(Buffer),
}

impl Device {
    pub fn cpu() -> Self {
        Self::with(None)
    }

    pub async fn open(choice: DeviceChoice) -> Result<Self> {
        Ok(Self::with(match choice {
            DeviceChoice::Cpu => None,
            DeviceChoice::Gpu => Some(Gpu::open(gpu::Adapters::Any).await?),
            DeviceChoice::Auto => Gpu::open(gpu::Adapters::Hardware).await.ok(),
        }))
    }

    pub fn gpu(&self) -> Option<&Gpu> {
        self.0.gpu.as_ref()
    }

    /// The adapter's name, or `None` on the CPU.
    pub fn gpu_name(&self) -> Option<&str> {
        self.0.gpu.as_ref().map(Gpu::name)
    }

    pub fn upload(&self, block: &Block) -> Field {
        let memory = match self.gpu() {
            Some(gpu) => Memory::Gpu(gpu.store(&block.values)),
            None => {
                let mut values = self.host_memory(block.values.len());
                values.copy_from_slice(&block.values);
                Memory::Host(values)
            }
        };
        self.field(block.shape, memory)
    }

    /// With one wait. Fails if the GPU was lost, or refused any of the work that led here.
    pub async fn read_all(&self, fields: &[Field]) -> Result<Vec<Block>> {
        let values = match self.gpu().filter(|_| !fields.is_empty()) {
            Some(gpu) => {
                gpu.read(&fields.iter().map(|it| (it.buffer(), 0..it.buffer().count())).collect::<Vec<_>>())
                    .await?
            }
            None => fields.iter().map(|it| it.host_values().to_vec()).collect(),
        };
        Ok(fields.iter().zip(values).map(|(field, values)| Block::new(field.shape(), values)).collect())
    }

    /// As `read_all`.
    pub async fn read<const N: usize>(&self, fields: [Field; N]) -> Result<[Block; N]> {
        Ok(self.read_all(&fields).await?.try_into().expect("each field gives a block"))
    }

    /// Gives back what is kept for the next field.
    pub fn release_memory(&self) {
        self.0.spare.take();
        self.gpu().map(Gpu::release_memory);
    }

    fn with(gpu: Option<Gpu>) -> Self {
        Self(Rc::new(Backend { gpu, spare: RefCell::default() }))
    }

    fn field(&self, shape: Shape, memory: Memory) -> Field {
        Field(Rc::new(Storage { device: self.clone(), shape, memory }))
    }

    /// It holds stale values.
    fn host_memory(&self, count: usize) -> Aligned {
        let mut spare = self.0.spare.borrow_mut();
        // The latest, which is likeliest to be in cache. Tiles differ by a trace or two, so a larger piece will do.
        if let Some(found) = spare.iter().rposition(|it| (count..=count + count / 2).contains(&it.room())) {
            return spare.remove(found).with_length(count);
        }
        // Sizes change with the tile. Letting one old piece go for each new one bounds what is kept.
        if spare.len() > MOST_SPARE_ON_A_MISS {
            spare.remove(0);
        }
        Aligned::zeros(count)
    }
}

/// Applies a kernel to fields of one shape on one device.
pub fn apply(kernel: &impl Kernel, inputs: &[&Field]) -> Field {
    let Storage { device, shape, .. } = &*inputs[0].0;
    assert!(inputs.iter().all(|input| input.shape() == *shape));
    let output_shape = kernel.output_shape(*shape);
    let count = output_shape.iter().product();
    let memory = match device.gpu() {
        Some(gpu) => {
            let (inputs, output): (Vec<&Buffer>, _) =
                (inputs.iter().map(|input| input.buffer()).collect(), gpu.allocate(count));
            gpu.apply(&kernel.shader(*shape), output_shape, &inputs, &output);
            Memory::Gpu(output)
        }
        None => {
            let (inputs, mut output): (Vec<&[f32]>, _) =
                (inputs.iter().map(|input| input.host_values()).collect(), device.host_memory(count));
            dispatch!(Level::new(), simd => kernel.run(simd, *shape, &inputs, &mut output));
            Memory::Host(output)
        }
    };
    device.field(output_shape, memory)
}

impl Field {
    pub fn shape(&self) -> Shape {
        self.0.shape
    }

    pub fn device(&self) -> &Device {
        &self.0.device
    }

    /// See [`Device::read_all`], which reads several with one wait.
    pub async fn read(&self) -> Result<Block> {
        Ok(self.0.device.read_all(std::slice::from_ref(self)).await?.remove(0))
    }

    /// The samples of a field that is known to be on the CPU.
    pub fn host_values(&self) -> &[f32] {
        match &self.0.memory {
            Memory::Host(values) => values,
            Memory::Gpu(_) => unreachable!("the field is on the GPU"),
        }
    }

    fn buffer(&self) -> &Buffer {
        match &self.0.memory {
            Memory::Gpu(buffer) => buffer,
            Memory::Host(_) => unreachable!("the field is on the CPU"),
        }
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        if let Memory::Host(values) = &mut self.memory {
            self.device.0.spare.borrow_mut().push(std::mem::take(values));
        }
    }
}
