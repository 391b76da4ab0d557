//! Keeps two builds out of one checkout, and `clean` away from running builds.
//!
//! These are the kernel's file locks, which die with their holder, so none is ever stale. Where they
//! cannot be had, on a read-only cache say, the build goes ahead without.

use std::fs::{self, File, TryLockError};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::Duration;

use super::checkout::Checkout;
use super::disk::{self, warn_unwritable};
use super::layout::Store;
use crate::base::{Error, Result, notice};
use crate::os::{process_tree, signals};

/// Lists the checkouts whose builds a process is running inside of.
pub const INSIDE_BUILD_VARIABLE: &str = "TENON_INSIDE_BUILD";

pub struct BuildLock {
    checkout: Option<File>,
    _store: Option<File>,
}

fn open(store: &Store, name: &str) -> Option<File> {
    let directory = store.locks();
    let mut options = File::options();
    options.read(true).write(true).create(true);
    disk::creating(&directory, || options.open(directory.join(name)))
        .inspect_err(|cause| warn_unwritable(store.path(), cause))
        .ok()
}

fn is_held(file: &File) -> bool {
    matches!(file.try_lock(), Err(TryLockError::WouldBlock))
}

/// Polls, so that a signal that is being caught can end the wait.
fn wait_for(file: &File) -> Result<()> {
    while is_held(file) {
        if signals::is_interrupted() {
            return Err(Error::failed("stopped while waiting for another build"));
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    Ok(())
}

impl BuildLock {
    /// Waits until no other build is using the checkout.
    pub fn acquire(store: &Store, checkout: &Checkout) -> Result<Self> {
        let mut lock = Self::shared(store);
        lock.checkout = open(store, checkout.id());
        let Some(file) = &lock.checkout else { return Ok(lock) };
        if is_held(file) {
            let holder = holder(&store.locks().join(checkout.id()));
            let is_nested = match std::env::var(INSIDE_BUILD_VARIABLE) {
                Ok(ids) => ids.contains(checkout.id()),
                // Some tools scrub the environment of what they run.
                Err(_) => process_tree::ancestors().any(|process| process == holder),
            };
            if is_nested {
                return Err(Error::failed(
                    "a command cannot start a build in the checkout that is being built",
                )
                .hint("list what it needs under `dependencies` instead"));
            }
            notice::status(format!(
                "waiting for another build in this checkout (process {holder})"
            ));
            wait_for(file)?;
        }
        file.write_all_at(format!("{:<10}", std::process::id()).as_bytes(), 0).ok();
        Ok(lock)
    }

    /// Only keeps `clean` away.
    pub fn shared(store: &Store) -> Self {
        let file = open(store, "root").filter(|file| file.lock_shared().is_ok());
        Self { checkout: None, _store: file }
    }

    /// Keeps every build away, or fails if one is running.
    pub fn exclusive(store: &Store) -> Result<Self> {
        match open(store, "root") {
            Some(file) if is_held(&file) => Err(Error::failed("a build is using the cache")
                .hint("wait for it to end, or pass --force")),
            file => Ok(Self { checkout: None, _store: file }),
        }
    }

    /// A handle that keeps the checkout locked for as long as any process holds it.
    pub fn clone_handle(&self) -> Option<File> {
        self.checkout.as_ref()?.try_clone().ok()
    }
}

fn holder(path: &Path) -> String {
    let id = fs::read_to_string(path).ok().and_then(|text| text.trim().parse::<u32>().ok());
    id.map_or("unknown".into(), |id| id.to_string())
}
