//! One of something for each thread, where sharing would drag its memory from core to core.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Beyond `N` threads, some share a shelf.
pub struct Shelves<T, const N: usize>([Shelf<T>; N]);

/// Aligned so that no two share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Shelf<T>(T);

impl<T: Default, const N: usize> Default for Shelves<T, N> {
    fn default() -> Self {
        Self(std::array::from_fn(|_| Shelf::default()))
    }
}

impl<T, const N: usize> Shelves<T, N> {
    pub fn own(&self) -> &T {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static NUMBER: usize = THREADS.fetch_add(1, Ordering::Relaxed));
        &self.0[NUMBER.with(|number| number % N)].0
    }
}
