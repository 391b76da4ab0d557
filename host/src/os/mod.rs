//! What needs `unsafe` code, or differs between systems.

pub mod affinity;
pub mod allocator;
pub mod clock;
pub mod mounts;
pub mod process_tree;
pub mod signals;
pub mod spawn;
pub mod stdio;
pub mod suspension;

use std::ffi::OsString;
use std::fs::DirBuilder;
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::PathBuf;
use std::time::Duration;

/// The processor time that the calling thread has used.
pub fn thread_cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it only writes to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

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

/// `PATH` without its relative entries, through which a checkout could supply any program.
pub fn absolute_search_path() -> OsString {
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let absolute = std::env::split_paths(&inherited).filter(|entry| entry.is_absolute());
    // An empty `PATH` means the current directory.
    let joined = std::env::join_paths(absolute).ok().filter(|joined| !joined.is_empty());
    joined.unwrap_or_else(|| "/usr/bin:/bin".into())
}
