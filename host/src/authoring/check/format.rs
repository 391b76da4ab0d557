//! A format gives the same answer twice, whatever came between, and survives any text.

use std::path::{Path, PathBuf};

use super::fixture::{Fixture, subject};
use super::report::{Report, ensure, ensure_repeatable, survives};
use crate::base::error::Locate;
use crate::base::value::Value;
use crate::base::{Error, Result, path, text};
use crate::config::Dialect;
use crate::store::disk;
use crate::ui::{self, NOTE};
use crate::workspace::Workspace;

/// What a user may leave in a file while editing it.
pub const ODD_TEXTS: [&str; 5] =
    ["", "\n \t\n", "name: command\n", "é: \"ü\n\t- [{(<'`\\", "# 😀\n=\n:\n]})"];

pub fn check(fixture: &Fixture, samples: &[&PathBuf], report: &mut Report) -> Result<()> {
    for pattern in &fixture.description.files {
        let (workspace, file) =
            (fixture.open(fixture.directory()?)?, pattern.replace('*', "sample"));
        report.note(
            format_args!("format {pattern}: answers odd text without crashing, and the same twice"),
            answers_twice(&workspace, &file, &ODD_TEXTS),
        );
    }
    for sample in samples {
        check_sample(fixture, sample, report)?;
    }
    if samples.is_empty() && !fixture.description.files.is_empty() {
        ui::say(&format!(
            "{NOTE}note:{NOTE:#} `--sample FILE` also checks the targets of a real file"
        ));
    }
    Ok(())
}

/// The sample stays where it is, since a format may read what is around it.
fn check_sample(fixture: &Fixture, sample: &Path, report: &mut Report) -> Result<()> {
    let directory = disk::parent(&std::path::absolute(sample)?).canonicalize()?;
    let root = directory.ancestors().find(|above| Dialect::at(above).is_some());
    let root = root.unwrap_or(&directory);
    let package = path::from_os(directory.strip_prefix(root).unwrap_or(&directory));
    let file = path::join(&package, &path::from_os(sample.file_name().unwrap_or_default()));
    let workspace = fixture.open(root.into())?;
    ui::configure(None, Some(root.into()));

    let bytes = workspace.files.read(&file)?;
    let bytes = bytes.ok_or_else(|| Error::input(format!("{} is not a file", sample.display())))?;
    let text = text::decode(&bytes).in_file(&file)?;
    let title = |what: &str| format!("format {}: {what}", sample.display());
    if report
        .note(title("gives the same answer twice"), answers_twice(&workspace, &file, &[&text, ""]))
        .is_some()
    {
        report.note(
            title("declares a package that Tenon accepts"),
            is_accepted(&workspace, &file, &text),
        );
    }
    Ok(())
}

fn parse(workspace: &Workspace, file: &str, text: &str) -> Result<Value> {
    subject(workspace).parse(file, text, &workspace.packages.evaluator.recorder())
}

/// One instance gets every text, and then every text again, which shows any state that it keeps.
fn answers_twice(workspace: &Workspace, file: &str, texts: &[&str]) -> Result<()> {
    let answer = |text: &&str| {
        survives(subject(workspace), parse(workspace, file, text))
            .map_err(|error| error.hint(format!("the text was {:?}", format!("{text:.60}"))))
    };
    let round = || texts.iter().map(answer).collect::<Result<Vec<_>>>();
    ensure_repeatable(round, "the same text got two different answers")
}

fn is_accepted(workspace: &Workspace, file: &str, text: &str) -> Result<()> {
    ensure(!parse(workspace, file, text)?.is_null(), "the format says that this is no BUILD file")?;
    let package = workspace.packages.get(path::parent(file).unwrap_or_default())?;
    let is_read = package.is_some_and(|package| package.files.iter().any(|read| read == file));
    ensure(is_read, "Tenon passes over the sample, because it is hidden or ignored")
}
