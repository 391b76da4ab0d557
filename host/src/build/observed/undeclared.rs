//! What commands were seen to use without declaring it, and the lines that would declare it.

use std::collections::{BTreeMap, BTreeSet};

use super::Observations;
use super::facts::State;
use super::inside::Inside;
use crate::base::{Error, Result, path};
use crate::build::plan::Plan;
use crate::graph::{Label, Node, NodeId};
use crate::workspace::Workspace;
use crate::workspace::packages::PathIndex;

/// More files than this in a directory that git ignores are given as that directory.
const MAX_IGNORED_FILES: usize = 10;

#[derive(Default)]
pub struct Undeclared {
    /// As `inputs` would have them.
    pub inputs: BTreeSet<String>,
    pub dependencies: BTreeSet<Label>,
}

/// For each selected target that is observed, `None` if it has not been here yet.
pub fn find(workspace: &Workspace, plan: &Plan) -> Result<Vec<(NodeId, Option<Undeclared>)>> {
    let (graph, index) = (&plan.graph, PathIndex::new(&workspace.packages));
    let (observations, mut found) = (Observations::new(workspace, graph)?, Vec::new());
    for &id in &plan.roots {
        let Some(target) = graph.node(id).target().filter(|it| observations.applies_to(id, it))
        else {
            continue;
        };
        let inside = observations.inside(id, target)?;
        let facts = observations.last(id, target).map(|last| last.inside);
        let files = facts.iter().flatten().filter(|fact| match fact.state {
            State::File { .. } | State::Link(_) => true,
            State::Unsteady => inside.path_state(&fact.path).is_file(),
            _ => false,
        });
        let files = Vec::from_iter(files.map(|fact| fact.path.as_str()));
        found.push((id, facts.is_some().then(|| declarations(&inside, &index, &files))));
    }
    Ok(found)
}

fn declarations(inside: &Inside, index: &PathIndex, files: &[&str]) -> Undeclared {
    let (mut undeclared, mut ignored) = (Undeclared::default(), BTreeMap::<_, Vec<_>>::new());
    let package = inside.label.package();
    let spell = |file: &str| path::below(package, file).map_or(format!("//{file}"), String::from);
    // It may have been declared since.
    for file in files.iter().filter(|file| !inside.is_declared(file)) {
        let directories = path::ancestors(file).skip(1);
        match (
            inside.producer(file, index.targets_near(file)),
            directories.filter(|it| inside.is_ignored(it, true)).last(),
        ) {
            (Some(producer), _) => _ = undeclared.dependencies.insert(producer.clone()),
            (None, Some(directory)) => ignored.entry(directory).or_default().push(*file),
            (None, None) => _ = undeclared.inputs.insert(spell(file)),
        }
    }
    for (directory, files) in ignored {
        let places = if files.len() > MAX_IGNORED_FILES { vec![directory] } else { files };
        undeclared.inputs.extend(places.into_iter().map(spell));
    }
    undeclared
}

/// Nothing makes such an output be there, or be up to date, when the command runs.
pub(super) fn warn_of_missing_dependencies(
    inside: &Inside,
    index: &PathIndex,
    opened: &[String],
    node: &Node,
) {
    let mut first_files = BTreeMap::new();
    for file in opened {
        let producer =
            inside.producer(file, index.targets_near(file)).filter(|it| !inside.is_upstream(it));
        producer.map(|producer| first_files.entry(producer).or_insert(file));
    }
    for (producer, file) in first_files {
        Error::input(format!(
            "{} read {file}, an output of {producer}, without depending on that",
            node.label
        ))
        .at(node.location.clone())
        .hint(format!("add `{producer}` to its `dependencies`"))
        .warn();
    }
}
