//! Elastic surveys over a known set, each with an unfractured twin.

use elastic::ModelJob;
use fissura_core::Random;
use fissura_core::models::{DepthTable, Property};
use fissura_core::signal::{add_scaled, peak_amplitude, rms};
use fissura_core::volumes::{Block, Point, offset};
use formats::{File, Import, fractures_csv};
use rand::{RngExt, SeedableRng};
use test_host::{TestHost, shared_file};

use crate::examples::{Patch, Recording};

pub const PEAK_HZ: f64 = 40.0;

pub struct Survey {
    pub fractured: Recording,
    pub twin: Recording,
    /// The depth of the one reflector, and Vp above and below it.
    pub layers: [f64; 3],
    /// The middle of the set.
    pub target: Point,
    /// Spacing, normal, and the distance of one fracture from the middle.
    pub set: [f64; 3],
    /// Of the receiver lines, from +x.
    pub lines_deg: f64,
    pub station_m: f64,
    /// The peak of the reflection at short offsets, and the root mean square of the scattered waves.
    pub reflection: f64,
    pub scattered: f64,
}

impl Survey {
    /// Its ground, its set and its shots are drawn by the seed.
    pub fn elastic(seed: u64) -> Self {
        let random = &mut Random::seed_from_u64(seed);
        let mut draw = |from: f64, to: f64| random.random_range(from..to).round();
        let (depth, above) = (6.0 * draw(28.0, 38.0), draw(2350.0, 2600.0));
        let layers = [6.0 * (0.1 * depth).round() + 3.0, above, above + draw(250.0, 400.0)];
        let (set, reach) =
            ([draw(33.0, 46.0), draw(0.0, 180.0), draw(-15.0, 15.0)], 12.0 * (depth / 8.5).round());
        let shots = draw(8.0, 12.0);
        let shot = |number: u32| {
            let (angle, radius) =
                (360.0 * f64::from(number) / shots + draw(-15.0, 15.0), draw(0.5 * depth, 1.1 * depth));
            format!("{:.1},{:.1},0", radius * angle.to_radians().cos(), radius * angle.to_radians().sin())
        };
        let sources = (0..shots as u32).map(shot).collect::<Vec<_>>().join("; ");
        let (nodes, side) = (reach as usize / 3 + 3, -reach - 6.0);
        let ground = [
            ("shape", format!("{nodes},{nodes},{}", depth as usize / 6 + 6)),
            ("origin", format!("{side},{side},0")),
            ("source_grid", sources),
            (
                "receiver_grid",
                format!("x=-{reach},y=-{reach},x_end={reach},x_step=12,y_end={reach},y_step=12"),
            ),
            ("duration", format!("{}", (1.9 * depth).round())),
        ];
        let [spacing, normal, distance] = set;
        let fractures = format!(
            "z={depth},spacing={spacing},height=12,normal={normal},offset={distance},width=360,length=360"
        );
        let twin = modelled(layers, &ground);
        let fractured = modelled(layers, &[&ground[..], &[("fracture_set", fractures)]].concat());
        Self::new(fractured, twin, layers, [0.0, 0.0, depth], set, [90.0 * (seed % 2) as f64, 12.0])
    }

    /// Another solver's. Its twin is one shot of this project's solver, which serves at every offset.
    pub fn shared() -> Option<Self> {
        let (fractured, layers) =
            (recording(shared_file("fractured-survey/shots.sgy")?), [200.0, 2500.0, 2800.0]);
        let line = [
            ("shape", "125,21,45"),
            ("origin", "-12,-60,0"),
            ("source_grid", "0,0,0"),
            ("receiver_grid", "x=0,y=0,x_end=720,x_step=0.5"),
            ("duration", "440"),
            ("absorbing", "12"),
        ];
        let line = modelled(layers, &line.map(|(key, text)| (key, text.to_owned())));
        let traces = Block::zeros([fractured.sources.len(), fractured.receivers.len(), line.time.count]);
        let mut twin = Recording { time: line.time, traces, ..fractured.clone() };
        twin.change(|_, offset_m, trace| {
            let (nearer, share) = ((2.0 * offset_m) as usize, (2.0 * offset_m).fract());
            add_scaled(trace, 1.0 - share, line.traces.trace(0, nearer));
            add_scaled(trace, share, line.traces.trace(0, nearer + 1));
        });
        let scale = (reflection(&fractured, layers) / reflection(&twin, layers)) as f32;
        twin.traces = twin.traces.map(|value| scale * value);
        Some(Self::new(fractured, twin, layers, [5000.0, 8000.0, 300.0], [35.0, 25.0, 10.0], [25.0, 15.0]))
    }

