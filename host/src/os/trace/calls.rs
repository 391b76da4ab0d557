//! The system calls that are traced, and what their arguments mean.

use std::io;

use libc::{AT_FDCWD, AT_SYMLINK_FOLLOW, AT_SYMLINK_NOFOLLOW, c_long};

use super::ptrace::Memory;
use super::{Call, Creation, PathArgument};

#[cfg(target_arch = "x86_64")]
pub const ARCHITECTURE: u32 = 0xC000_003E;
#[cfg(target_arch = "aarch64")]
pub const ARCHITECTURE: u32 = 0xC000_00B7;

/// The `libc` crate lacks these two on Arm.
const SYS_FCHMODAT2: c_long = 452;
const SYS_RENAMEAT: c_long = if cfg!(target_arch = "aarch64") { 38 } else { 264 };

/// When the filter stops a call.
#[derive(Clone, Copy)]
pub enum When {
    Always,
    /// By whether the argument with this index has a flag.
    With(u32, u32),
    Without(u32, u32),
}

type Decode = fn(&Arguments) -> io::Result<Call>;

/// With that flag, a `stat` is about a file that is open already.
const fn unless_by_handle(flags: u32) -> When {
    When::Without(flags, libc::AT_EMPTY_PATH as u32)
}

const TRACES: Decode =
    |_| Ok(Call::Untraceable("traces a process itself, as debuggers and sanitizers do"));
const MOVES_ROOT: Decode = |_| Ok(Call::Untraceable("changes its view of the file system"));

const EVERYWHERE: &[(c_long, When, Decode)] = &[
    (libc::SYS_openat, When::Always, |it| Ok(open(it.at(0)?, it.flags(2)))),
    (libc::SYS_newfstatat, unless_by_handle(3), |it| Ok(Call::Stat(it.at_with_flags(0, 3)?))),
    (libc::SYS_statx, unless_by_handle(2), |it| Ok(Call::Stat(it.at_with_flags(0, 2)?))),
    (libc::SYS_readlinkat, When::Always, |it| Ok(Call::Probe(no_follow(it.at(0)?)))),
    (libc::SYS_faccessat, When::Always, |it| Ok(Call::Probe(it.at(0)?))),
    (libc::SYS_faccessat2, When::Always, |it| Ok(Call::Probe(it.at_with_flags(0, 3)?))),
    (libc::SYS_getdents64, When::Always, |it| Ok(Call::List { handle: it.flags(0) })),
    (libc::SYS_openat2, When::Always, |it| {
        Ok(open(it.at(0)?, it.memory.number(it.values[2])? as i32))
    }),
    (libc::SYS_execve, When::Always, |it| Ok(Call::Execute(it.path(0)?))),
    (libc::SYS_execveat, When::Always, |it| Ok(Call::Execute(it.at(0)?))),
    (libc::SYS_chdir, When::Always, |it| Ok(Call::Probe(it.path(0)?))),
    (libc::SYS_fchmodat, When::Always, |it| Ok(Call::Probe(it.at(0)?))),
    (SYS_FCHMODAT2, When::Always, |it| Ok(Call::Probe(it.at_with_flags(0, 3)?))),
    (libc::SYS_truncate, When::Always, |it| Ok(open(it.path(0)?, libc::O_WRONLY))),
    (libc::SYS_mkdirat, When::Always, |it| Ok(Call::Create(no_follow(it.at(0)?)))),
    (libc::SYS_mknodat, When::Always, |it| Ok(Call::Create(no_follow(it.at(0)?)))),
    (libc::SYS_symlinkat, When::Always, |it| Ok(Call::Create(no_follow(it.at(1)?)))),
    (libc::SYS_unlinkat, When::Always, |it| Ok(Call::Remove(no_follow(it.at(0)?)))),
    (SYS_RENAMEAT, When::Always, |it| Ok(rename(it.at(0)?, it.at(2)?))),
    (libc::SYS_renameat2, When::Always, |it| Ok(rename(it.at(0)?, it.at(2)?))),
    (libc::SYS_linkat, When::Always, |it| {
        let from = PathArgument { follows: it.flags(4) & AT_SYMLINK_FOLLOW != 0, ..it.at(0)? };
        Ok(Call::Link { from, to: no_follow(it.at(2)?) })
    }),
    (libc::SYS_ptrace, When::Always, TRACES),
    (libc::SYS_clone, When::With(0, libc::CLONE_UNTRACED as u32), TRACES),
    (libc::SYS_chroot, When::Always, MOVES_ROOT),
    (libc::SYS_pivot_root, When::Always, MOVES_ROOT),
    (libc::SYS_mount, When::Always, MOVES_ROOT),
    (libc::SYS_move_mount, When::Always, MOVES_ROOT),
    (libc::SYS_setns, When::Always, MOVES_ROOT),
];

