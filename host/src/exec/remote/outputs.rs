//! Lists what a job left, and downloads it into a scratch directory.
//!
//! The engine is not trusted with names. Only declared outputs are taken, each name below one must be
//! a single new one, and links are made last, so that nothing is written through one.

use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use prost::Message;
use tempfile::TempDir;

use super::action::{WORKSPACE, working_directory_and_outputs};
use crate::base::{Digest, Map, Set, path};
use crate::exec::input_tree::{InputTree, Item};
use crate::exec::log::Log;
use crate::remote::reapi::{Cas, Content, ContentId, proto};
use crate::remote::{RemoteError, RemoteResult};
use crate::store::{Blobs, Store, disk};

/// A short listing can describe an endless tree, by using each directory twice in the next.
const MAX_ENTRIES: usize = 2_000_000;
const LONGEST_LISTING: u64 = 512 << 20;

const STREAMS: [&str; 2] = ["stdout", "stderr"];

pub struct Download {
    directory: TempDir,
    /// What the engine has to say of the job, such as a link to its page.
    message: String,
}

impl Download {
    pub fn new(store: &Store, message: String) -> RemoteResult<Self> {
        let directory =
            Blobs::new(store).scratch().map_err(|error| RemoteError::Local(error.to_string()))?;
        Ok(Self { directory, message })
    }

    /// Stands for the workspace's root.
    pub fn root(&self) -> PathBuf {
        self.directory.path().join(WORKSPACE)
    }

    pub fn fetch_log(&self, cas: &impl Cas, result: &proto::ActionResult) -> RemoteResult<()> {
        let mut layout = Layout::default();
        let streams = [
            (&result.stdout_raw, &result.stdout_digest),
            (&result.stderr_raw, &result.stderr_digest),
        ];
        for (name, (inline, digest)) in STREAMS.into_iter().zip(streams) {
            match digest.as_ref().filter(|digest| inline.is_empty() && digest.size_bytes != 0) {
                Some(digest) => layout.add_file(name.into(), Some(digest), false)?,
                None => fs::write(self.directory.path().join(name), inline)?,
            }
        }
        layout.create(cas, self.directory.path())
    }

    pub fn copy_log(&self, log: &mut Log) -> io::Result<()> {
        for name in STREAMS {
            log.copy_from(File::open(self.directory.path().join(name))?)?;
        }
        if !self.message.is_empty() {
            log.write(format!("the engine says: {}\n", self.message).as_bytes());
        }
        Ok(())
    }

    pub fn fetch_outputs(
        &self,
        cas: &impl Cas,
        outputs: &EngineOutputs,
        tree: &InputTree,
    ) -> RemoteResult<()> {
        let (working_directory, declared) = working_directory_and_outputs(tree);
        let top = self.directory.path().join(working_directory);
        for directory in declared.iter().filter_map(|output| path::parent(output)) {
            fs::create_dir_all(top.join(directory))?;
        }
        outputs.layout.create(cas, &top)
    }
}

/// A job's outputs, as the engine holds them.
pub struct EngineOutputs {
    /// With nothing but its outputs.
    result: proto::ActionResult,
    layout: Layout,
}

impl EngineOutputs {
    pub(super) fn list(
        cas: &impl Cas,
        result: proto::ActionResult,
        tree: &InputTree,
    ) -> RemoteResult<Self> {
        let (declared, mut layout) = (working_directory_and_outputs(tree).1, Layout::default());
        let checked = |path: &String| match declared.binary_search(&path.as_str()) {
            Ok(_) => Ok(path.clone()),
            Err(_) => Err(RemoteError::Corrupt),
        };
        for file in &result.output_files {
            layout.add_file(checked(&file.path)?, file.digest.as_ref(), file.is_executable)?;
        }
        for link in &result.output_symlinks {
            layout.add_link(checked(&link.path)?, &link.target)?;
        }
        for directory in &result.output_directories {
            let id = ContentId::from_proto(directory.tree_digest.as_ref())?;
            if id.size > LONGEST_LISTING {
                return Err(RemoteError::Corrupt);
            }
            let tree = proto::Tree::decode(&cas.read(id)?[..]).map_err(|_| RemoteError::Corrupt)?;
            layout.add_tree(checked(&directory.path)?, &tree)?;
        }
        let proto::ActionResult { output_files, output_symlinks, output_directories, .. } = result;
        let result = proto::ActionResult {
            output_files,
            output_symlinks,
            output_directories,
            ..Default::default()
        };
        Ok(Self { result, layout })
    }

    /// As an `ActionResult`.
    pub fn encode(&self) -> Vec<u8> {
        self.result.encode_to_vec()
    }

    /// Whether the job has made all that it was to.
    pub(super) fn is_complete(&self, tree: &InputTree) -> bool {
        tree.outputs.iter().all(|output| self.layout.taken.contains(*output))
    }

    pub(super) fn contents(&self) -> Vec<ContentId> {
        self.layout.files.keys().copied().collect()
    }

