//! From a target's `inputs` to the set of files that they mean.

use crate::base::Result;

use std::sync::Arc;

use super::set::InputSet;
use crate::graph::{Input, Target};
use crate::store::{Files, StatRecorder};

pub struct InputResolver {
    pub files: Arc<Files>,
    /// The store's path, if it lies inside the workspace.
    pub store_directory: Option<String>,
}

impl InputResolver {
    pub fn of<'a>(&'a self, target: &'a Target) -> Result<InputSet<'a>> {
        self.some_of(target, &target.inputs)
    }

    /// Like [`Self::of`], for only some of the target's inputs.
    pub fn some_of<'a>(&'a self, target: &'a Target, inputs: &'a [Input]) -> Result<InputSet<'a>> {
        Ok(self.set(inputs, &target.exclude_inputs)?.without_outputs_of(target))
    }

    /// Like [`Self::of`], with every `stat` going through `recorder`.
    pub(super) fn recorded<'a>(
        &'a self,
        target: &'a Target,
        recorder: StatRecorder<'a>,
    ) -> Result<InputSet<'a>> {
        let (files, store) = (&self.files, self.store_directory.as_deref());
        let set = InputSet::new(files, store, &target.inputs, &target.exclude_inputs, recorder)?;
        Ok(set.without_outputs_of(target))
    }

    pub fn set<'a>(&'a self, included: &'a [Input], excluded: &'a [Input]) -> Result<InputSet<'a>> {
        let (files, store) = (&self.files, self.store_directory.as_deref());
        InputSet::new(files, store, included, excluded, StatRecorder::disabled(files))
    }
}