    pub fn truth(&self) -> File {
        let [spacing_m, normal_deg, offset_m] = self.set;
        let patch =
            Patch { centre: self.target, side_m: 360.0, height_m: 12.0, spacing_m, normal_deg, offset_m };
        File::new("truth.csv", fractures_csv(&patch.fractures()))
    }

    pub fn velocity(&self, factor: f64) -> Property {
        let [depth, above, below] = self.layers;
        Property::Table(DepthTable(vec![[depth, factor * above], [depth, factor * below]]))
    }

    fn new(
        fractured: Recording,
        twin: Recording,
        layers: [f64; 3],
        target: Point,
        set: [f64; 3],
        lines: [f64; 2],
    ) -> Self {
        // After the reflection's converted wave, short offsets hold nothing but the scattered waves.
        let late = fractured.time.index_of(2.2e3 * target[2] / layers[1]) as usize;
        let mut quiet = Vec::new();
        fractured.clone().change(|_, offset_m, trace| {
            quiet.extend(trace[late..].iter().filter(|_| (0.2..0.5).contains(&(offset_m / target[2]))));
        });
        let (reflection, scattered) = (reflection(&fractured, layers), rms(&quiet));
        Self {
            fractured,
            twin,
            layers,
            target,
            set,
            lines_deg: lines[0],
            station_m: lines[1],
            reflection,
            scattered,
        }
    }
}

fn reflection(recording: &Recording, [depth, above, _]: [f64; 3]) -> f64 {
    let from_source =
        |station: usize| (offset(recording.sources[0], recording.receivers[station]) - 0.3 * depth).abs();
    let station =
        (0..recording.receivers.len()).min_by(|a, b| from_source(*a).total_cmp(&from_source(*b))).unwrap();
    peak_amplitude(
        &recording.traces.trace(0, station)[recording.time.index_of(1.8e3 * depth / above) as usize..],
    )
    .into()
}

fn modelled([depth, above, below]: [f64; 3], settings: &[(&str, String)]) -> Recording {
    let (vp, layer) = (above.to_string(), format!("top={depth},vp={below}"));
    let common = [
        ("spacing", "6"),
        ("vp", &vp),
        ("vp_vs", "1.8"),
        ("layer", &layer),
        ("frequency", "40"),
        ("interval", "4"),
        ("order", "8"),
        ("absorbing", "6"),
    ];
    let all: Vec<_> =
        common.into_iter().chain(settings.iter().map(|(key, text)| (*key, text.as_str()))).collect();
    let outcome = TestHost::new([]).run::<ModelJob>(&all).unwrap();
    recording(outcome.files.into_iter().find(|file| file.name == "vz.sgy").unwrap())
}

fn recording(file: File) -> Recording {
    let survey = jobs::open_alone(std::rc::Rc::new(file), &TestHost::new([]), &Import::default()).unwrap();
    let (geometry, time) = (survey.geometry().unwrap(), survey.grid().axes[2]);
    let receivers: Vec<Point> = geometry.iter().take_while(|it| it.shot == 1).map(|it| it.receiver).collect();
    let sources: Vec<Point> = geometry.iter().step_by(receivers.len()).map(|it| it.source).collect();
    let traces = Block::new(
        [sources.len(), receivers.len(), time.count],
        survey.read_traces(0..geometry.len()).unwrap().values,
    );
    Recording { sources, receivers, time, traces }
}
