//! Double beams under field conditions, on fractured ground and on its unfractured twin.

use fissura_core::Random;
use fissura_core::volumes::{difference, dot};
use jobs::Outcome;
use rand::SeedableRng;

use super::conditions::{CONDITIONS, Condition, Degraded};
use super::surveys::Survey;
use super::{analyse, summary};
use crate::job::{FracturesSummary, TargetSummary, Verdict};
use crate::pattern::angle_between;

/// How many targets had each outcome.
#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    /// The twins have as many.
    fractured: usize,
    /// A wrong or extra set, "no fractures", or offsets over 5 m out and not marked.
    wrong: usize,
    /// The spacing is within 10% and the normal within 6°.
    measured: usize,
    /// Of those: the offsets are not marked ambiguous,
    placed: usize,
    /// and the spacing and the normal are within twice their stated uncertainty.
    within_uncertainty: usize,
    /// Summed over the targets: the correlations of the network's map and of the Fourier picture with the truth.
    correlations: [f64; 2],
    called_fractured: usize,
    called_unfractured: usize,
}

impl Tally {
    fn add(&mut self, survey: &Survey, condition: Condition, seed: u64) {
        let FracturesSummary { targets, score, .. } = summary(&run(survey, true, &[condition], seed, &[]));
        for target in targets {
            self.correlations[0] += score.and_then(|it| it.map_correlation).unwrap();
            self.correlations[1] += score.and_then(|it| it.fourier_correlation).unwrap();
            let [spacing, normal, _] = survey.set;
            let errors = |set: &crate::SetSummary| {
                [(set.spacing_m - spacing).abs(), angle_between(set.normal_deg as f32, normal as f32).into()]
            };
            let right = target.sets.iter().find(|set| errors(set)[0] < 0.1 * spacing && errors(set)[1] < 6.0);
            let is_wrong = target.verdict == Verdict::NoFractures
                || target.sets.len() > usize::from(right.is_some())
                || right.is_some_and(|set| !set.offsets_ambiguous && offset_error(survey, &target) > 5.0);
            self.fractured += 1;
            self.wrong += usize::from(is_wrong);
            let Some(set) = right else { continue };
            let uncertainty = [set.spacing_uncertainty_m, set.normal_uncertainty_deg].map(Option::unwrap);
            self.measured += 1;
            self.placed += usize::from(!set.offsets_ambiguous);
            self.within_uncertainty += usize::from((0..2).all(|k| errors(set)[k] < 2.0 * uncertainty[k]));
        }
        for target in summary(&run(survey, false, &[condition], seed, &[])).targets {
            self.called_fractured += usize::from(target.verdict == Verdict::Fractures);
            self.called_unfractured += usize::from(target.verdict == Verdict::NoFractures);
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            fractured: self.fractured + other.fractured,
            wrong: self.wrong + other.wrong,
            measured: self.measured + other.measured,
            placed: self.placed + other.placed,
            within_uncertainty: self.within_uncertainty + other.within_uncertainty,
            correlations: [0, 1].map(|k| self.correlations[k] + other.correlations[k]),
            called_fractured: self.called_fractured + other.called_fractured,
            called_unfractured: self.called_unfractured + other.called_unfractured,
        }
    }

    fn maps(&self) -> [f64; 2] {
        self.correlations.map(|sum| sum / self.fractured as f64)
    }

    /// In percent: wrong, measured, placed, called fractured and called unfractured.
    fn shares(&self) -> [f64; 5] {
        let counts = [self.wrong, self.measured, self.placed, self.called_fractured, self.called_unfractured];
        counts.map(|count| 1e2 * count as f64 / self.fractured as f64)
    }
}

/// The furthest that a mapped fracture is from a true one.
fn offset_error(survey: &Survey, target: &TargetSummary) -> f64 {
    let ([spacing, normal, distance], set) = (survey.set, &target.sets[0]);
    let across = [normal.to_radians().cos(), normal.to_radians().sin(), 0.0];
    let from_middle = dot(difference([target.x, target.y, 0.0], survey.target), across);
    let facing = (set.normal_deg - normal).to_radians().cos().signum();
    let error = |offset: &f64| {
        (((from_middle + facing * offset - distance) / spacing + 0.5).rem_euclid(1.0) - 0.5).abs()
    };
    spacing * set.offsets_m.iter().map(error).fold(0.0, f64::max)
}

/// Four targets, with no setting but those that a user must give.
pub fn run(
    survey: &Survey,
    is_fractured: bool,
    conditions: &[Condition],
    seed: u64,
    more: &[(&str, &str)],
) -> Outcome {
    let recording = if is_fractured { &survey.fractured } else { &survey.twin };
    let mut degraded = Degraded::new(survey, recording, conditions, Random::seed_from_u64(seed));
    let [x, y, z] = difference(survey.target, [30.0, 30.0, -degraded.deeper_m]);
    let targets = format!("x={x},y={y},z={z},x_end={},x_step=60,y_end={},y_step=60", x + 60.0, y + 60.0);
    let settings = [
        ("velocity", "velocity.csv"),
        ("target", &targets),
        ("frequency", "60,70"),
        ("scan", "20,60"),
        ("truth", "truth.csv"),
    ];
    analyse(&[&degraded.files()[..], &[survey.truth()]].concat(), &[&settings, more].concat())
}

