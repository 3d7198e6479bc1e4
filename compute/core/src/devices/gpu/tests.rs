//! What the device layer promises, whatever the kernel.

use pollster::block_on;

use super::recording::MOST_TERMS;
use super::{Extent, InjectedFailure};
use crate::devices::{Device, DeviceChoice, pointwise, together};
use crate::error::Error;
use crate::testing::noise;

fn gpu() -> Device {
    block_on(Device::open(DeviceChoice::Gpu)).unwrap()
}

#[test]
fn a_heavy_dispatch_is_cut_into_bounded_submissions() {
    let device = gpu();
    let (gpu, invocations) = (device.gpu().unwrap(), 1000);
    let source = "@group(0) @binding(0) var<storage, read_write> sums: array<f32>;
        fn compute(index: u32) { sums[index] += f32(index + argument(0u)); }";
    let sums = gpu.zeros(invocations);
    gpu.run(&gpu.pass(source, &[&sums]), Extent { invocations, terms_each: MOST_TERMS as usize / 130 }, &[7]);
    let read = block_on(gpu.read(&[(&sums, 0..invocations)])).unwrap();
    assert!((7..).zip(&read[0]).all(|(expected, found)| expected as f32 == *found));
    let calls = gpu.take_calls();
    assert_eq!((calls.dispatches, calls.submissions, calls.waits, calls.bytes_read_back), (8, 8, 1, 4000));
}

#[test]
fn a_long_chain_of_kernels_is_one_submission_and_reads_made_together_are_one_wait() {
    let (device, block) = (gpu(), noise([2, 3, 5], 1));
    let chain = async |steps: usize| {
        let sum = (0..steps).fold(device.upload(&block), |sum, _| pointwise!(sum => { sum * 2.0 }));
        sum.read().await
    };
    assert_eq!(block_on(chain(100)).unwrap(), block.map(|value| value * 2.0_f32.powi(100)));
    let calls = device.gpu().unwrap().take_calls();
    assert_eq!((calls.dispatches, calls.submissions, calls.waits, calls.buffers_made), (100, 1, 1, 4));

    // Each uploads into a buffer that the one before has dropped, and whose commands have not yet run.
    let all = block_on(together((0..5).map(&chain))).unwrap();
    assert!((0..).zip(all).all(|(steps, found)| found == block.map(|value| value * 2.0_f32.powi(steps))));
    assert_eq!(device.gpu().unwrap().take_calls().waits, 1);
}

#[test]
fn no_result_is_accepted_after_a_failure() {
    for (failure, cause) in [
        (InjectedFailure::Loss, "lost"),
        (InjectedFailure::InvalidCommand, "Validation Error"),
        (InjectedFailure::PanicInAWait, "lost during a wait"),
    ] {
        let device = gpu();
        let field = device.upload(&noise([2, 3, 5], 1));
        device.gpu().unwrap().fail_after(1, failure);
        let read = || block_on(pointwise!(field => { field + 1.0 }).read());
        assert!(read().is_ok() || failure == InjectedFailure::PanicInAWait);
        for _ in 0..2 {
            assert!(
                matches!(read(), Err(Error::Gpu(told)) if told.contains(cause)),
                "{failure:?}: {:?}",
                read()
            );
        }
    }
}
