//! Summaries as text for a terminal.

use std::path::Path;

use compute::Command;
use serde_json::Value;

pub fn warn(summary: &Value) {
    list(&summary["warnings"]).iter().for_each(|warning| eprintln!("warning: {}", text(warning)));
}

pub fn survey(summary: &Value) -> String {
    let geometry = &summary["geometry"];
    let mut rows: Vec<(String, String)> = Vec::new();
    let mut row = |name: &str, value: String| rows.push((name.to_owned(), value));
    row(
        "dataset",
        text(&summary["dataset"]).replace("gathers_2d", "2D gathers").replace("gathers_3d", "3D gathers"),
    );
    for key in ["format", "traces", "samples", "sample_interval", "first_sample", "min", "max", "rms"] {
        let has_unit = ["sample_interval", "first_sample"].contains(&key);
        row(
            key,
            text(&summary[key])
                + &if has_unit { format!(" {}", text(&summary["sample_unit"])) } else { String::new() },
        );
    }
    row("geometry", format!("{}, {}", text(&geometry["kind"]), joined(&geometry["shape"], " × ")));
    for axis in list(&geometry["axes"]).iter().rev().skip(1).rev() {
        let [name, first, last, step] = ["name", "first", "last", "step"].map(|key| text(&axis[key]));
        row(&name, format!("{first} to {last} by {step}"));
    }
    row("spacing", joined(&geometry["spacing_m"], " × ") + " m");
    if geometry["map"].is_object() || summary["gathers"]["has_positions"] == true {
        let system = geometry["epsg"].as_u64().map_or(String::new(), |code| format!(", EPSG:{code}"));
        row("coordinates", text(&geometry["map_unit"]).replace('_', " ") + &system);
    }
    if let [east, north] = list(&geometry["longitude_latitude"]) {
        let [east, north] = [east, north].map(|it| it.as_f64().unwrap_or_default());
        row("first_trace", format!("longitude {east:.5}°, latitude {north:.5}°"));
    }
    gathers(&summary["gathers"]).into_iter().for_each(|(name, value)| row(name, value));
    row("missing_traces", text(&geometry["missing_traces"]));
    let warnings = joined(&summary["warnings"], &format!("\n{:17}", ""));
    row("warnings", if warnings.is_empty() { "none".into() } else { warnings });
    let is_known = |(_, value): &&(String, String)| *value != text(&Value::Null);
    rows.iter().filter(is_known).map(|(name, value)| format!("{name:17}{value}\n")).collect()
}

fn gathers(gathers: &Value) -> Vec<(&'static str, String)> {
    let range = |key: &str| match list(&gathers[key]) {
        [least, most] if least == most => Some(text(least)),
        [least, most] => Some(format!("{} to {}", text(least), text(most))),
        _ => None,
    };
    let fold = match list(&gathers["fold"]) {
        [usual, most] => Some(format!("{usual}, at most {most}, in bins of {} m", text(&gathers["bin_m"]))),
        _ => None,
    };
    let components = match (list(&gathers["components"]).len(), gathers["component"].as_str()) {
        (0, _) => "not named".to_owned(),
        (2.., Some(read)) => format!("{}, of which {read} is read", joined(&gathers["components"], ", ")),
        _ => joined(&gathers["components"], ", "),
    };
    let rows = [
        ("shots", Some(text(&gathers["shots"]))),
        ("lines", Some(text(&gathers["lines"])).filter(|count| count != "0")),
        ("channels", range("channels")),
        ("offsets", range("offsets_m").map(|it| it + " m")),
        ("fold", fold),
        ("components", Some(components)),
        ("dead_traces", Some(text(&gathers["dead_traces"]))),
    ];
    rows.into_iter()
        .filter(|_| gathers.is_object())
        .filter_map(|(name, value)| Some((name, value?)))
        .collect()
}

/// What a survey's headers hold, as far as they could be read.
pub fn headers(summary: &Value) -> String {
    let mut parts: Vec<String> =
        summary["text_header"].as_str().map(|header| format!("{header}\n")).into_iter().collect();
    let range = |field: &Value| {
        let (byte, range) = (text(&field[0]), format!("{} to {}", field[1], field[2]));
        let name = summary["header_names"][&byte].as_str().unwrap_or_default();
        format!("byte {byte:<12}{range:25} {name}\n")
    };
    parts.push(list(&summary["header_fields"]).iter().map(range).collect());
    let guess = |(key, value): (&String, &Value)| format!("--{:19}{}\n", key.replace('_', "-"), text(value));
    parts.push(summary["guesses"].as_object().into_iter().flatten().map(guess).collect());
    parts.extend(summary["geometry"].is_object().then(|| survey(summary)));
    parts.retain(|part| !part.trim().is_empty());
    parts.join("\n")
}

pub fn main_results(command: Command, summary: &Value) -> String {
    command.describe(summary).iter().map(|line| format!("{line}\n")).collect()
}

pub fn ending(summary: &Value, out: &Path) -> String {
    let (seconds, device) =
        (summary["timings"]["total_s"].as_f64().unwrap_or_default(), text(&summary["device"]));
    format!("Done in {seconds:.2} s on the {}. The results are in {}\n", device.to_uppercase(), out.display())
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn joined(values: &Value, separator: &str) -> String {
    list(values).iter().map(text).collect::<Vec<_>>().join(separator)
}

/// Fractions show no more digits than a sample holds.
fn text(value: &Value) -> String {
    match value.as_f64().filter(|_| value.is_f64()) {
        Some(number) => (number as f32).to_string(),
        None => value.as_str().map_or_else(|| value.to_string(), str::to_owned),
    }
}
