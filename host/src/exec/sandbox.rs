//! Runs a job in a copy of its input tree, so that it finds nothing that it did not declare.
//!
//! Copies need no privileges, and unlike links they give a command no way back to the originals. This
//! catches mistakes; it does not confine a command that goes looking by absolute paths.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::input_tree::{InputTree, Item};
use super::job::Job;
use crate::base::{Context, Digest, Result, path};
use crate::config::prefixed_names;
use crate::os::{self, spawn};
use crate::store::{Files, disk};

/// The checkout's id, and this process's if builds in the checkout do not take turns.
pub type SandboxOwner<'a> = (&'a str, Option<u32>);

/// Removed when dropped.
pub struct Sandbox {
    home: PathBuf,
    /// The copy of the workspace root.
    pub root: PathBuf,
}

impl Sandbox {
    pub fn create(owner: &SandboxOwner, job: &Job, tree: &InputTree) -> Result<Self> {
        let sandbox =
            Self::empty(owner, tree.files, &job.name).context(|| "cannot make a sandbox")?;
        for (path, item) in &tree.entries {
            sandbox
                .add(tree.files, path, item)
                .context(|| format!("cannot copy `{path}` into the sandbox"))?;
        }
        spawn::wait_for_pending();
        Ok(sandbox)
    }

    /// The same job, moved inside.
    pub fn relocate(&self, job: &Job, tree: &InputTree) -> Job {
        let mut job = Job { directory: self.root.join(path::to_os(tree.directory)), ..job.clone() };
        let root = path::from_os(&self.root);
        job.variables.extend(prefixed_names("WORKSPACE_ROOT").map(|name| (name, root.to_string())));
        job
    }

    /// A target gets the same path each time, since compilers write theirs into their outputs. It is
    /// far from the workspace and the store, so that `..` leads to neither.
    fn empty((checkout, process): &SandboxOwner, files: &Files, name: &str) -> io::Result<Self> {
        let private = os::files::private_temp_dir("tenon-sandbox")?;

        let home = private.join(format!("{:.16}", Digest::of_value(&(checkout, name, process))));
        let root = home.join(files.root().file_name().unwrap_or("workspace".as_ref()));
        disk::remove(&home)?;
        disk::create_standard_directory(&root)?;
        Ok(Self { home, root })
    }

    fn add(&self, files: &Files, path: &str, item: &Item) -> io::Result<()> {
        let copy = self.root.join(path::to_os(path));
        let create = |copy: &Path| match item {
            Item::File(_) => fs::copy(files.absolute(path), copy).map(drop),
            Item::OnEngine { .. } => Err(io::ErrorKind::NotFound.into()),
            Item::Directory => disk::create_standard_directory(copy),
            Item::Link(target) => {
                let target = path::to_os(target);
                // An absolute link into the workspace would lead back to the originals.
                let inside = target.strip_prefix(files.root()).map(|rest| self.root.join(rest));
                std::os::unix::fs::symlink(inside.unwrap_or_else(|_| target.to_path_buf()), copy)
            }
        };
        create(&copy).or_else(|_| {
            disk::create_standard_directory(disk::parent(&copy))?;
            create(&copy)
        })
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        disk::remove(&self.home).ok();
    }
}
