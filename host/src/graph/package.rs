//! A package: the nodes, options and shortcuts that one directory's BUILD files declare.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::input::Input;
use super::label::Label;
use super::node::{Node, Pairs};
use crate::base::Location;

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

    /// The files that amend the target called `name`.
    pub fn files_amending(&self, name: &str) -> impl Iterator<Item = &String> {
        self.amendments.iter().filter(move |(target, _)| target == name).map(|(_, file)| file)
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
