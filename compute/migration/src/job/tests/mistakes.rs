//! What is refused, and in which words.

use fissura_core::volumes::Block;
use formats::File;
use test_host::{TestHost, npy};

use super::{PLANE, Settings, level_line, segy, time};
use crate::job::{MigrateJob, VelocityJob};

#[test]
fn mistakes_are_caught_and_named() {
    let wave = |_, _, time_s: f64| (90.0 * time_s).sin();
    let square =
        vec![([0.0; 3], (0..16).map(|k| [f64::from(k / 4) * 50.0, f64::from(k % 4) * 50.0, 0.0]).collect())];
    let host = TestHost::new([
        segy("shots", time(200, 4.0), &level_line(&[100.0, 900.0], 20, 50.0), wave),
        segy("finer", time(200, 2.0), &level_line(&[500.0], 20, 50.0), wave),
        segy("square", time(200, 4.0), &square, wave),
        segy("silent", time(200, 4.0), &level_line(&[500.0], 20, 50.0), |_, _, _| 0.0),
        npy("v", &PLANE.fill(|_| 2000.0)),
        npy("km", &PLANE.fill(|[_, z]| 1.5 + z / 500.0)),
        npy("radians", &PLANE.fill(|[x, _]| x / 1500.0 - 0.4)),
        npy("holed", &PLANE.fill(|[x, _]| if x == 0.0 { f64::NAN } else { 2000.0 })),
        npy("small", &Block::zeros([1, 100, 71])),
        npy("turned", &Block::zeros([1, 71, 121])),
        File::new("picks", "shot,channel,time_ms\n3,1,20\n"),
        File::new("heights", "x,elevation\n5000,10\n6000,20\n"),
    ]);
    let cases: &[(Settings, &str)] = &[
        (&[("velocity", "km")], "velocity: it is at most 2.90, which looks like km/s"),
        (&[("velocity", "2.5")], "looks like km/s"),
        (&[("velocity", "")], "velocity: give a number"),
        (&[("velocity", "holed")], "71 of its values are infinite or not a number"),
        (&[("tilt", "radians")], "tilt: it is at most 0.40, which looks like radians"),
        (&[("tilt", "30"), ("tilt_unit", "radians")], "more than a full turn"),
        (&[("epsilon", "20")], "20% is 0.2"),
        (&[("epsilon", "small")], "epsilon: its grid is 100 × 71 and velocity is 121 × 71"),
        (&[("delta", "turned")], "one is transposed"),
        (&[("shape", "50,50")], "the shape that is given is 50 × 50"),
        (&[("spacing", "")], "spacing: give the metres"),
        (&[("spacing", "5")], "shot 2, at x = 900.0 m and depth 0.0 m, is outside the model"),
        (&[("origin", "0,100")], "(2 of 2 shots are)"),
        (&[("data", "shots;finer")], "its sample interval is 2 ms and that of shots is 4 ms"),
        (&[("data", "square")], "this is no 2D line"),
        (&[("data", "silent")], "every trace is dead"),
        (&[("data", "v")], "an array has no source and receiver coordinates"),
        (&[("frequency", "100")], "does not suit"),
        (&[("band", "60,10")], "band: must rise"),
        (&[("kill", "3,1")], "shot must be a whole number from 1 to 2"),
        (&[("shot", "0")], "count from 1 to 2"),
        (&[("mute_length", "5000")], "leaves nothing"),
        (&[("elevations", "heights")], "x is the distance along the line"),
        (&[("memory", "1"), ("frequency", "50")], "memory: this model's wavefield needs at least"),
        (&[("spacing", "10,0")], "spacing: must be from 0.001 to 10000 m, not 0"),
        (&[("wavelet", "picks")], "wavelet: give a wavelet or a Ricker's frequency, not both"),
        (&[("model_shots", "2")], "model_shots: give data or have shots modelled, not both"),
        (&[("resume", "v")], "no saved migration"),
        (&[("velocity", "2000"), ("shape", "900000,900000")], "MB of memory"),
    ];
    for (settings, cause) in cases {
        let message = host.refusal::<MigrateJob>(
            &[&[("velocity", "v"), ("spacing", "10"), ("frequency", "15")], *settings].concat(),
        );
        assert!(message.contains(cause), "{settings:?}: {message}");
    }
    assert!(
        host.refusal::<VelocityJob>(&[("picks", "picks")])
            .contains("line 2: there is no channel 1 of shot 3")
    );
    assert!(
        host.refusal::<VelocityJob>(&[("method", "semblance"), ("midpoints", "5000,6000")])
            .contains("no live trace")
    );
    assert_eq!(
        host.refusal::<VelocityJob>(&[("scan", "3000,2000")]),
        "scan: must be from 3001 to 20000 m/s, not 2000"
    );
}
