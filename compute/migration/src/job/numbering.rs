//! Choosing one line of a survey that has several. Users count its shots and channels as the whole survey does.

use fissura_core::{Error, Result};
use formats::{DatasetKind, Survey, SurveyLine, TraceGeometry, channels_by_shot, survey_lines};
use jobs::killed_channels;
use jobs::rows::Rows;

use crate::line::SeismicLine;

/// Numbers count from 1, and places in the line from 0.
#[derive(Clone)]
pub(super) struct Numbering {
    /// How many each of the survey's shots has.
    survey_channels: Vec<usize>,
    /// The number of each of the line's shots, and those of its channels.
    pub shots: Vec<(usize, Vec<usize>)>,
}

/// `None` where the survey is one line.
pub(super) fn choose_line(
    survey: &Survey,
    traces: &[TraceGeometry],
    wanted: Option<usize>,
    warnings: &mut Vec<String>,
) -> Result<Option<SurveyLine>> {
    let is_areal = DatasetKind::of(survey, traces, None) == DatasetKind::Gathers3d;
    let mut lines = if is_areal || wanted.is_some() { survey_lines(traces) } else { Vec::new() };
    let (count, number) = (lines.len(), wanted.unwrap_or(1));
    if !(1..=count.max(1)).contains(&number) {
        return Err(Error::bad_parameter(
            "line",
            format!("the survey's lines count from 1 to {}", count.max(1)),
        ));
    } else if count == 0 || count == 1 && !is_areal {
        return Ok(None);
    }
    let line = lines.swap_remove(number - 1);
    let (kept, shots) =
        (traces.iter().filter(|it| line.holds(it)).count(), line.shots.iter().map(usize::to_string));
    warnings.push(format!(
        "The stations do not lie on one line. Line {number} of {count} is used, with the {} shots that were fired along it ({}). \
         The other {} of the {} traces are left out.{}",
        line.shots.len(),
        shots.take(20).collect::<Vec<_>>().join(", "),
        traces.len() - kept,
        traces.len(),
        if count > 1 && wanted.is_none() { " Set the line to choose another." } else { "" }
    ));
    Ok(Some(line))
}

impl Numbering {
    pub fn of_part<'a>(
        survey: &[TraceGeometry],
        shots: impl Iterator<Item = &'a Vec<TraceGeometry>>,
    ) -> Self {
        let shots = shots.map(|shot| (shot[0].shot, shot.iter().map(|it| it.channel).collect())).collect();
        Self { survey_channels: channels_by_shot(survey), shots }
    }

    pub fn of_whole(line: &SeismicLine) -> Self {
        let survey_channels: Vec<_> = line.spreads.iter().map(|it| it.receivers.len()).collect();
        let shots = (1..).zip(&survey_channels).map(|(shot, count)| (shot, (1..=*count).collect())).collect();
        Self { survey_channels, shots }
    }

    pub fn is_in_survey(&self, shot: usize, channel: usize) -> bool {
        self.survey_channels.get(shot.wrapping_sub(1)).is_some_and(|count| (1..=*count).contains(&channel))
    }

    pub fn place_of_shot(&self, shot: usize) -> Option<usize> {
        self.shots.binary_search_by_key(&shot, |it| it.0).ok()
    }

    pub fn place_of(&self, shot: usize, channel: usize) -> Option<[usize; 2]> {
        let shot = self.place_of_shot(shot)?;
        Some([shot, self.shots[shot].1.binary_search(&channel).ok()?])
    }

    /// The places of each shot's killed traces.
    pub fn killed(&self, kill: &Rows) -> Result<Vec<Vec<usize>>> {
        let all = killed_channels(kill, &self.survey_channels)?;
        let of_shot = |(shot, channels): &(usize, Vec<usize>)| {
            all[shot - 1].iter().filter_map(|it| channels.binary_search(&(it + 1)).ok()).collect()
        };
        Ok(self.shots.iter().map(of_shot).collect())
    }

    pub fn shot_to_show(&self, wanted: Option<usize>) -> Result<usize> {
        let (count, Some(wanted)) = (self.survey_channels.len(), wanted) else {
            return Ok(self.shots.len().div_ceil(2) - 1);
        };
        let problem = match (1..=count).contains(&wanted) {
            true => format!("shot {wanted} is not on this line"),
            false => format!("the shots count from 1 to {count}"),
        };
        self.place_of_shot(wanted).ok_or_else(|| Error::bad_parameter("shot", problem))
    }
}
