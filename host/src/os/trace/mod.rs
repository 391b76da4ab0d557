//! Stops a process and all that it starts at each system call that takes a path.
//!
//! A seccomp filter picks the calls, and `ptrace` reports them. That sees static programs and raw
//! system calls, and needs no privilege. Seccomp's own notifications would be quicker, but a signal
//! can interrupt one, and the call then fails.

// Declared outside the macro below, where rustfmt would not find them.
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod calls;
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod filter;
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod ptrace;

use std::os::fd::BorrowedFd;
use std::path::PathBuf;

use rustix::process::Pid;

cfg_select! {
    all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")) => {
        pub const IS_SUPPORTED: bool = true;
        pub use ptrace::{Tracer, needs_privilege};
        pub(super) use filter::TraceRequest;
    }
    _ => {
        mod unsupported;

        pub const IS_SUPPORTED: bool = false;
        pub use unsupported::*;
    }
}

/// How a new process reaches its tracer. It writes its id to the socket, and waits for one byte,
/// which is 1 if it is now being traced.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "only Linux can trace"))]
pub struct TracerAddress<'a> {
    pub id: Pid,
    pub socket: BorrowedFd<'a>,
}

/// Why a thread has stopped. It goes on when the next stop is asked for.
#[allow(dead_code, reason = "not every system can trace")]
pub enum Stop {
    /// It is about to make this call.
    Call(Call),
    /// It has become another program.
    Executed,
    Ended,
}

#[allow(dead_code, reason = "not every system can trace")]
pub enum Call {
    Open {
        path: PathArgument,
        reads: bool,
        writes: bool,
        creates: Creation,
        truncates: bool,
    },
    /// Learns a file's size and times too.
    Stat(PathArgument),
    /// Learns only whether something is there, and what.
    Probe(PathArgument),
    Execute(PathArgument),
    List {
        handle: i32,
    },
    /// Makes something other than a regular file, unless the name is taken.
    Create(PathArgument),
    Remove(PathArgument),
    Rename {
        from: PathArgument,
        to: PathArgument,
    },
    Link {
        from: PathArgument,
        to: PathArgument,
    },
    /// It would fail, or be misunderstood, under a tracer. The text says what the process does.
    Untraceable(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
#[allow(dead_code, reason = "not every system can trace")]
pub enum Creation {
    Never,
    IfAbsent,
    /// The call fails if the name is taken.
    Only,
}

pub struct PathArgument {
    /// The handle that a relative path starts at, if not the working directory.
    pub directory: Option<i32>,
    pub path: PathBuf,
    /// Whether a link at its end is followed.
    pub follows: bool,
}
