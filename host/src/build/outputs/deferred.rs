//! Tracks the hits whose outputs have not been put in place. Under `load_outputs = "minimal"` they
//! stay in the cache until something needs them. Otherwise they wait only for their download, so
//! that dependents are looked up meanwhile.
//!
//! A command that runs needs the outputs of all that it depends on, however indirectly. A key needs
//! those that the target lists as inputs, or it would be the key of whatever lay there before.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::authorship::Authorship;
use super::target_outputs::Outputs;
use crate::base::{Map, Result, path};
use crate::build::event::Failure;
use crate::exec::EngineOutputs;
use crate::graph::{Graph, NodeId, Target};
use crate::store::Record;
use crate::workspace::inputs::InputResolver;

/// Where outputs are that have not been put in place.
pub enum OutputLocation {
    Cache(Record),
    Engine(Arc<EngineOutputs>),
}

struct Pending {
    outputs: OutputLocation,
    last: Option<Record>,
    loaded: OnceLock<Result<(), Failure>>,
}

pub struct DeferredOutputs<'a> {
    graph: &'a Graph,
    inputs: &'a InputResolver,
    targets: Mutex<Map<NodeId, Arc<Pending>>>,
    /// Patterns may share a place.
    by_path: Mutex<BTreeMap<String, Vec<NodeId>>>,
    /// How many have not been loaded. While there are none, nothing here costs anything.
    count: AtomicUsize,
}

impl<'a> DeferredOutputs<'a> {
    pub fn new(graph: &'a Graph, inputs: &'a InputResolver) -> Self {
        let (targets, by_path, count) = Default::default();
        Self { graph, inputs, targets, by_path, count }
    }

    /// Leaves a result's outputs where they are. `last` is what the build before this one left.
    pub fn defer(
        &self,
        id: NodeId,
        outputs: Outputs,
        place: OutputLocation,
        last: Option<&Record>,
    ) {
        let is_same =
            |last: &Record| matches!(&place, OutputLocation::Cache(record) if record == last);
        if let Some(last) = last.filter(|last| !is_same(last)) {
            // Its files stay in place, under the record of another result.
            Authorship::update(outputs.files.memo(), &outputs.node.label, |it| {
                if it.own.is_empty() {
                    it.own = last.blobs();
                }
            });
        }
        let pending = Pending { outputs: place, last: last.cloned(), loaded: OnceLock::new() };
        self.targets.lock().insert(id, Arc::new(pending));
        for path in outputs.target.generated_paths() {
            self.by_path.lock().entry(path.into()).or_default().push(id);
        }
        self.count.fetch_add(1, Ordering::SeqCst);
    }

    fn is_empty(&self) -> bool {
        self.count.load(Ordering::SeqCst) == 0
    }

    pub fn contains(&self, id: NodeId) -> bool {
        !self.is_empty() && self.targets.lock().contains_key(&id)
    }

    /// Unless they have been downloaded since.
    pub fn on_engine(&self, id: NodeId) -> Option<Arc<EngineOutputs>> {
        match &**self.targets.lock().get(&id)? {
            Pending { outputs: OutputLocation::Engine(outputs), loaded, .. }
                if loaded.get().is_none() =>
            {
                Some(outputs.clone())
            }
            _ => None,
        }
    }

    /// Those whose outputs a command of `id` may need, dependencies first.
    pub fn needed_to_run(&self, id: NodeId) -> Vec<NodeId> {
        let mut needed = Vec::new();
        if !self.is_empty() {
            needed.extend(self.graph.transitive_dependencies(id));
        }
        needed.reverse();
        needed
    }

    /// Calls `restore` with where a target's outputs are and its last record, once for all who ask.
    pub fn load(
        &self,
        id: NodeId,
        restore: impl FnOnce(&OutputLocation, Option<&Record>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let Some(pending) = self.targets.lock().get(&id).cloned() else { return Ok(()) };
        let load = || {
            restore(&pending.outputs, pending.last.as_ref())?;
            self.count.fetch_sub(1, Ordering::SeqCst);
            Ok(())
        };
        pending.loaded.get_or_init(load).clone()
    }

    /// Those whose outputs are among the inputs of `id`.
    pub fn needed_for_key(&self, id: NodeId, target: &Target) -> Result<Vec<NodeId>> {
        if self.is_empty() {
            return Ok(Vec::new());
        }
        let inputs = self.inputs.of(target)?;
        let prefixes = target.inputs.iter().map(|input| input.fixed_prefix());
        Ok(self.owners(id, prefixes, |output, _| inputs.touches(output)))
    }

    /// Those whose outputs hold one of the paths that `id` was seen to use, or lie directly in one.
    pub fn needed_for_paths(&self, id: NodeId, paths: &dyn Fn() -> Vec<String>) -> Vec<NodeId> {
        let touches = |output: &str, used: &str| {
            path::contains(output, used) || path::parent(output) == Some(used)
        };
        if self.is_empty() { Vec::new() } else { self.owners(id, paths().into_iter(), touches) }
    }

    /// Looks among the outputs above and below each prefix.
    fn owners(
        &self,
        id: NodeId,
        prefixes: impl Iterator<Item = String>,
        touches: impl Fn(&str, &str) -> bool,
    ) -> Vec<NodeId> {
        let mut owners = Vec::new();
        for prefix in prefixes {
            let by_path = self.by_path.lock();
            let above =
                path::ancestors(&prefix).filter_map(|directory| by_path.get_key_value(directory));
            let below =
                by_path.range(prefix.clone()..).take_while(|(path, _)| path.starts_with(&prefix));
            owners.extend(
                above
                    .chain(below)
                    .filter(|(path, _)| touches(path, &prefix))
                    .flat_map(|(_, owners)| owners),
            );
        }
        owners.sort_unstable();
        owners.dedup();
        // Only dependencies, so that two targets never wait for each other.
        owners.retain(|owner| {
            self.graph.transitive_dependencies(id).any(|dependency| dependency == *owner)
        });
        owners
    }
}
