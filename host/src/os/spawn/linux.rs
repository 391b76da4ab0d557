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
use std::io::{self, ErrorKind};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::ptr;
use std::sync::{LazyLock, OnceLock};

use rustix::process::{Pid, WaitOptions, waitpid};

use super::args::{SpawnArgs, WITHHELD_VARIABLE};
use crate::os::affinity::{Affinity, Core};
use crate::os::trace::TraceRequest;
use crate::os::{signals, terminal};

/// All that the child needs. It shares our memory until its program starts, so it may neither
/// allocate nor take a lock.
struct ChildSetup {
    /// Both end in a null pointer.
    arguments: Vec<*const c_char>,
    environment: Vec<*const c_char>,
    directory: CString,
    /// Standard input, output and error, unless it shares ours.
    streams: Option<[RawFd; 3]>,
    handles: Vec<RawFd>,
    terminal: Option<RawFd>,
    tracer: Option<TraceRequest>,
    blocked_signals: libc::sigset_t,
    /// What both must go back to, if we are held on one core.
    affinity: Option<Affinity>,
    /// Set by the child.
    failure: Option<io::Error>,
}

pub fn start(args: &SpawnArgs) -> io::Result<Pid> {
    let words = args.arguments.iter().map(|argument| argument.as_os_str().as_bytes());
    let words = [args.program.as_bytes()].into_iter().chain(words);
    let words = words.map(|word| c_string(&[word])).collect::<io::Result<Vec<_>>>()?;

    let mut names = foldhash::HashSet::default();
    let added = (args.variables.iter().rev().filter(|(name, _)| names.insert(name.as_bytes())))
        .map(|(name, value)| assignment(name.as_bytes(), value.as_os_str().as_bytes()))
        .collect::<io::Result<Vec<_>>>()?;
    let inherited =
        INHERITED.iter().filter(|(name, _)| !names.contains(&name[..]) && args.inherits(name));

    let input = dev_null()?.as_raw_fd();
    spawn(ChildSetup {
        arguments: pointers(&words),
        environment: pointers(inherited.map(|(_, whole)| whole).chain(added.iter().rev())),
        directory: c_string(&[args.directory.as_os_str().as_bytes()])?,
        streams: args.output.map(|output| [input, output.as_raw_fd(), output.as_raw_fd()]),
        handles: args.handles.iter().map(AsRawFd::as_raw_fd).collect(),
        terminal: terminal::handle(),
        tracer: args.tracer.map(TraceRequest::new),
        // SAFETY: all zeroes is the empty set.
        blocked_signals: unsafe { std::mem::zeroed() },
        affinity: None,
        failure: None,
    })
}

fn dev_null() -> io::Result<&'static File> {
    static NULL: OnceLock<File> = OnceLock::new();
    match NULL.get() {
        Some(file) => Ok(file),
        None => File::open("/dev/null").map(|file| NULL.get_or_init(|| file)),
    }
}

/// Each of our own variables as its name and its assignment. Tenon never changes them.
static INHERITED: LazyLock<Vec<(Vec<u8>, CString)>> = LazyLock::new(|| {
    let inherited = std::env::vars_os().filter(|(name, _)| name != WITHHELD_VARIABLE);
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

fn spawn(mut setup: ChildSetup) -> io::Result<Pid> {
    const FLAGS: c_int = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    let mut stack = [MaybeUninit::<u128>::uninit(); 2048];
    setup.affinity = Core::current().and_then(Core::pin);
    // SAFETY: this thread sleeps until the child has started its program or ended, so the child has
    // the stack and the setup to itself. It starts with signals blocked, so runs no handler of ours.
    let (id, cause) = unsafe {
        let mut all = std::mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut setup.blocked_signals);
        let top = stack.as_mut_ptr_range().end.cast();
        let id = libc::clone(child, top, FLAGS, (&raw mut setup).cast());
        let cause = io::Error::last_os_error();
        libc::pthread_sigmask(libc::SIG_SETMASK, &setup.blocked_signals, ptr::null_mut());
        (id, cause)
    };
    if let Some(affinity) = &setup.affinity {
        affinity.apply();
    }
    let id = Pid::from_raw(id.max(0)).ok_or(cause)?;
    let Some(failure) = setup.failure else { return Ok(id) };
    rustix::io::retry_on_intr(|| waitpid(Some(id), WaitOptions::empty())).ok();
    Err(failure)
}

extern "C" fn child(setup: *mut c_void) -> c_int {
    // SAFETY: `spawn` lends us its setup, whose strings outlive it. These are plain system calls.
    unsafe {
        let setup = &mut *setup.cast::<ChildSetup>();
        let detach = |streams: [RawFd; 3]| {
            setup.terminal.into_iter().for_each(terminal::detach);
            libc::setpgid(0, 0) == 0
                && (0..).zip(streams).all(|(number, stream)| libc::dup2(stream, number) >= 0)
        };
        let is_ready = setup.streams.is_none_or(detach)
            && setup.affinity.as_ref().is_none_or(Affinity::apply)
            && libc::chdir(setup.directory.as_ptr()) == 0
            && setup.handles.iter().all(|handle| libc::fcntl(*handle, libc::F_SETFD, 0) == 0);
        if is_ready {
            setup.tracer.iter().for_each(TraceRequest::submit);
            signals::reset_in_child();
            libc::pthread_sigmask(libc::SIG_SETMASK, &setup.blocked_signals, ptr::null_mut());
            let arguments = setup.arguments.as_ptr();
            libc::execve(*arguments, arguments, setup.environment.as_ptr());
        }
        setup.failure = Some(io::Error::last_os_error());
    }
    127
}
