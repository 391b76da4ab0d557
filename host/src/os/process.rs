//! Finding programs, and following processes, as far as each system can.

use std::ffi::OsString;
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use rustix::process::Pid;

/// `PATH` without its relative entries, through which a checkout could supply any program.
pub fn absolute_search_path() -> OsString {
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let absolute = std::env::split_paths(&inherited).filter(|entry| entry.is_absolute());
    // An empty `PATH` means the current directory.
    let joined = std::env::join_paths(absolute).ok().filter(|joined| !joined.is_empty());
    joined.unwrap_or_else(|| "/usr/bin:/bin".into())
}

/// The file that `PATH` gives for a program.
pub fn find_program(name: &str) -> Option<PathBuf> {
    let is_executable = |path: &PathBuf| {
        path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0)
    };
    std::env::split_paths(&std::env::var_os("PATH")?)
        .map(|entry| entry.join(name))
        .find(is_executable)
}

/// A path by which Tenon can start itself, even if its file has been replaced meanwhile.
pub fn own_program() -> std::io::Result<PathBuf> {
    if cfg!(target_os = "linux") { Ok("/proc/self/exe".into()) } else { std::env::current_exe() }
}

/// A handle that becomes readable when the process exits.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn exit_handle(id: Pid) -> Option<OwnedFd> {
    #[cfg(target_os = "linux")]
    return rustix::process::pidfd_open(id, rustix::process::PidfdFlags::empty()).ok();
    #[cfg(not(target_os = "linux"))]
    None
}
