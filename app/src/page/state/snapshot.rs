//! From the workspace to its stored form, and back.

use std::sync::Arc;

use compute::{Command, Project, Result};
use fissura_app::ImageHeader;
use js_sys::Float32Array;
use leptos::prelude::*;
use plot::History;

use super::dataset::Origin;
use super::stored::{Manifest, Packer, StoredDataset, Unpacker, damaged};
use super::{Dataset, Layer, Lesson, Role, Sheets, Workspace};

impl Workspace {
    /// Reads all that is kept, so an effect that calls it follows every change.
    pub(super) fn snapshot(self) -> (Manifest, Packer) {
        let (mut packer, datasets) = (Packer::default(), self.datasets.get());
        let mut files =
            |list: RwSignal<Vec<_>>| list.read().iter().map(|file| packer.file("", file)).collect();
        let (inputs, networks) = (files(self.inputs), files(self.networks));
        let step = |command: Command| {
            let report = self.report_of(command).and_then(|report| report.get());
            (self.job(command).get(), report.map(|report| packer.report(command.name(), &report)))
        };
        let steps = Self::COMMANDS.map(step).into();
        let manifest = Manifest {
            format_version: Project::FORMAT_VERSION,
            screen: self.screen.get(),
            current: datasets.iter().position(|dataset| Some(*dataset) == self.current.get()),
            shows_attributes: self.command.get() == Command::Attribute,
            example: self.lesson.get().map(|lesson| (lesson.example.name.to_owned(), lesson.job)),
            inputs,
            networks,
            steps,
            datasets: datasets.iter().map(|dataset| pack(*dataset, &mut packer)).collect(),
            tabs: self.tabs().map(|tab| tab.get()),
            has_model_edits: self.model.has_edits.get(),
            playground: self.beams.playground.get(),
            line_plates: [0, 1, 2].map(|step| {
                let owner = self.line.steps[step].job.read_untracked().command().name();
                self.line.sheets[step].read().plates().map(|plate| packer.plate(owner, plate)).collect()
            }),
            unfinished_migration: self
                .line
                .unfinished
                .get()
                .map(|(job, file)| (job, packer.file("results/migrate/", &file))),
        };
        (manifest, packer)
    }

    /// Takes the place of whatever is open, once all of it has been read.
    pub(super) async fn restore(self, manifest: Manifest, unpacker: &mut Unpacker) -> Result<()> {
        let (mut datasets, mut steps, mut sheets) = (Vec::new(), Vec::new(), Vec::new());
        for stored in manifest.datasets {
            datasets.push(self.unpack(stored, unpacker).await?);
        }
        for (job, stored) in manifest.steps {
            steps.push((job, if let Some(stored) = stored { unpacker.report(stored).await? } else { None }));
        }
        for stored in &manifest.line_plates {
            sheets.push(Sheets::of(unpacker.plates(stored).await?.unwrap_or_default()));
        }

        self.run.cancel();
        self.importing.set(None);
        self.datasets.get_untracked().into_iter().for_each(Dataset::release);
        self.current.set(manifest.current.and_then(|place| datasets.get(place).copied()));
        self.datasets.set(datasets);
        self.command.set(if manifest.shows_attributes { Command::Attribute } else { Command::Faults });
        self.inputs.set(manifest.inputs.iter().map(|part| unpacker.file(part)).collect());
        self.networks.set(manifest.networks.iter().map(|part| unpacker.file(part)).collect());
        for (job, report) in steps.into_iter().filter(|(job, _)| Self::COMMANDS.contains(&job.command())) {
            self.report_of(job.command()).inspect(|own| own.set(report));
            self.job(job.command()).set(job);
        }
        for ((tab, place), last) in self.tabs().into_iter().zip(manifest.tabs).zip([1, 2, 2]) {
            tab.set(place.min(last));
        }
        self.line.sheets.into_iter().zip(sheets).for_each(|(own, sheets)| own.set(sheets));
        self.line
            .unfinished
            .set(manifest.unfinished_migration.map(|(job, part)| (job, unpacker.file(&part))));
        self.model.has_edits.set(manifest.has_model_edits);
        self.beams.playground.set(manifest.playground);
        self.lesson.set(manifest.example.and_then(|(name, job)| Lesson::of(&name, job)));
        self.redraw_beams();
        self.redraw_corridors().await;
        self.redraw_model();
        self.show(manifest.screen);
        Ok(())
    }

