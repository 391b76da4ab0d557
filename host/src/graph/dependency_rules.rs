//! Who may depend on whom: visibility, tests and `testonly`.

use super::dag::Graph;
use super::node::{Body, Node};
use crate::base::{Error, Result};

/// Checks every edge. Aliases are seen through, so they cannot get round a rule.
pub fn check_dependencies(graph: &Graph) -> Result<()> {
    for id in graph.ids() {
        let node = graph.node(id);
        if !matches!(node.body, Body::Alias) {
            for dependency in graph.dependencies(id) {
                check_edge(node, graph.node(graph.actual(dependency)))
                    .map_err(|error| error.at(node.location.clone()))?;
            }
        }
    }
    Ok(())
}

fn check_edge(node: &Node, dependency: &Node) -> Result<()> {
    let Some(target) = dependency.target() else { return Ok(()) };
    let refuse = |why: &str| {
        Error::input(format!("{} cannot depend on {}, which {why}", node.label, dependency.label))
    };
    if let Some(allowed) = &target.visibility
        && node.label.package() != dependency.label.package()
        && !allowed.iter().any(|pattern| pattern.matches(&node.label))
    {
        return Err(refuse("is not visible to it")
            .hint(format!("add `{}` to `visibility` at {}", node.label, dependency.location)));
    }
    // A wildcard build must run no test that nobody has asked for.
    let is_asked_for =
        node.target().is_some_and(|own| own.is_virtual || own.why_only_by_name().is_some())
            || node.after().contains(&dependency.label);
    if dependency.is_test() && !node.is_test() && !is_asked_for {
        return Err(refuse("is a test").hint(format!(
            "a name that ends in `test` makes a test; if {} is none, give it `type: target`",
            dependency.label
        )));
    }
    let is_for_tests = node.target().is_none_or(|own| own.has_tag("testonly") || own.is_virtual);
    if target.has_tag("testonly") && !node.is_test() && !is_for_tests {
        return Err(refuse("is tagged `testonly`")
            .hint("only tests and other `testonly` targets may depend on it"));
    }
    Ok(())
}
