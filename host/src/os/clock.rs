//! Clocks for time limits. They stand still while Tenon is suspended, so Ctrl-Z times nothing out.

use std::time::{Duration, Instant};

use parking_lot::RwLock;

/// Locked throughout a suspension, so that no thread that wakes from one sees the time jump.
static SUSPENDED_FOR: RwLock<Duration> = RwLock::new(Duration::ZERO);

pub fn now() -> Instant {
    let suspended_for = SUSPENDED_FOR.read();
    Instant::now() - *suspended_for
}

pub fn since(earlier: Instant) -> Duration {
    now().saturating_duration_since(earlier)
}

/// Leaves out the time that `suspension` takes.
pub fn pause_during(suspension: impl FnOnce()) {
    let mut suspended_for = SUSPENDED_FOR.write();
    let started = Instant::now();
    suspension();
    *suspended_for += started.elapsed();
}

/// How long Tenon has been suspended, in all.
pub fn suspended_for() -> Duration {
    *SUSPENDED_FOR.read()
}

/// The processor time that the calling thread has used.
pub fn thread_cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it only writes to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
