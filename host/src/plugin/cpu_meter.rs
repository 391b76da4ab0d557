//! Measures the processor time that a plugin's own code uses in one call.
//!
//! Reading a thread's clock is a system call, and most calls take microseconds. So measuring starts
//! only when a call is still running at a tick of the engine.

use std::cell::Cell;
use std::time::Duration;

use crate::os::thread_cpu_time;

#[derive(Default)]
pub struct CpuMeter {
    /// The thread's clock, when it was last read.
    reading: Cell<Option<Duration>>,
    used: Cell<Duration>,
}

impl CpuMeter {
    /// Returns the time used so far.
    pub fn tick(&self) -> Duration {
        let now = thread_cpu_time();
        let earlier = self.reading.replace(Some(now)).unwrap_or(now);
        self.used.update(|used| used + now.saturating_sub(earlier));
        self.used.get()
    }

    /// Does the host's work for the plugin, at no charge.
    pub fn excluding<T>(&self, work: impl FnOnce() -> T) -> T {
        if self.reading.get().is_none() {
            return work();
        }
        self.tick();
        let result = work();
        self.reading.set(Some(thread_cpu_time()));
        result
    }
}
