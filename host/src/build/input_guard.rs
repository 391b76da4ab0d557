//! Watches what a command reads while it runs. If any of that stops being what the key says, the
//! result is not the one that the key describes, and must not be stored.
//!
//! Only content counts, so a `touch` or a rewrite with the same bytes does no harm. An edit that is
//! undone before the end therefore has to be seen while it lasts, so it polls now and then.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::command::may_list_transitive_outputs;
use super::decide::TargetState;
use super::file_groups::{FileGroups, reached_dependencies};
use super::last_build::LastBuild;
use super::outputs::Outputs;
use crate::base::{Digest, Error, Result, Set};
use crate::graph::{Graph, Input, Output};
use crate::store::{FileKind, Snapshot};
use crate::workspace::Workspace;
use crate::workspace::inputs::{InputResolver, InputState};

/// Most commands are over before the first poll.
const INTERVAL: Duration = Duration::from_millis(50);

/// Polls take at most one part in this many of a command's time.
const MAX_POLL_SHARE: u32 = 100;

pub struct InputGuard<'a, 'w> {
    graph: &'a Graph,
    resolver: &'a InputResolver,
    own: Outputs<'a>,
    inputs: &'a InputState<'w>,
    /// Those whose outputs it may read, each with its inputs if it is a file group.
    dependencies: Vec<(Outputs<'a>, Option<Arc<InputState<'w>>>)>,
    /// Whether the result may be stored, as far as is known.
    is_valid: bool,
    next_poll: Instant,
    /// What the last poll saw. A file that is being rewritten does not look the same twice.
    suspect: Option<(String, Digest)>,
}

impl<'a, 'w> InputGuard<'a, 'w> {
    /// To be called before the command starts.
    pub fn start(
        workspace: &'a Workspace,
        graph: &'a Graph,
        groups: &FileGroups<'w>,
        state: &'a TargetState<'w>,
    ) -> Result<Self> {
        let is_valid = state.why_uncached().is_none();
        let is_worth_it = is_valid && !state.target.command.is_empty();
        let read = || {
            let (package, command) = (graph.label(state.id).package(), &state.target.command);
            let sees_all = may_list_transitive_outputs(&workspace.files, package, command);
            reached_dependencies(graph, state.id, sees_all)
        };
        let dependencies = is_worth_it.then(read).into_iter().flatten().map(|(id, target)| {
            (Outputs::of(workspace, graph.node(id), target), groups.inputs_of(id))
        });
        let guard = Self {
            graph,
            resolver: &workspace.inputs,
            own: state.outputs,
            inputs: &state.key.inputs,
            dependencies: dependencies.collect(),
            is_valid,
            next_poll: Instant::now() + INTERVAL,
            suspect: None,
        };
        guard.watched().try_for_each(|(inputs, _)| inputs.pin())?;
        Ok(guard)
    }

    /// To be called as often as is convenient while the command runs.
    pub fn poll(&mut self) {
        let started = Instant::now();
        if !self.is_valid || started < self.next_poll {
            return;
        }
        let edit = self.watched().find_map(|(inputs, watched)| inputs.first_edit(watched));
        if let Some((path, _)) = edit.as_ref().filter(|_| edit == self.suspect) {
            self.warn_of_input(path);
            self.is_valid = false;
        }
        self.suspect = edit;
        self.next_poll = started + INTERVAL.max(started.elapsed() * MAX_POLL_SHARE);
    }

