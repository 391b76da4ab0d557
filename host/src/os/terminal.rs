//! The user's terminal: its size, its modes, and whether Tenon is in its foreground.

use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::sync::LazyLock;

use rustix::process::getpgrp;
use rustix::termios::{self, OptionalActions, Termios};

static CONTROLLING: LazyLock<Option<File>> = LazyLock::new(|| File::open("/dev/tty").ok());

/// Whether there is one, and its keys reach Tenon.
pub fn is_in_foreground() -> bool {
    CONTROLLING.as_ref().is_some_and(|terminal| termios::tcgetpgrp(terminal) == Ok(getpgrp()))
}

/// Columns and rows, if `stream` is a terminal that knows them.
pub fn size_of(stream: impl AsFd) -> Option<(u16, u16)> {
    let size = termios::tcgetwinsize(stream).ok()?;
    (size.ws_col > 0 && size.ws_row > 0).then_some((size.ws_col, size.ws_row))
}

/// For [`detach`], which may not open anything itself.
pub(super) fn handle() -> Option<RawFd> {
    CONTROLLING.as_ref().map(File::as_raw_fd)
}

/// Leaves a new child without `/dev/tty`, as in CI. `setsid` would too, but Ctrl-Z could then no
/// longer suspend it.
pub(super) fn detach(handle: RawFd) {
    // SAFETY: one system call, which takes no argument.
    unsafe { libc::ioctl(handle, libc::TIOCNOTTY as _) };
}

/// Puts the terminal's modes back when dropped, which a program that was stopped may not have done.
pub struct SavedModes(Option<Termios>);

impl SavedModes {
    pub fn new() -> Self {
        let terminal = CONTROLLING.as_ref().filter(|_| is_in_foreground());
        Self(terminal.and_then(|terminal| termios::tcgetattr(terminal).ok()))
    }
}

impl Drop for SavedModes {
    fn drop(&mut self) {
        if let Some((terminal, modes)) = CONTROLLING.as_ref().zip(self.0.as_ref())
            && is_in_foreground()
        {
            termios::tcsetattr(terminal, OptionalActions::Now, modes).ok();
        }
    }
}
