//! Reads the workspace, remembering each file's digest and each directory's listing, so that a no-op
//! build needs one `stat` for each and reads neither. An entry is trusted while its stamp is unchanged.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustix::fs::{AtFlags, CWD, Mode, OFlags};
use rustix::io::Errno;
use rustix::path::Arg;
use serde::{Deserialize, Serialize};

use super::hashing;
use super::listing::Listing;
use super::memo::{Memo, Table};
use super::stat::{FileKind, Stat, TICK};
use crate::base::per_thread::PerThread;
use crate::base::units::Size;
use crate::base::{Context, Digest, Error, Result, path, text};

/// From this size on, waiting out a tick is cheaper than hashing the file again in the next build.
const WORTH_WAITING: u64 = 32 << 20;

/// What to look at when a path names a symbolic link.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Links {
    Follow,
    Keep,
}

/// Paths are relative to the workspace root, or absolute.
pub struct Files {
    root: PathBuf,
    /// Saves the kernel from walking down to the root at every call.
    handle: OwnedFd,
    /// The same again for each thread, since the kernel counts a handle's users at every call.
    thread_handles: Box<PerThread<OnceLock<Option<OwnedFd>>, 8>>,
    /// Then it needs no handle at all. Tenon changes directory only as it starts.
    is_current_directory: bool,
    memo: Memo,
}

impl Files {
    pub fn new(root: PathBuf, memo: Memo) -> Result<Self> {
        let handle = File::open(&root).context(|| format!("cannot open {}", root.display()))?;
        let is_current_directory = std::env::current_dir().is_ok_and(|here| here == root);
        let (handle, thread_handles) = (handle.into(), Box::default());
        Ok(Self { root, handle, thread_handles, is_current_directory, memo })
    }

    fn handle(&self) -> BorrowedFd<'_> {
        if self.is_current_directory {
            return CWD;
        }
        let open = || rustix::fs::openat(&self.handle, ".", OFlags::CLOEXEC, Mode::empty()).ok();
        self.thread_handles.get().get_or_init(open).as_ref().unwrap_or(&self.handle).as_fd()
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn memo(&self) -> &Memo {
        &self.memo
    }

    pub fn absolute(&self, path: &str) -> PathBuf {
        if path.is_empty() { self.root.clone() } else { self.root.join(path::to_os(path)) }
    }

    /// An absolute path as a workspace path, if it is inside the workspace.
    pub fn relative(&self, absolute: &Path) -> Option<String> {
        let below =
            |path: &Path| path::resolve("", &path::from_os(path.strip_prefix(&self.root).ok()?));
        below(absolute).or_else(|| below(&absolute.canonicalize().ok()?))
    }

    /// What `path` leads to, following links. A link that leads nowhere is absent.
    pub fn stat(&self, path: &str) -> Result<Option<Stat>> {
        self.raw_stat(&*system_path(path), Links::Follow)
            .context(|| format!("cannot look at `{path}`"))
    }

    /// What is at `path` itself.
    pub fn lstat(&self, path: &str) -> Result<Option<Stat>> {
        self.raw_stat(&*system_path(path), Links::Keep)
            .context(|| format!("cannot look at `{path}`"))
    }

    /// Whether `path` leads to something of this kind. One that cannot be looked at does not.
    pub fn leads_to(&self, path: &str, kind: FileKind) -> bool {
        matches!(self.stat(path), Ok(Some(stat)) if stat.kind == kind)
    }

    /// Whether there is certainly nothing at `path`, not even a broken link.
    pub fn is_absent(&self, path: &str) -> bool {
        matches!(self.lstat(path), Ok(None))
    }

    /// Whether `path` is itself something of this kind.
    pub fn is(&self, path: &str, kind: FileKind) -> Result<bool> {
        Ok(self.lstat(path)?.is_some_and(|stat| stat.kind == kind))
    }

    pub(super) fn raw_stat(&self, path: impl Arg, links: Links) -> Result<Option<Stat>, Errno> {
        let flags = if links == Links::Keep { AtFlags::SYMLINK_NOFOLLOW } else { AtFlags::empty() };
        match rustix::fs::statat(self.handle(), path, flags) {
            Ok(raw) => Ok(Some(Stat::new(&raw))),
            Err(Errno::NOENT | Errno::NOTDIR | Errno::LOOP | Errno::NAMETOOLONG) => Ok(None),
            Err(error) => Err(error),
        }
    }

    pub fn open(&self, path: &str) -> io::Result<File> {
        // Without NONBLOCK, a pipe put in a file's place would hang us.
        let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK;
        Ok(rustix::fs::openat(self.handle(), &*system_path(path), flags, Mode::empty())?.into())
    }

