//! `load_outputs = "minimal"`: a hit's outputs stay in the cache until something needs them.
//!
//! A command that runs needs the outputs of all that it depends on, however indirectly. A key needs
//! those that the target lists as inputs, or it would be the key of whatever lay there before.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::{Outputs, Restore};
use crate::base::{Error, Map, path};
use crate::build::decide::TargetState;
use crate::build::event::Failure;
use crate::build::{Build, NodeResult, target};
use crate::config::LoadOutputs;
use crate::graph::{NodeId, Target};
use crate::store::Record;

#[derive(Default)]
pub struct DeferredOutputs {
    targets: Mutex<Map<NodeId, Arc<Pending>>>,
    by_path: Mutex<BTreeMap<String, NodeId>>,
    /// How many have not been loaded. While there are none, nothing here costs anything.
    count: AtomicUsize,
}

struct Pending {
    record: Record,
    /// What the build before this one left.
    last: Option<Record>,
    loaded: OnceLock<Result<(), Failure>>,
}

impl Build<'_> {
    pub fn outputs_of<'b>(&'b self, id: NodeId, target: &'b Target) -> Outputs<'b> {
        Outputs { workspace: self.workspace, cache: &self.cache, node: self.graph.node(id), target }
    }

    /// Leaves a hit's outputs in the cache, if this build can do without them for now.
    pub fn defer(&self, id: NodeId, state: &TargetState, record: &Record) -> bool {
        let target = state.target;
        let config = &self.workspace.config;
        let is_needed_now = || {
            !target.checks.is_empty()
                || self.plan.needs_outputs && self.plan.roots.contains(&id)
                || target.outputs.iter().any(|output| {
                    output.is_source || config.push && !output.destinations.is_empty()
                })
        };
        if config.load_outputs == LoadOutputs::All || target.outputs.is_empty() || is_needed_now() {
            return false;
        }
        if let Some(last) = state.history.record.as_ref().filter(|last| *last != record) {
            state.outputs.note_left_in_place(last);
        }
        self.deferred.targets.lock().insert(
            id,
            Arc::new(Pending {
                record: record.clone(),
                last: state.history.record.clone(),
                loaded: OnceLock::new(),
            }),
        );
        self.deferred.by_path.lock().extend(target.generated_paths().map(|path| (path.into(), id)));
        self.deferred.count.fetch_add(1, Ordering::SeqCst);
        true
    }

    fn has_deferred(&self) -> bool {
        self.deferred.count.load(Ordering::SeqCst) > 0
    }

    pub fn load_dependencies(&self, id: NodeId) -> Result<(), Failure> {
        if !self.has_deferred() {
            return Ok(());
        }
        let dependencies: Vec<_> = self.graph.transitive_dependencies(id).collect();
        dependencies.into_iter().rev().try_for_each(|dependency| self.load(dependency))
    }

    pub fn load_generated_inputs(&self, id: NodeId, target: &Target) -> Result<(), Failure> {
        if !self.has_deferred() {
            return Ok(());
        }
        let inputs = self.workspace.inputs_of(target)?;
        let mut owners = Vec::new();
        for prefix in target.inputs.iter().map(|input| input.fixed_prefix()) {
            let by_path = self.deferred.by_path.lock();
            let above =
                path::ancestors(&prefix).filter_map(|directory| by_path.get_key_value(directory));
            let below =
                by_path.range(prefix.clone()..).take_while(|(path, _)| path.starts_with(&prefix));
            owners.extend(
                above
                    .chain(below)
                    .filter(|(path, _)| inputs.touches(path))
                    .map(|(_, owner)| *owner),
            );
        }
        // Only dependencies, so that two targets never wait for each other.
        owners.retain(|owner| {
            self.graph.transitive_dependencies(id).any(|dependency| dependency == *owner)
        });
        owners.into_iter().try_for_each(|owner| self.load(owner))
    }

    fn load(&self, id: NodeId) -> Result<(), Failure> {
        let pending = self.deferred.targets.lock().get(&id).cloned();
        let (Some(pending), Some(target)) = (pending, self.graph.node(id).target()) else {
            return Ok(());
        };
        let load = || {
            if let Restore::Impossible(reason) =
                self.outputs_of(id, target).restore(&pending.record, pending.last.as_ref())?
                && !matches!(
                    self.run_and_report(id, 0, || target::rebuild_target(self, id, target, reason)),
                    NodeResult::Ready(_)
                )
            {
                return Err(Error::failed(format!(
                    "the outputs of {} could not be made again",
                    self.graph.label(id)
                ))
                .into());
            }
            self.deferred.count.fetch_sub(1, Ordering::SeqCst);
            Ok(())
        };
        pending.loaded.get_or_init(load).clone()
    }
}