    /// Whether the result may be stored, now that the command has ended.
    pub fn finish(self) -> Result<bool> {
        if !self.is_valid {
            return Ok(false);
        }
        for (inputs, watched) in self.watched() {
            if let Some(path) = inputs.first_change(watched)? {
                self.warn_of_input(&path);
                return Ok(false);
            }
        }
        for (theirs, _) in &self.dependencies {
            if let Some(path) = self.changed_output(theirs)? {
                let what = format!("the output {path} of {}", theirs.node.label);
                self.warn(&what, "if the command writes it, list it under `exclude_inputs`");
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Its own inputs and each group's, with a test for the paths that no command is meant to edit.
    fn watched(&self) -> impl Iterator<Item = (&InputState<'w>, impl Fn(&str) -> bool)> {
        let groups = self.dependencies.iter().filter_map(|(theirs, inputs)| {
            Some((inputs.as_deref()?, Some(theirs).filter(|it| !it.target.command.is_empty())))
        });
        [(self.inputs, None)].into_iter().chain(groups).map(move |(inputs, editor)| {
            let is_edited = move |path: &str| editor.is_some_and(|editor| editor.covers(path));
            (inputs, move |path: &str| !self.own.covers(path) && !is_edited(path))
        })
    }

    fn changed_output(&self, theirs: &Outputs) -> Result<Option<String>> {
        let made = LastBuild::of(theirs.files.memo(), &theirs.node.label).record;
        let snapshots = made.iter().flat_map(|record| &record.snapshots);
        for (output, snapshot) in theirs.target.outputs.iter().zip(snapshots) {
            if output.claim.path().is_some()
                && !output.is_read_only()
                && !theirs.kind_of(output)?.matches(snapshot)?
                && !self.is_shared(theirs, output)
                && let Some(path) = self.lost_path(output, snapshot)?
            {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }

    /// Whether another target is meant to write there too.
    fn is_shared(&self, theirs: &Outputs, output: &Output) -> bool {
        let Ok(Some(selector)) = output.selector() else { return false };
        let graph = self.graph;
        let others = graph.targets().filter(|(id, _)| *graph.label(*id) != theirs.node.label);
        let editors = others.filter(|(_, target)| !target.command.is_empty());
        let outputs = editors.flat_map(|(_, it)| &it.outputs).filter(|it| !it.is_read_only());
        outputs.filter_map(|it| it.selector().ok()?).any(|other| other.overlaps(&selector))
    }

    /// A path to blame, if some of an output's content is gone. Tools add caches to the directories
    /// that they use, such as `node_modules`, so an addition is no loss.
    fn lost_path(&self, output: &Output, snapshot: &Snapshot) -> Result<Option<String>> {
        let (files, place) = (self.own.files, output.claim.place());
        let made: Set<_> = snapshot.blobs.iter().copied().collect();
        let (mut missing, mut unknown) = (made.clone(), Vec::new());
        for path in self.own.regular_files(output)? {
            // Another command may be at work there, so a file can be gone by now.
            match files.digest_if_file(&path) {
                Ok(Some(digest)) if made.contains(&digest) => _ = missing.remove(&digest),
                _ => unknown.push(path),
            }
        }
        let is_directory = files.is(place, FileKind::Directory)?;
        if missing.is_empty() && (is_directory || !made.is_empty()) {
            return Ok(None);
        }
        let everything = [Input::new("", "")];
        let read = self.resolver.set(&everything, &self.own.target.exclude_inputs)?;
        let suspects = if unknown.is_empty() { vec![place.into()] } else { unknown };
        Ok(suspects.into_iter().find(|path| read.contains(path)))
    }

    fn warn_of_input(&self, path: &str) {
        let mut selectors =
            self.own.target.generated().filter_map(|output| output.selector().ok()?);
        let hint = match selectors.any(|it| it.uses_ignore_rules() && it.has_file(path, &|| true)) {
            true => {
                "an output would have it if git ignored it; \
                 unless it is committed, add it to .gitignore"
            }
            false => "if the command writes it, list it under `outputs` or `exclude_inputs`",
        };
        self.warn(&format!("the input {path}"), hint);
    }

    fn warn(&self, what: &str, hint: &str) {
        let label = &self.own.node.label;
        let message = format!("{what} changed while {label} ran, so its result is not cached");
        Error::failed(message).hint(hint).warn();
    }
}