    /// Whether this user lacks the permission to read `path`.
    pub fn is_unreadable(&self, path: &str) -> bool {
        self.open(path).is_err_and(|error| error.kind() == io::ErrorKind::PermissionDenied)
    }

    pub fn read_link(&self, path: &str) -> Result<String> {
        let target =
            fs::read_link(self.absolute(path)).context(|| format!("cannot read `{path}`"))?;
        Ok(path::from_os(&target).into_owned())
    }

    /// The digest of the regular file that `stat` has just described.
    pub fn digest(&self, path: &str, stat: &Stat) -> Result<Digest> {
        self.memoized(Table::FileDigest, path, stat, || {
            let digest = self.open(path).and_then(|file| hashing::digest_file(&file, stat.size));
            digest.context(|| format!("cannot read `{path}`"))
        })
    }

    /// The digest of the regular file that `path` leads to, if it leads to one.
    pub fn digest_if_file(&self, path: &str) -> Result<Option<Digest>> {
        let stat = self.stat(path)?.filter(|stat| stat.kind == FileKind::File);
        stat.map(|stat| self.digest(path, &stat)).transpose()
    }

    /// The entries of the directory that `path` leads to, or none if it leads to anything else.
    pub fn list(&self, path: &str) -> Result<Listing> {
        self.listing(path, self.stat(path)?)
    }

    /// Like [`Self::list`], but only the `wanted` entries are remembered, so the rest cost later builds
    /// nothing. `filter` is a name for `wanted`, and must change whenever that does.
    pub fn list_some(
        &self,
        path: &str,
        filter: &str,
        wanted: impl Fn(&str, FileKind) -> bool,
    ) -> Result<Listing> {
        let Some(stat) = self.stat(path)?.filter(|stat| stat.kind == FileKind::Directory) else {
            return Ok(Listing::default());
        };
        self.memoized(Table::FilteredListing, &path::join(filter, path), &stat, || {
            Listing::read(&self.absolute(path), wanted).context(|| format!("cannot read `{path}`"))
        })
    }

    pub(super) fn listing(&self, path: &str, stat: Option<Stat>) -> Result<Listing> {
        let Some(stat) = stat.filter(|stat| stat.kind == FileKind::Directory) else {
            return Ok(Listing::default());
        };
        self.memoized(Table::Listing, path, &stat, || {
            Listing::read(&self.absolute(path), |_, _| true)
                .context(|| format!("cannot read `{path}`"))
        })
    }

    /// The content of a file that is small enough to parse, if `path` leads to a file.
    pub fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let Some(stat) = self.stat(path)?.filter(|stat| stat.kind == FileKind::File) else {
            return Ok(None);
        };
        if stat.size > text::MAX_SIZE {
            let (size, limit) = (Size(stat.size), text::MAX_SIZE >> 20);
            return Err(Error::input(format!(
                "`{path}` is too large: {size}, past the limit of {limit} MiB"
            )));
        }
        let is_stable = stat.time_until_stable().is_zero();
        let mut bytes = Vec::with_capacity(stat.size as usize + 1);
        self.open(path)
            .and_then(|file| file.take(text::MAX_SIZE).read_to_end(&mut bytes))
            .context(|| format!("cannot read `{path}`"))?;
        if is_stable && self.cached::<Digest>(Table::FileDigest, path, &stat).is_none() {
            self.memo.put(Table::FileDigest, path, &(stat.stamp, Digest::of(&bytes)));
        }
        Ok(Some(bytes))
    }

    fn cached<T: for<'a> Deserialize<'a>>(
        &self,
        table: Table,
        name: &str,
        stat: &Stat,
    ) -> Option<T> {
        let (stamp, value): (u64, T) = self.memo.get(table, name)?;
        (stamp == stat.stamp).then_some(value)
    }

    fn memoized<T: Serialize + for<'a> Deserialize<'a>>(
        &self,
        table: Table,
        name: &str,
        stat: &Stat,
        read: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        if let Some(value) = self.cached(table, name, stat) {
            return Ok(value);
        }
        if stat.size >= WORTH_WAITING {
            std::thread::sleep(stat.time_until_stable().min(TICK));
        }
        let is_stable = stat.time_until_stable().is_zero();
        let value = read()?;
        if is_stable {
            self.memo.put(table, name, &(stat.stamp, &value));
        }
        Ok(value)
    }

    /// Whether `path`, or as much of it as exists, is inside the workspace once links are followed.
    pub fn stays_inside(&self, path: &str) -> bool {
        let real = path::ancestors(path).find_map(|path| self.absolute(path).canonicalize().ok());
        real.is_some_and(|real| real.starts_with(&self.root))
    }
}

pub(super) fn system_path(path: &str) -> Cow<'_, Path> {
    path::to_os(if path.is_empty() { "." } else { path })
}
