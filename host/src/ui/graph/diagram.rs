//! Graphviz's DOT, and Mermaid. In both, an arrow points from a dependent to what it depends on.

use std::collections::BTreeMap;

use crate::base::{Digest, Map};
use crate::graph::NodeId;
use crate::query::{AttributeFilter, Subgraph, attributes};

/// The files to draw beside each node.
pub type Files = Map<NodeId, Vec<String>>;

/// Buck's layout: the nodes in `order`, each after its edges and with its `chosen` attributes.
pub fn dot(
    subgraph: &Subgraph,
    order: &[NodeId],
    chosen: Option<&AttributeFilter>,
    files: &Files,
) -> Vec<String> {
    let graph = subgraph.graph;
    let mut lines = vec!["digraph result_graph {".to_owned()];
    for &id in order {
        let (node, name) = (graph.node(id), dot_text(graph.label(id).as_str()));
        let dependencies = subgraph.dependencies(id).into_iter().map(|id| graph.label(id).as_str());
        let ends = dependencies.chain(files.get(&id).into_iter().flatten().map(String::as_str));
        lines.extend(ends.map(|end| format!("  {name} -> {};", dot_text(end))));
        let attributes = chosen.map(|chosen| chosen.select(node)).unwrap_or_default();
        let attributes: String =
            attributes.iter().map(|(name, value)| dot_attribute(name, value)).collect();
        let colour = colour(attributes::type_of(node));
        lines.push(format!("  {name} [style=filled,color=\"{colour}\"{attributes}];"));
    }
    lines.extend(numbered(files).keys().map(|file| format!("  {} [shape=note];", dot_text(file))));
    lines.push("}".into());
    lines
}

fn dot_attribute(name: &str, value: &serde_json::Value) -> String {
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let value = value.as_str().map_or_else(|| value.to_string(), String::from);
    format!(",buck_{name}={}", dot_text(&value))
}

fn dot_text(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// A pale colour that is always the same for one type.
fn colour(node_type: &str) -> String {
    let [red, green, blue, ..] = Digest::of(node_type.as_bytes()).0.map(|byte| byte | 0xC0);
    format!("#{red:02X}{green:02X}{blue:02X}")
}

pub fn mermaid(subgraph: &Subgraph, files: &Files) -> Vec<String> {
    let numbers = numbered(files);
    let mut lines = vec!["flowchart TD".to_owned()];
    for (number, id) in subgraph.ids.iter().enumerate() {
        lines.push(format!("  n{number}[{}]", mermaid_text(subgraph.graph.label(*id).as_str())));
    }
    lines.extend(
        numbers.iter().map(|(file, number)| format!("  f{number}([{}])", mermaid_text(file))),
    );
    for (number, id) in subgraph.ids.iter().enumerate() {
        let dependencies = subgraph.dependencies(*id).into_iter();
        lines.extend(dependencies.map(|id| format!("  n{number} --> n{}", subgraph.position(id))));
        let own = files.get(id).into_iter().flatten();
        lines.extend(own.map(|file| format!("  n{number} -.-> f{}", numbers[file.as_str()])));
    }
    lines
}

/// Mermaid reads HTML, Markdown and its own directives even between quotes, so little is left as it is.
fn mermaid_text(text: &str) -> String {
    let escape = |c: char| match c.is_alphanumeric() || " /:.-_".contains(c) {
        true => c.to_string(),
        false => format!("#{};", u32::from(c)),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

/// Every file once, numbered in order.
fn numbered(files: &Files) -> BTreeMap<&str, usize> {
    let mut numbers: BTreeMap<_, _> =
        files.values().flatten().map(|file| (file.as_str(), 0)).collect();
    numbers.values_mut().zip(0..).for_each(|(slot, number)| *slot = number);
    numbers
}
