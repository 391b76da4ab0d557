//! A workspace format survives any marker, and declares the same members twice.

use std::path::{Path, PathBuf};

use super::fixture::{Fixture, subject};
use super::format::ODD_TEXTS;
use super::report::{Report, ensure, ensure_repeatable, survives};
use crate::base::{Digest, Result};
use crate::store::disk;
use crate::ui::{self, NOTE};
use crate::workspace::Workspace;

/// Each sample is a marker, in the root of a real workspace.
pub fn check(fixture: &Fixture, samples: &[&PathBuf], report: &mut Report) -> Result<()> {
    for marker in &fixture.description.markers {
        let with_odd_text = |text: &&str| {
            let root = fixture.directory()?;
            disk::write_atomically(&root.join(marker), text.as_bytes())?;
            let loaded = loads_twice(&fixture.open(root)?);
            loaded.map_err(|error| error.hint(format!("the text was {text:?}")))
        };
        report.note(
            format_args!(
                "workspace {marker}: answers odd text without crashing, and the same twice"
            ),
            ODD_TEXTS.iter().try_for_each(with_odd_text),
        );
    }
    for sample in samples {
        check_sample(fixture, sample, report)?;
    }
    if samples.is_empty() && !fixture.description.markers.is_empty() {
        ui::say(&format!(
            "{NOTE}note:{NOTE:#} `--sample MARKER` also checks the members of a real workspace"
        ));
    }
    Ok(())
}

fn check_sample(fixture: &Fixture, sample: &Path, report: &mut Report) -> Result<()> {
    let workspace = fixture.open(disk::parent(&std::path::absolute(sample)?).canonicalize()?)?;
    let title = |what: &str| format!("sample {}: {what}", sample.display());
    if report.note(title("gives the same members twice"), loads_twice(&workspace)).is_some() {
        let accepted = workspace.targets.whole_graph().and_then(|_| {
            let index = workspace.packages.evaluator.workspaces[0].index()?;
            ensure(!index.members.is_empty(), "the format says that this is no workspace")
        });
        report.note(title("declares a graph that Tenon accepts"), accepted);
    }
    Ok(())
}

fn loads_twice(workspace: &Workspace) -> Result<()> {
    let load = || {
        let members =
            subject(workspace).load_workspace("", &workspace.packages.evaluator.recorder());
        survives(subject(workspace), members).map(|answer| Digest::of_value(&answer))
    };
    ensure_repeatable(load, "the same files got two different answers")
}
