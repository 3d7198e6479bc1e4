//! SEG-2, as engineering seismographs write it: one shot, with its geometry in each trace's free text.
//!
//! The files are small, so each is turned into SEG-Y in memory and read as that.

use std::rc::Rc;

use fissura_core::volumes::{Axis, AxisKind, METRES_PER_FOOT, Point};
use fissura_core::{Error, Result};

use super::findings::Findings;
use super::import::{Import, Storage};
use super::segy::header::{TRACE_HEADER_BYTES, trace};
use super::segy::{FileLayout, ShotWriter, component_code};
use super::source::{File, Source, read_range};
use samples::{ByteOrder, Encoding, Number};

const BLOCK_HEADER_BYTES: usize = 32;
const FILE_BLOCK: u64 = 0x3a55;
const TRACE_BLOCK: u64 = 0x4422;
/// SEG-Y's trace identification codes.
const SEISMIC: i16 = 1;
const DEAD: i16 = 2;
const UPHOLE: i16 = 5;
const LARGEST_BYTES: u64 = 512 << 20;

struct Trace {
    /// Each keyword with what follows it.
    notes: Vec<(String, String)>,
    samples: Vec<f32>,
    encoding: String,
}

pub(crate) fn byte_order(start: &[u8]) -> Option<ByteOrder> {
    let order = [ByteOrder::Little, ByteOrder::Big]
        .into_iter()
        .find(|it| start.get(..2).map(|id| it.unsigned(id)) == Some(FILE_BLOCK))?;
    let word = |at: usize| start.get(at..at + 2).map(|bytes| order.unsigned(bytes));
    // Some recorders leave the revision out. Their files still have room for a pointer to each trace.
    let has_pointers =
        word(4).zip(word(6)).is_some_and(|(room, count)| count > 0 && room % 4 == 0 && room >= 4 * count);
    (word(2)? == 1 || has_pointers).then_some(order)
}

pub(crate) fn open(
    source: &dyn Source,
    order: ByteOrder,
    import: &Import,
    findings: &mut Findings,
) -> Result<FileLayout> {
    let fail = |cause: &str| Error::unreadable(source.name(), format!("it is SEG-2, but {cause}"));
    if source.size() > LARGEST_BYTES {
        return Err(fail("far too large for one shot"));
    }
    let bytes = read_range(source, 0, source.size() as usize)?;
    let number = |at: usize, width: usize| Some(order.unsigned(bytes.get(at..)?.get(..width)?) as usize);
    let (pointer_bytes, count) = number(4, 2).zip(number(6, 2)).ok_or_else(|| fail("cut off"))?;
    let (mut traces, mut samples) = (Vec::new(), 0);
    for trace in 0..count {
        let start = number(BLOCK_HEADER_BYTES + 4 * trace, 4).and_then(|start| bytes.get(start..));
        let trace = start.and_then(|block| Trace::read(block, order));
        let trace =
            trace.ok_or_else(|| fail(&format!("trace {} is cut off or damaged", traces.len() + 1)))?;
        samples = samples.max(trace.samples.len());
        if count.saturating_mul(samples) > 4 * bytes.len() {
            return Err(fail("its traces claim more samples than it holds"));
        }
        traces.push(trace);
    }
    let first = traces.first().filter(|_| samples > 0).ok_or_else(|| fail("it holds no samples"))?;
    let interval_s = first
        .number("SAMPLE_INTERVAL")
        .filter(|it| *it > 0.0)
        .ok_or_else(|| fail("it gives no SAMPLE_INTERVAL"))?;
    if traces
        .iter()
        .any(|trace| ["SAMPLE_INTERVAL", "DELAY"].iter().any(|key| trace.number(key) != first.number(key)))
    {
        return Err(fail("its traces differ in their sample interval or delay; export them alike"));
    }
    if traces.iter().any(|trace| trace.samples.len() != samples) {
        findings
            .warnings
            .push(format!("The traces differ in length, and are filled up with zeros to {samples} samples."));
    }
    let first_ms = 1e3 * first.number("DELAY").unwrap_or(0.0);
    let time = Axis::new(AxisKind::Time, samples, first_ms, 1e3 * interval_s);

    let file_notes = notes(bytes.get(BLOCK_HEADER_BYTES + pointer_bytes..).unwrap_or_default(), order);
    let metres = match file_notes.iter().find(|(key, _)| key == "UNITS").map(|(_, unit)| unit.as_str()) {
        _ if import.storage.is_in_feet() == Some(false) => 1.0,
        _ if import.storage.is_in_feet() == Some(true) => METRES_PER_FOOT,
        Some("FEET") => METRES_PER_FOOT,
        Some("INCHES") => 0.0254,
        Some("CENTIMETERS") => 0.01,
        _ => 1.0,
    };
    let place = |trace: &Trace, key: &str| -> Point {
        let mut numbers = trace.numbers(key).map(|value| value * metres);
        [1.0, 1.0, -1.0].map(|sign| sign * numbers.next().unwrap_or(0.0))
    };
    let shot_at = place(first, "SOURCE_LOCATION");
    let receivers: Vec<Point> = traces.iter().map(|trace| place(trace, "RECEIVER_LOCATION")).collect();
    let values: Vec<f32> = (traces.iter())
        .flat_map(|trace| {
            let is_silent = trace.identification() == DEAD && import.dead_traces != "keep";
            let scale = trace.number("DESCALING_FACTOR").filter(|it| *it != 0.0).unwrap_or(1.0) as f32;
            let scale = if is_silent {
                0.0
            } else if trace.is_reversed() {
                -scale
            } else {
                scale
            };
            trace.samples.iter().map(move |sample| sample * scale).chain(std::iter::repeat(0.0)).take(samples)
        })
        .collect();
    let furthest = receivers.iter().chain([&shot_at]).flatten().fold(0.0, |most: f64, it| most.max(it.abs()));
    let mut writer = ShotWriter::of_a_line(source.name(), "A SHOT READ FROM SEG 2", time, furthest)
        .map_err(|_| fail("its sampling or its coordinates are out of range"))?;
    let record = first.number("SHOT_SEQUENCE_NUMBER").map_or(1, |number| number as usize);
    let mut shot = writer.shot(record, shot_at, &receivers, &values);
    for (header, own) in shot.chunks_exact_mut(TRACE_HEADER_BYTES + 4 * samples).zip(&traces) {
        trace::IDENTIFICATION.set(header, own.identification().into());
        own.number("CHANNEL_NUMBER").inspect(|channel| trace::CHANNEL.set(header, (*channel as i32).into()));
    }
    let bytes = [writer.file_header(), shot].concat();
    let mut tell = |is_one: fn(&Trace) -> bool, what: &str| {
        let channels: Vec<_> =
            (1..).zip(&traces).filter(|(_, it)| is_one(it)).map(|(k, _)| format!("{k}")).collect();
        findings.warnings.extend(
            (!channels.is_empty()).then(|| format!("These channels {what}: {}.", channels.join(", "))),
        );
    };
    tell(
        |it| [DEAD, UPHOLE].contains(&it.identification()),
        "are marked dead or auxiliary, and are left out",
    );
    tell(Trace::is_reversed, "are marked as reversed, and are multiplied by -1");
    findings.format = format!("SEG-2, {}", first.encoding);
    findings
        .text_header
        .get_or_insert_with(|| file_notes.iter().map(|(key, text)| format!("{key} {text}\n")).collect());
    let as_segy: Rc<dyn Source> = Rc::new(File::new(source.name(), bytes));
    let storage = Storage { sample_format: "float32".into(), ..Storage::default() };
    FileLayout::read(&as_segy, &storage, findings).map(FileLayout::marked_as_a_shot)
}

