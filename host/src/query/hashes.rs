//! Rule keys and target hashes: a digest of all that a node is made from, known without building.
//!
//! Each starts as a build's key does, but a dependency stands for its own such digest and not for its
//! outputs. Whatever a build leaves in the workspace is kept out, so building changes neither.

use rayon::prelude::*;

use super::owners::{PathSet, source_outputs};
use super::{attributes, symlinks};
use crate::base::{Digest, Map, Result, Set, path};
use crate::graph::{Graph, NodeId, Target};
use crate::workspace::inputs::{Content, Entry, EntryKind};
use crate::workspace::{KeyParts, Part, Workspace};

/// How files count in a target hash.
pub enum FileMode<'w> {
    PathsAndContents,
    /// No file is read. These are taken to have changed.
    PathsOnly {
        modified: PathSet<'w>,
    },
}

pub struct Hasher<'a> {
    workspace: &'a Workspace,
    graph: &'a Graph,
    /// What the commands of the whole workspace make, since a glob may reach any of it.
    generated: Set<String>,
    /// Every `bin_output` that is checked in, since a build makes it executable.
    binaries: Set<String>,
}

impl<'a> Hasher<'a> {
    pub fn new(workspace: &'a Workspace, graph: &'a Graph) -> Self {
        // A package that cannot be loaded cannot be built either, so it is no obstacle.
        let packages = workspace.packages.load_below("").packages;
        let targets =
            || packages.iter().flat_map(|package| &package.nodes).filter_map(|node| node.target());
        let generated: Set<_> =
            targets().flat_map(|target| workspace.inputs.generated_by(target)).collect();
        let binaries = targets().filter_map(|target| target.bin_output()?.claim.path());
        let paths = generated.iter().cloned().chain(binaries.map(String::from));
        let mut hasher =
            Self { workspace, graph, generated: Set::default(), binaries: Set::default() };
        for (name, original) in symlinks::with_other_names(workspace, paths) {
            match generated.contains(original.as_str()) {
                true => hasher.generated.insert(name),
                false => hasher.binaries.insert(name),
            };
        }
        hasher
    }

    /// For each node, a digest of what can change its result.
    pub fn rule_keys(&self) -> Result<Map<NodeId, Digest>> {
        self.digests(&FileMode::PathsAndContents, |id, key| {
            let node = self.graph.node(id);
            let rule = node.target().map(|target| attributes::rebuild(node, target).to_string());
            key.add(Part::Policy, "", &rule);
        })
    }

    /// For each node, a digest of that and of every attribute.
    pub fn target_hashes(&self, mode: &FileMode) -> Result<Map<NodeId, Digest>> {
        let modified = match mode {
            FileMode::PathsAndContents => Map::default(),
            FileMode::PathsOnly { modified } => modified.owners(self.graph)?,
        };
        self.digests(mode, |id, key| {
            let node = self.graph.node(id);
            for (name, value) in attributes::select(node, |_| true) {
                key.add(Part::Field, &name, &value.to_string());
            }
            for (name, value) in attributes::hidden_fields(node) {
                key.add(Part::Field, &format!("hidden {name}"), &value.to_string());
            }
            key.add(Part::Field, "modified paths", &modified.get(&id));
        })
    }

    fn digests(
        &self,
        mode: &FileMode,
        add_more: impl Fn(NodeId, &mut KeyParts),
    ) -> Result<Map<NodeId, Digest>> {
        let ids: Vec<_> = self.graph.ids().collect();
        let sources =
            |id: &NodeId| self.graph.node(*id).target().map(|target| self.sources(target, mode));
        let sources: Vec<_> = ids.par_iter().map(sources).collect();
        let mut digests = Map::default();
        for (id, sources) in ids.into_iter().zip(sources) {
            let mut key = self.workspace.keys.of_definition(self.graph, id, |id| digests[&id])?;
            key.add(Part::Input, "", &sources.transpose()?);
            add_more(id, &mut key);
            digests.insert(id, key.digest());
        }
        Ok(digests)
    }

    /// A digest of the files that a target reads and that no build makes.
    fn sources(&self, target: &Target, mode: &FileMode) -> Result<Digest> {
        let mut entries = self.workspace.inputs.of(target)?.expand_with_shape()?;
        if target.command.is_empty() {
            let (nobody, outputs) = (Target::default(), source_outputs(target));
            entries.extend(self.workspace.inputs.some_of(&nobody, &outputs)?.expand()?);
        }
        // What is absent may be a directory that a build will make, to hold an output.
        entries.retain(|entry| {
            let is_unbuilt = match entry.kind {
                EntryKind::Absent => true,
                EntryKind::Directory => {
                    self.generated.iter().any(|made| path::contains(&entry.path, made))
                }
                EntryKind::File(_) | EntryKind::Link => false,
            };
            !is_unbuilt && !path::ancestors(&entry.path).any(|place| self.generated.contains(place))
        });
        let contents = entries.iter().map(|entry| match mode {
            FileMode::PathsAndContents => Ok((&entry.path, Some(self.content_of(entry)?))),
            FileMode::PathsOnly { .. } => Ok((&entry.path, None)),
        });
        Ok(Digest::of_value(&contents.collect::<Result<Vec<_>>>()?))
    }

    fn content_of(&self, entry: &Entry) -> Result<Content> {
        let mut content = entry.content(&self.workspace.files)?;
        if let Content::File { is_executable, .. } = &mut content {
            *is_executable |= self.binaries.contains(&entry.path);
        }
        Ok(content)
    }
}
