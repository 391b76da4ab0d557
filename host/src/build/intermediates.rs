//! Which results stay on the engine that made them, under `load_outputs = "minimal"`.
//!
//! No output kind sees such a result, so it has neither snapshots nor their identity. Its record, under
//! a key of its own, holds the engine's list of its outputs. Dependents are keyed on that list.

use super::command::can_run_remotely;
use super::decide::TargetState;
use super::plan::Plan;
use crate::base::{Digest, Result, units};
use crate::config::{DEFAULT_POLICY, LoadOutputs};
use crate::exec::{EngineOutputs, Executor};
use crate::graph::{NodeId, Output};
use crate::store::{Record, Snapshot, StoredLog};
use crate::workspace::Workspace;

const TAG: &str = "on-engine/1";

pub struct Intermediates<'a> {
    workspace: &'a Workspace,
    plan: &'a Plan,
    /// By node, whether it and all that follow from it can do without files on this machine.
    needs_nothing_here: Vec<bool>,
}

impl<'a> Intermediates<'a> {
    /// `None` if no result may stay.
    pub fn new(workspace: &'a Workspace, plan: &'a Plan, executor: &Executor) -> Option<Self> {
        if workspace.config.load_outputs != LoadOutputs::Minimal || executor.remote().is_none() {
            return None;
        }
        let graph = &plan.graph;
        let mut needs_nothing_here = vec![false; graph.len()];
        for id in graph.ids().rev() {
            let node = graph.node(id);
            needs_nothing_here[id.index()] = node.resource().is_none()
                && node.target().is_none_or(|target| can_run_remotely(graph, id, target))
                && !plan.wants_outputs_of(id)
                && !plan.programs.wanted.contains(&id)
                && graph.dependents(id).all(|it| needs_nothing_here[it.index()]);
        }
        Some(Self { workspace, plan, needs_nothing_here })
    }

    /// Whether its outputs are only for other commands that can run on the engine.
    pub fn contains(&self, state: &TargetState) -> Result<bool> {
        let (&TargetState { id, node, target, .. }, graph) = (state, &self.plan.graph);
        let is_plain = |output: &Output| {
            output.selection.is_none() && !output.is_source && output.destinations.is_empty()
        };
        let is_cached_by_key = state.key.is_stored
            && state.key.rule.policy == DEFAULT_POLICY
            && state.why_uncached().is_none()
            && state.observed().is_none()
            && !self.workspace.config.is_for_this_checkout(node, target);
        let is_candidate = self.needs_nothing_here[id.index()]
            && is_cached_by_key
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
}

pub fn key(state: &TargetState) -> Digest {
    Digest::of_value(&(TAG, state.address()))
}

pub fn record(state: &TargetState, outputs: &EngineOutputs, log: StoredLog) -> Record {
    let snapshot = Snapshot { identity: TAG.into(), manifest: outputs.encode(), blobs: Vec::new() };
    Record {
        key: key(state),
        finished_at: units::since_epoch().as_millis() as u64,
        snapshots: vec![snapshot],
        log: Some(log),
    }
}
