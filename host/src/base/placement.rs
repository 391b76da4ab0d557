//! Gets a new thread onto a core of its own at once.
//!
//! Linux often starts a thread on its parent's core, above all in a virtual machine, and moves it only
//! at the next tick. That may be a sixth of a no-op later.

/// The core that a thread was on when it started another.
#[derive(Clone, Copy)]
pub struct Core(usize);

impl Core {
    pub fn current() -> Option<Self> {
        // SAFETY: it takes no arguments and changes nothing.
        unsafe { libc::sched_getcpu() }.try_into().ok().map(Self)
    }

    /// Moves the calling thread off this core, if it is on it. It stays free to run anywhere, and so do
    /// the commands that it starts.
    pub fn leave(self) {
        const SIZE: usize = size_of::<libc::cpu_set_t>();
        if Self::current().is_none_or(|here| here.0 != self.0) {
            return;
        }
        // SAFETY: all zeroes is an empty set, and each call is told the set's true size. Reading fails
        // where a core's number would not fit.
        unsafe {
            let mut allowed: libc::cpu_set_t = std::mem::zeroed();
            if libc::sched_getaffinity(0, SIZE, &mut allowed) == 0 {
                let mut others = allowed;
                libc::CPU_CLR(self.0, &mut others);
                libc::sched_setaffinity(0, SIZE, &others);
                libc::sched_setaffinity(0, SIZE, &allowed);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaving_a_core_rules_none_out() {
        let allowed = || {
            let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
            status.lines().find(|line| line.starts_with("Cpus_allowed:")).unwrap().to_owned()
        };
        let before = allowed();
        Core::current().unwrap().leave();
        assert_eq!(allowed(), before);
    }
}
