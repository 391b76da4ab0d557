//! Private directories, unnamed files, named pipes and the limit on open files.

use std::ffi::CString;
use std::fs::{DirBuilder, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD};
use rustix::process::{Resource, getrlimit};

/// A directory among the temporary ones that only this user can write to.
pub fn private_temp_dir(name: &str) -> io::Result<PathBuf> {
    let user = rustix::process::geteuid().as_raw();
    let directory = std::env::temp_dir().canonicalize()?.join(format!("{name}-{user}"));
    DirBuilder::new().mode(0o700).recursive(true).create(&directory)?;
    match directory.symlink_metadata()? {
        found if found.is_dir() && found.uid() == user && found.mode() & 0o022 == 0 => {
            Ok(directory)
        }
        _ => Err(io::Error::other(format!("{} belongs to someone else", directory.display()))),
    }
}

/// Where programs keep their caches, unless `XDG_CACHE_HOME` says otherwise.
pub const CACHE_IN_HOME: &str = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };

/// How many files this process may have open.
pub fn open_file_limit() -> u64 {
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

/// A named pipe that only this user can open.
pub fn make_fifo(path: &Path) -> io::Result<()> {
    let path = CString::new(path.as_os_str().as_encoded_bytes())?;
    // SAFETY: it only reads the path.
    match unsafe { libc::mkfifo(path.as_ptr(), 0o600) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// A temporary file, which is on disk only where it has to be.
pub fn in_memory() -> io::Result<File> {
    #[cfg(target_os = "linux")]
    if let Ok(file) = rustix::fs::memfd_create("tenon", rustix::fs::MemfdFlags::CLOEXEC) {
        return Ok(file.into());
    }
    tempfile::tempfile()
}

/// A file in `directory` that [`link`] can name once it is whole, so that a kill leaves nothing.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn create_unnamed(directory: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags};

        static HAS_PROC: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
        if *HAS_PROC.get_or_init(|| Path::new("/proc/self/fd").exists()) {
            let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
            return Ok(rustix::fs::open(directory, flags, Mode::RUSR | Mode::WUSR)?.into());
        }
    }
    Err(io::ErrorKind::Unsupported.into())
}

pub fn link(unnamed: &File, path: &Path) -> io::Result<()> {
    let source = format!("/proc/self/fd/{}", unnamed.as_raw_fd());
    Ok(rustix::fs::linkat(CWD, source, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}
