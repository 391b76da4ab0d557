//! What `posix_spawn` does, in far fewer system calls.
//!
//! The C library cannot know which signals we catch, so it asks about every one, and it maps a new
//! stack each time. The standard library also copies the environment. A build of short commands
//! feels all three.
//!
//! The child starts on our core, which we are about to vacate. Left to choose, Linux falls for seconds
//! at a time into queueing two jobs on one core while another is idle.

use std::ffi::{CString, c_char, c_int, c_void};
use std::fs::File;
use std::io::{self, ErrorKind, PipeWriter};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::ptr;
use std::sync::{LazyLock, OnceLock};

use rustix::process::{Pid, WaitOptions, waitpid};

use super::SpawnArgs;
use crate::base::{Set, path};
use crate::os::affinity::{Affinity, Core};
use crate::os::signals;

/// All that the child needs. It shares our memory until its program starts, so it may neither
/// allocate nor take a lock.
struct ChildSetup {
    /// Both end in a null pointer.
    arguments: Vec<*const c_char>,
    environment: Vec<*const c_char>,
    directory: CString,
    /// Standard input, output and error.
    streams: [RawFd; 3],
    blocked_signals: libc::sigset_t,
    /// What both must go back to, if we are held on one core.
    affinity: Option<Affinity>,
    /// Set by the child.
    failure: Option<io::Error>,
}

/// The caller must wait for the process.
pub fn start(launch: &SpawnArgs, output: &PipeWriter) -> io::Result<Pid> {
    let words = launch.arguments.iter().map(|argument| argument.as_os_str().as_bytes());
    let words = [launch.program.as_bytes()].into_iter().chain(words);
    let words = words.map(|word| c_string(&[word])).collect::<io::Result<Vec<_>>>()?;

    let mut names = Set::default();
    let added = (launch.variables.iter().rev().filter(|(name, _)| names.insert(name.as_bytes())))
        .map(|(name, value)| assignment(name.as_bytes(), path::to_os(value).as_os_str().as_bytes()))
        .collect::<io::Result<Vec<_>>>()?;
    let inherited = INHERITED.iter().filter(|(name, _)| !names.contains(&name[..]));

    spawn(ChildSetup {
        arguments: pointers(&words),
        environment: pointers(inherited.map(|(_, whole)| whole).chain(added.iter().rev())),
        directory: c_string(&[launch.directory.as_os_str().as_bytes()])?,
        streams: [nothing()?.as_raw_fd(), output.as_raw_fd(), output.as_raw_fd()],
        // SAFETY: all zeroes is the empty set.
        blocked_signals: unsafe { std::mem::zeroed() },
        affinity: None,
        failure: None,
    })
}

fn nothing() -> io::Result<&'static File> {
    static NULL: OnceLock<File> = OnceLock::new();
    match NULL.get() {
        Some(file) => Ok(file),
        None => File::open("/dev/null").map(|file| NULL.get_or_init(|| file)),
    }
}

/// Each of our own variables as its name and its assignment. Tenon never changes them.
static INHERITED: LazyLock<Vec<(Vec<u8>, CString)>> = LazyLock::new(|| {
    let inherited = std::env::vars_os().filter(|(name, _)| name != super::WITHHELD);
    let entries = inherited.filter_map(|(name, value)| {
        Some((name.as_bytes().into(), assignment(name.as_bytes(), value.as_bytes()).ok()?))
    });
    entries.collect()
});

fn assignment(name: &[u8], value: &[u8]) -> io::Result<CString> {
    c_string(&[name, b"=", value])
}

fn c_string(parts: &[&[u8]]) -> io::Result<CString> {
    // With room for the NUL.
    let mut bytes = Vec::with_capacity(parts.iter().map(|part| part.len()).sum::<usize>() + 1);
    parts.iter().for_each(|part| bytes.extend_from_slice(part));
    CString::new(bytes)
        .map_err(|_| io::Error::new(ErrorKind::InvalidInput, "a word or a variable has a NUL byte"))
}

fn pointers<'a>(strings: impl IntoIterator<Item = &'a CString>) -> Vec<*const c_char> {
    strings.into_iter().map(|string| string.as_ptr()).chain([ptr::null()]).collect()
}

fn spawn(mut orders: ChildSetup) -> io::Result<Pid> {
    const FLAGS: c_int = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    let mut stack = [MaybeUninit::<u128>::uninit(); 2048];
    orders.affinity = Core::current().and_then(Core::pin);
    // SAFETY: this thread sleeps until the child has started its program or ended, so the child has
    // the stack and the orders to itself. It starts with signals blocked, so runs no handler of ours.
    let (id, cause) = unsafe {
        let mut all = std::mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut orders.blocked_signals);
        let top = stack.as_mut_ptr_range().end.cast();
        let id = libc::clone(child, top, FLAGS, (&raw mut orders).cast());
        let cause = io::Error::last_os_error();
        libc::pthread_sigmask(libc::SIG_SETMASK, &orders.blocked_signals, ptr::null_mut());
        (id, cause)
    };
    if let Some(affinity) = &orders.affinity {
        affinity.apply();
    }
    let id = Pid::from_raw(id.max(0)).ok_or(cause)?;
    let Some(failure) = orders.failure else { return Ok(id) };
    rustix::io::retry_on_intr(|| waitpid(Some(id), WaitOptions::empty())).ok();
    Err(failure)
}

extern "C" fn child(orders: *mut c_void) -> c_int {
    // SAFETY: `spawn` lends us its orders, whose strings outlive it. These are plain system calls.
    unsafe {
        let orders = &mut *orders.cast::<ChildSetup>();
        let is_ready = libc::setpgid(0, 0) == 0
            && orders.affinity.as_ref().is_none_or(Affinity::apply)
            && libc::chdir(orders.directory.as_ptr()) == 0
            && (0..).zip(orders.streams).all(|(number, stream)| libc::dup2(stream, number) >= 0);
        if is_ready {
            signals::reset_in_child();
            libc::pthread_sigmask(libc::SIG_SETMASK, &orders.blocked_signals, ptr::null_mut());
            let arguments = orders.arguments.as_ptr();
            libc::execve(*arguments, arguments, orders.environment.as_ptr());
        }
        orders.failure = Some(io::Error::last_os_error());
    }
    127
}
