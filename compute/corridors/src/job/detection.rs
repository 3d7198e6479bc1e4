//! What a search for corridors could have seen, what it expects to be false, and what it turned down.

use fissura_core::models::Corridor;
use formats::{File, rejected_corridors_csv};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::image::Image;
use super::outputs::ellipsoids;
use crate::names::REJECTED_FILE;
use crate::recovery::Recovered;
use crate::screening::{Candidate, PROBE_WAVELENGTHS, Reason};

/// Where the image was searched in several sectors, the threshold and the weakest are those of the least sensitive.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Detection {
    pub least_significance: f64,
    /// The count of corridors that noise alone would give, on average.
    pub expected_false: f64,
    /// The least that passes in the image's usual noise, in the image's own units.
    pub weakest_amplitude: f64,
    /// Of a fitted corridor with that amplitude. A longer one may be weaker.
    pub weakest_length_m: Option<f64>,
    /// Of the image, which is masked.
    pub dead_share: f64,
    pub rejected: Vec<Rejections>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rejections {
    pub reason: Reason,
    pub count: usize,
}

impl Detection {
    /// `gain` is what the image was divided by.
    pub(super) fn of(sectors: &[Recovered], rejected: &[Candidate], gain: f32, live_share: f64) -> Self {
        let dullest =
            sectors.iter().max_by(|a, b| a.weakest.total_cmp(&b.weakest)).expect("there is a sector");
        let count = |reason| Rejections {
            reason,
            count: rejected.iter().filter(|it| it.rejected == Some(reason)).count(),
        };
        Self {
            least_significance: two_digits(
                sectors.iter().map(|it| it.threshold.significance).fold(0.0, f64::max),
            ),
            expected_false: two_digits(sectors.iter().map(|it| it.threshold.expected_false).sum()),
            weakest_amplitude: two_digits(f64::from(dullest.weakest) * f64::from(gain)),
            weakest_length_m: dullest.wavelength_m.map(|it| two_digits(PROBE_WAVELENGTHS * it)),
            dead_share: two_digits(1.0 - live_share),
            rejected: Reason::ALL.into_iter().map(count).filter(|it| it.count > 0).collect(),
        }
    }

    /// The weakest that could have been seen, in a sentence.
    pub fn limit(&self) -> String {
        let long =
            self.weakest_length_m.map(|metres| format!(" if it were {metres} m long")).unwrap_or_default();
        format!(
            "The weakest that could have been seen has an amplitude of {:.1e} in the image{long}.",
            self.weakest_amplitude
        )
    }

    pub(super) fn lines(&self) -> Vec<String> {
        let Self { least_significance, expected_false, .. } = self;
        let chance = format!(
            "Noise alone would give {expected_false} false ones, at a significance of {least_significance} or more"
        );
        let rejected =
            self.rejected.iter().map(|it| format!("Rejected: {}, {}", it.count, it.reason.meaning()));
        [chance].into_iter().chain(rejected).collect()
    }
}

/// Their table, and their ellipsoids for the page, which has each one's reason in the place of its family.
pub(super) fn rejected_outputs(rejected: &[Candidate], image: &Image) -> (File, Value) {
    let named = rejected.iter().filter_map(|it| Some((image.on_map(&it.corridor), it.rejected?.name())));
    let numbered =
        rejected.iter().filter_map(|it| Some(Corridor { family: it.rejected? as usize, ..it.corridor }));
    let table = rejected_corridors_csv(&named.collect::<Vec<_>>(), &image.metres);
    (File::new(REJECTED_FILE, table), ellipsoids(&numbered.collect::<Vec<_>>()))
}

fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}