    fn tabs(self) -> [RwSignal<usize>; 3] {
        [self.beams.showing, self.corridors.showing, self.line.showing]
    }

    /// A survey whose samples were not kept is blank, and still has its picks.
    async fn unpack(self, stored: StoredDataset, unpacker: &mut Unpacker) -> Result<Dataset> {
        let StoredDataset {
            file,
            reading,
            summary,
            grid,
            truth,
            layers,
            shown,
            cursor,
            marks,
            sticks,
            reports,
        } = stored;
        let (shape, name) = (grid.shape(), file.name.clone());
        let count =
            shape.iter().try_fold(1_u32, |count, along| count.checked_mul(u32::try_from(*along).ok()?));
        let count = count.filter(|count| (1..1 << 29).contains(count));
        let points = marks.iter().flat_map(|it| &it.points).chain(sticks.iter().flat_map(|it| &it.points));
        let is_sound =
            !layers.is_empty() && points.chain([&cursor]).all(|at| (0..3).all(|k| at[k] < shape[k]));
        let count =
            count.filter(|_| is_sound).ok_or_else(|| damaged(format!("{name} does not fit its grid")))?;

        let origin = Origin {
            file: unpacker.file(&file),
            reading,
            summary,
            grid,
            truth: truth.map(|it| unpacker.file(&it)),
        };
        let dataset = self.owner.get_value().with(|| Dataset::new(origin));
        for (number, (header, style, part)) in layers.into_iter().enumerate() {
            let blank = || (number == 0).then(|| Float32Array::new_with_length(count));
            let Some(values) = unpacker.array(&part).await?.or_else(blank) else { continue };
            if values.length() != count || header.statistics.percentiles.len() != 101 || style.clip > 100 {
                return Err(damaged(format!("{} does not fit the grid of {name}", header.title)));
            }
            dataset.add_layer(Layer { style, ..Layer::new(header, values) });
        }
        for stored in reports {
            let report = unpacker.report(stored).await?;
            dataset.reports.write().extend(report);
        }
        [Role::Base, Role::Overlay]
            .into_iter()
            .zip(shown)
            .for_each(|(role, title)| dataset.show(role, title));
        dataset.show_something();
        dataset.cursor.set(cursor);
        dataset.marks.set(History::of(marks));
        dataset.sticks.set(sticks);
        Ok(dataset)
    }
}

fn pack(dataset: Dataset, packer: &mut Packer) -> StoredDataset {
    let Origin { file, reading, summary, grid, truth } = dataset.origin();
    let (folder, shape) = (format!("results/{}/", dataset.file_name("images")), grid.shape());
    let file = packer.file("", &file);
    let mut layer = |Layer { name, title, unit, scale, statistics, values, style, .. }: Layer| {
        let part = packer.array(&folder, &name, &shape[usize::from(!grid.is_cube())..], &values);
        Some((
            ImageHeader { name, title, unit, scale, statistics: Arc::unwrap_or_clone(statistics?) },
            style,
            part,
        ))
    };
    let finished = dataset.layers.get().into_iter().filter(|layer| layer.statistics.is_some());
    let layers = finished.filter_map(&mut layer).collect();
    let reports = dataset.reports.get();
    StoredDataset {
        file,
        truth: truth.map(|file| packer.file("", &file)),
        layers,
        shown: [Role::Base, Role::Overlay].map(|role| dataset.shown(role).map(|layer| layer.title)),
        // Moving through the slices is not worth a save of its own.
        cursor: dataset.cursor.get_untracked(),
        marks: dataset.marks.read().present().clone(),
        sticks: dataset.sticks.get(),
        reports: reports
            .iter()
            .map(|it| packer.report(&dataset.file_name(it.job.command().name()), it))
            .collect(),
        reading,
        summary,
        grid,
    }
}
