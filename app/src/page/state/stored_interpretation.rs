//! A survey's faults and horizons as they are stored with the workspace.

use compute::{Grid, Result};
use fissura_app::ABSENT;
use leptos::prelude::*;
use plot::History;

use super::checks::{check_job, require};
use super::interpretation::{Faulting, Horizon, Interpretation};
use super::stored::{Packer, StoredHorizon, StoredInterpretation, StoredSet, Unpacker, damaged};

impl Interpretation {
    /// `owner` begins the names of its folders.
    pub(super) fn pack(self, owner: &str, packer: &mut Packer) -> StoredInterpretation {
        let mut set = |Faulting { number, is_edited, file, .. }: &Faulting| {
            let file = packer.file(&format!("results/{owner}set_{number}/"), file);
            StoredSet { number: *number, is_edited: *is_edited, file }
        };
        let sets = self.sets.read().iter().map(&mut set).collect();
        let horizon = |Horizon { number, name, seeds, source, report }: &Horizon| StoredHorizon {
            number: *number,
            name: name.clone(),
            seeds: seeds.present().clone(),
            source: source.as_ref().map(|file| packer.file("", file)),
            report: report.as_ref().map(|it| packer.report(&format!("{owner}horizon_{number}"), it)),
        };
        StoredInterpretation {
            sets,
            horizons: self.horizons.read().iter().map(horizon).collect(),
            set_in_hand: self.set_in_hand.get(),
            horizon_in_hand: self.horizon_in_hand.get(),
        }
    }

    pub(super) async fn unpack(
        self,
        stored: StoredInterpretation,
        grid: &Grid,
        unpacker: &mut Unpacker,
    ) -> Result<()> {
        let shape = grid.shape();
        for StoredSet { number, is_edited, file } in stored.sets {
            let file = unpacker.file(&file);
            if file.type_() != ABSENT {
                let set = Faulting::read(file, grid).await.map_err(damaged)?;
                self.sets.write().push(Faulting { number, is_edited, ..set });
            }
        }
        for StoredHorizon { number, name, seeds, source, report } in stored.horizons {
            report.iter().try_for_each(|it| check_job(&it.job))?;
            let report = if let Some(report) = report { unpacker.report(report).await? } else { None };
            let fits = seeds.iter().all(|at| (0..3).all(|k| at[k] < shape[k]))
                && report
                    .iter()
                    .flat_map(|it| &it.arrays)
                    .all(|it| it.values.length() as usize == shape[0] * shape[1]);
            require(fits, || format!("{name} does not fit its survey's grid"))?;
            let source = source.map(|it| unpacker.file(&it));
            self.horizons.write().push(Horizon { number, name, seeds: History::of(seeds), source, report });
        }
        self.set_in_hand.set(stored.set_in_hand);
        self.horizon_in_hand.set(stored.horizon_in_hand);
        Ok(())
    }
}
