//! Which paths in the workspace count for one target, and what is at them as far as it is concerned.

use std::cell::{Cell, OnceCell};

use super::byproducts;
use super::facts::{Access, State};
use crate::base::{Result, Set, path};
use crate::build::file_groups::readable_dependencies;
use crate::build::outputs::Outputs;
use crate::exec::observe::PathState;
use crate::graph::{Graph, Label, NodeId, NodeRef, Output, Package, Target};
use crate::plugin::Ownership;
use crate::store::{FileKind, StatRecorder};
use crate::workspace::Workspace;
use crate::workspace::inputs::InputSet;

pub struct Inside<'a> {
    pub workspace: &'a Workspace,
    graph: &'a Graph,
    id: NodeId,
    pub label: &'a Label,
    inputs: InputSet<'a>,
    /// The outputs that its key stands for, and the inputs of the groups that it depends on.
    keyed: OnceCell<(Vec<Outputs<'a>>, Vec<InputSet<'a>>)>,
    /// All that is built before it.
    upstream: OnceCell<Set<&'a Label>>,
    /// Whether a listing so far has depended on what git ignores.
    pub has_used_ignore_rules: Cell<bool>,
}

impl<'a> Inside<'a> {
    pub fn new(
        workspace: &'a Workspace,
        graph: &'a Graph,
        (id, target): (NodeId, &'a Target),
    ) -> Result<Self> {
        let (label, inputs) = (graph.label(id), workspace.inputs.of(target)?);
        let (keyed, upstream, has_used_ignore_rules) = Default::default();
        Ok(Self { workspace, graph, id, label, inputs, keyed, upstream, has_used_ignore_rules })
    }

    /// Whether it never counts: it is excluded, an output of its own, or no file of the project's.
    pub fn is_excluded(&self, path: &str, is_directory: bool) -> bool {
        path.split('/').any(path::is_version_control)
            || self.workspace.inputs.is_in_store(path)
            || self.inputs.is_excluded(path, is_directory)
    }

    /// Whether the key says already what is there.
    pub fn is_keyed(&self, path: &str, found: &PathState) -> bool {
        match found {
            PathState::Directory if path::contains(path, self.label.package()) => true,
            PathState::File { .. } => self.is_declared(path),
            _ => self.is_keyed_output(path),
        }
    }

    /// Whether a file is among its inputs, its groups' or its dependencies' outputs, or is excluded.
    pub fn is_declared(&self, file: &str) -> bool {
        self.inputs.contains(file)
            || self.is_keyed_output(file)
            || self.keyed().1.iter().any(|group| group.contains(file))
            || self.is_excluded(file, false)
    }

    pub fn is_keyed_output(&self, path: &str) -> bool {
        self.keyed().0.iter().any(|outputs| outputs.covers(path))
    }

    /// Whether it is there only because one of the target's outputs is.
    pub fn is_for_output(&self, directory: &str) -> bool {
        self.inputs.is_for_output(directory)
    }

    fn keyed(&self) -> &(Vec<Outputs<'a>>, Vec<InputSet<'a>>) {
        self.keyed.get_or_init(|| {
            let (workspace, readable) =
                (self.workspace, readable_dependencies(self.graph, self.id));
            let outputs = readable
                .iter()
                .map(|(id, target)| Outputs::of(workspace, self.graph.node(*id), target));
            let groups = readable.iter().filter(|(_, target)| target.passes_on_inputs());
            (
                outputs.collect(),
                groups.filter_map(|(_, group)| workspace.inputs.of(group).ok()).collect(),
            )
        })
    }

    pub fn is_upstream(&self, label: &Label) -> bool {
        let all =
            || self.graph.transitive_dependencies(self.id).map(|id| self.graph.label(id)).collect();
        self.upstream.get_or_init(all).contains(label)
    }

    pub fn is_ignored(&self, path: &str, is_directory: bool) -> bool {
        self.workspace.inputs.ignored.contains(path, is_directory)
    }

    pub fn path_state(&self, path: &str) -> PathState {
        PathState::of(&path::from_os(&self.workspace.files.absolute(path)))
    }

    fn byproduct_maker(&self, path: &str) -> Option<Label> {
        byproducts::maker(self.workspace.files.memo(), path, || self.path_state(path))
    }

    pub fn state(&self, recorder: &StatRecorder, path: &str, access: Access) -> State {
        if access == Access::List {
            let listing = recorder.list(path).unwrap_or_default();
            return State::of_entries(
                listing.iter().filter(|(name, kind)| !self.is_hidden(recorder, path, name, *kind)),
            );
        }
        match State::of(&self.workspace.files, recorder, path, access) {
            State::Absent => State::Absent,
            _ if self.byproduct_maker(path).as_ref() == Some(self.label) => State::Absent,
            state => state,
        }
    }

    /// Whether a listing leaves an entry out, because it comes and goes with the order in which
    /// targets are built, or because the key has it.
    pub fn is_hidden(
        &self,
        recorder: &StatRecorder,
        directory: &str,
        name: &str,
        kind: FileKind,
    ) -> bool {
        let (path, is_directory) = (path::join(directory, name), kind == FileKind::Directory);
        if self.is_excluded(&path, is_directory) || self.is_keyed_output(&path) {
            return true;
        }
        let is_unordered = |label: &Label| label == self.label || !self.is_upstream(label);
        let maker = self.byproduct_maker(&path).filter(is_unordered);
        let is_byproduct = maker.is_some();
        let neighbours = self.targets_above(&path);
        let others =
            neighbours.iter().filter(|node| node.label != *self.label && is_unordered(&node.label));
        let (mut is_output, mut leads_to_output) = (false, false);
        for (node, output) in
            others.flat_map(|node| outputs_of(node).map(move |output| (node, output)))
        {
            // Whoever lists the inside of an output means to use it.
            let place = output.claim.place();
            if !path::contains(place, directory) || path::contains(place, node.label.package()) {
                is_output |= self.owns(output, &path, is_directory);
                leads_to_output |= is_directory && path::contains(&path, place);
            }
        }
        if is_output || maker.is_some_and(|maker| maker != *self.label) {
            // That rests on more than the files: on other targets.
            recorder.invalidate();
        } else if is_byproduct {
            // It stays one until someone writes to it.
            recorder.lstat(&path).ok();
        }
        let is_ignored = || {
            self.has_used_ignore_rules.set(true);
            self.workspace.inputs.ignored.record_rules_down_to(directory, recorder);
            self.is_ignored(&path, true)
        };
        let holds_nothing_else = || {
            let listing = recorder.list(&path).unwrap_or_default();
            listing.iter().all(|(name, kind)| self.is_hidden(recorder, &path, name, kind))
        };
        match is_directory {
            _ if is_output => true,
            false => is_byproduct,
            true if is_byproduct && is_ignored() => true,
            true => {
                (is_byproduct || leads_to_output || self.is_for_output(&path))
                    && holds_nothing_else()
            }
        }
    }

    /// The other target that declares this file as an output, among `candidates`.
    pub fn producer<'n>(
        &self,
        path: &str,
        candidates: impl IntoIterator<Item = &'n NodeRef>,
    ) -> Option<&'n Label> {
        let makes = |node: &&NodeRef| {
            node.label != *self.label && outputs_of(node).any(|it| self.owns(it, path, false))
        };
        candidates.into_iter().find(makes).map(|node| &node.label)
    }

    /// The targets of the packages that hold a path. They are the same whatever is being built.
    pub fn targets_above(&self, path: &str) -> Vec<NodeRef> {
        let packages =
            path::ancestors(path).skip(1).filter_map(|it| self.workspace.packages.get(it).ok()?);
        packages.flat_map(|package| Package::node_refs(&package).collect::<Vec<_>>()).collect()
    }

    fn owns(&self, output: &Output, path: &str, is_directory: bool) -> bool {
        match self.workspace.inputs.selected_by(output) {
            Ok(Some(selected)) => !is_directory && selected.has_file(path),
            _ => {
                !output.is_partial
                    && output.claim.path().is_some_and(|place| path::contains(place, path))
            }
        }
    }
}

fn outputs_of(node: &NodeRef) -> impl Iterator<Item = &Output> {
    let written = node.target().into_iter().flat_map(Target::written);
    written.filter(|output| output.claim.path().is_some())
}
