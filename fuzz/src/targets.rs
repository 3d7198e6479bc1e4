//! A target for each parser. Where one has several uses, the sum of the input's last bytes chooses among them.

use std::io::Write;
use std::rc::Rc;

use compute::{Command, File, Job, Marks, Outcome, Project};

use crate::host::Reader;

type Settings<'a> = &'a [(&'a str, &'a str)];

const INPUT: &str = "input";
const IN_MEMORY: &str = "writing to memory cannot fail";
const SHOT: &str = "shot";

pub fn named(name: &str) -> fn(&[u8]) {
    match name {
        "segy" | "seg2" | "packed" => traces,
        "array" => array,
        "marks" => marks,
        "table" => table,
        "workbook" => workbook,
        "geometry" => geometry,
        "job" => job_file,
        "network" => network,
        "project" => project,
        other => panic!("there is no target “{other}”"),
    }
}

fn traces(bytes: &[u8]) {
    let uses: [Settings; 8] = [
        &[],
        &[("more_data", INPUT), ("start_times", "own"), ("dead_traces", "zero")],
        &[("numbering", "coordinates")],
        &[("crosslines", "-1e9,1e9"), ("times", "4,400,8"), ("domain", "depth")],
        &[("inline_byte", "191"), ("crossline_byte", "195"), ("number_width", "2"), ("x_byte", "73")],
        &[("sample_format", "int16"), ("units", "feet")],
        &[("component", "all"), ("trace_weights", "apply"), ("coordinate_format", "ibm"), ("epsg", "23031")],
        &[("null_value", "1"), ("coordinate_scalar", "0.3"), ("spacing", "7,9,40"), ("domain", "depth")],
    ];
    survey(bytes, chosen(bytes, &uses));
    as_model(bytes);
}

fn array(bytes: &[u8]) {
    let uses: [Settings; 5] = [
        &[],
        &[("axes", "zxy"), ("times", "4,400,8")],
        &[("axes", "zx"), ("more_data", INPUT)],
        &[("array", "a"), ("inlines", "1,9,2")],
        &[("shape", "3,5"), ("sample_format", "int24"), ("skip_bytes", "2")],
    ];
    survey(bytes, chosen(bytes, &uses));
    as_model(bytes);
}

fn as_model(bytes: &[u8]) {
    let settings =
        [("data", SHOT), ("velocity", INPUT), ("model_domain", chosen(bytes, &["auto", "depth", "time"]))];
    drop(run(&job(Command::Prepare, &settings), bytes));
}

fn survey(bytes: &[u8], settings: Settings) {
    let job = job(Command::Info, &[&[("data", INPUT)], settings].concat());
    drop(compute::plan(&job, &host(bytes)));
    if let Some(Outcome { survey: Some(survey), images, .. }) = run(&job, bytes) {
        assert!(images[0].volume.values().iter().all(|value| value.is_finite()));
        drop(survey.gather(0));
        drop(survey.write(images[0].volume.values(), "copy.sgy", &mut std::io::sink()));
    }
}

fn marks(bytes: &[u8]) {
    let shape = chosen(bytes, &["2,4,4", "8,4"]);
    let spacing = if shape.len() > 3 { "25,25,400" } else { "25,400" };
    let zeros =
        job(Command::Info, &[("data", INPUT), ("shape", shape), ("spacing", spacing), ("byte_order", "big")]);
    let survey = compute::open_survey(&zeros, &host(&[0; 128])).expect("the zeros fit the shape");
    if let Ok(marks) = Marks::read(&*file(INPUT, bytes), survey.grid()) {
        drop((marks.all_picks(), marks.files(survey.grid())));
    }
    drop(run(&job(Command::Horizon, &[("data", SHOT), ("numbering", "order"), ("horizon", INPUT)]), bytes));
}

fn table(bytes: &[u8]) {
    let model = [("shape", "20,20"), ("spacing", "10"), ("vp", "3000"), ("duration", "50")];
    let line = [("data", SHOT), ("velocity", "2000")];
    match chosen(bytes, &["vp", "sources", "fractures", "wavelet", "elevations", "epsilon", "picks"]) {
        "picks" => drop(run(&job(Command::Velocity, &[line[0], ("picks", INPUT)]), bytes)),
        key @ ("elevations" | "epsilon") => {
            drop(run(&job(Command::Prepare, &[line[0], line[1], (key, INPUT)]), bytes))
        }
        key => {
            drop(compute::plan(&job(Command::Model, &[&model[..], &[(key, INPUT)]].concat()), &host(bytes)))
        }
    }
}

