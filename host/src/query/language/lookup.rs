//! The functions of a query that look inside nodes or at files, rather than along edges.

use super::expression::{Predicate, QueryResult};
use crate::base::{Error, Map, Result, path};
use crate::graph::{Graph, Input, Label, Member, Node, NodeId, Target};
use crate::query::attributes::{self, TESTS};
use crate::query::owners::{PathSet, path_from_root};
use crate::query::walk::{self, Nodes};
use crate::store::FileKind;
use crate::workspace::{TargetResolver, Workspace};

pub fn passes(targets: &TargetResolver, test: &Predicate, node: &Node) -> bool {
    match test {
        Predicate::Kind(regex) => regex.is_match(attributes::type_of(node)),
        Predicate::Name(regex) => regex.is_match(node.label.as_str()),
        Predicate::AttributeMatches(name, regex) => {
            attributes::scalars(node, name).iter().any(|scalar| regex.is_match(scalar))
        }
        Predicate::AttributeIs(name, wanted) => {
            let labels = labels_meant_by(targets, wanted);
            let is_wanted = |scalar: &String| {
                scalar == wanted
                    || as_label(scalar, node.label.package())
                        .is_some_and(|label| labels.contains(&label))
            };
            attributes::scalars(node, name).iter().any(is_wanted)
        }
    }
}

/// What a value stands for if it is a label or an `[alias]`.
fn labels_meant_by(targets: &TargetResolver, value: &str) -> Vec<Label> {
    let aliased = targets.alias(value).map_err(Error::warn).unwrap_or_default();
    aliased.unwrap_or_else(|| Vec::from_iter(as_label(value, &targets.current_directory)))
}

/// The tests that each subject lists, or if it has no such list, those that depend on it.
pub fn tests_of(targets: &TargetResolver, graph: &Graph, subjects: &Nodes) -> Result<Nodes> {
    let (listing, others): (Nodes, Nodes) = subjects
        .iter()
        .map(|id| graph.actual(*id))
        .partition(|id| attributes::has_extra(graph.node(*id), TESTS));
    let mut tests = walk::dependent_tests(graph, &others);
    for node in listing.into_iter().map(|id| graph.node(id)) {
        let listed = attributes::scalars(node, TESTS);
        for label in listed.iter().filter_map(|text| as_label(text, node.label.package())) {
            targets.node(&label).map_err(|error| error.at(node.location.clone()))?;
            tests.extend(graph.find(&label));
        }
    }
    Ok(tests)
}

/// Adds the nodes and files that one attribute of a node names.
pub fn add_named(
    workspace: &Workspace,
    graph: &Graph,
    id: NodeId,
    attribute: &str,
    members: &mut QueryResult,
) -> Result<()> {
    let node = graph.node(id);
    let attribute = attributes::meant_by(node, attribute);
    let scalars = attributes::scalars(node, attribute);
    let labels = scalars.iter().filter_map(|scalar| as_label(scalar, node.label.package()));
    members.nodes.extend(labels.filter_map(|label| graph.find(&label)));
    if let Some(target) = node.target() {
        members.files.extend(files_named(workspace, node, target, attribute, &scalars)?);
    }
    Ok(())
}

fn files_named(
    workspace: &Workspace,
    node: &Node,
    target: &Target,
    attribute: &str,
    scalars: &[String],
) -> Result<Vec<String>> {
    let expand = |inputs: &[Input]| {
        let entries = workspace.inputs.some_of(target, inputs)?.expand()?;
        Ok(entries.into_iter().map(|entry| entry.path).collect())
    };
    match attribute {
        "inputs" => expand(&target.inputs),
        // Only its author knows what such an attribute means, so whatever names a file counts.
        _ if target.has_extra(attribute) => {
            let paths =
                scalars.iter().filter_map(|scalar| path::resolve(node.label.package(), scalar));
            Ok(paths.filter(|path| is_file(workspace, path)).collect())
        }
        "deps" => {
            let members = target.groups.iter().flat_map(|group| &group.members);
            let inputs = members.filter_map(|member| match member {
                Member::Files(input) => Some(input.clone()),
                Member::Node(_) => None,
            });
            expand(&inputs.collect::<Vec<_>>())
        }
        "outputs" | "bin_output" => {
            let is_binary = attribute == "bin_output";
            let outputs = target.outputs.iter().filter(|output| output.is_binary == is_binary);
            Ok(outputs.filter(|output| output.claim.path().is_some()).map(|it| it.name()).collect())
        }
        _ => Ok(Vec::new()),
    }
}

fn as_label(text: &str, package: &str) -> Option<Label> {
    (text.starts_with("//") || text.starts_with(':')).then(|| Label::parse(text, package).ok())?
}

fn is_file(workspace: &Workspace, path: &str) -> bool {
    workspace.files.leads_to(path, FileKind::File)
}

/// The file that a word names, if any.
pub(super) fn file_named(workspace: &Workspace, word: &str) -> Option<String> {
    path_from_root(workspace, word).filter(|path| is_file(workspace, path))
}

/// Looks for the owners of all the files in one pass, and warns of each that has none.
pub(super) fn find_owners<'a>(
    workspace: &Workspace,
    graph: &Graph,
    words: &[&'a str],
) -> Result<Map<&'a str, Nodes>> {
    if words.is_empty() {
        return Ok(Map::default());
    }
    let file = |word: &&str| file_named(workspace, word);
    let paths = PathSet::new(workspace, words.iter().filter_map(file));
    let mut by_path: Map<&str, Nodes> = Map::default();
    for (id, owned) in paths.owners(graph)? {
        owned.into_iter().for_each(|path| _ = by_path.entry(path).or_default().insert(id));
    }
    let mut owners = Map::default();
    for word in words {
        match file(word).map(|path| by_path.get(path.as_str())) {
            Some(Some(nodes)) => _ = owners.insert(*word, nodes.clone()),
            Some(None) => Error::input(format!("no target has `{word}` as an input")).warn(),
            None => Error::input(format!("`{word}` is not a file in this workspace")).warn(),
        }
    }
    Ok(owners)
}
