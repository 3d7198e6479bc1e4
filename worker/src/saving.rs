//! Writing a finished job's results into a folder.

use std::io;
use std::path::{Path, PathBuf, absolute};

use anyhow::{Result, bail};
use compute::{Format, Job, Outcome};

use crate::files::{Draft, write_bytes, write_whole};

/// All but `job.toml` and `summary.json`.
pub fn save_results(job: &Job, outcome: &Outcome, drafts: Vec<Draft>, out: &Path) -> Result<()> {
    let has_headers = outcome.survey.as_ref().is_some_and(|survey| survey.format() == Format::Segy);
    let extensions = if has_headers { &["npy", "sgy"][..] } else { &["npy"] };
    let images: Vec<_> = (outcome.images.iter().enumerate())
        .flat_map(|(k, image)| {
            extensions.iter().map(move |extension| (k, out.join(image.name).with_extension(extension)))
        })
        .collect();
    // A network that is only applied is written back as it was.
    let changed = outcome.files.iter().map(|file| (out.join(&file.name), &file.bytes));
    let changed = changed
        .filter(|(path, bytes)| std::fs::read(path).ok().as_ref() != Some(bytes))
        .map(|(path, _)| path)
        .chain(drafts.iter().map(|draft| draft.path.clone()));
    check_inputs_survive(
        job,
        &images.iter().map(|(_, path)| path.clone()).chain(changed).collect::<Vec<_>>(),
    )?;
    drafts.into_iter().try_for_each(Draft::finish)?;
    for (k, path) in &images {
        let written = write_image(outcome, *k, path);
        // A sampling that SEG-Y cannot hold is no reason to lose the rest.
        match written.as_ref().err().filter(|error| error.to_string().ends_with("write .npy instead")) {
            Some(error) => eprintln!("warning: {error}"),
            None => written?,
        }
    }
    outcome.files.iter().try_for_each(|file| write_bytes(&out.join(&file.name), &file.bytes))
}

/// Names inside the folder are kept relative, so that it can be moved.
pub fn save_job(job: &Job, out: &Path) -> Result<()> {
    let (mut saved, folder) = (job.clone(), absolute(out)?);
    rename_files(&mut saved, |name| {
        absolute(name).map(|path| path.strip_prefix(&folder).unwrap_or(&path).to_owned())
    })?;
    write_bytes(&out.join("job.toml"), saved.to_toml().as_bytes())
}

pub fn save_summary(summary: &serde_json::Value, out: &Path) -> Result<()> {
    write_bytes(&out.join("summary.json"), format!("{summary:#}\n").as_bytes())
}

pub fn write_image(outcome: &Outcome, image: usize, path: &Path) -> Result<()> {
    let survey = outcome.survey.as_ref().expect("images lie on a survey");
    write_whole(path, |sink| {
        Ok(survey.write(outcome.images[image].volume.values(), &path.to_string_lossy(), sink)?)
    })
}

pub fn rename_files(job: &mut Job, mut rename: impl FnMut(&str) -> io::Result<PathBuf>) -> Result<()> {
    for files in job.files().chunk_by(|a, b| a.0 == b.0) {
        let names = files.iter().map(|(_, name)| Ok(rename(name)?.to_string_lossy().into_owned()));
        job.set(files[0].0, &names.collect::<io::Result<Vec<_>>>()?.join(";"))?;
    }
    Ok(())
}

pub fn check_inputs_survive(job: &Job, outputs: &[PathBuf]) -> Result<()> {
    for (_, name) in job.files() {
        let input = Path::new(&name).canonicalize().ok();
        if input.is_some() && outputs.iter().any(|output| output.canonicalize().ok() == input) {
            bail!("a result would overwrite the input {name}; write to another place");
        }
    }
    Ok(())
}
