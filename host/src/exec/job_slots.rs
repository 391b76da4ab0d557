//! A counting semaphore for plain threads.

use parking_lot::{Condvar, Mutex};

pub struct JobSlots {
    free: Mutex<usize>,
    freed: Condvar,
}

/// Gives its slot back when dropped.
pub struct Slot<'s>(&'s JobSlots);

impl JobSlots {
    pub fn new(count: usize) -> Self {
        Self { free: Mutex::new(count), freed: Condvar::new() }
    }

    pub fn take(&self) -> Slot<'_> {
        let mut free = self.free.lock();
        self.freed.wait_while(&mut free, |free| *free == 0);
        *free -= 1;
        Slot(self)
    }
}

impl Drop for Slot<'_> {
    fn drop(&mut self) {
        *self.0.free.lock() += 1;
        self.0.freed.notify_one();
    }
}
