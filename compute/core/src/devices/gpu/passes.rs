//! Shaders with their buffers bound, and the dispatches that run them.

use std::num::NonZeroU64;
use std::ops::Range;
use std::rc::Rc;

use super::commands::{Bound, Command};
use super::pipelines::{DISPATCH_WORDS, WORKGROUP_SIZE, bind};
use super::pool::Buffer;
use super::recording::{LARGEST_TABLE_BYTES, MOST_TERMS};
use super::state::Gpu;
use crate::devices::shader::{MOST_BOUND_INPUTS, Shader};
use crate::volumes::Shape;

const MOST_WORKGROUPS: u64 = 65_535;
const ONE_BY_ONE: &str = "fn run_workgroup(group: u32, member: u32) {
    let index = group * WORKGROUP_SIZE + member;
    if index < dispatch.invocations { run_invocation(index); }
}";

/// To be run again and again, as in time stepping.
pub struct Pass {
    bound: Rc<Bound>,
    /// So that nothing else is given them.
    _buffers: Vec<Buffer>,
}

/// How many invocations, and the numbers that each reads and uses.
#[derive(Clone, Copy)]
pub struct Extent {
    pub invocations: usize,
    pub terms_each: usize,
}

impl Extent {
    /// Runs of workgroups, none of which is too much for one submission, each with its terms.
    fn pieces(self) -> impl Iterator<Item = (Range<u32>, u64)> {
        let (groups, terms) = (
            self.invocations.div_ceil(WORKGROUP_SIZE) as u32,
            WORKGROUP_SIZE as u64 * self.terms_each.max(1) as u64,
        );
        let most = (MOST_TERMS / terms).clamp(1, MOST_WORKGROUPS) as u32;
        let runs = (0..groups).step_by(most as usize).map(move |first| first..groups.min(first + most));
        runs.map(move |run| (run.clone(), terms * run.len() as u64))
    }
}

impl Gpu {
    /// `source` defines `fn compute(index: u32)`, and declares `buffers` in order as group 0.
    pub fn pass(&self, source: &str, buffers: &[&Buffer]) -> Pass {
        self.workgroup_pass(
            &[source, "fn run_invocation(index: u32) { compute(index); }", ONE_BY_ONE].concat(),
            buffers,
        )
    }

    /// As `pass`, where invocations work together in `fn run_workgroup(group: u32, member: u32)`.
    pub fn workgroup_pass(&self, source: &str, buffers: &[&Buffer]) -> Pass {
        let bound = self.bound(source, buffers.iter().map(|it| it.binding()).collect());
        Pass { bound, _buffers: buffers.iter().copied().cloned().collect() }
    }

    /// The shader has up to eight `arguments` as `argument(k)`.
    pub fn run(&self, pass: &Pass, extent: Extent, arguments: &[usize]) {
        for (groups, terms) in extent.pieces() {
            self.make_room(terms, 0);
            self.dispatch(pass.bound.clone(), groups, terms, extent, arguments);
        }
    }

    /// One invocation for each sample of the output.
    pub(crate) fn apply(&self, shader: &Shader, shape: Shape, inputs: &[&Buffer], output: &Buffer) {
        let table = [&shape.map(|count| count as f32)[..], &shader.table].concat();
        let bytes: &[u8] = bytemuck::cast_slice(&table);
        let apart = (bytes.len() > LARGEST_TABLE_BYTES).then(|| self.store(&table));
        let stack = (inputs.len() > MOST_BOUND_INPUTS).then(|| self.stack(inputs));
        let source = shader.module(inputs.len()) + ONE_BY_ONE;
        let extent = Extent { invocations: output.count(), terms_each: inputs.len() + shader.terms_a_sample };
        for (groups, terms) in extent.pieces() {
            self.make_room(terms, if apart.is_some() { 0 } else { bytes.len() });
            let in_arena = || wgpu::BufferBinding {
                buffer: &self.arena,
                offset: self.put_in_arena(bytes).into(),
                size: NonZeroU64::new(bytes.len() as u64),
            };
            let mut buffers = vec![apart.as_ref().map_or_else(in_arena, Buffer::binding), output.binding()];
            match &stack {
                Some(stack) => buffers.push(stack.binding()),
                None => buffers.extend(inputs.iter().map(|it| it.binding())),
            }
            self.dispatch(self.bound(&source, buffers), groups, terms, extent, &[]);
        }
    }

    fn dispatch(
        &self,
        bound: Rc<Bound>,
        groups: Range<u32>,
        terms: u64,
        extent: Extent,
        arguments: &[usize],
    ) {
        let mut words = [0; DISPATCH_WORDS];
        (words[0], words[1]) = (groups.start, extent.invocations as u32);
        words[4..].iter_mut().zip(arguments).for_each(|(word, argument)| *word = *argument as u32);
        let offset = self.put_in_arena(bytemuck::cast_slice(&words));
        self.record(Command::Dispatch(bound, offset, groups.len() as u32), terms);
    }

    fn bound(&self, source: &str, buffers: Vec<wgpu::BufferBinding>) -> Rc<Bound> {
        let (pipeline, layout) = self.pipelines.compiled(&self.device, source);
        Rc::new(Bound { pipeline, bindings: bind(&self.device, &layout, buffers) })
    }

    fn stack(&self, layers: &[&Buffer]) -> Buffer {
        let (count, stack) = (layers[0].count(), self.allocate(layers[0].count() * layers.len()));
        for (number, layer) in layers.iter().enumerate() {
            self.copy((layer, 0), (&stack, number * count), count);
        }
        stack
    }
}
