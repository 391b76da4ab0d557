//! Puts cached outputs in place, without losing anyone's work.

use std::sync::OnceLock;

use super::authorship::Authorship;
use super::backup::Backup;
use super::foreign_files::{ForeignFile, ForeignFiles};
use super::target_outputs::Outputs;
use super::unsafe_paths;
use crate::base::Result;
use crate::build::cache::Cache;
use crate::build::event::Restored;
use crate::build::last_build;
use crate::graph::Output;
use crate::store::Record;
use crate::workspace::Workspace;
use crate::workspace::packages::PathIndex;

/// How bringing outputs in line with a record went.
pub enum Restore {
    Unneeded,
    Done(Restored),
    /// With the reason, worded to explain why the command runs.
    Impossible(String),
}

pub struct Restorer<'a> {
    workspace: &'a Workspace,
    cache: &'a Cache,
    index: OnceLock<PathIndex>,
}

impl<'a> Restorer<'a> {
    pub fn new(workspace: &'a Workspace, cache: &'a Cache) -> Self {
        Self { workspace, cache, index: OnceLock::new() }
    }

    /// Restores each output that differs from `record`, and touches none that matches.
    /// `last` is what the last build here left. `before_change` is called if any differs.
    pub fn restore(
        &self,
        outputs: Outputs<'a>,
        record: &Record,
        last: Option<&Record>,
        before_change: impl Fn(),
    ) -> Result<Restore> {
        let mut restored: Option<Restored> = None;
        for (output, snapshot) in outputs.target.outputs.iter().zip(&record.snapshots) {
            let (kind, place) = (outputs.kind_of(output)?, output.name());
            if kind.matches(snapshot)? {
                continue;
            }
            if output.is_source {
                return Ok(Restore::Impossible(format!("output {place} changed")));
            }
            if last_build::was_untouched(outputs.files.memo(), &outputs.node.label, record) {
                return Ok(Restore::Impossible(format!("its last run did not write {place}")));
            }
            if restored.is_none() {
                unsafe_paths::check(self.workspace, outputs.node, outputs.target)?;
                before_change();
            }
            // A command that finds its old outputs may build on them, so they are like sources.
            if !self.workspace.config.clears_outputs(outputs.target)
                && let [file, ..] = &self.files_that_own_inputs_match(outputs, output)?[..]
            {
                return Ok(Restore::Impossible(format!("output {file} may have been edited")));
            }
            let _backup =
                self.back_up(outputs, self.foreign_files(outputs).find([output], last)?)?;
            let is_repair = last.is_some_and(|last| last.snapshots.contains(snapshot));
            let mut removed = if is_repair {
                outputs.regular_files(output).unwrap_or_default()
            } else {
                Vec::new()
            };
            if let Err(cause) =
                self.cache.fetch(record, snapshot).and_then(|()| kind.restore(snapshot))
            {
                return Ok(Restore::Impossible(format!(
                    "output {place} could not be restored: {cause}"
                )));
            }
            removed.retain(|file| outputs.files.is_absent(file));
            restored.get_or_insert_default().removed.extend(removed);
        }
        let Some(restored) = restored else { return Ok(Restore::Unneeded) };
        Authorship::update(outputs.files.memo(), &outputs.node.label, |it| it.own.clear());
        Ok(Restore::Done(restored))
    }

    pub fn foreign_files<'b>(&'b self, outputs: Outputs<'b>) -> ForeignFiles<'b> {
        ForeignFiles { workspace: self.workspace, index: &self.index, outputs }
    }

    pub fn back_up<'b>(
        &self,
        outputs: Outputs<'b>,
        files: Vec<ForeignFile<'b>>,
    ) -> Result<Backup<'b>> {
        Backup::of(outputs, files, &self.workspace.checkout)
    }

    /// The files of one output that the target's own globs would match, if they did not skip outputs.
    /// For most that is none, at no cost.
    fn files_that_own_inputs_match(
        &self,
        outputs: Outputs,
        output: &Output,
    ) -> Result<Vec<String>> {
        let inputs = self.workspace.inputs.of(outputs.target)?.with_own_outputs();
        if !output.claim.path().is_some_and(|place| inputs.touches(place)) {
            return Ok(Vec::new());
        }
        let mut files = outputs.regular_files(output)?;
        files.retain(|file| inputs.contains(file));
        Ok(files)
    }
}
