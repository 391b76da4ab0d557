//! Where one checkout keeps what is its own: its memo and its logs.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::{Memo, Root};
use crate::base::{Digest, path};
use crate::graph::Label;

pub struct Checkout {
    id: String,
    directory: PathBuf,
}

impl Checkout {
    pub fn new(root: &Root, workspace: &Path) -> Self {
        let id = format!("{:.16}", Digest::of(workspace.as_os_str().as_bytes()));
        Self { directory: root.checkouts().join(&id), id }
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    pub fn open_memo(&self) -> Memo {
        Memo::open(self.directory.join("memo"))
    }

    /// The directory for files that a build had to take out of the workspace.
    pub fn refuge(&self) -> PathBuf {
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
