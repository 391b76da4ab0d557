//! A target's exact input tree: its inputs, and its transitive dependencies' outputs and file groups,
//! at their workspace paths. A sandbox lays it out on this machine, and a remote worker on another.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::Path;

use crate::base::{Context, Result, path};
use crate::graph::{Graph, NodeId, Target};
use crate::store::{FileKind, Files, Stat, disk, hashing};
use crate::workspace::Workspace;
use crate::workspace::inputs::{Entry, Found};

pub struct Tree<'a> {
    /// The directories above each entry are implied. None lies beyond a link.
    pub entries: BTreeMap<String, Item>,
    /// Where the command runs.
    pub directory: &'a str,
    /// The paths that come back, sorted. None lies inside another.
    pub outputs: Vec<&'a str>,
    sources: Vec<&'a str>,
    files: &'a Files,
}

pub enum Item {
    /// The content is that of the same path in the workspace.
    File(Stat),
    Link(String),
    Directory,
}

impl<'a> Tree<'a> {
    /// Call it after outputs have been cleared: what is left of them is part of the tree.
    pub fn of(
        workspace: &'a Workspace,
        graph: &'a Graph,
        id: NodeId,
        target: &'a Target,
    ) -> Result<Self> {
        let paths =
            |target: &'a Target| target.outputs.iter().filter_map(|output| output.claim.path());
        let mut outputs: Vec<_> = paths(target)
            .filter(|own| !paths(target).any(|other| other != *own && path::contains(other, own)))
            .collect();
        outputs.sort_unstable();
        outputs.dedup();
        let sources = target
            .outputs
            .iter()
            .filter(|output| output.is_source)
            .filter_map(|output| output.claim.path())
            .collect();
        let mut tree = Self {
            entries: BTreeMap::new(),
            directory: graph.label(id).package(),
            outputs,
            sources,
            files: &workspace.files,
        };

        let dependencies: Vec<_> =
            graph.transitive_dependencies(id).filter_map(|id| graph.node(id).target()).collect();
        for place in dependencies.iter().chain([&target]).flat_map(|target| paths(target)) {
            tree.add_as_it_is(place.into())?;
        }
        for group in dependencies
            .into_iter()
            .filter(|dependency| dependency.passes_on_inputs())
            .chain([target])
        {
            workspace
                .inputs_of(group)?
                .expand()?
                .into_iter()
                .try_for_each(|entry| tree.add_input(entry))?;
        }
        // A command may count on the directories that its outputs go in, if it finds them here.
        for directory in paths(target).filter_map(path::parent).chain([tree.directory]) {
            if !directory.is_empty()
                && tree.files.lstat(directory)?.is_some_and(|stat| stat.kind == FileKind::Directory)
            {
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
                self.files
                    .list(&path)?
                    .iter()
                    .try_for_each(|(name, _)| self.add_as_it_is(path::join(&path, name)))?;
                Item::Directory
            }
            _ => return Ok(()),
        };
        self.entries.insert(path, item);
        Ok(())
    }

    /// An input, as the content that it was hashed for, whatever links led to that.
    fn add_input(&mut self, Entry { path, found }: Entry) -> Result<()> {
        if path::ancestors(&path)
            .skip(1)
            .any(|above| matches!(self.entries.get(above), Some(Item::Link(_))))
        {
            return Ok(());
        }
        let item = match found {
            Found::File(stat) => Item::File(stat),
            Found::Link
                if !self
                    .entries
                    .range(format!("{path}/")..)
                    .next()
                    .is_some_and(|(next, _)| path::contains(&path, next)) =>
            {
                Item::Link(self.files.read_link(&path)?)
            }
            Found::Link | Found::Absent => return Ok(()),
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

    /// Takes the outputs from a copy of the workspace at `root`. One that was not made is left absent,
    /// for its kind to report.
    pub fn bring_back(&self, root: &Path) -> Result<()> {
        for &output in &self.outputs {
            let (from, to) = (root.join(path::to_os(output)), self.files.absolute(output));
            let is_beyond_link = |top: &Path| {
                path::ancestors(output)
                    .skip(1)
                    .any(|above| !above.is_empty() && top.join(path::to_os(above)).is_symlink())
            };
            if is_beyond_link(root) || is_beyond_link(self.files.root()) {
                continue;
            }
            let moved = match self.sources.contains(&output) {
                true => merge(&from, &to),
                false => disk::remove(&to)
                    .and_then(|()| fs::rename(&from, &to).or_else(|_| merge(&from, &to))),
            };
            moved.context(|| format!("cannot bring back the output `{output}`"))?;
        }
        disk::await_spawns();
        Ok(())
    }
}

/// Copies a tree over another. It deletes nothing that is not in its way, and rewrites no equal file.
fn merge(from: &Path, to: &Path) -> io::Result<()> {
    let Ok(metadata) = from.symlink_metadata() else { return Ok(()) };
    let existing =
        to.symlink_metadata().ok().filter(|existing| existing.file_type() == metadata.file_type());
    if existing.is_none() {
        disk::remove(to)?;
    }
    if metadata.is_dir() {
        fs::create_dir_all(to)?;
        return fs::read_dir(from)?.try_for_each(|entry| {
            entry.and_then(|entry| merge(&entry.path(), &to.join(entry.file_name())))
        });
    }
    if metadata.is_symlink() {
        disk::remove(to)?;
        return disk::creating(disk::parent(to), || {
            std::os::unix::fs::symlink(fs::read_link(from)?, to)
        });
    }
    if !metadata.is_file() {
        return Err(io::Error::other(format!(
            "{} is not a file, a directory or a link",
            from.display()
        )));
    }
    let digest = |path: &Path| {
        fs::File::open(path).and_then(|file| hashing::copy(file, io::sink(), metadata.len()))
    };
    if existing.is_some_and(|existing| existing.permissions() == metadata.permissions())
        && digest(from)? == digest(to)?
    {
        return Ok(());
    }
    disk::replace(to, |mut file| {
        io::copy(&mut fs::File::open(from)?, &mut file)?;
        file.set_permissions(metadata.permissions())
    })
}
