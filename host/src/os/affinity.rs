//! Tells Linux which core to start a thread or a process on, where its own guess costs a short build
//! dearly. Either is then free to run anywhere.

use libc::cpu_set_t;

/// The core that a thread was on at some moment.
#[derive(Clone, Copy)]
pub struct Core(usize);

/// The cores that a thread may run on.
#[derive(Clone, Copy)]
pub struct Affinity(cpu_set_t);

impl Core {
    pub fn current() -> Option<Self> {
        // SAFETY: it takes no arguments and changes nothing.
        unsafe { libc::sched_getcpu() }.try_into().ok().map(Self)
    }

    /// Moves the calling thread off this core, if it is on it. A new thread often starts on its
    /// parent's, above all in a virtual machine, and is moved only a sixth of a no-op later.
    pub fn leave(self) {
        if Self::current().is_some_and(|here| here.0 == self.0)
            && let Some(allowed) = Affinity::current()
        {
            let mut others = allowed;
            // SAFETY: the set could be read, so every core's number fits in it.
            unsafe { libc::CPU_CLR(self.0, &mut others.0) };
            others.apply();
            allowed.apply();
        }
    }

    /// Keeps the calling thread on this core, along with any child that it starts, until each adopts
    /// the affinity that is returned.
    pub fn pin(self) -> Option<Affinity> {
        let (allowed, mut only) = (Affinity::current()?, Affinity::none());
        // SAFETY: as above.
        unsafe { libc::CPU_SET(self.0, &mut only.0) };
        only.apply().then_some(allowed)
    }
}

impl Affinity {
    fn none() -> Self {
        // SAFETY: all zeroes is the empty set.
        Self(unsafe { std::mem::zeroed() })
    }

    fn current() -> Option<Self> {
        let mut current = Self::none();
        // SAFETY: the call is told the set's true size.
        (unsafe { libc::sched_getaffinity(0, size_of::<cpu_set_t>(), &mut current.0) } == 0)
            .then_some(current)
    }

    /// Makes it the calling thread's, and says whether that worked. It is one plain system call.
    pub fn apply(&self) -> bool {
        // SAFETY: the call is told the set's true size.
        unsafe { libc::sched_setaffinity(0, size_of::<cpu_set_t>(), &self.0) == 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allowed() -> String {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        let list = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"));
        list.unwrap().trim().into()
    }

    #[test]
    fn leaving_a_core_rules_none_out() {
        let before = allowed();
        Core::current().unwrap().leave();
        assert_eq!(allowed(), before);
    }

    #[test]
    fn a_hold_lasts_until_the_old_affinity_is_adopted() {
        let (before, core) = (allowed(), Core::current().unwrap());
        let affinity = core.pin().unwrap();
        assert_eq!(allowed(), core.0.to_string());
        assert!(affinity.apply());
        assert_eq!(allowed(), before);
    }
}
