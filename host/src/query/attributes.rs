//! A node as named values: what `--json` prints and `attrfilter` searches.
//!
//! Fields have the names that a BUILD file gives them, and what Buck adds has Buck's. Labels are in
//! full, paths start at the package, and a field that is not set is left out.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::base::error::closest_match;
use crate::base::units::HumanDuration;
use crate::base::{Error, path};
use crate::graph::{Body, Input, Label, Member, Node, Output, Pairs, Resource, Target};
use crate::workspace::Workspace;

pub type Attributes = serde_json::Map<String, Value>;

/// The attribute that lists a target's tests.
pub const TESTS: &str = "tests";

type Field<Of> = (&'static str, fn(&Node, &Of) -> Value);

/// Buck's names for three fields. Each stands for that field in a node that has nothing of its name.
const BUCK_NAMES: [(&str, &str); 3] =
    [("deps", "dependencies"), ("labels", "tags"), ("srcs", "inputs")];

const OF_EVERY_NODE: &[Field<()>] = &[
    ("actual", |node, ()| json!(is_alias(node).then(|| node.dependencies[0].as_str()))),
    ("buck.base_path", |node, ()| json!(node.label.package())),
    ("buck.direct_dependencies", |node, ()| {
        let mut labels: Vec<_> = node.prerequisites().map(Label::as_str).collect();
        labels.sort_unstable();
        json!(labels)
    }),
    ("buck.type", |node, ()| json!(type_of(node))),
    ("dependencies", |node, ()| {
        list(node.dependencies.iter().filter(|_| !is_alias(node)).map(Label::as_str))
    }),
    ("fully_qualified_name", |node, ()| json!(node.label.as_str())),
    ("name", |node, ()| json!(node.label.name())),
];

const OF_TARGETS: &[Field<Target>] = &[
    ("after", |_, target| list(target.after.iter().map(Label::as_str))),
    ("bin_output", |_, target| json!(target.bin_output().map(|output| &output.id))),
    ("binary_requires_push", |_, target| json!(target.binary_requires_push.then_some(true))),
    ("command", |_, target| json!((!target.command.is_empty()).then_some(&target.command))),
    ("concurrency_group", |_, target| json!(target.concurrency_group)),
    ("cpus", |_, target| json!(target.cpus)),
    ("deps", groups),
    ("doc", |_, target| json!(target.doc)),
    ("env_inputs", |_, target| list(target.env_inputs.clone())),
    ("environment_variables", |_, target| pairs(&target.environment)),
    ("exclude_inputs", |node, target| inputs(node, &target.exclude_inputs)),
    ("exclude_outputs", |node, target| inputs(node, &target.exclude_outputs)),
    ("exec_properties", |_, target| pairs(&target.exec_properties)),
    ("fingerprint", |_, target| pairs(&target.fingerprint)),
    ("incremental", |_, target| json!(target.incremental)),
    ("inputs", |node, target| inputs(node, &target.inputs)),
    ("interactive", |_, target| json!(target.is_interactive.then_some(true))),
    ("log_error", |_, target| json!((!target.log_error).then_some(false))),
    ("manual", |_, target| json!(target.is_manual.then_some(true))),
    ("oci_push", destinations),
    ("optional_outputs", |_, target| {
        list(target.outputs.iter().filter(|output| output.is_optional).map(spell_output))
    }),
    ("output_checks", |_, target| {
        list(target.checks.iter().map(|check| {
            let expected = Some(&check.expected_output).filter(|text| !text.is_empty());
            map([("command", json!(check.command)), ("expected_output", json!(expected))])
        }))
    }),
    ("outputs", |_, target| {
        list(target.outputs.iter().filter(|it| !it.is_binary && !it.is_optional).map(spell_output))
    }),
    ("pass_env", |_, target| list(target.pass_env.clone())),
    ("persistent", |_, target| json!(target.is_persistent.then_some(true))),
    ("platform", |_, Target { platforms, .. }| {
        map([("os", list(platforms.os.clone())), ("arch", list(platforms.arch.clone()))])
    }),
    ("platforms", |_, target| list(target.platforms.names.clone())),
    ("ready", |_, target| json!(target.ready)),
    ("rebuild", rebuild),
    ("retries", |_, target| json!((target.retries > 0).then_some(target.retries))),
    ("strict_env", |_, target| json!(target.strict_env)),
    ("tags", |_, target| list(target.tags.clone())),
    ("timeout", |_, target| json!(target.timeout.map(|limit| HumanDuration(limit).to_string()))),
    ("type", |_, target| json!(target.r#type)),
    ("virtual", |_, target| json!(target.is_virtual.then_some(true))),
    ("visibility", |_, target| {
        let patterns = target.visibility.as_ref();
        patterns.map(|patterns| patterns.iter().map(ToString::to_string).collect::<Value>()).into()
    }),
];

const OF_RESOURCES: &[Field<Resource>] = &[
    ("down", |_, resource| json!(resource.down)),
    ("exports", |_, resource| pairs(&resource.exports)),
    ("ready", |_, resource| json!(resource.ready)),
    ("timeout", |_, resource| {
        json!(resource.timeout.map(|limit| HumanDuration(limit).to_string()))
    }),
    ("up", |_, resource| json!(resource.up)),
];

/// What `--type` and `kind()` go by.
pub fn type_of(node: &Node) -> &str {
    match &node.body {
        Body::Alias => "alias",
        Body::Resource(_) => "resource",
        Body::Target(target) => match &target.r#type {
            Some(declared) => declared,
            None if node.is_test() => "test",
            None if target.bin_output().is_some() => "binary",
            None if target.is_virtual => "virtual",
            None => "target",
        },
    }
}

/// Every attribute that any node may have, and those that the nodes loaded so far add.
pub fn names(workspace: &Workspace) -> BTreeSet<String> {
    let added = workspace.plugins.plugins().iter().flat_map(|plugin| &plugin.description.fields);
    let packages = workspace.packages.loaded();
    let targets = packages.iter().flat_map(|package| &package.nodes).filter_map(Node::target);
    let extras = targets.flat_map(|target| &target.extras).map(|(name, _)| name);
    let mut names: BTreeSet<_> = added.chain(extras).map(String::as_str).chain([TESTS]).collect();
    names.extend(OF_EVERY_NODE.iter().map(|(name, _)| name));
    names.extend(BUCK_NAMES.iter().map(|(name, _)| name));
    names.extend(OF_TARGETS.iter().map(|(name, _)| name));
    names.extend(OF_RESOURCES.iter().map(|(name, _)| name));
    names.into_iter().map(String::from).collect()
}

/// Buck finds nothing under a name that no node can have. So do we, but not in silence.
pub(super) fn warn_of_unknown(written: &str, known: &BTreeSet<String>) {
    let hint = match closest_match(written, known) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("the attributes are: {}", Vec::from_iter(known.iter().cloned()).join(", ")),
    };
    Error::input(format!("there is no attribute `{written:.80}`")).hint(hint).warn();
}

/// A node's attributes whose names are `wanted`. No other is worked out.
pub fn select(node: &Node, wanted: impl Fn(&str) -> bool) -> Attributes {
    let mut attributes = fields(node, &wanted);
    let extras = node.target().into_iter().flat_map(|target| &target.extras);
    let extras = extras.filter(|(name, _)| wanted(name));
    attributes.extend(extras.map(|(name, value)| (name.clone(), value.to_json())));
    attributes.retain(|_, value| !value.is_null());
    attributes
}

/// The fields that a node's own attributes hide from queries.
pub fn hidden_fields(node: &Node) -> Attributes {
    fields(node, |name| has_extra(node, name))
}

fn fields(node: &Node, wanted: impl Fn(&str) -> bool) -> Attributes {
    fn read<Of>(
        fields: &[Field<Of>],
        node: &Node,
        of: &Of,
        wanted: impl Fn(&str) -> bool,
    ) -> Attributes {
        let fields = fields.iter().filter(|(name, _)| wanted(name));
        let values = fields.map(|(name, read)| (name.to_string(), read(node, of)));
        values.filter(|(_, value)| !value.is_null()).collect()
    }

    let mut attributes = read(OF_EVERY_NODE, node, &(), &wanted);
    match &node.body {
        Body::Target(target) => attributes.extend(read(OF_TARGETS, node, target, &wanted)),
        Body::Resource(resource) => attributes.extend(read(OF_RESOURCES, node, resource, &wanted)),
        Body::Alias => {}
    }
    attributes
}

/// The attribute that a name stands for in this node.
pub fn meant_by<'n>(node: &Node, name: &'n str) -> &'n str {
    let field = BUCK_NAMES.iter().find(|(buck, _)| *buck == name);
    let is_free = || !has_extra(node, name) && select(node, |own| own == name).is_empty();
    field.filter(|_| is_free()).map_or(name, |(_, field)| field)
}

