//! A target's key: everything that can change its result, as a list of named parts.
//!
//! The same list is hashed to find a result and compared to explain a miss, so the two cannot
//! disagree. It holds no absolute path and no time, so it is the same in any checkout.
//!
//! Users' caches are filed under these encodings. A new part must be left out where it has its default,
//! and a type that goes into a key must keep its layout.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Workspace;
use super::inputs::{Entry, EntryKind};
use crate::base::{Digest, Map, Result, digest, text};
use crate::graph::{Body, Graph, NodeId, Package, Target};

/// The order of these is part of every key: add only at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Part {
    Label,
    Command,
    Input,
    Output,
    Dependency,
    Variable,
    Fingerprint,
    Policy,
    Platform,
    /// Any other field or setting, by its name.
    Field,
}

/// Each part as its sort, its name and its value's encoding, all with their lengths.
#[derive(Default)]
pub struct Key {
    framed: Vec<u8>,
    /// The value being added, kept for its allocation.
    value: Vec<u8>,
}

/// A key with each value reduced to a short digest: enough to say what differs, and safe to store.
#[derive(Serialize, Deserialize)]
pub struct KeySummary(Vec<(Part, String, [u8; 8])>);

/// What a key holds for one input.
#[derive(PartialEq, Serialize)]
pub enum Content {
    File {
        digest: Digest,
        is_executable: bool,
    },
    Link(String),
    Absent,
    EmptyDirectory,
    /// A link in a whole directory: where it points, and the file there, if it is one.
    Followed(String, Option<Box<Self>>),
    /// This user may not read it.
    Unreadable,
}

impl Content {
    pub fn digest(&self) -> Option<Digest> {
        match self {
            Self::File { digest, .. } => Some(*digest),
            Self::Followed(_, file) => file.as_ref()?.digest(),
            _ => None,
        }
    }
}

impl Key {
    pub fn add(&mut self, part: Part, name: &str, value: &(impl Serialize + ?Sized)) {
        #[cfg(debug_assertions)]
        if is_sabotaged(part, name) {
            return;
        }
        self.value.clear();
        self.value = digest::encode(value, std::mem::take(&mut self.value));
        self.framed =
            digest::encode(&(part, name, self.value.len()), std::mem::take(&mut self.framed));
        self.framed.extend(&self.value);
    }

    pub fn digest(&self) -> Digest {
        Digest::of(&self.framed)
    }

    /// The outline of this key followed by `more`.
    pub fn summary(&self, more: &Self) -> KeySummary {
        let framed = [&self.framed[..], &more.framed].concat();
        let (mut parts, mut rest) = (Vec::new(), &framed[..]);
        while let Ok(((part, name, value), after)) =
            postcard::take_from_bytes::<(Part, &str, &[u8])>(rest)
        {
            let digest = Digest::of(value).0;
            parts.push((part, name.into(), std::array::from_fn(|index| digest[index])));
            rest = after;
        }
        KeySummary(parts)
    }
}

/// Lets the tests show that they would notice a part missing. Release builds have no such switch.
#[cfg(debug_assertions)]
fn is_sabotaged(part: Part, name: &str) -> bool {
    static OMITTED: std::sync::LazyLock<Option<String>> =
        std::sync::LazyLock::new(|| std::env::var("TENON_TEST_OMIT_FROM_KEY").ok());
    OMITTED.as_ref().is_some_and(|omitted| match part {
        Part::Field => omitted == name,
        _ => *omitted == format!("{part:?}"),
    })
}

impl KeySummary {
    /// What differs from an `earlier` key, each as a short phrase. No value is ever shown.
    pub fn changes_since(&self, earlier: &Self) -> Vec<String> {
        let (now, then) = (self.index(), earlier.index());
        let present = self.0.iter().filter_map(|(part, name, value)| {
            match then.get(&(*part, name.as_str())) {
                None => Some(describe(*part, name, "was added")),
                Some(old) => (*old != value).then(|| describe(*part, name, "changed")),
            }
        });
        let gone =
            earlier.0.iter().filter(|(part, name, _)| !now.contains_key(&(*part, name.as_str())));
        present.chain(gone.map(|(part, name, _)| describe(*part, name, "was removed"))).collect()
    }

    fn index(&self) -> Map<(Part, &str), &[u8; 8]> {
        self.0.iter().map(|(part, name, value)| ((*part, name.as_str()), value)).collect()
    }
}

fn describe(part: Part, name: &str, event: &str) -> String {
    let sort = match part {
        Part::Label => "label",
        Part::Command => "command",
        Part::Input => "input",
        Part::Output => "output",
        Part::Dependency => "dependency",
        Part::Variable => "variable",
        Part::Fingerprint => "fingerprint",
        Part::Policy => "policy value",
        Part::Platform => "platform",
        Part::Field => return format!("{name} changed"),
    };
    if name.is_empty() { format!("{sort} changed") } else { format!("{sort} {name} {event}") }
}