impl Trace {
    fn read(block: &[u8], order: ByteOrder) -> Option<Self> {
        let header = block.get(..BLOCK_HEADER_BYTES).filter(|it| order.unsigned(&it[..2]) == TRACE_BLOCK)?;
        let (text_end, count) =
            (order.unsigned(&header[2..4]) as usize, order.unsigned(&header[8..12]) as usize);
        let (notes, data) = (notes(block.get(BLOCK_HEADER_BYTES..text_end)?, order), block.get(text_end..)?);
        let (number, bytes) = match header[12] {
            1 => (Number::Signed, 2),
            2 => (Number::Signed, 4),
            3 => {
                let groups = data.get(..count.div_ceil(4).checked_mul(10)?)?.chunks_exact(10);
                let samples = groups.flat_map(|group| packed(group, order)).take(count).collect();
                return Some(Self { notes, samples, encoding: "20-bit float".into() });
            }
            4 => (Number::Float, 4),
            5 => (Number::Float, 8),
            _ => return None,
        };
        let (encoding, data) = (Encoding { number, bytes, order }, data.get(..count.checked_mul(bytes)?)?);
        let mut samples = vec![0.0; count];
        encoding.decode(data, &mut samples);
        Some(Self { notes, samples, encoding: encoding.describe() })
    }

    fn identification(&self) -> i16 {
        match self.text("TRACE_TYPE") {
            "DEAD" | "TEST_DATA" => DEAD,
            "UPHOLE" => UPHOLE,
            _ => component_code(&self.text("REGISTRATION_DIRECTION").to_lowercase()).unwrap_or(SEISMIC),
        }
    }

    fn is_reversed(&self) -> bool {
        self.number("POLARITY").is_some_and(|sign| sign < 0.0)
    }

    fn text(&self, key: &str) -> &str {
        self.notes.iter().find(|(name, _)| name == key).map_or("", |(_, text)| text)
    }

    fn numbers(&self, key: &str) -> impl Iterator<Item = f64> {
        self.text(key)
            .split_whitespace()
            .map_while(|word| word.replace(',', ".").parse().ok().filter(|it: &f64| it.is_finite()))
    }

    fn number(&self, key: &str) -> Option<f64> {
        self.numbers(key).next()
    }
}

/// Four samples: a word of their exponents, then their mantissas in ones' complement.
fn packed(group: &[u8], order: ByteOrder) -> [f32; 4] {
    [0, 1, 2, 3].map(|k| {
        let mantissa = order.signed(&group[2 + 2 * k..][..2]);
        ((mantissa + i64::from(mantissa < 0)) << (order.unsigned(&group[..2]) >> (4 * k) & 15)) as f32
    })
}

/// Each string comes after its length, and a length of 0 ends them.
fn notes(mut bytes: &[u8], order: ByteOrder) -> Vec<(String, String)> {
    let mut notes = Vec::new();
    while let Some(text) = bytes.get(..2).and_then(|length| bytes.get(2..order.unsigned(length) as usize)) {
        let words = String::from_utf8_lossy(text).replace(char::is_control, " ").to_uppercase();
        let (key, rest) = words.trim().split_once(' ').unwrap_or_default();
        notes.push((key.to_owned(), rest.trim().to_owned()));
        bytes = &bytes[2 + text.len()..];
    }
    notes
}