/// Whether the node has an attribute of its own by this name, even a null one.
pub fn has_extra(node: &Node, name: &str) -> bool {
    node.target().is_some_and(|target| target.has_extra(name))
}

pub fn value(node: &Node, name: &str) -> Option<Value> {
    let name = meant_by(node, name);
    select(node, |own| own == name).into_values().next()
}

/// Every scalar in one attribute, a map's keys included. `type` and `visibility` have their defaults.
pub fn scalars(node: &Node, name: &str) -> Vec<String> {
    let mut pending = Vec::from_iter(value(node, name));
    match (name, pending.is_empty() && !has_extra(node, name)) {
        ("type", true) => return vec![type_of(node).into()],
        ("visibility", true) if node.target().is_some() => return vec!["PUBLIC".into()],
        _ => {}
    }
    let mut scalars = Vec::new();
    while let Some(value) = pending.pop() {
        match value {
            Value::Null => {}
            Value::String(text) => scalars.push(text),
            Value::Array(items) => pending.extend(items),
            Value::Object(fields) => {
                pending.extend(fields.into_iter().flat_map(|(key, value)| [key.into(), value]));
            }
            Value::Bool(_) | Value::Number(_) => scalars.push(value.to_string()),
        }
    }
    scalars
}

/// An input as the package that declares it would write it.
pub fn spell_input(node: &Node, input: &Input) -> String {
    let prefix = if input.is_unignored { Input::UNIGNORED } else { "" };
    prefix.to_owned() + &path::relative(node.label.package(), &input.literal())
}

