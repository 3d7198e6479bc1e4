//! Summaries as text for a terminal.

mod corridors;

use std::path::Path;

mod migration;

use serde_json::Value;

pub fn warn(summary: &Value) {
    list(&summary["warnings"]).iter().for_each(|warning| eprintln!("warning: {}", text(warning)));
}

pub fn survey(summary: &Value) -> String {
    let geometry = &summary["geometry"];
    let mut rows: Vec<(String, String)> = Vec::new();
    let mut row = |name: &str, value: String| rows.push((name.to_owned(), value));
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
    row("missing_traces", text(&geometry["missing_traces"]));
    let warnings = joined(&summary["warnings"], &format!("\n{:17}", ""));
    row("warnings", if warnings.is_empty() { "none".into() } else { warnings });
    let is_known = |(_, value): &&(String, String)| *value != text(&Value::Null);
    rows.iter().filter(is_known).map(|(name, value)| format!("{name:17}{value}\n")).collect()
}

/// What a survey's headers hold, as far as they could be read.
pub fn headers(summary: &Value) -> String {
    let mut parts: Vec<String> =
        summary["text_header"].as_str().map(|header| format!("{header}\n")).into_iter().collect();
    let range = |field: &Value| format!("byte {:<12}{} to {}\n", text(&field[0]), field[1], field[2]);
    parts.push(list(&summary["header_fields"]).iter().map(range).collect());
    let guess = |(key, value): (&String, &Value)| format!("--{:19}{}\n", key.replace('_', "-"), text(value));
    parts.push(summary["guesses"].as_object().into_iter().flatten().map(guess).collect());
    parts.extend(summary["geometry"].is_object().then(|| survey(summary)));
    parts.retain(|part| !part.trim().is_empty());
    parts.join("\n")
}

/// The size of a modelling job. For any other, nothing.
pub fn model(summary: &Value) -> String {
    let Some(step_ms) = summary["time_step_ms"].as_f64() else { return String::new() };
    let megabytes = |bytes: &Value| {
        bytes.as_u64().map_or("too many".into(), |bytes| bytes.div_ceil(1_000_000).to_string())
    };
    let [shots, receivers, fractures, cells, steps, samples, interval] =
        ["shots", "receivers", "fractures", "cells", "steps", "samples", "sample_interval"]
            .map(|key| text(&summary[key]));
    format!(
        "Shots: {shots}. Receivers: {receivers}. Fractures: {fractures}\n\
         Each shot: {cells} cells, {steps} steps of {step_ms:.4} ms, {samples} samples at {interval} ms\n\
         Memory: {} MB. Gathers: {} MB\n",
        megabytes(&summary["estimate"]["memory_bytes"]),
        megabytes(&summary["output_bytes"]),
    )
}

pub fn results(summary: &Value, out: &Path) -> String {
    let mut lines = Vec::new();
    let training = &summary["training"];
    if let Some(share) = training["held_out_misclassification"].as_f64() {
        lines.push(format!(
            "Held out: {:.1}% of {} misclassified",
            100.0 * share,
            training["held_out_examples"]
        ));
    }
    if let Some(inputs) = training["inputs"].as_array() {
        lines.push("Inputs by importance:".into());
        for input in inputs {
            let (importance, name) = (input["importance"].as_f64().unwrap_or_default(), text(&input["name"]));
            lines.push(format!(
                "  {importance:.2}  {name}{}",
                if input["dropped"] == true { " (dropped)" } else { "" }
            ));
        }
    }
    if summary["sticks"].is_number() {
        lines.push(format!("Faults: {}. Sticks: {}", summary["faults"], summary["sticks"]));
    }
    if let [Some(auc), Some(precision)] =
        ["roc_auc", "average_precision"].map(|key| summary["score"][key].as_f64())
    {
        lines.push(format!("Against the known faults: ROC AUC {auc:.3}, average precision {precision:.3}"));
    }
    lines.extend(corridors::lines(summary));
    lines.extend(fractures(summary));
    lines.extend(migration::lines(summary));
    let (seconds, device) =
        (summary["timings"]["total_s"].as_f64().unwrap_or_default(), text(&summary["device"]));
    lines.push(format!(
        "Done in {seconds:.2} s on the {}. The results are in {}",
        device.to_uppercase(),
        out.display()
    ));
    model(summary) + &lines.join("\n") + "\n"
}

/// What the double beams found, or how well their network was trained.
fn fractures(summary: &Value) -> Vec<String> {
    const MOST_TARGETS_LISTED: usize = 12;
    let (targets, number) = (list(&summary["targets"]), |value: &Value| value.as_f64().unwrap_or(f64::NAN));
    let set = |set: &Value| {
        let [spacing, normal, strength] =
            ["spacing_m", "normal_deg", "strength"].map(|key| number(&set[key]));
        let offsets: Vec<_> =
            list(&set["offsets_m"]).iter().map(|offset| format!("{:.0}", number(offset))).collect();
        let normal = normal.round() % 180.0;
        let doubt =
            if set["frequencies_agree"] == true { "" } else { "; not confirmed by another frequency" };
        format!(
            "\n  {spacing:.1} m apart, normal {normal:.0}°, strength {strength:.2}, at {} m{doubt}",
            offsets.join(", ")
        )
    };
    let target = |target: &Value| {
        let [x, y, z, verdict] = ["x", "y", "z", "verdict"].map(|key| text(&target[key]));
        let limit = target["finest_spacing_m"].as_array().map(|limits| {
            format!(
                " (spacings down to {:.0} m are in sight, or {:.0} m in the worst direction)",
                number(&limits[0]),
                number(&limits[1])
            )
        });
        format!(
            "Target {x}, {y}, {z}: {verdict}{}{}",
            limit.unwrap_or_default(),
            list(&target["sets"]).iter().map(set).collect::<String>()
        )
    };
    let mut lines: Vec<String> = targets.iter().map(target).collect();
    let scan = list(&summary["spacings_m"]);
    if lines.len() > MOST_TARGETS_LISTED {
        let count = |verdict: &str| targets.iter().filter(|target| target["verdict"] == verdict).count();
        lines = ["fractures", "no fractures", "cannot be seen"]
            .map(|verdict| format!("Targets, {verdict}: {}", count(verdict)))
            .into();
    }
    if let [finest, .., widest] = scan {
        lines.insert(0, format!("Spacings from {:.0} to {:.0} m were tried", number(finest), number(widest)));
    }
    if let [Some(map), Some(fourier)] =
        ["map_correlation", "fourier_correlation"].map(|key| summary["score"][key].as_f64())
    {
        lines.push(format!(
            "Correlation with the known fractures: {map:.2}, and {fourier:.2} for the Fourier picture"
        ));
    }
    for (key, name) in
        [("full_coverage", "full coverage"), ("degraded", "spacings under 20 m hidden and 30% noise")]
    {
        if let [Some(network), Some(fourier)] =
            ["network", "fourier"].map(|of| summary["correlation"][key][of].as_f64())
        {
            lines.push(format!("Correlation on unseen models, with {name}: {network:.3}, and {fourier:.3} for the Fourier picture"));
        }
    }
    lines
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
