//! Which targets of a plan run once it is built, and which of them gets the terminal.
//!
//! A program is a persistent target, or a binary, virtual or interactive target under `tenon run`.

use crate::base::{Error, Result, Set};
use crate::graph::{Graph, NodeId, Target};

#[derive(Default)]
pub struct Programs {
    /// Those that were asked for, by label.
    pub wanted: Vec<NodeId>,
    /// Those and the persistent targets that they need, by label. They share the screen.
    pub shown: Vec<NodeId>,
    pub(super) with_terminal: Option<NodeId>,
    /// Asked for like a program, but with more to do than start: it runs during the build.
    pub(super) in_build: Vec<NodeId>,
    /// Whether the plan has any persistent target at all.
    pub(super) has_persistent: bool,
    pub arguments: Vec<String>,
    /// Whether binaries start in their packages.
    pub in_package: bool,
}

impl Programs {
    /// The persistent ones among `named`, and all of `to_run`.
    pub(super) fn new(graph: &Graph, named: &[NodeId], to_run: &[NodeId]) -> Result<Self> {
        let has_persistent = graph.targets().any(|(_, target)| target.is_persistent);
        let (mut wanted, in_build): (Vec<_>, Vec<_>) =
            to_run.iter().partition(|id| can_start_after_build(graph, **id));
        if has_persistent {
            let members = through_groups(graph, named.iter().copied());
            wanted.extend(members.into_iter().filter(|id| graph.node(*id).is_persistent()));
        }
        wanted.sort_by_key(|id| graph.label(*id));
        wanted.dedup();

        let (mut shown, mut visited) = (wanted.clone(), 0);
        while let Some(&id) = shown.get(visited).filter(|_| has_persistent) {
            for (needed, _) in persistent_dependencies(graph, id) {
                shown.extend((!shown.contains(&needed)).then_some(needed));
            }
            visited += 1;
        }
        shown.sort_by_key(|id| graph.label(*id));
        let with_terminal = owner_of_terminal(graph, &wanted, shown.len())?;
        Ok(Self { wanted, shown, with_terminal, in_build, has_persistent, ..Self::default() })
    }

    /// Whether a build leaves the target's command to be started as a program.
    pub(super) fn has_command_of(&self, id: NodeId, target: &Target) -> bool {
        target.is_persistent || self.wanted.contains(&id) && target.bin_output().is_none()
    }

    pub(super) fn arguments_for(&self, id: NodeId) -> &[String] {
        let was_asked_for = self.wanted.contains(&id) || self.in_build.contains(&id);
        if was_asked_for { &self.arguments } else { &[] }
    }

    /// Whether there is nothing but one binary, which Tenon can simply become.
    pub fn is_lone_binary(&self, graph: &Graph) -> bool {
        let [only] = self.shown[..] else { return false };
        graph.node(only).target().and_then(Target::bin_output).is_some()
    }
}

fn can_start_after_build(graph: &Graph, id: NodeId) -> bool {
    let Some(target) = graph.node(id).target() else { return false };
    let is_needed = graph
        .targets()
        .any(|(other, _)| graph.dependencies(other).any(|it| graph.actual(it) == id));
    let only_runs = target.outputs.is_empty()
        && target.checks.is_empty()
        && target.retries == 0
        && !target.has_tag("sandbox");
    target.is_persistent || target.bin_output().is_some() || only_runs && !is_needed
}

fn owner_of_terminal(graph: &Graph, wanted: &[NodeId], shown: usize) -> Result<Option<NodeId>> {
    let is_interactive = |id: &NodeId| graph.node(*id).target().is_some_and(|it| it.is_interactive);
    let interactive = Vec::from_iter(wanted.iter().copied().filter(is_interactive));
    match (wanted, &interactive[..]) {
        (&[only], _) if shown == 1 || !graph.node(only).is_persistent() => Ok(Some(only)),
        (_, &[only]) => Ok(Some(only)),
        (_, &[first, second, ..]) => {
            let (first, second) = (graph.label(first), graph.label(second));
            let error = Error::input(format!(
                "{first} and {second} are both interactive, and cannot share the terminal"
            ))
            .hint("run each in a terminal of its own");
            // A server can do without its keys.
            match interactive.iter().all(|id| graph.node(*id).is_persistent()) {
                true => error.hint("until then, neither gets any input").warn(),
                false => return Err(error),
            }
            Ok(None)
        }
        _ => Ok(None),
    }
}

/// These nodes, with aliases followed and each group followed by its members.
pub(super) fn through_groups(graph: &Graph, ids: impl Iterator<Item = NodeId>) -> Vec<NodeId> {
    let (mut pending, mut seen, mut found) = (Vec::from_iter(ids), Set::default(), Vec::new());
    while let Some(id) = pending.pop().map(|id| graph.actual(id)) {
        if seen.insert(id) {
            found.push(id);
            if graph.node(id).target().is_some_and(Target::is_group) {
                pending.extend(graph.dependencies(id));
            }
        }
    }
    found
}

/// The persistent targets that a node depends on or comes after, directly or through groups.
pub(super) fn persistent_dependencies(graph: &Graph, id: NodeId) -> Vec<(NodeId, &Target)> {
    let targets = through_groups(graph, graph.dependencies(id)).into_iter();
    let targets = targets.filter_map(|id| Some((id, graph.node(id).target()?)));
    targets.filter(|(_, target)| target.is_persistent).collect()
}
