//! The files, previews and terminal lines that the jobs share.

use fissura_core::models::Corridor;
use fissura_core::volumes::{Block, Region};
use formats::File;
use jobs::Execution;
use serde_json::{Value, json};

use crate::comparison::{FamilyComparison, NetworkStatistics};

/// Shows the image, and gives its file.
pub(super) fn publish(execution: &Execution, name: &str, image: Block) -> File {
    let [nx, ny, nz] = image.shape;
    let file = File::npy(
        &format!("{name}.npy"),
        &if ny == 1 { vec![nx, nz] } else { vec![nx, ny, nz] },
        &image.values,
    );
    Execution::preview(execution.host, name, Region::whole(image.shape), image);
    file
}

/// Each as its family, its centre and its three semi-axes.
pub(super) fn ellipsoids(corridors: &[Corridor]) -> Value {
    let ellipsoid = |it: &Corridor| {
        let ([along, down, normal], tenths) = (it.axes(), |metres: f64| (10.0 * metres).round() / 10.0);
        let semi = |axis: [f64; 3], size: f64| axis.map(|part| tenths(0.5 * size * part));
        json!([
            it.family,
            it.centre.map(tenths),
            [semi(along, it.length_m), semi(down, it.width_m), semi(normal, it.thickness_m)]
        ])
    };
    corridors.iter().map(ellipsoid).collect()
}

/// The paper's Table 3, as lines for a terminal.
pub(super) fn family_lines(families: &[FamilyComparison]) -> Vec<String> {
    let mut lines = Vec::new();
    for FamilyComparison { family, found, known, matched, ks_p_value, .. } in families {
        lines.push(format!("Family {family}: {}", described(found)));
        if let (Some(known), Some(matched)) = (known, matched) {
            let test = ks_p_value.map(|p| format!(". Kolmogorov–Smirnov on lengths: p = {p:.3}"));
            lines.push(format!("   known: {}", described(known)));
            lines.push(format!("   matched one to one: {matched}{}", test.unwrap_or_default()));
        }
    }
    lines
}

fn described(network: &NetworkStatistics) -> String {
    match network.mean_length_m.zip(network.mean_direction_deg) {
        Some((length, direction)) => {
            let significance = network.significance.map(|it| format!(", with a significance of {it:.0}"));
            format!(
                "{}, on average {length:.0} m long at {direction:.1}°{}",
                network.count,
                significance.unwrap_or_default()
            )
        }
        None => "none".into(),
    }
}
