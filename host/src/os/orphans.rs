//! Adopts and reaps the orphans of programs. The system's first process should, but in a container it
//! may take seconds or never do so, and meanwhile a stopped server still seems to be running.

use std::sync::Once;
use std::time::Duration;

use parking_lot::Mutex;
use rustix::process::{Pid, WaitOptions, getpid, waitpid};

use super::{process_tree, spawn};

const INTERVAL: Duration = Duration::from_millis(250);

/// The children that someone else in this process waits for. `None` until orphans are adopted.
static OWN_CHILDREN: Mutex<Option<Vec<Pid>>> = Mutex::new(None);

/// From now on, a descendant whose parent ends becomes our child, where the system offers that.
pub fn adopt() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let _nothing_starts = spawn::pause();
        if become_subreaper() {
            *OWN_CHILDREN.lock() = Some(process_tree::children(getpid()));
            std::thread::spawn(|| {
                loop {
                    std::thread::sleep(INTERVAL);
                    reap();
                }
            });
        }
    });
}

fn become_subreaper() -> bool {
    #[cfg(target_os = "linux")]
    return rustix::process::set_child_subreaper(Some(getpid())).is_ok();
    #[cfg(not(target_os = "linux"))]
    false
}

pub(super) fn note_own_child(id: Pid) {
    OWN_CHILDREN.lock().iter_mut().for_each(|own| own.push(id));
}

pub(super) fn reap() {
    if OWN_CHILDREN.lock().is_none() {
        return;
    }
    let _nothing_starts = spawn::pause();
    let Some(own) = &mut *OWN_CHILDREN.lock() else { return };
    own.retain(|id| rustix::process::test_kill_process(*id) != Err(rustix::io::Errno::SRCH));
    for orphan in process_tree::children(getpid()).into_iter().filter(|id| !own.contains(id)) {
        waitpid(Some(orphan), WaitOptions::NOHANG).ok();
    }
}
