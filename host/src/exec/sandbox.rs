//! Runs a job in a copy of its input tree, so that it finds nothing that it did not declare.
//!
//! Copies need no privileges, and unlike links they give a command no way back to the originals. This
//! catches mistakes; it does not confine a command that goes looking by absolute paths.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::input_tree::{InputTree, Item};
use super::log::Log;
use super::{Exit, Job, Supervisor};
use crate::base::{Context, Digest, Result, path};
use crate::os;
use crate::store::disk;
use crate::workspace::{Workspace, prefixed_names};

/// Removed when dropped.
struct Sandbox {
    home: PathBuf,
    /// The copy of the workspace root.
    root: PathBuf,
}

impl Supervisor {
    /// Outputs come back only after a success.
    pub fn run_in_sandbox(
        &self,
        workspace: &Workspace,
        job: &Job,
        tree: &InputTree,
        log: &mut Log,
    ) -> Result<Exit> {
        let sandbox = Sandbox::new(workspace, &job.name).context(|| "cannot make a sandbox")?;
        for (path, item) in &tree.entries {
            sandbox
                .add(workspace, path, item)
                .context(|| format!("cannot copy `{path}` into the sandbox"))?;
        }
        disk::await_spawns();
        let mut job =
            Job { directory: sandbox.root.join(path::to_os(tree.directory)), ..job.clone() };
        job.variables.extend(
            prefixed_names("WORKSPACE_ROOT")
                .map(|name| (name, path::from_os(&sandbox.root).into())),
        );
        let exit = self.run(&job, log)?;
        if exit == Exit::SUCCESS {
            tree.copy_outputs_from(&sandbox.root)?;
        }
        Ok(exit)
    }
}

impl Sandbox {
    /// A target gets the same path each time, since compilers write theirs into their outputs. It is
    /// far from the workspace and the store, so that `..` leads to neither.
    fn new(workspace: &Workspace, name: &str) -> io::Result<Self> {
        let private = os::private_temp_dir("tenon-sandbox")?;
        let rival = workspace.config.skip_workspace_lock.then(std::process::id);
        let home = private
            .join(format!("{:.16}", Digest::of_value(&(workspace.checkout.id(), name, rival))));
        let root = home.join(workspace.root().file_name().unwrap_or("workspace".as_ref()));
        disk::remove(&home)?;
        disk::create_standard_directory(&root)?;
        Ok(Self { home, root })
    }

    fn add(&self, workspace: &Workspace, path: &str, item: &Item) -> io::Result<()> {
        let copy = self.root.join(path::to_os(path));
        let create = |copy: &Path| match item {
            Item::File(_) => fs::copy(workspace.files.absolute(path), copy).map(drop),
            Item::Directory => disk::create_standard_directory(copy),
            Item::Link(target) => {
                let target = path::to_os(target);
                // An absolute link into the workspace would lead back to the originals.
                let inside = target.strip_prefix(workspace.root()).map(|rest| self.root.join(rest));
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