impl Workspace {
    /// The parts of a node's key that follow from its definition and its dependencies, each of which
    /// `identity` stands for. A target's inputs and policy are still to be added.
    pub fn definition_key(
        &self,
        graph: &Graph,
        id: NodeId,
        identity: impl Fn(NodeId) -> Digest,
    ) -> Result<Key> {
        let node = graph.node(id);
        let mut key = Key { framed: Vec::with_capacity(512), value: Vec::with_capacity(256) };
        key.add(Part::Label, "", node.label.as_str());
        match &node.body {
            Body::Target(target) => self.add_target(&mut key, graph.package(id), target)?,
            Body::Resource(resource) => {
                key.add(Part::Command, "", &(&resource.up, &resource.ready, &resource.exports))
            }
            Body::Alias => {}
        }
        let mut dependencies: Vec<_> = graph.dependencies(id).collect();
        dependencies.sort_unstable_by_key(|id| graph.label(*id));
        for dependency in dependencies {
            key.add(
                Part::Dependency,
                graph.label(dependency).as_str(),
                &identity(graph.actual(dependency)),
            );
        }
        if node.target().is_some_and(Target::reads_transitive_outputs) {
            // A direct dependency's unchanged output does not shield such a command from the rest.
            let outputs = graph.transitive_dependencies(id).filter_map(|id| {
                let target = graph.node(id).target().filter(|target| !target.outputs.is_empty())?;
                Some((identity(id), &target.tags))
            });
            key.add(Part::Field, "transitive outputs", &outputs.collect::<Vec<_>>());
        }
        Ok(key)
    }

    fn add_target(&self, key: &mut Key, package: &Package, target: &Target) -> Result<()> {
        key.add(Part::Command, "", &target.command);
        if self.config.disable_default_shell_flags {
            key.add(Part::Field, "shell flags", &());
        }
        for (position, output) in target.outputs.iter().enumerate() {
            // Only the plugin that made a snapshot can read it.
            let plugin = self.plugins.kind(&output.kind)?;
            let settings = &plugin.setup.settings;
            let keeper = (
                &plugin.description.name,
                (!settings.is_empty_map()).then(|| settings.to_json().to_string()),
            );
            let name = if output.is_binary {
                format!("{} (binary)", output.id)
            } else {
                output.id.clone()
            };
            key.add(Part::Output, &name, &(position, &output.kind, output.is_source, keeper));
        }
        if !self.clears_outputs(target) && !target.outputs.is_empty() {
            key.add(Part::Field, "clearing of outputs", &());
        }
        if self.is_sandboxed(target) {
            key.add(Part::Field, "sandboxing", &());
        }
        if target.has_tag("relocatable") {
            key.add(Part::Field, "the tag relocatable", &());
        }
        if !target.groups.is_empty() {
            key.add(Part::Field, "deps", &target.groups);
        }
        if !target.checks.is_empty() {
            key.add(Part::Field, "output_checks", &target.checks);
        }
        self.add_variables(key, package, target);
        for (name, value) in &target.fingerprint {
            key.add(Part::Fingerprint, name, value);
        }
        if !target.has_tag("multiplatform-cache") {
            key.add(Part::Platform, "", &self.platform);
        }
        Ok(())
    }

    fn add_variables(&self, key: &mut Key, package: &Package, target: &Target) {
        let unkeyed = self.config.unkeyed_env.split_at_commas();
        let declared = self.declared_variables(package, target);
        let is_keyed =
            |name: &str| !unkeyed.iter().any(|pattern| text::matches_wildcard(pattern, name));
        let mut values: BTreeMap<&str, _> = declared
            .iter()
            .filter(|(name, _)| is_keyed(name))
            .map(|(name, value)| (name.as_str(), Some(value.as_bytes().to_vec())))
            .collect();
        for name in &target.env_inputs {
            let effective = declared.get(name).map(Into::into).or_else(|| std::env::var_os(name));
            values.insert(name, effective.map(std::ffi::OsString::into_encoded_bytes));
        }
        for (name, value) in values {
            key.add(Part::Variable, name, &value);
        }
    }

    /// The variables that the configuration, the target and its package's options give a command.
    pub fn declared_variables(
        &self,
        package: &Package,
        target: &Target,
    ) -> BTreeMap<String, String> {
        let mut variables = self.environment.clone();
        variables.extend(target.environment.iter().cloned());
        for option in &package.options {
            let value = self.options.get(&option.name).or(option.default.as_ref());
            variables.insert(option.variable(), value.cloned().unwrap_or_default());
        }
        variables
    }

    pub fn clears_outputs(&self, target: &Target) -> bool {
        target.incremental.map_or(self.config.clear_outputs(), |keeps| !keeps)
    }

    /// A chore is there to act on the real workspace, so only its own tag puts it in a sandbox.
    pub fn is_sandboxed(&self, target: &Target) -> bool {
        let is_asked = self.config.sandbox && !target.is_virtual || target.has_tag("sandbox");
        is_asked && !target.command.is_empty() && !target.has_tag("no-sandbox")
    }

    pub fn content_of(&self, entry: &Entry) -> Result<Content> {
        let target = || self.files.read_link(&entry.path);
        Ok(match &entry.found {
            EntryKind::File(stat) => {
                let digest = self.files.digest(&entry.path, stat)?;
                match (Content::File { digest, is_executable: stat.is_executable() }, entry.is_link)
                {
                    (file, true) => Content::Followed(target()?, Some(file.into())),
                    (file, false) => file,
                }
            }
            EntryKind::Directory if entry.is_link => Content::Followed(target()?, None),
            EntryKind::Directory => Content::EmptyDirectory,
            EntryKind::Link => Content::Link(target()?),
            EntryKind::Absent => Content::Absent,
        })
    }
}
