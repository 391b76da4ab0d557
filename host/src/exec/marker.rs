//! Finds what a job has started, even after that has left its process group and lost its parent.
//!
//! The job gets a word of its own in a variable, which all that it starts inherits.

use std::sync::atomic::{AtomicU32, Ordering};

use rustix::process::{Pid, Signal};

use super::process::{POLL_INTERVAL, stop_all};
use crate::base::units;
use crate::os::{Processes, process_tree};

const VARIABLE: &str = "TENON_INSIDE_PROGRAM";

#[derive(Clone)]
pub struct Marker(String);

impl Marker {
    pub fn new() -> Self {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let (process, number) = (std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        Self(format!("[{process}.{}.{number}]", units::since_epoch().as_millis()))
    }

    /// It adds to the markers of any Tenon that has started this one.
    pub(super) fn variable(&self) -> (&'static str, String) {
        (VARIABLE, std::env::var(VARIABLE).unwrap_or_default() + &self.0)
    }

    pub(super) fn processes(&self) -> Vec<Pid> {
        process_tree::with_environment(&self.0)
    }

    /// Stops whatever is left of a job that has ended.
    pub fn stop_leftovers(&self) {
        let leftovers = Processes::of(self.processes());
        leftovers.send(Signal::TERM);
        stop_all(&leftovers, || {
            let is_done = leftovers.are_gone();
            if !is_done {
                std::thread::sleep(POLL_INTERVAL);
            }
            is_done
        });
    }
}