    /// The same for the same paths, contents, links and executable bits.
    pub fn identity(&self) -> Digest {
        let mut entries = Vec::from_iter(self.items().map(|(path, item)| match item {
            Item::OnEngine { id, is_executable } => (path, Some((id.sha256, is_executable)), None),
            Item::Link(target) => (path, None, Some(target)),
            Item::File(_) | Item::Directory => (path, None, None),
        }));
        entries.sort_unstable();
        Digest::of_value(&("outputs on an engine", entries))
    }

    pub(in crate::exec) fn items(&self) -> impl Iterator<Item = (String, Item)> {
        let Layout { directories, files, links, .. } = &self.layout;
        let files = files.iter().flat_map(|(&id, places)| {
            places.iter().map(move |&(ref path, is_executable)| {
                (path.clone(), Item::OnEngine { id, is_executable })
            })
        });
        (directories.iter().map(|path| (path.clone(), Item::Directory)))
            .chain(files)
            .chain(links.iter().map(|(path, target)| (path.clone(), Item::Link(target.clone()))))
    }
}

/// What is to be made, once all of it has been checked.
#[derive(Default)]
struct Layout {
    taken: Set<String>,
    /// Each comes after its parent.
    directories: Vec<String>,
    /// Where each content goes, and whether it is executable there.
    files: Map<ContentId, Vec<(String, bool)>>,
    links: Vec<(String, String)>,
}

impl Layout {
    fn take(&mut self, path: &str) -> RemoteResult<()> {
        let is_valid = self.taken.len() < MAX_ENTRIES && path.len() < libc::PATH_MAX as usize;
        if is_valid && self.taken.insert(path.into()) { Ok(()) } else { Err(RemoteError::Corrupt) }
    }

    fn add_file(
        &mut self,
        path: String,
        digest: Option<&proto::Digest>,
        is_executable: bool,
    ) -> RemoteResult<()> {
        self.take(&path)?;
        self.files.entry(ContentId::from_proto(digest)?).or_default().push((path, is_executable));
        Ok(())
    }

    fn add_link(&mut self, path: String, target: &str) -> RemoteResult<()> {
        self.take(&path)?;
        self.links.push((path, target.into()));
        Ok(())
    }

    fn add_tree(&mut self, top: String, tree: &proto::Tree) -> RemoteResult<()> {
        let children: Map<_, _> =
            tree.children.iter().map(|child| (Content::message(child).id, child)).collect();
        let empty = proto::Directory::default();
        self.take(&top)?;
        let mut pending = vec![(top, tree.root.as_ref().unwrap_or(&empty))];
        while let Some((place, directory)) = pending.pop() {
            let inside = |name: &str| match matches!(name, "" | "." | "..") || name.contains('/') {
                true => Err(RemoteError::Corrupt),
                false => Ok(path::join(&place, name)),
            };
            for file in &directory.files {
                self.add_file(inside(&file.name)?, file.digest.as_ref(), file.is_executable)?;
            }
            for link in &directory.symlinks {
                self.add_link(inside(&link.name)?, &link.target)?;
            }
            for child in &directory.directories {
                let (path, id) =
                    (inside(&child.name)?, ContentId::from_proto(child.digest.as_ref())?);
                let listing = children.get(&id).copied().or((id.size == 0).then_some(&empty));
                self.take(&path)?;
                pending.push((path, listing.ok_or(RemoteError::Corrupt)?));
            }
            self.directories.push(place);
        }
        Ok(())
    }

    fn create(&self, cas: &impl Cas, root: &Path) -> RemoteResult<()> {
        self.directories
            .iter()
            .try_for_each(|path| disk::create_standard_directory(&root.join(path)))?;
        let write = |(path, is_executable): &(String, bool), content: &mut dyn Read| {
            let mut file = File::create(root.join(path))?;
            let mode = if *is_executable { 0o755 } else { 0o644 };
            file.set_permissions(Permissions::from_mode(mode))?;
            io::copy(content, &mut file).map(drop)
        };
        cas.download(&Vec::from_iter(self.files.keys().copied()), &|id, content| {
            let (first, copies) = self.files[&id].split_first().ok_or(RemoteError::Corrupt)?;
            write(first, content)?;
            let original = root.join(&first.0);
            Ok(copies.iter().try_for_each(|copy| write(copy, &mut File::open(&original)?))?)
        })?;
        Ok(self.links.iter().try_for_each(|(path, target)| symlink(target, root.join(path)))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn accepts(links: &[&str], directory: &str) -> bool {
        let link = |&name: &&str| proto::SymlinkNode { name: name.into(), ..Default::default() };
        let digest = Some(ContentId::of(&[]).to_proto());
        let root = proto::Directory {
            symlinks: links.iter().map(link).collect(),
            directories: vec![proto::DirectoryNode { name: directory.into(), digest }],
            ..Default::default()
        };
        let tree = proto::Tree { root: Some(root), children: Vec::new() };
        Layout::default().add_tree("out".into(), &tree).is_ok()
    }

    #[test]
    fn each_name_must_be_a_single_new_one() {
        assert!(accepts(&["a", "b"], "c"));
        assert!(!accepts(&["a"], "a"));
        for name in ["", ".", "..", "../x", "/x", "a/x"] {
            assert!(!accepts(&["a"], name) && !accepts(&[name], "c"), "{name}");
        }
    }
}
