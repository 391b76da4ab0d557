//! A target's exact input tree: its inputs, and its transitive dependencies' outputs and file groups,
//! at their workspace paths. A sandbox lays it out on this machine, and a remote worker on another.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::remote::EngineOutputs;
use crate::base::{Result, path};
use crate::graph::{Graph, NodeId, Pairs, Target};
use crate::remote::reapi::ContentId;
use crate::store::{FileKind, Files, Stat};
use crate::workspace::inputs::{Entry, EntryKind, InputResolver, OwnedFiles};

pub struct InputTree<'a> {
    /// The directories above each entry are implied. None lies beyond a link.
    pub entries: BTreeMap<String, Item>,
    /// Where the command runs.
    pub directory: &'a str,
    /// The paths that come back whole.
    pub(super) whole: Vec<&'a str>,
    /// The outputs of which only their own files come back.
    pub(super) selected: Vec<OwnedFiles<'a>>,
    /// The paths of all its outputs, sorted. None lies inside another.
    pub outputs: Vec<&'a str>,
    /// Those that are checked in.
    pub(super) sources: Vec<&'a str>,
    pub files: &'a Files,
    /// What the target asks of a worker that lays it out.
    pub(super) exec_properties: &'a Pairs,
}

pub enum Item {
    /// The content is that of the same path in the workspace.
    File(Stat),
    /// A file that a job made there, and that was never downloaded.
    OnEngine {
        id: ContentId,
        is_executable: bool,
    },
    Link(String),
    Directory,
}

impl<'a> InputTree<'a> {
    /// Enough to bring a target's outputs back.
    pub fn without_inputs(
        inputs: &'a InputResolver,
        directory: &'a str,
        target: &'a Target,
    ) -> Result<Self> {
        let whole = target
            .outputs
            .iter()
            .filter(|it| it.selection.is_none())
            .filter_map(|it| it.claim.path());
        let (whole, outputs) =
            (outermost(whole.collect()), outermost(target.output_paths().collect()));
        let selected = target.outputs.iter().filter_map(|it| inputs.selected_by(it).transpose());
        let selected = selected.collect::<Result<_>>()?;
        Ok(Self {
            entries: BTreeMap::new(),
            directory,
            whole,
            selected,
            outputs,
            sources: target.source_paths().collect(),
            files: &inputs.files,
            exec_properties: &target.exec_properties,
        })
    }

    /// Call it after outputs have been cleared: what is left of them is part of the tree.
    pub fn with_inputs(
        self,
        inputs: &InputResolver,
        graph: &Graph,
        (id, target): (NodeId, &Target),
        on_engine: &dyn Fn(NodeId) -> Option<Arc<EngineOutputs>>,
    ) -> Result<Self> {
        let (mut tree, mut dependencies) = (self, Vec::new());
        for id in graph.transitive_dependencies(id) {
            match on_engine(id) {
                Some(outputs) => tree.entries.extend(outputs.items()),
                None => dependencies.extend(graph.node(id).target()),
            }
        }
        for output in dependencies.iter().chain([&target]).flat_map(|it| &it.outputs) {
            inputs.paths_of(output)?.into_iter().try_for_each(|path| tree.add_as_it_is(path))?;
        }
        for group in dependencies.into_iter().filter(|it| it.passes_on_inputs()).chain([target]) {
            let entries = inputs.of(group)?.expand_with_shape()?;
            entries.into_iter().try_for_each(|entry| tree.add_input(entry))?;
        }
        // A command may count on the directories that its outputs go in, if it finds them here.
        let directories = target.outputs.iter().filter_map(|output| {
            output.claim.path().and_then(|place| {
                if output.has_patterns() { Some(place) } else { path::parent(place) }
            })
        });
        for directory in directories.chain([tree.directory]) {
            if !directory.is_empty() && tree.files.is(directory, FileKind::Directory)? {
                tree.entries.insert(directory.into(), Item::Directory);
            }
        }
        Ok(tree)
    }

    /// An output, with its links kept as links.
    fn add_as_it_is(&mut self, path: String) -> Result<()> {
        let item = match self.files.lstat(&path)? {
            Some(stat) if stat.kind == FileKind::File => Item::File(stat),
            Some(stat) if stat.kind == FileKind::Link => Item::Link(self.files.read_link(&path)?),
            Some(stat) if stat.kind == FileKind::Directory => {
                for (name, _) in self.files.list(&path)?.iter() {
                    self.add_as_it_is(path::join(&path, name))?;
                }
                Item::Directory
            }
            _ => return Ok(()),
        };
        self.entries.insert(path, item);
        Ok(())
    }

    /// An input, as the content that it was hashed for, whatever links led to that.
    fn add_input(&mut self, Entry { path, kind, .. }: Entry) -> Result<()> {
        let is_link = |above| matches!(self.entries.get(above), Some(Item::Link(_)));
        if path::ancestors(&path).skip(1).any(is_link) {
            return Ok(());
        }
        let item = match kind {
            EntryKind::File(stat) => Item::File(stat),
            EntryKind::Directory => Item::Directory,
            EntryKind::Link if !self.has(&path) => Item::Link(self.files.read_link(&path)?),
            EntryKind::Link | EntryKind::Absent => return Ok(()),
        };
        self.entries.entry(path).or_insert(item);
        Ok(())
    }

    /// Whether the command would find something at `path`.
    pub fn has(&self, path: &str) -> bool {
        let first_below = self.entries.range(format!("{path}/")..).next();
        self.entries.contains_key(path)
            || first_below.is_some_and(|(next, _)| path::contains(path, next))
    }
}

fn outermost(mut paths: Vec<&str>) -> Vec<&str> {
    let all = paths.clone();
    paths.retain(|own| !all.iter().any(|other| other != own && path::contains(other, own)));
    paths.sort_unstable();
    paths.dedup();
    paths
}
