//! How a round of a watch takes over from those before it: it stops what a change reaches, and no more.
//!
//! A command whose definition or inputs have changed is stopped at once. Whatever else is running is
//! stopped only when something that it depends on is about to be rebuilt or restored.

use std::sync::Arc;

use super::event::{Event, Listener};
use super::plan::Plan;
use super::results::{NodeResult, Results};
use super::rounds::{Claim, CommandId, Round};
use super::services::{ProgramSpec, Services};
use super::{last_build, observed};
use crate::base::{Digest, Result, Set};
use crate::graph::{Graph, Label, NodeId, Target};
use crate::workspace::Workspace;

pub struct Takeover<'a> {
    pub round: &'a Round,
    workspace: &'a Workspace,
    graph: &'a Graph,
    services: &'a Services,
    /// What is left of earlier rounds, each with the nodes whose change reaches it.
    leftovers: Vec<(Leftover, Label, Set<NodeId>)>,
}

#[derive(Clone, Copy)]
enum Leftover {
    /// A command that is running, or has failed.
    Command,
    Program,
}

impl<'a> Takeover<'a> {
    pub fn new(
        round: &'a Round,
        workspace: &'a Workspace,
        plan: &'a Plan,
        services: &'a Services,
    ) -> Self {
        let graph = &plan.graph;
        let mut takeover = Self { round, workspace, graph, services, leftovers: Vec::new() };
        for (label, claim) in &round.inherited {
            let is_stale =
                graph.find(label).map_or(!plan.is_for_plugins, |id| takeover.is_stale(id, claim));
            if is_stale {
                claim.cancellation.cancel();
            }
        }
        if !plan.is_for_plugins {
            let is_program =
                |id| graph.node(id).is_persistent() || plan.programs.wanted.contains(&id);
            services.keep_only(|label| graph.find(label).is_some_and(is_program));
        }
        let commands = round.inherited.keys().cloned().chain(round.failed());
        let commands = commands.map(|label| (Leftover::Command, label));
        for (sort, label) in
            commands.chain(services.labels().into_iter().map(|it| (Leftover::Program, it)))
        {
            let Some(id) = graph.find(&label) else { continue };
            let reached_by = match sort {
                Leftover::Command => graph.transitive_dependencies(id).collect(),
                Leftover::Program => parts_of_program(graph, id),
            };
            takeover.leftovers.push((sort, label, reached_by));
        }
        takeover
    }

    fn is_stale(&self, id: NodeId, claim: &Claim) -> bool {
        let inputs = self.graph.node(id).target().and_then(|it| self.workspace.inputs.of(it).ok());
        let observed = observed::last_paths(self.workspace.files.memo(), self.graph.label(id));
        observed.iter().any(|path| claim.edited.contains(path))
            || claim.command.map(|command| command.definition) != self.definition(id).ok()
            || inputs.is_none_or(|inputs| claim.edited.iter().any(|path| inputs.contains(path)))
    }

    fn definition(&self, id: NodeId) -> Result<Digest> {
        Ok(self.workspace.keys.of_definition(self.graph, id, |_| Digest::ZERO)?.digest())
    }

    /// Builds a target once no other round is at it.
    pub fn exclusively(
        &self,
        (id, target): (NodeId, &Target),
        results: &Results,
        listener: &dyn Listener,
        build: impl FnOnce() -> NodeResult,
    ) -> NodeResult {
        let (label, memo) = (self.graph.label(id), self.workspace.files.memo());
        let inherited = self.round.inherited.get(label);
        if inherited.is_some_and(|claim| !claim.cancellation.is_cancelled()) {
            listener.on_event(Event::StillRunning(id));
        }
        let group = target.concurrency_group.as_ref().map(|group| group.to_lowercase());
        if !self.round.claim(label, group, &self.workspace.config) {
            return NodeResult::Cancelled;
        }
        if inherited.is_some() {
            last_build::reload(memo, label);
        }
        let result = build();
        memo.flush();
        self.round.release(label, || results.outcome(id));
        result
    }

    /// Starts a program again as soon as it is built, rather than when all the others are too.
    pub fn restart(&self, spec: &Arc<ProgramSpec>) {
        if !self.round.is_first() && !self.round.is_superseded() {
            self.services.start(spec);
        }
    }

    /// To be called before a target's command runs.
    pub fn before_command(&self, id: NodeId, key: Digest) -> Result<()> {
        self.round.note_command(
            self.graph.label(id),
            CommandId { definition: self.definition(id)?, key },
        );
        self.before_change(id);
        Ok(())
    }

    /// To be called before a target's outputs are touched. Returns once nothing reads them.
    pub fn before_change(&self, id: NodeId) {
        let reached = || self.leftovers.iter().filter(|(.., reached_by)| reached_by.contains(&id));
        std::thread::scope(|scope| {
            for (sort, label, _) in reached() {
                match sort {
                    Leftover::Command => self
                        .round
                        .inherited
                        .get(label)
                        .iter()
                        .for_each(|it| it.cancellation.cancel()),
                    Leftover::Program => _ = scope.spawn(|| self.services.stop(label)),
                }
            }
        });
        for (_, label, _) in reached().filter(|(sort, ..)| matches!(sort, Leftover::Command)) {
            self.round.stop_inherited(label);
            self.round.forget_run(label);
        }
    }
}

/// A program and all that it is made from. It only talks to a persistent target that it depends on.
fn parts_of_program(graph: &Graph, program: NodeId) -> Set<NodeId> {
    let (mut parts, mut pending) = (Set::from_iter([program]), vec![program]);
    while let Some(id) = pending.pop() {
        let dependencies =
            graph.keyed_dependencies(id).filter(|id| !graph.node(*id).is_persistent());
        pending.extend(dependencies.filter(|id| parts.insert(*id)));
    }
    parts
}
