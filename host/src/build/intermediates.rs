//! The results that stay on the engine that made them, under `load_outputs = "minimal"`.
//!
//! No output kind sees such a result, so it has neither snapshots nor their identity. Its record, under
//! a key of its own, holds the engine's list of its outputs. Dependents are keyed on that list.

use std::sync::Arc;

use super::cache::Cache;
use super::command::can_run_remotely;
use super::decide::TargetState;
use super::input_guard::InputGuard;
use super::last_build;
use super::outputs::{DeferredOutputs, OutputLocation, Restore, Restorer, unsafe_paths};
use super::plan::Plan;
use crate::base::{Digest, Result};
use crate::config::{DEFAULT_POLICY, LoadOutputs};
use crate::exec::{EngineOutputs, InputTree, RemoteExecutor};
use crate::graph::{NodeId, Output};
use crate::plugin::Keep;
use crate::store::{Record, Snapshot, StoredLog};
use crate::workspace::Workspace;

const TAG: &str = "on-engine/1";

pub struct Intermediates<'a> {
    workspace: &'a Workspace,
    plan: &'a Plan,
    /// `None` if no result may stay.
    engine: Option<&'a RemoteExecutor<'a>>,
    cache: &'a Cache,
    restorer: &'a Restorer<'a>,
    deferred: &'a DeferredOutputs<'a>,
    /// By node, whether it and all that follow from it can do without files on this machine.
    can_stay_remote: Vec<bool>,
}

impl<'a> Intermediates<'a> {
    pub fn new(
        workspace: &'a Workspace,
        plan: &'a Plan,
        engine: Option<&'a RemoteExecutor<'a>>,
        cache: &'a Cache,
        restorer: &'a Restorer<'a>,
        deferred: &'a DeferredOutputs<'a>,
    ) -> Self {
        let engine = engine.filter(|_| workspace.config.load_outputs == LoadOutputs::Minimal);
        let graph = &plan.graph;
        let mut can_stay_remote = vec![false; graph.len()];
        for id in graph.ids().rev().take_while(|_| engine.is_some()) {
            let node = graph.node(id);
            can_stay_remote[id.index()] = node.resource().is_none()
                && node.target().is_none_or(|target| can_run_remotely(graph, id, target))
                && !plan.wants_outputs_of(id)
                && !plan.programs.wanted.contains(&id)
                && graph.dependents(id).all(|it| can_stay_remote[it.index()]);
        }
        Self { workspace, plan, engine, cache, restorer, deferred, can_stay_remote }
    }

    pub fn are_possible(&self) -> bool {
        self.engine.is_some()
    }

    /// Whether its outputs are only for other commands that can run on the engine.
    pub fn contains(&self, state: &TargetState) -> Result<bool> {
        let (&TargetState { id, node, target, .. }, graph) = (state, &self.plan.graph);
        let is_plain = |output: &Output| {
            output.selection.is_none() && !output.is_source && output.destinations.is_empty()
        };
        let is_candidate = self.can_stay_remote[id.index()]
            && state.key.is_stored
            && state.key.rule.policy == DEFAULT_POLICY
            && state.why_uncached().is_none()
            && state.observed().is_none()
            && !self.workspace.config.is_for_this_checkout(node, target)
            && !target.command.is_empty()
            && !target.outputs.is_empty()
            && target.outputs.iter().all(is_plain)
            && target.bin_output().is_none()
            && !target.has_tag("no-cutoff")
            && !self.plan.overlaps.contains(id)
            && self.feeds_a_command(id);
        if !is_candidate {
            return Ok(false);
        }
        // What is listed as an input is hashed here.
        for dependent in graph.dependents(id).filter_map(|id| graph.node(id).target()) {
            let inputs = self.workspace.inputs.of(dependent)?;
            if target.generated_paths().any(|path| inputs.touches(path)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn feeds_a_command(&self, id: NodeId) -> bool {
        let graph = &self.plan.graph;
        graph.dependents(id).any(|dependent| {
            graph.node(dependent).target().is_some_and(|target| !target.command.is_empty())
                || self.feeds_a_command(dependent)
        })
    }

    /// A hit on what an earlier build has left, if all of that is still there. With its identity.
    pub fn reuse(&self, state: &TargetState) -> Result<Option<(Record, Digest)>> {
        let find = || {
            let record = self.cache.lookup(&key(state))?;
            let list = &record.snapshots.first()?.manifest;
            Some((self.engine?.find(list, &self.tree(state).ok()?)?, record))
        };
        let Some((outputs, record)) = state.why_forced().is_none().then(find).flatten() else {
            return Ok(None);
        };
        Ok(Some((record, self.keep(state, outputs, state.history.has_run)?)))
    }

    /// Stores the list of what a command has left, if the key still describes that. Returns its identity.
    pub fn store(
        &self,
        state: &TargetState,
        guard: InputGuard,
        outputs: EngineOutputs,
        log: StoredLog,
    ) -> Result<Digest> {
        if guard.finish()? {
            let list =
                Snapshot { identity: TAG.into(), manifest: outputs.encode(), blobs: Vec::new() };
            self.cache.save(&Record {
                key: key(state),
                log: Some(log),
                ..state.new_record(vec![list])
            });
        }
        self.keep(state, outputs, true)
    }

    fn keep(&self, state: &TargetState, outputs: EngineOutputs, has_run: bool) -> Result<Digest> {
        let (identity, last) = (outputs.identity(), state.history.record.as_ref());
        self.deferred.defer(
            state.id,
            state.outputs,
            OutputLocation::Engine(Arc::new(outputs)),
            last,
        );
        last_build::remember(state, None, false, has_run).map(|()| identity)
    }

    /// For a command that runs here after all.
    pub fn download(&self, state: &TargetState<'a>, list: &EngineOutputs) -> Result<Restore> {
        let &TargetState { node, target, outputs, .. } = state;
        let Some(engine) = self.engine else { return Ok(Restore::Unneeded) };
        unsafe_paths::check(self.workspace, node, target)?;
        let foreign = self.restorer.foreign_files(outputs).find(target.written(), None)?;
        let _backup = self.restorer.back_up(outputs, foreign)?;
        if let Err(error) = engine.download(list, &self.tree(state)?) {
            return Ok(Restore::Impossible(error.message.clone()));
        }
        let record = state.new_record(outputs.capture(Keep::Identity)?.content);
        last_build::remember(state, Some(record), false, state.history.has_run)?;
        Ok(Restore::Done(Default::default()))
    }

    fn tree<'t>(&'t self, state: &'t TargetState) -> Result<InputTree<'t>> {
        InputTree::without_inputs(&self.workspace.inputs, state.node.label.package(), state.target)
    }
}

fn key(state: &TargetState) -> Digest {
    Digest::of_value(&(TAG, state.address()))
}
