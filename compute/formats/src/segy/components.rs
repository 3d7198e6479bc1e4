//! Choosing one component of a multicomponent survey, by the trace identification codes.

use fissura_core::{Error, Result};

use super::keys::TraceKeys;
use crate::findings::Findings;

/// As the option `component` names them, in the order in which one is chosen.
const COMPONENTS: [(&str, i16); 7] = [
    ("z", 12),
    ("rotated-z", 15),
    ("pressure", 11),
    ("x", 14),
    ("y", 13),
    ("radial", 17),
    ("transverse", 16),
];

pub(crate) fn code_of(component: &str) -> Option<i16> {
    COMPONENTS.iter().find(|it| it.0 == component).map(|it| it.1)
}

/// The places in the file of the traces to read, unless that is all of them.
pub(super) fn choose(
    keys: &[TraceKeys],
    wanted: &str,
    findings: &mut Findings,
) -> Result<Option<Vec<usize>>> {
    let codes = keys.iter().fold(0_u32, |codes, trace| codes | 1 << trace.identification.clamp(0, 31));
    let held: Vec<&str> = COMPONENTS.iter().filter(|it| codes >> it.1 & 1 == 1).map(|it| it.0).collect();
    findings.components = held.iter().map(|name| (*name).to_owned()).collect();
    let chosen = match wanted {
        "all" if held.len() > 1 => return Ok(None),
        "" | "auto" | "all" => held.first().copied(),
        _ if held.contains(&wanted) => Some(wanted),
        _ => {
            let has = if held.is_empty() {
                "names no component".into()
            } else {
                format!("has only {}", held.join(", "))
            };
            return Err(Error::bad_parameter(
                "component",
                format!("there is no {wanted}: byte 29 of the traces {has}"),
            ));
        }
    };
    findings.component = chosen.map(str::to_owned);
    chosen.inspect(|name| findings.guess("component", name));
    let Some((name, code)) = chosen.filter(|_| held.len() > 1).and_then(|name| Some((name, code_of(name)?)))
    else {
        return Ok(None);
    };
    let places: Vec<usize> = (0..keys.len()).filter(|number| keys[*number].identification == code).collect();
    if name != wanted {
        findings.warnings.push(format!(
            "The traces are of the components {}. The {} of component {name} are read; set the component to change that.",
            held.join(", "),
            places.len()
        ));
    }
    Ok(Some(places))
}
