//! Keeps a restored program from being "text file busy".
//!
//! A child holds copies of all our descriptors until it has started its program, and a file that
//! anyone has open for writing cannot be executed. So every process is started under this lock.

use std::io;
use std::process::{Child, Command};

use parking_lot::RwLock;

pub(super) static SPAWNING: RwLock<()> = RwLock::new(());

pub fn command(command: &mut Command) -> io::Result<Child> {
    let _spawning = SPAWNING.read();
    command.spawn()
}

/// Waits until no child can still hold a file that we have closed, so that it can be executed.
pub fn wait_for_pending() {
    drop(SPAWNING.write());
}
