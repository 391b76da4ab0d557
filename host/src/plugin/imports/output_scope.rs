//! The paths that an output kind may touch during one call: its claim, and a scratch directory.
//!
//! Every path that `disk`, `blobs` and `programs` take is checked here first.

use std::cell::{Cell, OnceCell, RefCell};
use std::fs::File;
use std::path::PathBuf;

use tempfile::TempDir;

use crate::base::error::Locate;
use crate::base::{Context, Digest, Error, Result, Set, path};
use crate::os::mounts;
use crate::store::{Blobs, Encoding, FileKind, Files, Stat, StatRecorder};

#[derive(Clone, Copy, PartialEq)]
pub enum Permission {
    Read,
    /// Read, and put blobs in the store.
    Store(Encoding),
    /// Read, and change what the output claims.
    Write,
}

/// Which files are an output's, if not all that are at its place.
pub trait Ownership {
    fn has_file(&self, path: &str) -> bool;
    /// Whether the directory itself is the output's, and not just on the way to its files.
    fn has_directory(&self, path: &str) -> bool;
    fn reaches_into(&self, directory: &str) -> bool;
    /// What it has below `top`, and the directories above that, each before its content.
    fn walk(&self, top: &str, recorder: &StatRecorder) -> Result<Vec<(String, Stat)>>;
    /// Changes when the answers may, beyond what a walk records.
    fn fingerprint(&self) -> Option<Digest>;
}

pub struct OutputScope<'a> {
    pub(super) files: &'a Files,
    pub(super) blobs: &'a Blobs,
    pub(super) permission: Permission,
    plugin: &'a str,
    pub(super) claim: Option<&'a str>,
    ownership: Option<&'a dyn Ownership>,
    scratch: OnceCell<(TempDir, String)>,
    /// A directory with no link on the way to it, to save checking again for each of its files.
    link_free_directory: RefCell<Option<String>>,
    /// Every digest that a `store` function has returned.
    pub stored: RefCell<Set<Digest>>,
    /// Whether the store failed to take one of them.
    pub has_unstored_blob: Cell<bool>,
    /// The first of them that holds the checkout's path: its file, or `""` if it has none.
    pub file_with_checkout_path: OnceCell<String>,
    /// Invalidated once the plugin has learnt anything in another way.
    pub recorder: StatRecorder<'a>,
}

