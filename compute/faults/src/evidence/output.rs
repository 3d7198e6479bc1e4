//! From the network's output at each sample to a probability that is continuous down a fault.

use fissura_core::devices::{Field, pointwise};

use super::sections::{Sections, Window};
use crate::scan::FaultScan;

const COVERAGE_WINDOW: Window = Window { traces: 0.0, periods: 1.5 };

/// The coarse probability, and a mask of where it is defined.
pub(crate) fn joined_down_faults(sections: &Sections, output: &Field) -> [Field; 2] {
    let Sections { live, coarse_period, .. } = sections;
    // Means down the best trial dips close the gaps between reflectors. A short fault keeps most of its strength.
    let output = pointwise!(output, live => { output * live });
    let [short, long] = [(1.0, 1), (3.0, 2)].map(|(periods, stride)| {
        FaultScan::of_dips(*coarse_period, periods, stride).best_evidence(&output, live)
    });
    // Near the top and bottom a fault is seen from one side only, and is less sure.
    let coverage = sections.smooth(live, COVERAGE_WINDOW);
    let probability = pointwise!(short, long, coverage => {
        min(max(0.4 * short + 0.6 * long, 0.85 * short), 1.0) * (0.65 + 0.35 * coverage)
    });
    [probability, sections.clear_of_mutes()]
}