/// Prints a row for each condition, and gives the sum.
fn table(surveys: &[Survey], seeds: std::ops::Range<u64>) -> Tally {
    let mut total = Tally::default();
    println!(
        "| condition | wrong | measured | placed | twin called fractured | twin called unfractured | network, Fourier |"
    );
    for (number, condition) in (0..).zip(CONDITIONS) {
        let mut tally = Tally::default();
        for (survey, seed) in
            (0..).zip(surveys).flat_map(|survey| seeds.clone().map(move |seed| (survey, seed)))
        {
            tally.add(survey.1, condition, 10_000 * seed + 100 * survey.0 + number);
        }
        println!(
            "| {condition:?} | {} | {:.2?} |",
            tally.shares().map(|share| format!("{share:.0}%")).join(" | "),
            tally.maps()
        );
        total = total.plus(tally);
    }
    println!("{total:?} {:.1?} {:.3?}", total.shares(), total.maps());
    total
}

#[test]
fn field_conditions_give_the_right_answer_or_none() {
    let tally =
        table(&Survey::shared().into_iter().chain([Survey::elastic(100)]).collect::<Vec<_>>(), 100..101);
    let ([wrong, measured, _, called_fractured, called_unfractured], [network, fourier]) =
        (tally.shares(), tally.maps());
    assert!(
        wrong < 2.0 && measured > 90.0 && called_fractured < 1.0 && called_unfractured > 70.0,
        "{tally:?}"
    );
    assert!(
        network > fourier + 0.25 && tally.within_uncertainty as f64 > 0.85 * tally.measured as f64,
        "{tally:?}"
    );
}

#[test]
fn each_doubt_is_given_its_reason_and_each_step_can_be_turned_off() {
    use Condition::*;
    let Some(survey) = Survey::shared() else { return };
    let target = |is_fractured, conditions: &[Condition], more: &[(&str, &str)]| {
        summary(&run(&survey, is_fractured, conditions, 7, more)).targets.remove(0)
    };
    for (is_fractured, condition, more, reason) in [
        (false, PointDiffractors, &[][..], "real but not periodic, as that of karst"),
        (false, FaultEdge, &[], "one edge"),
        (false, RandomNoise, &[], "Noise would hide"),
        (false, RandomStatics, &[("statics", "off")], "were not corrected"),
    ] {
        let target = target(is_fractured, &[condition], more);
        assert!(
            target.verdict == Verdict::Inconclusive && target.reasons.concat().contains(reason),
            "{target:?}"
        );
    }
    assert_ne!(target(false, &[BeddingUnderLines], &[("reflections", "off")]).verdict, Verdict::Fractures);

    let clean = target(true, &[], &[]);
    assert!(
        !clean.offsets_ambiguous && clean.reasons.is_empty() && offset_error(&survey, &clean) < 2.0,
        "{clean:?}"
    );
    let (focused, unfocused) = (target(true, &[Depth], &[]), target(true, &[Depth], &[("focus", "off")]));
    assert!(
        (focused.focus.unwrap().depth_m - 300.0).abs() < 3.0 && offset_error(&survey, &focused) < 2.0,
        "{focused:?}"
    );
    assert!(
        unfocused.offsets_ambiguous && unfocused.focus.unwrap().depth_m.round() == unfocused.z.round(),
        "{unfocused:?}"
    );

    let troubles = [GroundRollAndAttenuation, Coupling, RandomStatics, Hum, NoisyChannels];
    let done = |more: &[(&str, &str)]| summary(&run(&survey, true, &troubles, 7, more));
    let all = done(&[]);
    assert!(all.targets.iter().all(|target| target.verdict == Verdict::Fractures), "{all:?}");
    let steps = ["noisy_traces", "hum", "ground_roll", "amplitudes", "statics", "reflections"]
        .map(|step| (step, "off"));
    let sentence = all.conditioning.unwrap().sentence();
    assert_eq!(sentence.split(';').count(), steps.len(), "{sentence}");
    assert_eq!(done(&steps).conditioning, Some(Default::default()));
}

#[test]
fn the_default_frequencies_are_those_at_the_target_and_not_the_ground_rolls_or_the_hums() {
    let Some(survey) = Survey::shared() else { return };
    for condition in [Condition::Clean, Condition::Hum, Condition::GroundRollAndAttenuation] {
        let found = summary(&run(&survey, true, &[condition], 7, &[("frequency", "")]));
        assert!((50.0..68.0).contains(&found.frequencies_hz[0]), "{condition:?}: {:?}", found.frequencies_hz);
        assert!(found.targets.iter().all(|target| target.verdict == Verdict::Fractures), "{found:?}");
    }
}

#[test]
#[ignore = "a benchmark"]
fn the_blind_table_of_the_manual() {
    table(&Survey::shared().into_iter().chain((100..103).map(Survey::elastic)).collect::<Vec<_>>(), 100..103);
}

#[test]
#[ignore = "a benchmark"]
fn the_table_that_thresholds_are_set_on() {
    table(&Survey::shared().into_iter().chain((0..3).map(Survey::elastic)).collect::<Vec<_>>(), 0..4);
}
