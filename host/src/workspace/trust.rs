//! Limits what a checkout can make a read-only command do, such as `list` or `explain`.
//!
//! A build runs the checkout's commands anyway, so it is allowed everything, and it records what it
//! used. Other commands get just that. The record is a list of digests, tagged `trust/01`.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use serde::Serialize;

use crate::base::{Digest, digest};
use crate::plugin::Grants;
use crate::store::{Checkout, Store, checksum, disk};

const TAG: &checksum::Tag = b"trust/01";

/// How far a command trusts the checkout.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// It builds, or the user has said `--trust`.
    Trusted,
    /// It only reads, and is allowed what earlier builds have used.
    Asking,
    /// Like `Asking`, for tab completion, which also downloads nothing.
    Completing,
}

/// Something that takes trust. Its encoding is stored: add variants only at the end.
#[derive(Serialize)]
pub enum Permit<'a> {
    /// Starting the programs that its git settings name, or that a relative `PATH` finds in it.
    LocalPrograms,
    /// Writing to a store that it has chosen or that lies in it.
    Store(&'a [u8]),
    Plugin(Digest, &'a Grants),
    /// Sending the user's credentials or variables to a remote cache that it names.
    Remote((String, Option<&'a String>)),
}

pub struct Trust {
    pub access: Access,
    file: PathBuf,
    /// Tells the checkout from a later one at the same path.
    directory: Option<(u64, Option<std::time::SystemTime>)>,
    recorded: Vec<Digest>,
    /// What a trusted command has used beyond that.
    added: Mutex<Vec<Digest>>,
}

impl Trust {
    pub fn open(access: Access, store: &Store, workspace: &Path) -> Self {
        let file = store.trust_records().join(Checkout::new(store, workspace).id());
        let bytes = fs::read(&file).unwrap_or_default();
        let recorded =
            checksum::verify(TAG, &bytes).and_then(|list| postcard::from_bytes(list).ok());
        Self {
            access,
            file,
            directory: workspace.metadata().ok().map(|it| (it.ino(), it.created().ok())),
            recorded: recorded.unwrap_or_default(),
            added: Mutex::default(),
        }
    }

    pub fn allows(&self, permit: &Permit) -> bool {
        let digest = Digest::of_value(&(self.directory, permit));
        let is_recorded = self.recorded.contains(&digest);
        if !is_recorded && self.access == Access::Trusted {
            self.added.lock().push(digest);
        }
        is_recorded || self.access == Access::Trusted
    }

    /// For a build to call. A record that is lost only makes other commands more careful.
    pub fn record(&self) {
        let added = std::mem::take(&mut *self.added.lock());
        if !added.is_empty() {
            let list = digest::encode(&[&self.recorded[..], &added].concat(), Vec::new());
            disk::write_atomically(&self.file, &checksum::append(TAG, list)).ok();
        }
    }
}
