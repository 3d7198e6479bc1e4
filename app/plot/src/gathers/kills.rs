//! The traces that a job's `kill` leaves out.

use std::fmt;

use crate::rows::Rows;

/// Shots and channels count from 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Kills(Vec<Kill>);

/// What is absent stands for every one.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Kill {
    shot: Option<usize>,
    channels: Option<[usize; 2]>,
}

impl Kill {
    fn holds(self, shot: usize, channel: usize) -> bool {
        self.shot.is_none_or(|it| it == shot)
            && self.channels.is_none_or(|[first, last]| (first..=last).contains(&channel))
    }
}

impl Kills {
    pub fn parse(text: &str) -> Self {
        let rows = Rows::parse(text);
        let kill = |row: usize| {
            let number = |key: &str| rows.number(row, key).map(|it| it as usize);
            let channels = number("channel").map(|first| [first, number("last_channel").unwrap_or(first)]);
            Kill { shot: number("shot"), channels }
        };
        Self((0..rows.0.len()).map(kill).collect())
    }

    pub fn holds(&self, shot: usize, channel: usize) -> bool {
        self.0.iter().any(|kill| kill.holds(shot, channel))
    }

    /// Kills a live trace, or brings a killed one back and no other. `channels` are each shot's count.
    pub fn toggle(&mut self, shot: usize, channel: usize, channels: &[usize]) {
        if !self.holds(shot, channel) {
            return self.0.push(Kill { shot: Some(shot), channels: Some([channel; 2]) });
        }
        for kill in std::mem::take(&mut self.0) {
            if !kill.holds(shot, channel) {
                self.0.push(kill);
                continue;
            }
            for (other, &count) in
                (1..).zip(channels).filter(|(it, _)| kill.shot.is_none_or(|own| own == *it))
            {
                let [first, last] =
                    kill.channels.map_or([1, count], |[first, last]| [first, last.min(count)]);
                let runs = match other == shot {
                    true => [[first, channel - 1], [channel + 1, last]],
                    false => [[first, last], [1, 0]],
                };
                let left = runs.into_iter().filter(|[first, last]| first <= last);
                self.0.extend(left.map(|run| Kill { shot: Some(other), channels: Some(run) }));
            }
        }
    }

    /// Of all the shots, whose counts of channels are given.
    pub fn count(&self, channels: &[usize]) -> usize {
        let in_shot = |(shot, &count): (usize, &usize)| {
            let own = Self(self.0.iter().copied().filter(|it| it.shot.is_none_or(|it| it == shot)).collect());
            if own.0.is_empty() { 0 } else { (1..=count).filter(|channel| own.holds(shot, *channel)).count() }
        };
        (1..).zip(channels).map(in_shot).sum()
    }
}

impl fmt::Display for Kills {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let row = |Kill { shot, channels }: &Kill| {
            let last = channels.filter(|[first, last]| first != last).map(|[_, last]| last);
            let cells =
                [("shot", *shot), ("channel", channels.map(|[first, _]| first)), ("last_channel", last)];
            let given = cells.into_iter().filter_map(|(key, number)| Some(format!("{key}={}", number?)));
            given.collect::<Vec<_>>().join(",")
        };
        formatter.write_str(&self.0.iter().map(row).collect::<Vec<_>>().join("; "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_click_undoes_the_first() {
        let mut kills = Kills::default();
        kills.toggle(2, 7, &[9, 9]);
        assert_eq!(kills.to_string(), "shot=2,channel=7");
        kills.toggle(2, 7, &[9, 9]);
        assert_eq!(kills.to_string(), "");
    }

    #[test]
    fn one_trace_of_a_run_or_of_a_whole_shot_comes_back_alone() {
        let (channels, before) = ([9, 9, 5], Kills::parse("channel=4,last_channel=6; shot=2"));
        assert_eq!(before.count(&channels), 3 + 9 + 2);
        let mut after = before.clone();
        after.toggle(2, 5, &channels);
        let after = Kills::parse(&after.to_string());
        for (shot, channel) in
            (1..).zip(channels).flat_map(|(shot, count)| (1..=count).map(move |k| (shot, k)))
        {
            assert_eq!(after.holds(shot, channel), before.holds(shot, channel) && (shot, channel) != (2, 5));
        }
    }
}
