//! Instances that are between calls.
//!
//! Each thread has a shelf of its own. A no-op makes several calls a target, and an instance that
//! went from core to core would drag its memory along each time.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

const SHELVES: usize = 32;

pub struct Pool<T>(OnceLock<Box<[Shelf<T>; SHELVES]>>);

/// Aligned so that no two share a cache line.
#[repr(align(128))]
struct Shelf<T>(Mutex<Vec<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Pool<T> {
    pub fn take(&self) -> Option<T> {
        self.shelf().lock().pop()
    }

    pub fn put(&self, item: T) {
        self.shelf().lock().push(item);
    }

    fn shelf(&self) -> &Mutex<Vec<T>> {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static OWN: usize = THREADS.fetch_add(1, Ordering::Relaxed) % SHELVES);
        let shelves =
            self.0.get_or_init(|| Box::new(std::array::from_fn(|_| Shelf(Mutex::default()))));
        &shelves[OWN.with(|own| *own)].0
    }
}
