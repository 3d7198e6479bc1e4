//! The vertical axis: time or depth, its interval and its start.

use fissura_core::volumes::{Axis, AxisKind};
use fissura_core::{Error, Result};

use super::header::file;
use super::keys::TraceKeys;
use super::layout::FileLayout;
use super::statements::Statements;
use crate::findings::Findings;
use crate::import::{ASSUMED_INTERVAL_MS, Import, vertical_kind};

/// Revision 2's identification of depth traces, and Seismic Unix's.
pub(super) const DEPTH_CODES: [i16; 2] = [25, 130];
/// Programs write a depth step in thousandths or in whole units. No survey is sampled this finely in thousandths.
pub(super) const LEAST_THOUSANDTHS: f64 = 100.0;
/// Aligning may make the traces this many times as long.
const MOST_STRETCH: usize = 20;

pub(super) struct Vertical {
    pub axis: Axis,
    /// What the headers' interval is divided by.
    pub interval_divisor: f64,
    /// For each trace, the sample at which it starts. Empty unless they are aligned.
    pub shifts: Vec<usize>,
    /// Whether the axis starts where the first trace says.
    pub starts_as_stored: bool,
    /// By the user or by an earlier copy, and not by the standard's fields.
    pub is_domain_given: bool,
}

impl Vertical {
    pub fn find(
        layouts: &[FileLayout],
        keys: &[TraceKeys],
        [shortest, count]: [usize; 2],
        statements: Statements,
        import: &Import,
        findings: &mut Findings,
    ) -> Result<Self> {
        if shortest < count {
            findings.warnings.push(format!(
                "The traces differ in length, and are filled up with zeros to {count} samples."
            ));
        }
        let given_domain = import.is_depth().or(statements.cards.is_depth);
        let is_depth =
            given_domain.unwrap_or_else(|| looks_like_depth(&layouts[0], keys, statements, findings));
        findings.is_depth_stated = given_domain.or(is_depth.then_some(true)).or(statements.hints_at_depth);
        let kind = vertical_kind(is_depth, layouts[0].metres_per_unit != 1.0);
        let (warnings, unit) = (&mut findings.warnings, kind.unit());
        let own = layouts[0]
            .su_sampling
            .filter(|_| is_depth || keys[0].interval == 0)
            .and_then(|it| it.in_units(kind, warnings));
        let [start, step] =
            [import.origin(false)?, import.spacing(false)?].map(|values| values.map(|it| it[2]));
        let given = [start.or(own.map(|it| it[0])), step.or(own.map(|it| it[1]))];
        let (step, interval_divisor) = match given[1] {
            Some(step) => (step, 1e3),
            None => common_interval(layouts, keys, kind, statements.cards.step, warnings)?,
        };
        let live = || keys.iter().filter(|trace| !trace.is_dead).map(|trace| trace.delay);
        let mut first = live().next().unwrap_or(keys[0].delay);
        let [earliest, latest] = [live().fold(first, f64::min), live().fold(first, f64::max)];
        let (mut shifts, mut longer) = (Vec::new(), 0);
        // Files that each start at one time of their own were recorded so.
        let is_by_file = || {
            keys.chunk_by(|a, b| a.file == b.file).all(|file| file.iter().all(|it| it.delay == file[0].delay))
        };
        if earliest < latest && (import.storage.start_times == "own" || is_by_file()) {
            warnings.extend((import.storage.start_times != "own").then(|| {
                format!("The files start at different times, from {earliest} to {latest} {unit}, and are aligned by them.")
            }));
            (first, longer) = (earliest, ((latest - earliest) / step).round() as usize);
            if longer > MOST_STRETCH * count {
                let problem =
                    format!("the traces start from {earliest} to {latest} {unit}, too far apart to be true");
                return Err(Error::bad_parameter("start_times", problem));
            }
            shifts = keys
                .iter()
                .map(|trace| (((trace.delay - earliest) / step).round() as usize).min(longer))
                .collect();
        } else if earliest < latest && given[0].is_none() {
            warnings.push(format!(
                "The traces start at different times, from {earliest} to {latest} {unit}. All are read as starting at \
                 {first} {unit}; set the start times to own to align them."
            ));
        }
        findings.guess("domain", if is_depth { "depth" } else { "time" });
        findings.guess("trace_samples", count);
        let axis = Axis::new(kind, count + longer, given[0].unwrap_or(first), step);
        Ok(Self {
            axis,
            interval_divisor,
            starts_as_stored: given[0].is_none() && shifts.is_empty(),
            is_domain_given: given_domain.is_some(),
            shifts,
        })
    }
}

