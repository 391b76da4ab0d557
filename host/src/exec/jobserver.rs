//! Lends idle job slots to commands, by GNU make's protocol, which Cargo and Ninja also speak.
//!
//! Each free slot is a byte in a named pipe. Tenon takes one before it starts a command, and the
//! command takes one for each further job of its own. A command that is killed returns nothing, so the
//! pipe is filled afresh whenever none is running.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

use parking_lot::Mutex;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tempfile::TempDir;

use super::job::Job;
use super::process::POLL_INTERVAL;
use crate::os;

const VARIABLE: &str = "MAKEFLAGS";

/// A pipe holds at least this many.
const MAX_TOKENS: usize = 4096;

pub struct Jobserver {
    _directory: TempDir,
    path: PathBuf,
    total: usize,
    /// It never blocks, unlike those that commands get.
    ours: File,
    theirs: [File; 2],
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The tokens that Tenon has taken itself.
    held: usize,
    commands: usize,
}

impl Jobserver {
    pub fn new(total: usize) -> io::Result<Self> {
        // Ninja cannot read a path with a space in it.
        let temporary = Some(std::env::temp_dir())
            .filter(|it| !it.to_string_lossy().contains([' ', '\t', '\\', '$']));
        let directory =
            TempDir::with_prefix_in("tenon-jobserver-", temporary.unwrap_or("/tmp".into()))?;
        let path = directory.path().join("slots");
        os::files::make_fifo(&path)?;
        let open = |flags| File::options().read(true).write(true).custom_flags(flags).open(&path);
        let (ours, theirs) = (open(libc::O_NONBLOCK)?, [open(0)?, open(0)?]);
        let (total, state) = (total.min(MAX_TOKENS), Mutex::default());
        let jobserver = Self { _directory: directory, path, total, ours, theirs, state };
        jobserver.put(total);
        Ok(jobserver)
    }

    /// One thread at a time may call this, or two could each wait for what the other has taken.
    pub fn take(&self, count: usize) {
        let mut missing = count.min(self.total);
        loop {
            let mut state = self.state.lock();
            let taken = (&self.ours).read(&mut vec![0; missing]).unwrap_or(0);
            state.held += taken;
            missing -= taken;
            if missing == 0 {
                state.commands += 1;
                return;
            }
            if state.commands == 0 {
                self.refill(&state);
            }
            drop(state);
            let timeout = Timespec::try_from(POLL_INTERVAL).ok();
            poll(&mut [PollFd::new(&self.ours, PollFlags::IN)], timeout.as_ref()).ok();
        }
    }

    pub fn give_back(&self, count: usize) {
        let (count, mut state) = (count.min(self.total), self.state.lock());
        state.held -= count;
        state.commands -= 1;
        if state.commands == 0 { self.refill(&state) } else { self.put(count) }
    }

    fn refill(&self, state: &State) {
        while let Ok(1..) = (&self.ours).read(&mut [0; MAX_TOKENS]) {}
        self.put(self.total - state.held.min(self.total));
    }

    fn put(&self, count: usize) {
        (&self.ours).write_all(&vec![b'+'; count]).ok();
    }

    pub(super) fn handles(&self) -> [BorrowedFd<'_>; 2] {
        self.theirs.each_ref().map(File::as_fd)
    }

    /// Make before 4.4 takes only handles, and refuses a path. Ninja takes only a path. The escaped
    /// space hides the path from make, and Ninja, which knows no escapes, heeds the last word.
    pub(super) fn variable(&self, job: &Job) -> (&'static str, String) {
        let declared = job.variables.iter().rfind(|(name, _)| name == VARIABLE);
        let inherits =
            job.inherited.as_ref().is_none_or(|names| names.iter().any(|it| it == VARIABLE));
        let inherited = || std::env::var(VARIABLE).ok().filter(|_| inherits);
        let earlier =
            declared.map(|(_, value)| value.clone()).or_else(inherited).unwrap_or_default();
        // Variables for make follow a lone `--`.
        let (flags, assignments) = earlier.split_at(earlier.find(" -- ").unwrap_or(earlier.len()));
        let (jobs, path) = (self.total, self.path.display());
        let [read, write] = self.handles().map(|handle| handle.as_raw_fd());
        let auth = format!("--jobserver-auth={read},{write}\\ --jobserver-auth=fifo:{path}");
        (VARIABLE, format!("{flags} -j{jobs} {auth}{assignments}"))
    }
}
