//! `graph -o json`, byte for byte as Grog prints it: the same keys, in the same order, left out when
//! Grog leaves them out.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use super::escaped_json;
use crate::base::{Result, path};
use crate::graph::{Body, Input, Label, Node, Output, Pairs, PlatformRule, Resource, Target};
use crate::query::Subgraph;
use crate::query::attributes::spell_input;
use crate::workspace::inputs::InputResolver;

/// JSON whose objects keep their order.
enum Json {
    Plain(Value),
    List(Vec<Json>),
    Object(Vec<(&'static str, Json)>),
}

type Fields = Vec<(&'static str, Json)>;

impl Json {
    fn plain(value: impl Serialize) -> Self {
        Self::Plain(json!(value))
    }

    /// Whether Go's `omitempty` would drop it.
    fn is_empty(&self) -> bool {
        match self {
            Self::Plain(value) => {
                [json!(null), json!(false), json!(""), json!([]), json!({})].contains(value)
            }
            Self::List(items) => items.is_empty(),
            Self::Object(_) => false,
        }
    }

    /// An object of `kept`, and then those of `optional` that are not empty.
    fn object(mut kept: Fields, optional: Fields) -> Self {
        kept.extend(optional.into_iter().filter(|(_, value)| !value.is_empty()));
        Self::Object(kept)
    }
}

impl Serialize for Json {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Plain(value) => value.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Object(fields) => {
                let mut map = serializer.serialize_map(Some(fields.len()))?;
                fields.iter().try_for_each(|(name, value)| map.serialize_entry(name, value))?;
                map.end()
            }
        }
    }
}

pub fn json(resolver: &InputResolver, subgraph: &Subgraph) -> Result<String> {
    let graph = subgraph.graph;
    let nodes = subgraph.ids.iter().map(|id| {
        let node = graph.node(*id);
        Ok(match &node.body {
            Body::Target(own) => target(resolver, node, own)?,
            Body::Resource(own) => resource(node, own),
            Body::Alias => Json::Object(vec![
                ("label", label(&node.label)),
                ("actual", label(&node.dependencies[0])),
                ("is_selected", Json::plain(true)),
            ]),
        })
    });
    let edges = subgraph.ids.iter().filter_map(|id| {
        let dependents: Vec<_> =
            subgraph.dependents(*id).into_iter().map(|id| graph.label(id).as_str()).collect();
        (!dependents.is_empty()).then(|| (graph.label(*id).as_str(), dependents))
    });
    Ok(escaped_json(&Json::Object(vec![
        ("nodes", Json::List(nodes.collect::<Result<_>>()?)),
        ("edges", Json::plain(edges.collect::<BTreeMap<_, _>>())),
    ])))
}

fn target(resolver: &InputResolver, node: &Node, target: &Target) -> Result<Json> {
    let inputs = target.inputs.iter().map(|input| expand(resolver, node, target, input));
    let excluded = target.exclude_inputs.iter().map(|input| spell_input(node, input));
    let outputs = target.outputs.iter().filter(|output| !output.is_binary);
    let pushed = target.outputs.iter().filter(|output| !output.destinations.is_empty());
    let pushed: BTreeMap<_, _> = pushed.map(|output| (&output.id, &output.destinations)).collect();
    let checks = target.checks.iter().map(|check| {
        let expected = ("expected_output", Json::plain(&check.expected_output));
        Json::object(vec![("command", Json::plain(&check.command))], vec![expected])
    });
    Ok(Json::object(
        vec![("label", label(&node.label)), ("command", Json::plain(&target.command))],
        vec![
            ("dependencies", dependencies(node)),
            ("inputs", Json::plain(inputs.collect::<Result<Vec<_>>>()?.concat())),
            ("exclude_inputs", Json::plain(excluded.collect::<Vec<_>>())),
            ("outputs", Json::List(outputs.map(output).collect())),
            ("oci_push", Json::plain(pushed)),
            ("platforms", platforms(&target.platforms)),
            ("tags", Json::plain(&target.tags)),
            ("fingerprint", pairs(&target.fingerprint)),
            ("environment_variables", pairs(&target.environment)),
            ("output_checks", Json::List(checks.collect())),
            ("timeout", nanoseconds(target.timeout)),
            ("concurrency_group", Json::plain(&target.concurrency_group)),
            ("binary_requires_push", Json::plain(target.binary_requires_push)),
            ("is_selected", Json::plain(true)),
            ("bin_output", target.bin_output().map_or(Json::Plain(Value::Null), output)),
        ],
    ))
}

fn resource(node: &Node, resource: &Resource) -> Json {
    Json::object(
        vec![("label", label(&node.label)), ("up", Json::plain(&resource.up))],
        vec![
            ("down", Json::plain(&resource.down)),
            ("ready", Json::plain(&resource.ready)),
            ("timeout", nanoseconds(resource.timeout)),
            ("exports", pairs(&resource.exports)),
            ("dependencies", dependencies(node)),
            ("is_selected", Json::plain(true)),
        ],
    )
}

/// One entry's files, in the order of Grog's walk: a directory's own files come before those below
/// it, unless the entry ends in `**`.
fn expand(
    resolver: &InputResolver,
    node: &Node,
    target: &Target,
    input: &Input,
) -> Result<Vec<String>> {
    let entries = resolver.some_of(target, std::slice::from_ref(input))?.expand()?;
    let mut paths: Vec<_> = entries.iter().map(|entry| entry.path.as_str()).collect();
    paths.sort_by_cached_key(|file| {
        let directory = path::parent(file).filter(|_| !input.pattern.ends_with("**"));
        directory.unwrap_or(file).split('/').collect::<Vec<_>>()
    });
    Ok(paths.into_iter().map(|file| path::relative(node.label.package(), file)).collect())
}

fn label(label: &Label) -> Json {
    Json::Object(vec![
        ("package", Json::plain(label.package())),
        ("name", Json::plain(label.name())),
    ])
}

fn dependencies(node: &Node) -> Json {
    Json::List(node.dependencies.iter().map(label).collect())
}

fn output(output: &Output) -> Json {
    Json::Object(vec![("type", Json::plain(&output.kind)), ("identifier", Json::plain(&output.id))])
}

/// The older spelling is given in today's, where it can be.
fn platforms(rule: &PlatformRule) -> Json {
    let older =
        rule.os.iter().flat_map(|os| rule.arch.iter().map(move |arch| format!("{os}/{arch}")));
    Json::plain(rule.names.iter().cloned().chain(older).collect::<Vec<_>>())
}

fn pairs(pairs: &Pairs) -> Json {
    Json::plain(pairs.iter().cloned().collect::<BTreeMap<_, _>>())
}

fn nanoseconds(timeout: Option<Duration>) -> Json {
    Json::plain(timeout.map(|limit| u64::try_from(limit.as_nanos()).unwrap_or(u64::MAX)))
}
