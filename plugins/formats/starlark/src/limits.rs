//! Stops a file that runs too long or grows too large, at the line where it does.
//!
//! The interpreter has its own limits, but checks them again when the file ends, and that error,
//! which has no location, replaces the first. So we cancel the evaluation instead, and only once.

use std::cell::{Cell, OnceCell};

use starlark::values::Heap;
use tenon_sdk::Error;

/// Calls and loop iterations in one file. Unlike a timeout, this is the same on every machine.
/// Tests are not optimised, and would take a minute to get that far.
const MAX_MILLION_STEPS: u64 = if cfg!(test) { 1 } else { 50 };
const MAX_MEGABYTES: usize = 400;

/// How often the interpreter asks whether it has been cancelled.
const STEPS_PER_CHECK: u64 = 1000;

#[derive(Default)]
pub struct Limits {
    steps: Cell<u64>,
    exceeded: OnceCell<Error>,
}

impl Limits {
    /// True the first time that the file is found past a limit.
    pub fn should_cancel(&self, heap: Heap) -> bool {
        self.steps.update(|steps| steps + STEPS_PER_CHECK);
        let exceeded = if self.steps.get() > MAX_MILLION_STEPS * 1_000_000 {
            Error::new(format!("this file takes more than {MAX_MILLION_STEPS} million steps"))
        } else if heap.peak_allocated_bytes() > MAX_MEGABYTES * 1_000_000 {
            Error::new(format!("this file takes more than {MAX_MEGABYTES} MB of memory"))
        } else {
            return false;
        };
        self.exceeded
            .set(exceeded.hint("look for a loop that runs far longer than intended"))
            .is_ok()
    }

    /// Why the file was cancelled, if it was.
    pub fn exceeded(&self) -> Option<Error> {
        self.exceeded.get().cloned()
    }
}