#[cfg(target_arch = "aarch64")]
const OLDER: &[(c_long, When, Decode)] = &[];

#[cfg(target_arch = "x86_64")]
const OLDER: &[(c_long, When, Decode)] = &[
    (libc::SYS_open, When::Always, |it| Ok(open(it.path(0)?, it.flags(1)))),
    (libc::SYS_creat, When::Always, |it| {
        Ok(open(it.path(0)?, libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC))
    }),
    (libc::SYS_stat, When::Always, |it| Ok(Call::Stat(it.path(0)?))),
    (libc::SYS_lstat, When::Always, |it| Ok(Call::Stat(no_follow(it.path(0)?)))),
    (libc::SYS_access, When::Always, |it| Ok(Call::Probe(it.path(0)?))),
    (libc::SYS_chmod, When::Always, |it| Ok(Call::Probe(it.path(0)?))),
    (libc::SYS_readlink, When::Always, |it| Ok(Call::Probe(no_follow(it.path(0)?)))),
    (libc::SYS_getdents, When::Always, |it| Ok(Call::List { handle: it.flags(0) })),
    (libc::SYS_mkdir, When::Always, |it| Ok(Call::Create(no_follow(it.path(0)?)))),
    (libc::SYS_mknod, When::Always, |it| Ok(Call::Create(no_follow(it.path(0)?)))),
    (libc::SYS_symlink, When::Always, |it| Ok(Call::Create(no_follow(it.path(1)?)))),
    (libc::SYS_unlink, When::Always, |it| Ok(Call::Remove(no_follow(it.path(0)?)))),
    (libc::SYS_rmdir, When::Always, |it| Ok(Call::Remove(no_follow(it.path(0)?)))),
    (libc::SYS_rename, When::Always, |it| Ok(rename(it.path(0)?, it.path(1)?))),
    (libc::SYS_link, When::Always, |it| {
        Ok(Call::Link { from: no_follow(it.path(0)?), to: no_follow(it.path(1)?) })
    }),
];

pub fn all() -> impl Iterator<Item = &'static (c_long, When, Decode)> {
    EVERYWHERE.iter().chain(OLDER)
}

pub struct Arguments {
    pub memory: Memory,
    pub values: [u64; 6],
}

impl Arguments {
    fn flags(&self, index: usize) -> i32 {
        self.values[index] as i32
    }

    fn path(&self, index: usize) -> io::Result<PathArgument> {
        Ok(PathArgument {
            directory: None,
            path: self.memory.path(self.values[index])?,
            follows: true,
        })
    }

    /// A directory's handle, and then a path.
    fn at(&self, index: usize) -> io::Result<PathArgument> {
        let directory = Some(self.flags(index)).filter(|handle| *handle != AT_FDCWD);
        Ok(PathArgument { directory, ..self.path(index + 1)? })
    }

    /// The same, where some flags say whether to follow a link.
    fn at_with_flags(&self, index: usize, flags: usize) -> io::Result<PathArgument> {
        Ok(PathArgument {
            follows: self.flags(flags) & AT_SYMLINK_NOFOLLOW == 0,
            ..self.at(index)?
        })
    }
}

fn no_follow(path: PathArgument) -> PathArgument {
    PathArgument { follows: false, ..path }
}

fn rename(from: PathArgument, to: PathArgument) -> Call {
    Call::Rename { from: no_follow(from), to: no_follow(to) }
}

fn open(path: PathArgument, flags: i32) -> Call {
    let has = |flag| flags & flag == flag;
    let creates = match (has(libc::O_CREAT), has(libc::O_EXCL)) {
        (false, _) => Creation::Never,
        (true, false) => Creation::IfAbsent,
        (true, true) => Creation::Only,
    };
    let path =
        PathArgument { follows: !has(libc::O_NOFOLLOW) && creates != Creation::Only, ..path };
    if has(libc::O_PATH) {
        return Call::Stat(path);
    }
    if has(libc::O_DIRECTORY) {
        return Call::Probe(path);
    }
    let mode = flags & libc::O_ACCMODE;
    Call::Open {
        path,
        reads: mode != libc::O_WRONLY,
        writes: mode != libc::O_RDONLY,
        creates,
        truncates: has(libc::O_TRUNC),
    }
}
