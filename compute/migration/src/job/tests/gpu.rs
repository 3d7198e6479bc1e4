//! What a migration asks of a GPU, when `auto` takes one, and what follows when it fails.

use fissura_core::devices::InjectedFailure;
use jobs::DeviceTiming;
use test_host::Inspect;

use super::*;
use crate::examples::basin_and_range;

fn two_tti_shots(adapt: impl FnOnce(&mut TestHost), device: &str) -> Outcome {
    let (mut job, files) = basin_and_range(0).unwrap();
    let settings =
        [("model_shots", "2"), ("iterations", "1"), ("delta", "0.05"), ("compare", "no"), ("sides", "no")];
    settings.iter().chain(&[("device", device)]).for_each(|(key, text)| job.set(key, text).unwrap());
    let mut host = TestHost::new(files);
    adapt(&mut host);
    host.run_job::<MigrateJob>(&job).unwrap()
}

#[test]
fn the_example_and_two_tti_shots_keep_to_their_budgets_of_calls() {
    let (mut job, files) = basin_and_range(0).unwrap();
    job.set("device", "gpu").unwrap();
    let mut host = TestHost::new(files);
    host.leaves_out_shaders = true;
    let example = host.run_job::<MigrateJob>(&job).unwrap().gpu_calls();
    let tti = two_tti_shots(|host| host.leaves_out_shaders = true, "gpu").gpu_calls();
    println!("the example: {example}\ntwo TTI shots: {tti}");
    assert!(
        example.dispatches < 70_000
            && example.submissions < 400
            && example.waits < 60
            && example.buffers_made < 80
    );
    assert!(tti.submissions < 40 && tti.waits < 8 && tti.buffers_made < 50);
}

#[test]
fn a_gpu_that_fails_within_a_task_gives_way_to_the_cpu() {
    let expected = file(&two_tti_shots(|_| (), "cpu"), "image.npy");
    for failure in [InjectedFailure::Loss, InjectedFailure::InvalidCommand, InjectedFailure::PanicInAWait] {
        let outcome = two_tti_shots(
            |host| (host.gpu_failure, host.leaves_out_shaders) = (Some((1, 1, failure)), true),
            "gpu",
        );
        assert!(
            outcome.warns_of("went on with the CPU") && outcome.summary["device"] == "cpu",
            "{failure:?}"
        );
        assert!(file(&outcome, "image.npy") == expected, "{failure:?}");
    }
}

#[test]
fn auto_follows_the_stored_timing_and_not_the_count_of_workers() {
    let name = two_tti_shots(|host| host.leaves_out_shaders = true, "gpu").summary["gpu"]
        .as_str()
        .unwrap()
        .to_owned();
    let quick = DeviceTiming {
        gpu: name,
        cpu_term_s: 2e-10,
        gpu_term_s: 3e-12,
        dispatch_s: 1e-5,
        wait_s: 0.01,
        byte_s: 1e-9,
    };
    for (timing, workers, expected) in [
        (quick.clone(), 1, "gpu"),
        (quick.clone(), 16, "gpu"),
        (DeviceTiming { dispatch_s: 1e-3, ..quick.clone() }, 1, "cpu"),
        (DeviceTiming { cpu_term_s: 1e-11, ..quick }, 1, "cpu"),
    ] {
        let adapt = |host: &mut TestHost| {
            (host.workers, host.leaves_out_shaders) = (workers, true);
            host.device_timing.replace(Some(serde_json::json!(timing).to_string()));
        };
        assert_eq!(two_tti_shots(adapt, "auto").summary["device"], expected, "{timing:?}");
    }
}
