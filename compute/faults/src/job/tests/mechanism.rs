//! What every job gets from the one mechanism.

use fissura_core::Error;
use formats::File;
use jobs::Event;
use test_host::{Inspect, TestHost, npy};
use testing::share_differing;

use super::assert_within;
use super::synthetic_faults::{PICKS, faulted_cube};
use crate::{AttributeJob, FaultsJob};

fn host() -> TestHost {
    TestHost::new([npy("cube", &faulted_cube()), File::new("picks", PICKS)])
}

#[test]
fn the_number_of_workers_changes_no_byte() {
    let [one, five] = [1, 5].map(|workers| {
        let mut host = host();
        host.workers = workers;
        host.run::<FaultsJob>(&[("picks", "picks")]).unwrap()
    });
    assert_eq!(one.block("faulted"), five.block("faulted"));
    assert_eq!(one.files, five.files);
}

#[test]
fn the_estimate_comes_first_then_progress_and_previews_of_every_trace() {
    let host = host();
    host.run::<FaultsJob>(&[]).unwrap();
    let events = host.events.take();
    let Event::Estimate(estimate) = events[0] else { panic!("the first event is {:?}", events[0]) };
    assert_eq!(estimate.samples as usize, faulted_cube().values.len());
    assert_eq!(estimate.tasks, host.tasks_run.get() - 1, "all but the one that opens the device");
    let previewed = events.iter().map(|event| match event {
        Event::Preview { region, .. } => region.count[0] * region.count[1],
        _ => 0,
    });
    assert_eq!(previewed.sum::<usize>(), 2 * faulted_cube().trace_count());
    for wanted in ["Reading", "Scanning inlines", "Scanning crosslines", "Thinning"] {
        let ends = |event: &Event| matches!(event, Event::Progress { stage, done, total } if stage == wanted && done == total);
        assert!(events.iter().any(ends), "{wanted}");
    }
}

#[test]
fn a_job_too_large_is_refused_before_its_samples_are_read() {
    let mut host = host();
    host.memory_limit_bytes = 5_000_000;
    assert!(matches!(host.run::<FaultsJob>(&[]), Err(Error::TooLarge { limit_bytes: 5_000_000, .. })));
    assert!(host.events.borrow().is_empty());
}

#[test]
fn cancelling_stops_the_tasks() {
    let mut host = host();
    host.cancel_after_tasks = 2;
    assert_eq!(host.run::<FaultsJob>(&[]).err(), Some(Error::Cancelled));
    assert!(host.tasks_run.get() <= 3);
}

#[test]
fn a_lost_gpu_gives_way_to_the_cpu_with_a_warning() {
    let mut losing = host();
    losing.gpu_failure = Some((2, 0, fissura_core::devices::InjectedFailure::Loss));
    let outcome = losing.run::<FaultsJob>(&[("device", "gpu")]).unwrap();
    assert!(outcome.warns_of("went on with the CPU") && outcome.summary["device"] == "cpu");
    let on_cpu = host().run::<FaultsJob>(&[]).unwrap();
    assert_within(share_differing(outcome.block("faulted"), on_cpu.block("faulted"), 0.01), ..1e-3);
}

#[test]
fn auto_never_takes_a_software_adapter() {
    let gpu_of = |device| {
        host().run::<AttributeJob>(&[("kind", "energy"), ("device", device)]).unwrap().summary["gpu"].clone()
    };
    let is_software = gpu_of("gpu").as_str().unwrap().contains("software");
    assert_eq!(gpu_of("auto").is_null(), is_software);
}
