//! What a package declares, once checked: targets, aliases and resources.
//!
//! Every path here is relative to the workspace root. Maps are lists of pairs, sorted by name.

use std::num::NonZeroU16;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::input::Input;
use super::label::Label;
use super::output::Output;
use super::pattern::Pattern;
use super::platform::PlatformRule;
use crate::base::Location;
use crate::base::value::Value;

pub type Pairs = Vec<(String, String)>;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Package {
    pub directory: String,
    /// The BUILD files that declare it.
    pub files: Vec<String>,
    /// Other files that a workspace format says define it. They need not exist.
    pub defining_files: Vec<String>,
    /// What else its formats have looked at.
    #[serde(skip)]
    pub sources: Vec<Sources>,
    /// Sorted by name.
    pub nodes: Vec<Node>,
    pub options: Vec<BuildOption>,
    pub shortcuts: Vec<Shortcut>,
    /// The name of each amended target, with the file that amends it.
    pub amendments: Pairs,
}

/// A name for some labels on the command line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shortcut {
    pub name: String,
    pub labels: Vec<Label>,
    pub location: Location,
}

/// Files that a definition rests on. Many packages may share one.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// Those that were read, such as loaded modules.
    pub modules: Arc<[String]>,
    /// Where a format looked for files, so that the package may change when one there comes or goes.
    pub globs: Arc<[Input]>,
    /// Sorted. Each matters only to the members of a workspace that list it, though a glob matches it.
    pub member_files: Arc<[String]>,
}

impl Package {
    /// Every file that was read for it, besides its BUILD files.
    pub fn modules(&self) -> impl Iterator<Item = &String> {
        self.defining_files.iter().chain(self.sources.iter().flat_map(|it| &*it.modules))
    }
    pub fn node_refs(self: &Arc<Self>) -> impl Iterator<Item = NodeRef> {
        (0..self.nodes.len()).map(|position| NodeRef { package: self.clone(), position })
    }
    pub fn position(&self, name: &str) -> Option<usize> {
        self.nodes.binary_search_by(|node| node.label.name().cmp(name)).ok()
    }
}

/// A node, kept alive by its package.
#[derive(Clone)]
pub struct NodeRef {
    pub package: Arc<Package>,
    pub position: usize,
}

impl std::ops::Deref for NodeRef {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.package.nodes[self.position]
    }
}

/// Something that `-Dname=value` can set.
#[derive(Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct BuildOption {
    /// The package's commands find its value in `TENON_OPT_<NAME>`.
    pub name: String,
    /// Shown by `tenon help`.
    pub doc: Option<String>,
    /// Its value unless `-D` gives one. With neither, the variable is empty.
    pub default: Option<String>,
}

impl BuildOption {
    /// The variable in which the package's commands find its value.
    pub fn variable(&self) -> String {
        let name = self.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        format!("TENON_OPT_{}", name.to_ascii_uppercase())
    }
}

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

    /// Whether a build tells of it. A manual group only joins other targets, and nobody has asked for
    /// it. A persistent target has no result to tell of.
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

    /// The places of those. Other files may lie there too.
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

/// Whether shell text may run more text that we cannot see.
pub fn sources_a_script(command: &str) -> bool {
    sourced_words(command).next().is_some()
}

/// The word after each `.` or `source` in shell text.
pub fn sourced_words(command: &str) -> impl Iterator<Item = &str> {
    let may_source = [". ", ".\t", "source"].iter().any(|sign| command.contains(sign));
    let statements = if may_source { command } else { "" }.split(['\n', ';', '&', '|', '(', '{']);
    statements.filter_map(|statement| {
        let is_keyword = |word: &&str| matches!(*word, "if" | "then" | "else" | "do");
        let mut words = statement.split_whitespace().skip_while(is_keyword);
        matches!(words.next()?, "." | "source").then(|| words.next().unwrap_or_default())
    })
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
