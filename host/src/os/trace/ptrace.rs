//! The tracing side. Signals and job control pass through it as if it were not there.

use std::ffi::OsString;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use libc::{c_int, c_long, c_uint};
use rustix::process::Pid;

use super::calls::{self, Arguments};
use super::{Call, Stop};

const OPTIONS: c_int = libc::PTRACE_O_TRACESECCOMP
    | libc::PTRACE_O_TRACEEXEC
    | libc::PTRACE_O_TRACEFORK
    | libc::PTRACE_O_TRACEVFORK
    | libc::PTRACE_O_TRACECLONE;

/// Linux has it from 5.3.
const GET_SYSCALL_INFO: c_uint = 0x420e;

/// The smallest that any system has. A read that stays within one succeeds or fails as a whole.
const PAGE: u64 = 4096;

/// `ptrace_syscall_info`, as it is at a seccomp stop.
#[derive(Default)]
#[repr(C)]
struct CallInfo {
    _operation: u32,
    architecture: u32,
    _pointers: [u64; 2],
    number: u64,
    arguments: [u64; 6],
    _data: u64,
}

pub struct Tracer {
    stopped: Option<Pid>,
}

/// Only for requests that take no pointer, or one to memory that the caller has sized.
fn request(request: c_uint, thread: Pid, address: usize, data: usize) -> io::Result<()> {
    // SAFETY: see above.
    match unsafe {
        libc::syscall(
            libc::SYS_ptrace,
            c_long::from(request),
            c_long::from(thread.as_raw_pid()),
            address,
            data,
        )
    } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// The thread may have been killed meanwhile.
fn resume(thread: Pid, signal: c_int) {
    request(libc::PTRACE_CONT as _, thread, 0, signal as usize).ok();
}

impl Tracer {
    pub fn seize(process: Pid) -> io::Result<Self> {
        request(libc::PTRACE_SEIZE as _, process, 0, OPTIONS as usize)
            .map(|()| Self { stopped: None })
    }

    /// `None` once nothing is left to trace.
    pub fn next_stop(&mut self) -> Option<(Pid, Stop)> {
        self.stopped.take().into_iter().for_each(|thread| resume(thread, 0));
        loop {
            let mut status = 0;
            // SAFETY: it only writes the status.
            let thread = match unsafe { libc::waitpid(-1, &mut status, libc::__WALL) } {
                -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => continue,
                id => Pid::from_raw(id.max(0))?,
            };
            if !libc::WIFSTOPPED(status) {
                return Some((thread, Stop::Ended));
            }
            let stop = match (status >> 16, libc::WSTOPSIG(status)) {
                (libc::PTRACE_EVENT_SECCOMP, _) => decode(thread).map(Stop::Call),
                (libc::PTRACE_EVENT_EXEC, _) => Some(Stop::Executed),
                (
                    libc::PTRACE_EVENT_STOP,
                    libc::SIGSTOP | libc::SIGTSTP | libc::SIGTTIN | libc::SIGTTOU,
                ) => {
                    // It stays stopped until someone continues it.
                    request(libc::PTRACE_LISTEN as _, thread, 0, 0).ok();
                    continue;
                }
                (0, signal) => {
                    resume(thread, signal);
                    continue;
                }
                _ => None,
            };
            match stop {
                Some(stop) => return Some((*self.stopped.insert(thread), stop)),
                None => resume(thread, 0),
            }
        }
    }
}

/// `None` for a call that is bound to fail, or that some other filter has stopped.
fn decode(thread: Pid) -> Option<Call> {
    let mut info = CallInfo::default();
    let call = request(
        GET_SYSCALL_INFO,
        thread,
        size_of::<CallInfo>(),
        (&raw mut info).expose_provenance(),
    )
    .and_then(|()| {
        let known = calls::all().find(|(number, ..)| *number as u64 == info.number);
        match known {
            _ if info.architecture != calls::ARCHITECTURE || info.number >> 30 == 1 => {
                Ok(Some(Call::Untraceable("runs a program for another processor")))
            }
            Some((.., decode)) => {
                decode(&Arguments { memory: Memory(thread), values: info.arguments }).map(Some)
            }
            None => Ok(None),
        }
    });
    call.unwrap_or_else(|error| match error.raw_os_error() {
        Some(libc::EFAULT | libc::ESRCH | libc::ENAMETOOLONG) => None,
        _ => Some(Call::Untraceable("runs a program that may not be inspected")),
    })
}

/// The memory of a stopped thread.
pub struct Memory(Pid);

impl Memory {
    fn read(&self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        let local = libc::iovec { iov_base: buffer.as_mut_ptr().cast(), iov_len: buffer.len() };
        let remote = libc::iovec { iov_base: address as *mut _, iov_len: buffer.len() };
        // SAFETY: it writes only to the buffer.
        match unsafe { libc::process_vm_readv(self.0.as_raw_pid(), &local, 1, &remote, 1, 0) } {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok(()),
        }
    }

    pub fn number(&self, address: u64) -> io::Result<u64> {
        let mut bytes = [0; 8];
        self.read(address, &mut bytes).map(|()| u64::from_ne_bytes(bytes))
    }

    pub fn path(&self, address: u64) -> io::Result<PathBuf> {
        let (mut path, mut buffer) = (Vec::new(), [0; 512]);
        while path.len() < libc::PATH_MAX as usize {
            let start = address.wrapping_add(path.len() as u64);
            let piece = &mut buffer[..(PAGE - start % PAGE).min(512) as usize];
            self.read(start, piece)?;
            let end = memchr::memchr(0, piece);
            path.extend(&piece[..end.unwrap_or(piece.len())]);
            if end.is_some() {
                return Ok(OsString::from_vec(path).into());
            }
        }
        Err(io::Error::from_raw_os_error(libc::ENAMETOOLONG))
    }
}

/// Whether running this program would give a thread rights, which it cannot get while it is traced.
pub fn needs_privilege(thread: Pid, program: &Path) -> bool {
    let Ok(file) = program.metadata() else { return false };
    let has_capabilities =
        || rustix::fs::getxattr(program, "security.capability", &mut [0u8; 32][..]).is_ok();
    let Ok(process) = Path::new(&format!("/proc/{}", thread.as_raw_pid())).metadata() else {
        return false;
    };
    file.mode() & libc::S_ISUID != 0 && file.uid() != process.uid()
        || process.uid() != 0
            && (file.mode() & libc::S_ISGID != 0 && file.gid() != process.gid()
                || has_capabilities())
}
