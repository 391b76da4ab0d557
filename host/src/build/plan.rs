//! What a build will work on: the selected targets and all that they depend on, checked as a whole.

use super::event::Outcome;
use super::goal::Goal;
use super::programs::{Programs, through_groups};
use crate::base::{Error, Map, Result, Set};
use crate::config::Config;
use crate::graph::{Graph, Label, Node, NodeId, Overlaps, Platform, Target, check_dependencies};
use crate::workspace::{MatchedBy, Selected, Workspace, plugins};

pub struct Plan {
    pub graph: Graph,
    /// What was asked for, with aliases followed.
    pub roots: Vec<NodeId>,
    /// Given to tests, and to nothing else.
    pub test_arguments: Vec<String>,
    /// Whether the roots' outputs must be put in place even under `load_outputs = "minimal"`.
    pub needs_outputs: bool,
    /// What this command has run already, to build the workspace's plugins.
    pub already_run: Map<Label, Outcome>,
    pub programs: Programs,
    /// Those that run whatever is cached.
    pub(super) forced: Set<NodeId>,
    /// Those that were asked for by name, and make nothing but what they print.
    pub(super) chores: Set<NodeId>,
    pub(super) is_for_plugins: bool,
    pub(super) overlaps: Overlaps,
}

impl Plan {
    pub fn new(workspace: &Workspace, selected: &[Selected]) -> Result<Self> {
        let labels = selected.iter().map(|matched| &matched.node.label);
        let graph = workspace.targets.graph(labels.clone())?;
        check_dependencies(&graph)?;
        if !workspace.config.all_platforms {
            check_platforms(&workspace.variables.platform, &graph)?;
        }
        let overlaps = Overlaps::find(&graph, |_| true)?;
        for (id, target) in graph.targets() {
            check_command(&workspace.config, graph.node(id), target)?;
        }
        let find = |label| graph.find(label).map(|id| graph.actual(id));
        let named = selected.iter().filter(|matched| matched.by != MatchedBy::Wildcard);
        let named = Vec::from_iter(named.filter_map(|matched| find(&matched.node.label)));
        Ok(Self {
            roots: labels.filter_map(find).collect(),
            test_arguments: Vec::new(),
            needs_outputs: false,
            already_run: Map::default(),
            programs: Programs::new(&graph, &named, &[])?,
            forced: Set::default(),
            chores: chores(&graph, &named),
            is_for_plugins: false,
            overlaps,
            graph,
        })
    }

    /// The plan for what `words` select and `goal` wants.
    pub fn for_words(workspace: &Workspace, goal: Goal, words: &[String]) -> Result<Self> {
        Self::new(workspace, &goal.filter(&workspace.targets, workspace.targets.select(words)?)?)
    }

    /// Makes what was asked for run whatever is cached. A group stands for its members.
    pub fn force(&mut self) {
        self.forced.extend(through_groups(&self.graph, self.roots.iter().copied()));
    }

    /// Makes the plugins that a partial workspace lacks.
    pub fn for_plugins(workspace: &Workspace) -> Result<Self> {
        let makers = plugins::makers(&workspace.config, &workspace.packages)?.into_iter();
        let selected: Vec<_> = makers.map(|node| Selected { node, by: MatchedBy::Label }).collect();
        Ok(Self { needs_outputs: true, is_for_plugins: true, ..Self::new(workspace, &selected)? })
    }

    /// Whether a build tells how this node has fared.
    pub fn reports(&self, id: NodeId) -> bool {
        let target = self.graph.node(id).target();
        target.is_some_and(|it| it.is_reported() && !self.programs.has_command_of(id, it))
    }

    pub(super) fn wants_outputs_of(&self, id: NodeId) -> bool {
        self.needs_outputs && self.roots.contains(&id)
    }

    pub(super) fn arguments_for(&self, id: NodeId) -> &[String] {
        match self.programs.in_build.contains(&id) {
            true => self.programs.arguments_for(id),
            false if !self.test_arguments.is_empty() && self.graph.node(id).is_test() => {
                &self.test_arguments
            }
            false => &[],
        }
    }

    /// Whether its command runs during the build with the terminal.
    pub(super) fn gives_terminal_to(&self, id: NodeId, target: &Target) -> bool {
        target.is_interactive || self.programs.in_build.contains(&id)
    }
}

fn chores(graph: &Graph, named: &[NodeId]) -> Set<NodeId> {
    let is_chore = |id: &NodeId| {
        let is_only_named =
            |it: &Target| it.is_virtual || it.is_manual && !graph.node(*id).is_test();
        graph.node(*id).target().is_some_and(|it| it.outputs.is_empty() && is_only_named(it))
    };
    through_groups(graph, named.iter().copied().filter(is_chore))
        .into_iter()
        .filter(is_chore)
        .collect()
}

fn check_platforms(platform: &Platform, graph: &Graph) -> Result<()> {
    let Some((id, target)) = graph.targets().find(|(_, target)| !target.platforms.allows(platform))
    else {
        return Ok(());
    };
    let (label, rule) = (graph.label(id), &target.platforms);
    let Some(dependent) = graph.dependents(id).next().map(|id| graph.node(id)) else {
        return Err(Error::input(format!("{label} is for {rule}, not {platform}"))
            .at(graph.node(id).location.clone())
            .hint("pass --all-platforms to build it anyway"));
    };
    Err(Error::input(format!(
        "{} depends on {label}, which is for {rule}, not {platform}",
        dependent.label
    ))
    .at(dependent.location.clone())
    .hint("give the dependent the same `platforms`, or pass --all-platforms"))
}

/// For the mistakes that matter only to a build, and so must not stop a query.
pub(super) fn check_command(config: &Config, node: &Node, target: &Target) -> Result<()> {
    if node.is_test() && target.command.is_empty() && target.bin_output().is_none() {
        let error = Error::input(format!("the test {} has no command", node.label));
        return Err(error.at(node.location.clone()).hint(
            "a name that ends in `test` makes a test; if this is none, give it `type: target`",
        ));
    }
    warn_if_bare(config, node, target);
    Ok(())
}

fn warn_if_bare(config: &Config, node: &Node, target: &Target) {
    if config.runs_once(node, target) {
        Error::input(format!(
            "{} declares no inputs, dependencies, fingerprint or checks, so it runs only once",
            node.label
        ))
        .at(node.location.clone())
        .hint("declare what it reads, or give it `rebuild: always` or `rebuild: never`")
        .warn();
    }
}
