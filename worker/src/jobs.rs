//! The subcommands that run a job.

use std::io::{self, Write};
use std::path::{Path, PathBuf, absolute};

use anyhow::{Context, Result, bail};
use clap::ArgMatches;
use compute::{Command, Example, Format, Job, Outcome};

use crate::files::{DiskFile, Draft, write_bytes, write_whole};
use crate::host::{Finished, NativeHost};
use crate::{arguments, report};

pub fn info(matches: &ArgMatches) -> Result<()> {
    let summary = read(&arguments::job(Command::Info, matches)?)?.summary;
    let text = if matches.get_flag("json") { format!("{summary:#}\n") } else { report::survey(&summary) };
    Ok(io::stdout().write_all(text.as_bytes())?)
}

pub fn convert(matches: &ArgMatches) -> Result<()> {
    let path = required_path(matches, "converted");
    Format::of_name(&path.to_string_lossy())?;
    let job = arguments::job(Command::Info, matches)?;
    check_inputs_survive(&job, std::slice::from_ref(path))?;
    let outcome = read(&job)?;
    report::warn(&outcome.summary);
    write_image(&outcome, 0, path)
}

pub fn run_file(matches: &ArgMatches) -> Result<()> {
    let path = required_path(matches, "file");
    let mut job = Job::from_toml(&DiskFile::open(path)?)?;
    rename_files(&mut job, |name| Ok(path.with_file_name("").join(name)))?;
    arguments::apply(&mut job, matches)?;
    run_and_save(&job, matches)
}

pub fn example(matches: &ArgMatches) -> Result<()> {
    let example = Example::named(matches.get_one::<String>("name").expect("it is required"))?;
    let seed = arguments::job(Command::Faults, matches)?.get("seed").unwrap_or_default().parse()?;
    let (out, (mut job, files)) = (required_path(matches, "out"), example.prepare(seed)?);
    files.iter().try_for_each(|file| write_bytes(&out.join(&file.name), &file.bytes))?;
    rename_files(&mut job, |name| Ok(out.join(name)))?;
    arguments::apply(&mut job, matches)?;
    run_and_save(&job, matches)
}

pub fn run_and_save(job: &Job, matches: &ArgMatches) -> Result<()> {
    let out = required_path(matches, "out");
    let host = NativeHost::new(out, matches.get_one::<u16>("threads").map(|&count| count.into()));
    if matches.try_get_one("dry-run").is_ok_and(|flag| flag == Some(&true)) {
        let summary = compute::plan(job, &host)?.summary;
        report::warn(&summary);
        io::stdout().write_all(report::model(&summary).as_bytes())?;
        return summary["refusal"].as_str().map_or(Ok(()), |refusal| bail!("{refusal}"));
    }
    // Before the work, so that a bad folder does not waste it.
    let was_there = out.is_dir();
    std::fs::create_dir_all(out).with_context(|| format!("cannot make the folder {}", out.display()))?;
    let Finished { outcome, drafts, checkpoint } =
        host.run(job).inspect_err(|_| drop((!was_there).then(|| std::fs::remove_dir(out))))?;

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
    images.iter().try_for_each(|(k, path)| write_image(&outcome, *k, path))?;
    outcome.files.iter().try_for_each(|file| write_bytes(&out.join(&file.name), &file.bytes))?;

    // Names inside the folder are kept relative, so that it can be moved.
    let (mut saved, folder) = (job.clone(), absolute(out)?);
    rename_files(&mut saved, |name| {
        absolute(name).map(|path| path.strip_prefix(&folder).unwrap_or(&path).to_owned())
    })?;
    write_bytes(&out.join("job.toml"), saved.to_toml().as_bytes())?;
    write_bytes(&out.join("summary.json"), format!("{:#}\n", outcome.summary).as_bytes())?;
    checkpoint.iter().for_each(|path| drop(std::fs::remove_file(path)));
    report::warn(&outcome.summary);
    Ok(io::stdout().write_all(report::results(&outcome.summary, out).as_bytes())?)
}

fn write_image(outcome: &Outcome, image: usize, path: &Path) -> Result<()> {
    let survey = outcome.survey.as_ref().expect("images lie on a survey");
    write_whole(path, |sink| {
        Ok(survey.write(outcome.images[image].volume.values(), &path.to_string_lossy(), sink)?)
    })
}

fn read(job: &Job) -> Result<Outcome> {
    Ok(NativeHost::new(Path::new("."), Some(1)).run(job)?.outcome)
}

fn rename_files(job: &mut Job, rename: impl Fn(&str) -> io::Result<PathBuf>) -> Result<()> {
    for files in job.files().chunk_by(|a, b| a.0 == b.0) {
        let names = files.iter().map(|(_, name)| Ok(rename(name)?.to_string_lossy().into_owned()));
        job.set(files[0].0, &names.collect::<io::Result<Vec<_>>>()?.join(";"))?;
    }
    Ok(())
}

fn check_inputs_survive(job: &Job, outputs: &[PathBuf]) -> Result<()> {
    for (_, name) in job.files() {
        let input = Path::new(&name).canonicalize().ok();
        if input.is_some() && outputs.iter().any(|output| output.canonicalize().ok() == input) {
            bail!("a result would overwrite the input {name}; write to another place");
        }
    }
    Ok(())
}

fn required_path<'a>(matches: &'a ArgMatches, name: &str) -> &'a PathBuf {
    matches.get_one(name).expect("it is required or has a default")
}