/// A change to a zip seldom survives its checksum, so the input is a sheet's XML, and is zipped here.
fn workbook(sheet: &[u8]) {
    let links = r#"<Relationships><Relationship Id="a" Type="/worksheet" Target="sheet.xml"/>
        <Relationship Id="b" Type="/sharedStrings" Target="strings.xml"/></Relationships>"#;
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, bytes) in [
        ("xl/workbook.xml", &br#"<workbook><sheets><sheet r:id="a"/></sheets></workbook>"#[..]),
        ("xl/_rels/workbook.xml.rels", links.as_bytes()),
        ("xl/strings.xml", b"<sst><si><t>depth</t></si><si><t>vp</t></si></sst>"),
        ("xl/sheet.xml", sheet),
    ] {
        let (mut entry, settings) = archive.new_file(name).start().expect(IN_MEMORY);
        let mut writer = settings.wrap(&mut entry);
        writer.write_all(bytes).expect(IN_MEMORY);
        let (_, descriptor) = writer.finish().expect(IN_MEMORY);
        entry.finish(descriptor).expect(IN_MEMORY);
    }
    let bytes = archive.finish().expect(IN_MEMORY);
    drop(run(&job(Command::Prepare, &[("data", SHOT), ("velocity", INPUT)]), &bytes));
    marks(&bytes);
}

fn geometry(bytes: &[u8]) {
    survey(bytes, &[("data", SHOT), ("geometry", INPUT)]);
    drop(run(&job(Command::Prepare, &[("data", SHOT), ("geometry", INPUT)]), bytes));
}

fn job_file(bytes: &[u8]) {
    if let Ok(job) = Job::from_toml(&*file(INPUT, bytes)) {
        Job::from_toml(&*file(INPUT, job.to_toml().as_bytes())).expect("a saved job opens");
    }
}

fn network(bytes: &[u8]) {
    let start =
        [("network", INPUT), ("data", SHOT), ("numbering", "order"), ("velocity", "2000"), ("resume", INPUT)];
    drop(run(&job(Command::Faults, &[start[0], ("data", "line"), ("shape", "8,16")]), bytes));
    drop(run(&job(Command::Train, &start[..1]), bytes));
    drop(run(&job(Command::Migrate, &[start[1], start[3], start[4]]), bytes));
}

fn project(bytes: &[u8]) {
    for part in Project::open(file(INPUT, bytes)).map_or_else(|_| Vec::new(), |project| project.parts) {
        assert!(!part.name().starts_with('/') && !part.name().split('/').any(|folder| folder == ".."));
        drop(part.read_at(0, &mut vec![0; part.size() as usize]));
    }
}

fn chosen<T: Copy>(bytes: &[u8], uses: &[T]) -> T {
    uses[bytes.iter().rev().take(8).map(|byte| usize::from(*byte)).sum::<usize>() % uses.len()]
}

fn job(command: Command, settings: Settings) -> Job {
    let mut job = Job::new(command);
    settings.iter().for_each(|(key, text)| job.set(key, text).expect("the target's settings are sound"));
    job
}

fn run(job: &Job, bytes: &[u8]) -> Option<Outcome> {
    pollster::block_on(compute::run(job, &host(bytes))).ok()
}

fn host(bytes: &[u8]) -> Reader {
    Reader(vec![file(INPUT, bytes), file(SHOT, &shot()), file("line", &[1; 512])])
}

fn file(name: &str, bytes: &[u8]) -> Rc<File> {
    Rc::new(File { name: name.into(), bytes: bytes.into() })
}

/// Eight receivers 10 m apart, as Seismic Unix.
fn shot() -> Vec<u8> {
    let trace = |channel: u8| {
        let mut header = [0; 240];
        (header[39], header[83], header[115], header[116]) = (10 * channel, 10 * channel, 64, 16);
        let sample = move |k: u8| ((0.8 * f32::from(k)).sin() * f32::from(k > 2 * channel)).to_be_bytes();
        header.into_iter().chain((0..64).flat_map(sample))
    };
    (1..=8).flat_map(trace).collect()
}
