//! Puts together a target's key: everything that can change its result, and nothing else.
//!
//! It holds no absolute path and no time, so it is the same in any checkout.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::environment;
use super::inputs::{InputResolver, InputState};
use super::key_parts::{KeyParts, KeySummary, Part};
use super::packages::{FormatContext, QueryRecorder};
use super::variables::Variables;
use crate::base::{Digest, Result, wildcard};
use crate::config::Config;
use crate::graph::{Body, Graph, Group, Member, NodeId, Output, Package, Rule, Target};
use crate::plugin::Registry;

pub struct KeyBuilder {
    pub(super) config: Arc<Config>,
    pub(super) plugins: Arc<Registry>,
    pub(super) variables: Arc<Variables>,
    pub(super) inputs: Arc<InputResolver>,
    pub(super) context: Arc<FormatContext>,
    pub(super) checkout_id: String,
}

pub struct TargetKey<'a> {
    /// All of it but the inputs' share.
    definition: KeyParts,
    pub inputs: InputState<'a>,
    pub rule: Cow<'a, Rule>,
    /// Whether a cache may hold its result. If not, only this checkout remembers it.
    pub is_stored: bool,
    /// Whether its policy would allow that, whatever its outputs are.
    pub policy_stores_results: bool,
    pub digest: Digest,
    /// What a result for this key is filed under.
    pub address: Digest,
    root: &'a Path,
}

impl TargetKey<'_> {
    /// What a result is filed under if it holds the checkout's path, and so is right nowhere else.
    pub fn for_this_path(&self, address: Digest) -> Digest {
        Digest::of_value(&(address, self.root.as_os_str().as_encoded_bytes()))
    }

    pub fn summary(&self) -> Result<KeySummary> {
        Ok(self.definition.summary(&self.inputs.key_parts()?))
    }
}

