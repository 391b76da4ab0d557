//! Where one checkout keeps what is its own: its memo and its logs.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::layout::Store;
use super::memo::Memo;
use crate::base::{Digest, path};
use crate::graph::Label;

pub struct Checkout {
    id: String,
    directory: PathBuf,
    is_read_only: bool,
}

impl Checkout {
    pub fn new(store: &Store, workspace: &Path) -> Self {
        let id = format!("{:.16}", Digest::of(workspace.as_os_str().as_bytes()));
        Self { directory: store.checkouts().join(&id), id, is_read_only: store.is_read_only }
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    pub fn open_memo(&self) -> Memo {
        let memo = Memo::open(self.directory.join("memo"));
        if self.is_read_only { memo.read_only() } else { memo }
    }

    /// Removes all but the backups, which nothing could make again.
    pub(super) fn forget(&self) -> std::io::Result<()> {
        ["memo", "logs"].iter().try_for_each(|name| super::disk::remove(&self.directory.join(name)))
    }

    /// The directory for files that a build had to take out of the workspace.
    pub fn backups(&self) -> PathBuf {
        self.directory.join("rescued")
    }

    /// The file with what a node's command last printed. There is none if it printed nothing.
    pub fn log(&self, label: &Label) -> PathBuf {
        // A name may hold `/` and `..`, and a package may be named like a log.
        let mut name = label.name().replace('%', "%25").replace('/', "%2F");
        if name.len() > 200 {
            name = Digest::of(name.as_bytes()).to_string();
        }
        let relative = path::join(label.package(), &format!("{name}.log"));
        self.directory.join("logs").join(path::to_os(&relative))
    }
}
