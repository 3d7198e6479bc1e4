//! A target's verdict, and the reasons where the data cannot tell.

use conditioning::Conditioner;

use super::summary::Verdict;
use crate::analysis::TargetAnalysis;
use crate::sets::Rejection;

/// With less of the scan than this in sight, finding nothing says nothing.
pub(super) const LEAST_SHARE_SEEN: f32 = 0.15;
/// There are no fractures only if a set would have shown at this share of the recorded amplitude,
const WEAKEST_OF_RECORDED: f32 = 0.01;
/// or at this share of the job's strongest set.
const WEAKEST_OF_STRONGEST: f32 = 0.15;
/// Delays of this share of a period, in root mean square, halve a stack's power.
const HARMFUL_DELAY: f64 = 0.13;
/// A pattern whose median signal-to-noise ratio is above this holds more than noise.
const REAL_SCATTERING: f32 = 3.0;

/// What a whole job knows of its data.
pub(super) struct Evidence {
    /// The amplitude of the traces' spectrum about the targets' time.
    pub recorded: f32,
    /// Of the job's strongest set, in the units of `TargetAnalysis::weakest`. It is 0 if there is none.
    pub strongest: f32,
    /// What may hide a set at any target.
    troubles: Vec<String>,
}

impl Evidence {
    pub fn new(recorded: f32, strongest: f32, conditioner: &Conditioner, hertz: f64) -> Self {
        let left_ms = conditioner.summary.statics_left_ms.filter(|ms| ms / 1e3 * hertz > HARMFUL_DELAY);
        let troubles = [
            left_ms.map(|ms| format!(
                "Delays of {ms:.1} ms rms between traces were not corrected, and would hide a set. They come of statics, or of layers that are not flat. Correct the statics first"
            )),
            (conditioner.is_coherent == Some(false) && strongest == 0.0).then(|| {
                "The traces of one offset share no arrivals from above the target, so statics could not be measured nor reflections removed. Correct the statics and suppress the noise first".into()
            }),
        ];
        Self { recorded, strongest, troubles: troubles.into_iter().flatten().collect() }
    }

    /// An amplitude of a target's pattern, in decibels against the recorded one.
    pub fn decibels(&self, amplitude: f32, analysis: &TargetAnalysis) -> f32 {
        20.0 * (amplitude * analysis.usual_amplitude / self.recorded.max(1e-30)).clamp(1e-10, 1e10).log10()
    }

    pub fn verdict(&self, analysis: &TargetAnalysis) -> (Verdict, Vec<String>) {
        if analysis.sets.iter().any(|set| set.is_seen) {
            let has_more =
                matches!(analysis.rejection, Some(Rejection::Aliased { .. } | Rejection::Edge { .. }));
            return (Verdict::Fractures, Vec::from_iter(has_more.then(|| reason(analysis, 0.0))));
        } else if !analysis.sets.is_empty() || analysis.sight.share_seen < LEAST_SHARE_SEEN {
            return (Verdict::CannotBeSeen, Vec::new());
        }
        let weakest_db = self.decibels(analysis.weakest, analysis);
        let is_quiet = weakest_db < 20.0 * WEAKEST_OF_RECORDED.log10()
            || analysis.weakest < WEAKEST_OF_STRONGEST * self.strongest;
        let reasons: Vec<String> =
            self.troubles.iter().cloned().chain((!is_quiet).then(|| reason(analysis, weakest_db))).collect();
        (if reasons.is_empty() { Verdict::NoFractures } else { Verdict::Inconclusive }, reasons)
    }
}

/// For a pattern that is too loud to rule a set out.
fn reason(analysis: &TargetAnalysis, weakest_db: f32) -> String {
    match analysis.rejection {
        Some(Rejection::Aliased { normal_deg }) => format!(
            "A peak with its normal at {normal_deg:.0}° lies where this layout aliases reflections or a stronger set, and is left out. It takes closer lines to tell it from a set"
        ),
        Some(Rejection::Edge { normal_deg }) => format!(
            "There is scattering that is real but not periodic: that of one edge, such as a fault's, or of fractures with no regular spacing, with the normal at {normal_deg:.0}°. Image it with diffractions, or move the target away from it"
        ),
        Some(Rejection::NotPeriodic) if analysis.usual_signal_to_noise > REAL_SCATTERING => {
            "The scattering is real but not periodic, as that of karst or other point diffractors is. Image it with diffractions. A wider beam would bring out a set among them".into()
        }
        Some(Rejection::Inconsistent) => {
            "The shots, the two sides or the frequencies disagree on the strongest peak. Check the depth, the velocity and the statics, and remove dipping reflections".into()
        }
        _ => format!(
            "Noise would hide a set weaker than {weakest_db:.0} dB against the recorded waves. Suppress the noise, or use more shots or a wider beam"
        ),
    }
}
