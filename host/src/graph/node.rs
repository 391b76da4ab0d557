//! The nodes of the graph, once checked: targets, aliases and resources.
//!
//! Every path here is relative to the workspace root. Maps are lists of pairs, sorted by name.

use std::num::NonZeroU16;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::input::Input;
use super::label::Label;
use super::output::Output;
use super::pattern::Pattern;
use super::platform::PlatformRule;
use super::shell::sources_a_script;
use crate::base::Location;
use crate::base::value::Value;

pub type Pairs = Vec<(String, String)>;

#[derive(Debug, Serialize, Deserialize)]
pub struct Node {
    pub label: Label,
    pub location: Location,
    /// In the order declared, without repeats. An alias has exactly one.
    pub dependencies: Vec<Label>,
    pub body: Body,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Body {
    Target(Box<Target>),
    Alias,
    Resource(Box<Resource>),
}

impl Node {
    pub fn target(&self) -> Option<&Target> {
        match &self.body {
            Body::Target(target) => Some(target),
            Body::Alias | Body::Resource(_) => None,
        }
    }

    /// What is built first, and stays out of its key.
    pub fn after(&self) -> &[Label] {
        self.target().map_or(&[], |target| &target.after)
    }

    /// Its dependencies, then what it only comes after.
    pub fn prerequisites(&self) -> impl DoubleEndedIterator<Item = &Label> {
        self.dependencies.iter().chain(self.after())
    }

    pub fn resource(&self) -> Option<&Resource> {
        match &self.body {
            Body::Resource(resource) => Some(resource),
            Body::Alias | Body::Target(_) => None,
        }
    }

    pub fn is_persistent(&self) -> bool {
        self.target().is_some_and(|target| target.is_persistent)
    }

    pub fn is_test(&self) -> bool {
        let name = self.label.name();
        self.target()
            .is_some_and(|target| target.r#type.as_deref().unwrap_or(name).ends_with("test"))
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Target {
    /// Empty if nothing runs.
    pub command: String,
    /// None is among its dependencies.
    pub after: Vec<Label>,
    pub inputs: Vec<Input>,
    pub exclude_inputs: Vec<Input>,
    /// In the order declared; a `bin_output` is last.
    pub outputs: Vec<Output>,
    /// As written. The outputs' selections have them too.
    pub exclude_outputs: Vec<Input>,
    pub binary_requires_push: bool,
    /// The items of `deps`, in order.
    pub groups: Vec<Group>,
    pub checks: Vec<Check>,
    pub tags: Vec<String>,
    pub platforms: PlatformRule,
    pub environment: Pairs,
    /// With wildcards, and `!` to exclude.
    pub env_inputs: Vec<String>,
    pub strict_env: Option<bool>,
    pub pass_env: Vec<String>,
    pub fingerprint: Pairs,
    pub exec_properties: Pairs,
    pub timeout: Option<Duration>,
    pub retries: u32,
    pub concurrency_group: Option<String>,
    pub rebuild: Option<Rule>,
    pub is_virtual: bool,
    pub is_manual: bool,
    pub is_persistent: bool,
    /// Only a persistent target has one.
    pub ready: Option<String>,
    pub is_interactive: bool,
    /// How many job slots its command takes, if not one.
    pub cpus: Option<NonZeroU16>,
    pub incremental: Option<bool>,
    pub log_error: bool,
    pub doc: Option<String>,
    pub r#type: Option<String>,
    /// Who may depend on it from other packages. `None` is everyone.
    pub visibility: Option<Vec<Pattern>>,
    /// What only queries look at: `attributes`, `tests`, and fields that its format added.
    pub extras: Vec<(String, Value)>,
}

impl Target {
    pub fn has_tag(&self, tag: &str) -> bool {
        self.tags.iter().any(|own| own == tag)
    }

    pub fn has_extra(&self, name: &str) -> bool {
        self.extras.iter().any(|(own, _)| own == name)
    }

    /// Whether a build reports it. A manual group is left out, since it only joins other targets,
    /// and so is a persistent target, which has no result.
    pub fn is_reported(&self) -> bool {
        !self.is_persistent && (!self.is_manual || !self.command.is_empty())
    }

    /// Whether it only stands for its dependencies and inputs.
    pub fn is_group(&self) -> bool {
        self.command.is_empty() && self.outputs.is_empty()
    }

    /// Why no wildcard selects it, if so.
    pub fn why_only_by_name(&self) -> Option<&'static str> {
        let reasons = [
            (self.is_persistent, "persistent"),
            (self.is_interactive, "interactive"),
            (self.is_manual, "manual"),
        ];
        reasons.into_iter().find_map(|(applies, reason)| applies.then_some(reason))
    }

    /// Whether its command is there to act on this machine, and not to make a result for anyone.
    pub fn acts_on_machine(&self) -> bool {
        self.is_virtual || self.is_persistent || self.is_interactive
    }

    pub fn bin_output(&self) -> Option<&Output> {
        self.outputs.last().filter(|output| output.is_binary)
    }

    /// Whether it declares nothing by which Tenon could tell that it is out of date.
    pub fn is_bare(&self, node: &Node) -> bool {
        !self.command.is_empty()
            && !self.is_persistent
            && !self.is_interactive
            && self.inputs.is_empty()
            && node.dependencies.is_empty()
            && self.fingerprint.is_empty()
            && self.env_inputs.is_empty()
            && self.checks.is_empty()
    }

    /// Whether its command, or a script that it sources, may call the `transitive_outputs` functions.
    pub fn reads_transitive_outputs(&self) -> bool {
        self.command.contains("transitive_outputs") || sources_a_script(&self.command)
    }

    /// Whether its dependents may read its inputs, as those of a file group or a checked-in script.
    pub fn passes_on_inputs(&self) -> bool {
        self.outputs.is_empty() || self.command.is_empty()
    }

    /// The outputs that its command makes, as opposed to sources that it only declares.
    pub fn generated(&self) -> impl Iterator<Item = &Output> + Clone {
        self.outputs.iter().filter(|output| !output.is_source)
    }

    /// The generated outputs that Tenon may clear and restore, which leaves out read-only ones.
    pub fn written(&self) -> impl Iterator<Item = &Output> {
        self.generated().filter(|output| !output.is_read_only())
    }

    /// The paths that the generated outputs claim. Other files may lie there too.
    pub fn generated_paths(&self) -> impl Iterator<Item = &str> + Clone {
        self.generated().filter_map(|output| output.claim.path())
    }

    /// The paths of the outputs that are checked in.
    pub fn source_paths(&self) -> impl Iterator<Item = &str> {
        self.outputs.iter().filter(|it| it.is_source).filter_map(|output| output.claim.path())
    }

    pub fn output_paths(&self) -> impl Iterator<Item = &str> {
        self.outputs.iter().filter_map(|output| output.claim.path())
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Group {
    /// Empty if `deps` is a plain list.
    pub name: String,
    pub members: Vec<Member>,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Member {
    Node(Label),
    Files(Input),
}

/// A command that tells whether a target's work is still in effect.
#[derive(Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct Check {
    /// Passes by exiting with 0.
    pub command: String,
    /// If not empty, what the command must print, surrounding white space aside.
    #[serde(default)]
    pub expected_output: String,
}

/// A rebuild policy's name and arguments.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Rule {
    pub policy: String,
    pub arguments: Value,
}

/// A service that is started for the commands that need it and stopped when the build ends.
#[derive(Debug, Serialize, Deserialize)]
pub struct Resource {
    pub up: String,
    pub down: Option<String>,
    pub ready: Option<String>,
    pub timeout: Option<Duration>,
    pub exports: Pairs,
}
