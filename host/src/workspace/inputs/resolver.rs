//! From a target's `inputs` to the set of files that they mean.

use std::sync::Arc;

use super::ignored::IgnoredFiles;
use super::owned::OwnedFiles;
use super::set::InputSet;
use crate::base::{Result, path};
use crate::graph::{Input, Output, Target};
use crate::store::{FileKind, Files, StatRecorder};

pub struct InputResolver {
    pub files: Arc<Files>,
    /// The store's path, if it lies inside the workspace.
    pub store_directory: Option<String>,
    pub ignored: IgnoredFiles,
}

impl InputResolver {
    pub fn of<'a>(&'a self, target: &'a Target) -> Result<InputSet<'a>> {
        self.some_of(target, &target.inputs)
    }

    /// Like [`Self::of`], for only some of the target's inputs.
    pub fn some_of<'a>(&'a self, target: &'a Target, inputs: &'a [Input]) -> Result<InputSet<'a>> {
        self.set(inputs, &target.exclude_inputs)?.without_outputs_of(target)
    }

    /// Like [`Self::of`], with every `stat` going through `recorder`.
    pub(super) fn recorded<'a>(
        &'a self,
        target: &'a Target,
        recorder: StatRecorder<'a>,
    ) -> Result<InputSet<'a>> {
        InputSet::new(self, &target.inputs, &target.exclude_inputs, recorder)?
            .without_outputs_of(target)
    }

    pub fn set<'a>(&'a self, included: &'a [Input], excluded: &'a [Input]) -> Result<InputSet<'a>> {
        InputSet::new(self, included, excluded, StatRecorder::disabled(&self.files))
    }

    /// Whether `path` is the store or lies in it.
    pub fn is_in_store(&self, path: &str) -> bool {
        self.store_directory.as_ref().is_some_and(|store| path::contains(store, path))
    }

    /// The files of an output, if it owns only some of those at its place.
    pub fn selected_by<'a>(&'a self, output: &'a Output) -> Result<Option<OwnedFiles<'a>>> {
        output.selection.as_ref().map_or(Ok(None), |_| OwnedFiles::of(self, output))
    }

    /// An output's path, or each file that it selects now.
    pub fn paths_of(&self, output: &Output) -> Result<Vec<String>> {
        match self.selected_by(output)? {
            Some(owned) => owned.paths(),
            None => Ok(Vec::from_iter(output.claim.path().map(String::from))),
        }
    }

    /// The paths below which all is the command's work. Sources may lie in a partly owned directory.
    pub fn wholly_generated<'a>(&self, target: &'a Target) -> impl Iterator<Item = &'a str> {
        target.generated().filter(|output| output.selection.is_none()).filter_map(|output| {
            let is_whole =
                |path: &&str| !output.is_partial || !self.files.leads_to(path, FileKind::Directory);
            output.claim.path().filter(is_whole)
        })
    }

    /// The [wholly generated](Self::wholly_generated) paths, and each file that the other outputs
    /// have now. Read-only outputs are left out, since they may be full of sources.
    pub fn generated_by(&self, target: &Target) -> Vec<String> {
        let selected =
            target.written().filter_map(|output| self.selected_by(output).ok()??.paths().ok());
        self.wholly_generated(target).map(String::from).chain(selected.flatten()).collect()
    }
}