impl KeyBuilder {
    /// Expands and hashes the inputs, so call it once the dependencies have finished.
    pub fn of_target<'a>(
        &'a self,
        graph: &Graph,
        (id, target): (NodeId, &'a Target),
        arguments: &[String],
        identity: impl Fn(NodeId) -> Digest,
    ) -> Result<TargetKey<'a>> {
        let node = graph.node(id);
        let mut definition = self.of_definition(graph, id, identity)?;
        let inputs = InputState::of(&self.inputs, &node.label, target)?;
        if !arguments.is_empty() {
            definition.add(Part::Field, "arguments", arguments);
        }
        let rule = self.config.rebuild_rule(node, target);
        let (plugin, memo) = (self.plugins.policy(&rule.policy)?, self.inputs.files.memo());
        let policy = plugin.key(&rule, &node.label, &self.policy_view(), memo)?;
        for (name, value) in &policy.parts {
            definition.add(Part::Policy, name, value);
        }
        let is_stored = policy.is_stored && !target.outputs.iter().any(Output::is_read_only);
        let digest = Digest::of_value(&(definition.digest(), inputs.digest));
        // Unrelated repositories have equal bare targets, so "once" means once in each checkout.
        let checkout = self.config.runs_once(node, target).then_some(&self.checkout_id);
        let address = Digest::of_value(&(digest, (&self.config.cache_namespace, checkout)));
        Ok(TargetKey {
            definition,
            inputs,
            rule,
            is_stored,
            policy_stores_results: policy.is_stored,
            digest,
            address,
            root: self.inputs.files.root(),
        })
    }

    /// What answers a policy's questions about the workspace.
    pub fn policy_view(&self) -> QueryRecorder<'_> {
        QueryRecorder::new(&self.context)
    }

    /// The parts of a node's key that follow from its definition and its dependencies, each of which
    /// `identity` stands for. A target's inputs and policy are still to be added.
    pub fn of_definition(
        &self,
        graph: &Graph,
        id: NodeId,
        identity: impl Fn(NodeId) -> Digest,
    ) -> Result<KeyParts> {
        let node = graph.node(id);
        let mut key = KeyParts::new();
        key.add(Part::Label, "", node.label.as_str());
        match &node.body {
            Body::Target(target) => self.add_target(&mut key, graph.package(id), target)?,
            Body::Resource(resource) => {
                key.add(Part::Command, "", &(&resource.up, &resource.ready, &resource.exports))
            }
            Body::Alias => {}
        }
        let mut dependencies: Vec<_> = graph.keyed_dependencies(id).collect();
        dependencies.sort_unstable_by_key(|id| graph.label(*id));
        for dependency in dependencies {
            let label = graph.label(dependency).as_str();
            key.add(Part::Dependency, label, &identity(graph.actual(dependency)));
        }
        if node.target().is_some_and(Target::reads_transitive_outputs) {
            // A direct dependency's unchanged output does not shield such a command from the rest.
            let outputs = graph.transitive_keyed_dependencies(id).filter_map(|id| {
                let target = graph.node(id).target().filter(|target| !target.outputs.is_empty())?;
                Some((identity(id), &target.tags))
            });
            key.add(Part::Field, "transitive outputs", &outputs.collect::<Vec<_>>());
        }
        Ok(key)
    }

    fn add_target(&self, key: &mut KeyParts, package: &Package, target: &Target) -> Result<()> {
        key.add(Part::Command, "", &target.command);
        if self.config.disable_default_shell_flags {
            key.add(Part::Field, "shell flags", &());
        }
        for (position, output) in target.outputs.iter().enumerate() {
            // Only the plugin that made a snapshot can read it.
            let plugin = self.plugins.kind(&output.kind)?;
            let settings = &plugin.setup.settings;
            let settings = (!settings.is_empty_map()).then(|| settings.to_json().to_string());
            let provider = (&plugin.description.name, settings);
            let name = output.id.clone() + if output.is_binary { " (binary)" } else { "" };
            key.add(Part::Output, &name, &(position, &output.kind, output.is_source, provider));
            if output.is_optional || output.selection.is_some() {
                let name = format!("what the output {} owns", output.id);
                key.add(Part::Field, &name, &(position, output.is_optional, &output.selection));
            }
        }
        if let Some(passed) = self.config.pass_env(target) {
            key.add(Part::Field, "strict_env", &passed);
        }
        if !self.config.clears_outputs(target) && !target.outputs.is_empty() {
            key.add(Part::Field, "clearing of outputs", &());
        }
        if self.config.is_sandboxed(target) {
            key.add(Part::Field, "sandboxing", &());
        }
        if target.has_tag("relocatable") {
            key.add(Part::Field, "the tag relocatable", &());
        }
        if !target.groups.is_empty() {
            key.add(Part::Field, "deps", &Vec::from_iter(target.groups.iter().map(keyed_group)));
        }
        if !target.exec_properties.is_empty() {
            key.add(Part::Field, "exec_properties", &target.exec_properties);
        }
        if !target.checks.is_empty() {
            key.add(Part::Field, "output_checks", &target.checks);
        }
        self.add_variables(key, package, target);
        for (name, value) in &target.fingerprint {
            key.add(Part::Fingerprint, name, value);
        }
        if !target.has_tag("multiplatform-cache") {
            key.add(Part::Platform, "", &self.variables.platform);
        }
        Ok(())
    }

    fn add_variables(&self, key: &mut KeyParts, package: &Package, target: &Target) {
        let unkeyed = self.config.unkeyed_env.split_at_commas();
        let declared = self.variables.declared(package, target);
        let is_keyed = |name: &str| !unkeyed.iter().any(|pattern| wildcard::matches(pattern, name));
        let named = environment::keyed_names(target, declared.keys());
        let mut values: BTreeMap<&str, _> = declared
            .iter()
            .filter(|(name, _)| is_keyed(name))
            .map(|(name, value)| (name.as_str(), Some(value.as_bytes().to_vec())))
            .collect();
        for name in &named {
            let effective = declared.get(name).map(Into::into).or_else(|| std::env::var_os(name));
            values.insert(name, effective.map(std::ffi::OsString::into_encoded_bytes));
        }
        for (name, value) in values {
            key.add(Part::Variable, name, &value);
        }
    }
}

/// A group of `deps`, in the layout that keys have for it.
fn keyed_group(Group { name, members }: &Group) -> impl serde::Serialize {
    #[derive(serde::Serialize)]
    enum Keyed<'a> {
        Node(&'a crate::graph::Label),
        Files(&'a str, &'a str),
    }
    let keyed = members.iter().map(|member| match member {
        Member::Node(label) => Keyed::Node(label),
        Member::Files(input) => Keyed::Files(&input.base, &input.pattern),
    });
    (name, keyed.collect::<Vec<_>>())
}
