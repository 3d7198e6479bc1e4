//! The methods that an engine is built with. The one for stacks is half the download of the one with them all.

use compute::{Example, File, Host, Job, Outcome, Result, TaskRunner};
use futures::future::LocalBoxFuture;
use learning::GpuTraining;

type Run = for<'a> fn(&'a Job, &'a dyn Host, &'a dyn GpuTraining) -> LocalBoxFuture<'a, Result<Outcome>>;
/// A job and its files.
type Prepared = Result<(Job, Vec<File>)>;

pub struct Methods {
    pub(super) run: Run,
    pub(super) plan: fn(&Job, &dyn Host) -> Result<Outcome>,
    pub(super) runner: fn() -> TaskRunner,
    pub(super) example: fn(&str) -> Prepared,
    pub(super) playground: fn(f64, f64) -> Prepared,
}

impl Methods {
    pub const ALL: Self = Self {
        run: |job, host, training| Box::pin(compute::run_with(job, host, training)),
        plan: compute::plan,
        runner: TaskRunner::default,
        example: |name| Example::named(name)?.prepare(0),
        playground: Example::playground,
    };

    /// For any request that does not [need them all](crate::Request::needs_all_methods).
    pub const FOR_STACKS: Self = Self {
        run: |job, host, _| Box::pin(compute::stacks::run(job, host)),
        plan: compute::stacks::plan,
        runner: compute::stacks::task_runner,
        example: |_| compute::stacks::example(),
        playground: |_, _| unreachable!("the page asks the other engine"),
    };
}