fn looks_like_depth(
    first: &FileLayout,
    keys: &[TraceKeys],
    statements: Statements,
    findings: &mut Findings,
) -> bool {
    let live = keys.iter().find(|trace| !trace.is_dead).unwrap_or(&keys[0]);
    // Seismic Unix leaves the interval at 0 for any axis but time, and no time step is as long as half a second.
    let is_su_depth =
        live.interval == 0 && first.su_sampling.and_then(|it| it.down).is_some_and(|[_, step]| step >= 0.5);
    let is_depth = DEPTH_CODES.contains(&live.identification) || statements.says_depth || is_su_depth;
    if is_depth {
        findings
            .warnings
            .push("The headers say that the data are in depth. Set the domain if they are in time.".into());
    } else if statements.hints_at_depth == Some(true) {
        findings.warnings.push(
            "The text header speaks of depth, but the data are read as time. Set the domain to change that."
                .into(),
        );
    }
    is_depth
}

/// The step, and what the headers' number was divided by. Files that are read together must agree on it.
fn common_interval(
    layouts: &[FileLayout],
    keys: &[TraceKeys],
    kind: AxisKind,
    stated_step: Option<f64>,
    warnings: &mut Vec<String>,
) -> Result<(f64, f64)> {
    let (mut common, mut first_trace, unit) = (None, 0, kind.unit());
    // A card outlives resampling by another program, so it counts only where the field is its rounded value.
    if let Some(step) = stated_step.filter(|_| layouts.len() == 1)
        && let Some(divisor) =
            [1e3, 1.0].into_iter().find(|it| (step * it).round() == f64::from(keys[0].interval))
    {
        return Ok((step, divisor));
    }
    for layout in layouts {
        let (step, divisor) = interval(layout, &keys[first_trace], kind, warnings);
        let (wanted, _) = *common.get_or_insert((step, divisor));
        if step != wanted {
            let [name, first] = [layout, &layouts[0]].map(|it| it.name());
            let cause =
                format!("its sample interval is {step} {unit} and that of {first} is {wanted} {unit}");
            return Err(Error::unreadable(name, cause));
        }
        first_trace += layout.runs.iter().map(|run| run.records.count).sum::<usize>();
    }
    Ok(common.unwrap_or((ASSUMED_INTERVAL_MS, 1e3)))
}

fn interval(
    layout: &FileLayout,
    first_trace: &TraceKeys,
    kind: AxisKind,
    warnings: &mut Vec<String>,
) -> (f64, f64) {
    let (unit, binary) = (kind.unit(), layout.binary_header());
    let short = binary.map_or(0, |header| header.unsigned(file::INTERVAL) as u16);
    // Revision 2's float is junk in earlier files, unless it is what the whole number was rounded from.
    let precise = binary.map(|header| (header.float(file::EXTENDED_INTERVAL), header.revision()));
    if let Some((precise, _)) = precise.filter(|(value, revision)| {
        (1e-4..1e9).contains(value) && (*revision == 2 || (value - f64::from(short)).abs() < 1.0)
    }) {
        return (precise / 1e3, 1e3);
    }
    // The field is signed, but a coarse depth step only fits it unsigned.
    let stated =
        |field: u16| (field > 0 && (field < 0x8000 || kind != AxisKind::Time)).then(|| f64::from(field));
    let Some(stored) = stated(short).or(stated(first_trace.interval)) else {
        warnings.push(format!(
            "The headers give no sample interval, so {ASSUMED_INTERVAL_MS} {unit} is assumed. Set the spacing to change that."
        ));
        return (ASSUMED_INTERVAL_MS, 1e3);
    };
    let divisor = if kind != AxisKind::Time && stored < LEAST_THOUSANDTHS { 1.0 } else { 1e3 };
    let step = stored / divisor;
    if let Some(other) = stated(first_trace.interval).filter(|other| *other != stored) {
        warnings.push(format!(
            "The binary header gives a sample interval of {step} {unit} and the first trace {} {unit}. \
             The first is used; set the spacing to change that.",
            other / divisor
        ));
    } else if divisor == 1.0 || stored < 10.0 {
        warnings.push(format!(
            "The headers' sample interval is {stored}, which is read as {step} {unit}. Set the spacing to change that."
        ));
    }
    (step, divisor)
}