impl<'a> OutputScope<'a> {
    pub fn new(
        files: &'a Files,
        blobs: &'a Blobs,
        plugin: &'a str,
        (claim, ownership): (Option<&'a str>, Option<&'a dyn Ownership>),
        permission: Permission,
    ) -> Self {
        Self {
            files,
            blobs,
            permission,
            plugin,
            claim,
            ownership,
            scratch: OnceCell::new(),
            link_free_directory: RefCell::default(),
            stored: RefCell::default(),
            has_unstored_blob: Cell::new(false),
            file_with_checkout_path: OnceCell::new(),
            recorder: match permission {
                Permission::Read => StatRecorder::new(files),
                _ => StatRecorder::disabled(files),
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
    pub(super) fn lstat(&self, path: &str) -> Result<Option<Stat>> {
        self.check_path(path)?;
        let mut stat = self.recorder.lstat(path)?;
        self.check_owner(path, stat)?;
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

    /// Like [`Self::lstat`], for an operation that would follow a link there.
    pub(super) fn lstat_refusing_links(&self, path: &str) -> Result<Option<Stat>> {
        match self.lstat(path)? {
            Some(stat) if stat.kind == FileKind::Link => {
                Err(self.refuse(path, "is a symbolic link"))
            }
            found => Ok(found),
        }
    }

    /// Opens a regular file that the plugin may read.
    pub(super) fn open(&self, path: &str) -> Result<(File, Stat)> {
        match self.lstat_refusing_links(path)? {
            Some(stat)
                if stat.kind == FileKind::File
                    && self.ownership_of(path).is_none_or(|it| it.has_file(path)) =>
            {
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
        self.check_path(path)?;
        if self.permission != Permission::Write && !path.starts_with('/') {
            return Err(self.refuse(path, "can be changed only while clearing or restoring"));
        }
        if self.ownership_of(path).is_some() {
            self.check_owner(path, self.files.lstat(path)?)?;
        }
        change(self.files.absolute(path)).within(format_args!("cannot write `{path}`"))
    }

    /// Like [`Self::change`], to put a file or a link in the place of whatever is there.
    pub(super) fn write_file<T>(
        &self,
        path: &str,
        write: impl FnOnce(PathBuf) -> Result<T>,
    ) -> Result<T> {
        let Some(ownership) = self.ownership_of(path) else { return self.change(path, write) };
        if !ownership.has_file(path) {
            return Err(self.refuse(path, "is outside what its output claims"));
        }
        self.change(path, |absolute| {
            if self.files.is(path, FileKind::Directory)? {
                self.remove_owned(ownership, path)?;
                if absolute.exists() {
                    return Err(Error::failed("a directory of other files is in the way"));
                }
            }
            write(absolute)
        })
    }

    /// Removes what the output has in a directory, and those of its directories that are then empty.
    pub(super) fn remove_owned(&self, ownership: &dyn Ownership, top: &str) -> Result<()> {
        let below = ownership
            .walk(top, &self.recorder)?
            .into_iter()
            .rev()
            .map(|(path, stat)| (path, stat.kind));
        for (path, kind) in below.chain([(top.into(), FileKind::Directory)]) {
            match kind {
                FileKind::Directory if ownership.has_directory(&path) => {
                    _ = std::fs::remove_dir(self.files.absolute(&path))
                }
                FileKind::Directory => {}
                _ => crate::store::disk::remove(&self.files.absolute(&path))?,
            }
        }
        Ok(())
    }

    /// `None` if all at `path` is the plugin's, as it is in the scratch directory.
    pub(super) fn ownership_of(&self, path: &str) -> Option<&'a dyn Ownership> {
        self.ownership.filter(|_| !path.starts_with('/'))
    }

    /// A kind may always see what is at the claimed path itself, to find that it is no directory.
    fn check_owner(&self, path: &str, found: Option<Stat>) -> Result<()> {
        let Some(ownership) = self.ownership_of(path) else { return Ok(()) };
        let is_allowed = match found.map(|stat| stat.kind) {
            _ if self.claim == Some(path) && self.permission != Permission::Write => true,
            Some(FileKind::Directory) | None => {
                ownership.reaches_into(path) || ownership.has_file(path)
            }
            Some(_) => ownership.has_file(path),
        };
        if is_allowed {
            Ok(())
        } else {
            Err(self.refuse(path, "is outside what its output claims"))
        }
    }

    /// To be called when a link may have appeared.
    pub(super) fn forget_link_free_directory(&self) {
        self.link_free_directory.take();
    }

    fn check_path(&self, path: &str) -> Result<()> {
        let scratch = self.scratch.get().map(|(_, path)| path.as_str());
        let holds = |base: &&str| {
            path::below(base, path).is_some_and(path::is_clean) && !path.ends_with('/')
        };
        let Some(base) = [self.claim, scratch].into_iter().flatten().find(holds) else {
            return Err(self.refuse(path, "is outside what its output claims"));
        };
        let parent = path::parent(path);
        if path == base || self.link_free_directory.borrow().as_deref() == parent {
            return Ok(());
        }
        for directory in path::ancestors(path).skip(1).take_while(|above| above.len() >= base.len())
        {
            if self.files.is(directory, FileKind::Link)? {
                return Err(self.refuse(path, "lies beyond a symbolic link"));
            }
        }
        self.link_free_directory.replace(parent.map(String::from));
        Ok(())
    }

    fn refuse(&self, path: &str, why: &str) -> Error {
        refusal(self.plugin, format_args!("`{path}` {why}"))
    }
}

/// Names the plugin, so that the refusal is clear however the plugin passes it on.
pub fn refusal(plugin: &str, why: std::fmt::Arguments) -> crate::base::Error {
    crate::base::Error::input(format!("the plugin `{plugin}` was refused: {why}"))
}
