//! The traces that a user leaves out.

use fissura_core::Result;
use parameters::{Parameter, ParameterKind, Parameters, column};

use crate::rows::{self, Rows};

pub const KILL_COLUMNS: &[Parameter] = &[
    column("shot", "Shot", "", "From 1. Every shot when absent").when_absent("all"),
    column("channel", "Channel", "", "From 1 within the shot. Every channel when absent").when_absent("all"),
    column("last_channel", "Last channel", "", "For a run of channels"),
];

#[derive(Parameters)]
pub struct Kills {
    /// Traces to leave out, as SHOT,CHANNEL or channel=22,last_channel=24.
    #[parameter(label = "Kill", kind = ParameterKind::Rows(KILL_COLUMNS))]
    pub kill: Rows,
}

/// Each shot's listed channels, from 0. `channels` has each shot's count of them.
pub fn killed_channels(kill: &Rows, channels: &[usize]) -> Result<Vec<Vec<usize>>> {
    let mut kills = vec![Vec::new(); channels.len()];
    for row in rows::each("kill", kill) {
        let number = |key: &str, count: usize| match row.get(key) {
            Some(value) if value.fract() != 0.0 || !(1.0..=count as f64).contains(&value) => {
                Err(row.error(&format!("{key} must be a whole number from 1 to {count}")))
            }
            value => Ok(value.map(|value| value as usize - 1)),
        };
        let shots = number("shot", kills.len())?.map_or(0..kills.len(), |shot| shot..shot + 1);
        let most = channels[shots.clone()].iter().copied().max().unwrap_or(0);
        let (first, last) = (number("channel", most)?, number("last_channel", most)?);
        if last.is_some() && (first.is_none() || first > last) {
            return Err(row.error("last_channel needs a channel at or before it"));
        }
        for shot in shots {
            kills[shot].extend(first.unwrap_or(0)..(last.or(first).unwrap_or(most) + 1).min(channels[shot]));
        }
    }
    Ok(kills)
}
