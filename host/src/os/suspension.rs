//! Ctrl-Z. The terminal stops only Tenon's own process group, so Tenon stops its jobs first and
//! continues them when it is continued. What runs on a remote engine goes on.

use std::time::Duration;

use parking_lot::{RwLock, RwLockReadGuard};
use rustix::process::{Signal, getpid, kill_process};

use super::clock;
use super::process_tree::{self, Processes};

/// Far longer than it takes to start a process.
const START_UP: Duration = Duration::from_millis(100);

static STARTING: RwLock<()> = RwLock::new(());

/// To be held while a process is started, which a suspension could otherwise overlook.
pub fn block() -> RwLockReadGuard<'static, ()> {
    STARTING.read()
}

/// Returns once Tenon has been continued.
pub fn suspend() {
    let _nothing_starts = loop {
        if let Some(guard) = STARTING.try_write_for(START_UP) {
            break guard;
        }
        // The key reached a child before it had left our group, and its start hangs on that.
        process_tree::descendants(getpid())
            .into_iter()
            .for_each(|id| _ = kill_process(id, Signal::CONT));
    };
    clock::pause_during(|| {
        let groups = Processes::of(process_tree::descendants(getpid())).outside_our_group();
        groups.send(Signal::TSTP);
        raise_default(Signal::TSTP);
        groups.send(Signal::CONT);
    });
}

/// Lets a signal that is being caught do to this process what it otherwise would have.
fn raise_default(signal: Signal) {
    // SAFETY: all zeroes is the default action, and the handler goes back just as it was.
    unsafe {
        let (default, mut caught): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        libc::sigaction(signal.as_raw(), &default, &mut caught);
        libc::raise(signal.as_raw());
        libc::sigaction(signal.as_raw(), &caught, std::ptr::null_mut());
    }
}
