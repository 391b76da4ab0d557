//! The traced side: a new process hands itself to its tracer, and installs the seccomp filter.

use std::os::fd::{AsRawFd, RawFd};
use std::sync::LazyLock;

use libc::{BPF_ABS, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W, sock_filter};
use libc::{SECCOMP_RET_ALLOW as ALLOW, SECCOMP_RET_TRACE as TRACE};

use super::TracerAddress;
use super::calls::{self, When};

/// Offsets in `seccomp_data`.
const NUMBER: u32 = 0;
const ARCHITECTURE: u32 = 4;
const ARGUMENTS: u32 = 16;

/// The calls of x86's 32-bit pointer mode start here.
const FOREIGN_NUMBERS: u32 = 0x4000_0000;

static PROGRAM: LazyLock<Vec<sock_filter>> = LazyLock::new(|| {
    let step = |code: u32, k, jt, jf| sock_filter { code: code as u16, k, jt, jf };
    let load = |offset| step(BPF_LD | BPF_W | BPF_ABS, offset, 0, 0);
    let answer = |action| step(BPF_RET, action, 0, 0);
    // A test, and how many steps to skip if it fails.
    let only_if = |test, value, steps| step(BPF_JMP | test, value, 0, steps);
    let by_flag = |index: u32, flag, with, without| {
        vec![load(ARGUMENTS + 8 * index), only_if(BPF_JSET, flag, 1), answer(with), answer(without)]
    };
    let mut program = vec![
        load(ARCHITECTURE),
        step(BPF_JMP | BPF_JEQ, calls::ARCHITECTURE, 1, 0),
        answer(TRACE),
        load(NUMBER),
        only_if(BPF_JGE, FOREIGN_NUMBERS, 1),
        answer(TRACE),
        // It would hide what is opened. Programs do without it where the kernel has none.
        only_if(BPF_JEQ, libc::SYS_io_uring_setup as u32, 1),
        answer(libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32),
    ];
    for (number, when, _) in calls::all() {
        let steps = match *when {
            When::Always => vec![answer(TRACE)],
            When::With(index, flag) => by_flag(index, flag, TRACE, ALLOW),
            When::Without(index, flag) => by_flag(index, flag, ALLOW, TRACE),
        };
        program.push(only_if(BPF_JEQ, *number as u32, steps.len() as u8));
        program.extend(steps);
    }
    program.push(answer(ALLOW));
    program
});

/// Made beforehand, since the new process may not allocate.
pub struct TraceRequest {
    tracer: i32,
    socket: RawFd,
    program: &'static [sock_filter],
}

impl TraceRequest {
    pub fn new(address: TracerAddress) -> Self {
        Self {
            tracer: address.id.as_raw_pid(),
            socket: address.socket.as_raw_fd(),
            program: &PROGRAM,
        }
    }

    /// If anything fails the process just runs, and its tracer notices that it saw no call.
    pub fn submit(&self) {
        let program = libc::sock_fprog {
            len: self.program.len() as u16,
            filter: self.program.as_ptr().cast_mut(),
        };
        let mut is_traced = 0u8;
        // SAFETY: these are plain system calls, on memory that outlives them.
        unsafe {
            // Otherwise the kernel would slow the process down, as it does a sandboxed one.
            let flags = libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
            let install = || {
                libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &program)
                    == 0
            };
            // Where Yama is on, only an ancestor may trace without being asked.
            libc::prctl(libc::PR_SET_PTRACER, self.tracer as libc::c_ulong, 0, 0, 0);
            let id = libc::getpid().to_le_bytes();
            libc::send(self.socket, id.as_ptr().cast(), id.len(), libc::MSG_NOSIGNAL);
            libc::read(self.socket, (&raw mut is_traced).cast(), 1);
            // Only an administrator may install a filter and still run setuid programs.
            if is_traced == 1
                && !install()
                && libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0
            {
                install();
            }
        }
    }
}
