//! The ground that an output kind may work on during one call: its claim, and a scratch directory.
//!
//! Every path that `disk`, `blobs` and `programs` take is admitted here first.

use std::cell::{Cell, OnceCell, RefCell};
use std::fs::File;
use std::path::PathBuf;

use tempfile::TempDir;

use super::{Answer, CURRENT, Call, answer, out_of_place};
use crate::base::{Context, Digest, Error, Result, Set, path};
use crate::os::mounts;
use crate::plugin::instance::State;
use crate::store::{Blobs, FileKind, Files, Stat, Witness};

#[derive(Clone, Copy, PartialEq)]
pub enum Permit {
    Look,
    /// Look, and put blobs in the store.
    Store,
    /// Look, and change what the output claims.
    Change,
}

pub struct Site<'a> {
    pub(super) files: &'a Files,
    pub(super) blobs: &'a Blobs,
    pub(super) permit: Permit,
    plugin: &'a str,
    pub(super) claim: Option<&'a str>,
    scratch: OnceCell<(TempDir, String)>,
    /// A directory with no link on the way to it, to save checking again for each of its files.
    clear_way: RefCell<Option<String>>,
    /// Every digest that a `store` function has returned.
    pub stored: RefCell<Set<Digest>>,
    /// Whether the store failed to take one of them.
    pub lost_a_blob: Cell<bool>,
    /// The first of them that holds the checkout's path: its file, or `""` if it has none.
    pub names_checkout: OnceCell<String>,
    /// Spoilt once the plugin has learnt anything in another way.
    pub witness: Witness<'a>,
}

impl State {
    pub(super) fn on_site<T>(&self, work: impl FnOnce(&Site) -> Result<T>) -> Answer<T> {
        self.look_at(None, work)
    }

    /// For work that learns nothing but through the witness, starting from `path`.
    pub(super) fn look_at<T>(
        &self,
        path: Option<&str>,
        work: impl FnOnce(&Site) -> Result<T>,
    ) -> Answer<T> {
        CURRENT.with(|call| match call {
            Call::Tending(site) => {
                let result = self.meter.excluding(|| work(site));
                if result.is_err() || path.is_none() || path != site.claim {
                    site.witness.spoil();
                }
                Ok(answer(result))
            }
            _ => out_of_place("disk`, `blobs` or `programs"),
        })
    }
}

impl<'a> Site<'a> {
    pub fn new(
        files: &'a Files,
        blobs: &'a Blobs,
        plugin: &'a str,
        claim: Option<&'a str>,
        permit: Permit,
    ) -> Self {
        Self {
            files,
            blobs,
            permit,
            plugin,
            claim,
            scratch: OnceCell::new(),
            clear_way: RefCell::default(),
            stored: RefCell::default(),
            lost_a_blob: Cell::new(false),
            names_checkout: OnceCell::new(),
            witness: if permit == Permit::Look {
                Witness::new(files)
            } else {
                Witness::idle(files)
            },
        }
    }

    pub(super) fn scratch(&self) -> Result<String> {
        if let Some((_, path)) = self.scratch.get() {
            return Ok(path.clone());
        }
        let directory = self.blobs.scratch()?;
        let path = path::from_os(directory.path()).into_owned();
        Ok(self.scratch.get_or_init(|| (directory, path)).1.clone())
    }

    /// What is at a path that the plugin may read.
    pub(super) fn look(&self, path: &str) -> Result<Option<Stat>> {
        self.admit(path)?;
        let mut stat = self.witness.lstat(path)?;
        if let Some(stat) = &mut stat
            && stat.kind == FileKind::Directory
            && self.is_mounted_claim(path)
        {
            // Its real mode is the user's choice, and no part of the output.
            stat.mode = 0o755;
        }
        Ok(stat)
    }

    /// Whether `path` is the output itself, and a mount point.
    pub(super) fn is_mounted_claim(&self, path: &str) -> bool {
        self.claim == Some(path) && mounts::is_mount_point(&self.files.absolute(path))
    }

    /// The same, for an operation that would follow a link there.
    pub(super) fn look_into(&self, path: &str) -> Result<Option<Stat>> {
        match self.look(path)? {
            Some(stat) if stat.kind == FileKind::Link => {
                Err(self.refuse(path, "is a symbolic link"))
            }
            found => Ok(found),
        }
    }

    /// Opens a regular file that the plugin may read.
    pub(super) fn open(&self, path: &str) -> Result<(File, Stat)> {
        match self.look_into(path)? {
            Some(stat) if stat.kind == FileKind::File => {
                Ok((self.files.open(path).context(|| format!("cannot read `{path}`"))?, stat))
            }
            _ => Err(Error::failed(format!("`{path}` is not a regular file"))),
        }
    }

    /// Changes a path that the plugin may change.
    pub(super) fn change<T>(
        &self,
        path: &str,
        change: impl FnOnce(PathBuf) -> Result<T>,
    ) -> Result<T> {
        self.admit(path)?;
        if self.permit != Permit::Change && !path.starts_with('/') {
            return Err(self.refuse(path, "can be changed only while clearing or restoring"));
        }
        change(self.files.absolute(path))
            .map_err(|error| error.within(format_args!("cannot write `{path}`")))
    }

    /// To be called when a link may have appeared.
    pub(super) fn forget_clear_way(&self) {
        self.clear_way.take();
    }

    fn admit(&self, path: &str) -> Result<()> {
        let scratch = self.scratch.get().map(|(_, path)| path.as_str());
        let holds = |base: &&str| {
            path::below(base, path).is_some_and(path::is_clean) && !path.ends_with('/')
        };
        let Some(base) = [self.claim, scratch].into_iter().flatten().find(holds) else {
            return Err(self.refuse(path, "is outside what its output claims"));
        };
        let parent = path::parent(path);
        if path == base || self.clear_way.borrow().as_deref() == parent {
            return Ok(());
        }
        for directory in path::ancestors(path).skip(1).take_while(|above| above.len() >= base.len())
        {
            if self.files.is(directory, FileKind::Link)? {
                return Err(self.refuse(path, "lies beyond a symbolic link"));
            }
        }
        self.clear_way.replace(parent.map(String::from));
        Ok(())
    }

    fn refuse(&self, path: &str, why: &str) -> Error {
        super::turn_down(self.plugin, format_args!("`{path}` {why}"))
    }
}
