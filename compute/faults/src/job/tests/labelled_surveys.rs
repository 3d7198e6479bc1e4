//! The convolutional network against the faults that people picked on three surveys, with and without picks of its own.

use std::fmt::Write;

use fissura_core::Random;
use fissura_core::volumes::Block;
use formats::File;
use jobs::Outcome;
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use serde::Deserialize;
use test_host::{Inspect, TestHost, shared_file};

use super::{assert_within, summed_f1};
use crate::{CrestScore, FaultsJob};

/// Of each survey, the sections that settings were chosen on, and those that were kept out of sight.
type Survey = (&'static str, [&'static [&'static str]; 2]);

const GREAT_SOUTH_BASIN: Survey = ("great-south-basin", [&["crl_2600", "inl_1791"], &["crl_2700"]]);
const KERRY: Survey = (
    "kerry",
    [
        &["inline_30_1", "inline_50_1", "inline_70_2", "inline_80_1"],
        &["inline_40_1", "inline_60_2", "inline_70_4", "inline_90_1"],
    ],
);
const F3: Survey = ("f3-inlines", [&["inline_100"], &["inline_200"]]);

fn run(survey: Survey, section: &str, more: Option<(&str, &File)>, preset: &str) -> Option<Outcome> {
    let [data, truth] =
        ["", "_faults"].map(|ending| shared_file(&format!("{}/{section}{ending}.npy", survey.0)));
    let (data, truth) = (data?, truth?);
    let mut settings = vec![("truth", truth.name.as_str()), ("preset", preset)];
    settings.extend(more.map(|(key, file)| (key, file.name.as_str())));
    let files: Vec<File> = [&data, &truth].into_iter().chain(more.map(|it| it.1)).cloned().collect();
    Some(TestHost::new(files).run::<FaultsJob>(&settings).unwrap())
}

fn scores(
    survey: Survey,
    sections: &[&str],
    network: Option<&File>,
    preset: &str,
) -> Option<Vec<CrestScore>> {
    let score = |section: &&str| {
        let outcome = run(survey, section, network.map(|file| ("network", file)), preset)?;
        Some(CrestScore::deserialize(&outcome.summary["score"]).unwrap())
    };
    sections.iter().map(score).collect()
}

/// The least F1 of the sections that were seen, of the blind ones and of all.
#[track_caller]
fn assert_reaches(survey: Survey, preset: &str, bounds: [f64; 3]) {
    let [Some(seen), Some(blind)] = survey.1.map(|sections| scores(survey, sections, None, preset)) else {
        return;
    };
    for (scores, bound) in [seen.clone(), blind.clone(), [seen, blind].concat()].into_iter().zip(bounds) {
        assert_within(summed_f1(scores), bound..);
    }
}

#[test]
fn great_south_basin() {
    assert_reaches(GREAT_SOUTH_BASIN, "convolutional", [0.73, 0.915, 0.785]);
    assert_reaches(GREAT_SOUTH_BASIN, "default", [0.715, 0.865, 0.76]);
}

#[test]
fn kerry() {
    assert_reaches(KERRY, "convolutional", [0.675, 0.724, 0.702]);
    assert_reaches(KERRY, "default", [0.605, 0.669, 0.64]);
}

#[test]
fn f3() {
    assert_reaches(F3, "convolutional", [0.558, 0.53, 0.544]);
    assert_reaches(F3, "default", [0.403, 0.461, 0.432]);
}

fn mask_of(survey: Survey, section: &str) -> Option<Block> {
    let file = shared_file(&format!("{}/{section}_faults.npy", survey.0))?;
    let shape = run(survey, section, None, "default")?.block("thinned").shape;
    let bytes = &file.bytes[file.bytes.len() - shape[1] * shape[2]..];
    Some(Block::new(shape, bytes.iter().map(|&byte| f32::from(byte > 0)).collect()))
}

/// 300 on the mask, and 300 more than three traces from it.
fn picks_from(mask: &Block) -> File {
    let (random, [_, traces, samples]) = (&mut Random::seed_from_u64(1), mask.shape);
    let mut table = String::from("trace,z,label\n");
    for (label, reach) in [("fault", 0), ("other", 3)] {
        let is_near = |[y, z]: &[usize; 2]| {
            (y.saturating_sub(reach)..traces.min(y + reach + 1)).any(|y| mask.at([0, y, *z]) > 0.0)
        };
        let places = (0..traces * samples).map(|k| [k / samples, k % samples]);
        let places: Vec<_> = places.filter(|at| is_near(at) == (label == "fault")).collect();
        places.sample(random, 300).for_each(|[y, z]| writeln!(table, "{y},{},{label}", 4 * z).unwrap());
    }
    File::new("picks.csv", table)
}

/// In F1, on all the survey's other sections.
fn gain_from_picks(survey: Survey, picked: &str) -> Option<f64> {
    let picks = picks_from(&mask_of(survey, picked)?);
    let network = run(survey, picked, Some(("picks", &picks)), "convolutional")?.files.remove(0);
    let others: Vec<&str> = survey.1.concat().into_iter().filter(|section| *section != picked).collect();
    let [before, after] =
        [None, Some(&network)].map(|network| scores(survey, &others, network, "convolutional"));
    Some(summed_f1(after?) - summed_f1(before?))
}

#[test]
fn picks_on_one_section_change_the_others() {
    for (survey, picked, least) in [
        (KERRY, "inline_40_1", 0.02),
        (KERRY, "inline_50_1", 0.054),
        (KERRY, "inline_80_1", 0.04),
        (F3, "inline_100", 0.06),
        (F3, "inline_200", 0.052),
        (GREAT_SOUTH_BASIN, "crl_2600", -0.03),
    ] {
        let Some(gain) = gain_from_picks(survey, picked) else { return };
        assert_within(gain, least..);
    }
}

#[test]
fn the_default_threshold_is_close_to_each_surveys_best() {
    for (survey, bound) in [(GREAT_SOUTH_BASIN, 0.005), (KERRY, 0.02), (F3, 0.02)] {
        let result = |section: &str| {
            Some([
                run(survey, section, None, "convolutional")?.block("thinned").clone(),
                mask_of(survey, section)?,
            ])
        };
        let Some(results) = survey.1.concat().into_iter().map(result).collect::<Option<Vec<_>>>() else {
            return;
        };
        let f1 = |threshold: f32| {
            summed_f1(results.iter().map(|[thinned, mask]| CrestScore::of(thinned, threshold, mask)))
        };
        assert_within(
            [0.2, 0.3, 0.4, 0.6, 0.7, 0.8].map(f1).into_iter().fold(0.0, f64::max) - f1(0.5),
            ..bound,
        );
    }
}