fn destinations(_: &Node, target: &Target) -> Value {
    let pushed = target.outputs.iter().filter(|output| !output.destinations.is_empty());
    map(pushed.map(|output| (output.id.as_str(), json!(output.destinations))))
}

fn spell_output(output: &Output) -> String {
    match output.kind.as_str() {
        Output::DEFAULT_KIND => output.id.clone(),
        kind => format!("{kind}::{}", output.id),
    }
}

fn is_alias(node: &Node) -> bool {
    matches!(node.body, Body::Alias)
}

fn inputs(node: &Node, inputs: &[Input]) -> Value {
    list(inputs.iter().map(|input| spell_input(node, input)))
}

fn groups(node: &Node, target: &Target) -> Value {
    let spell = |members: &[Member]| {
        list(members.iter().map(|member| match member {
            Member::Node(label) => label.to_string(),
            Member::Files(input) => spell_input(node, input),
        }))
    };
    match &target.groups[..] {
        [only] if only.name.is_empty() => spell(&only.members),
        groups => map(groups.iter().map(|group| (group.name.as_str(), spell(&group.members)))),
    }
}

pub(super) fn rebuild(_: &Node, target: &Target) -> Value {
    let Some(rule) = &target.rebuild else { return Value::Null };
    let Value::Object(mut arguments) = rule.arguments.to_json() else { return json!(rule.policy) };
    arguments.insert("policy".into(), json!(rule.policy));
    arguments.into()
}

/// Null if there are no items.
fn list(items: impl IntoIterator<Item: Into<Value>>) -> Value {
    let items: Vec<Value> = items.into_iter().map(Into::into).collect();
    (!items.is_empty()).then_some(items).into()
}

/// Null if every field is.
fn map<'a>(fields: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    let set = fields.into_iter().filter(|(_, value)| !value.is_null());
    let fields: Attributes = set.map(|(name, value)| (name.into(), value)).collect();
    (!fields.is_empty()).then_some(fields).into()
}

fn pairs(pairs: &Pairs) -> Value {
    map(pairs.iter().map(|(name, value)| (name.as_str(), json!(value))))
}
