//! One of something for each thread, where sharing would drag its memory from core to core.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Beyond `N` threads, some share a value.
pub struct PerThread<T, const N: usize>([Padded<T>; N]);

/// Aligned so that no two share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Padded<T>(T);

impl<T: Default, const N: usize> Default for PerThread<T, N> {
    fn default() -> Self {
        Self(std::array::from_fn(|_| Padded::default()))
    }
}

impl<T, const N: usize> PerThread<T, N> {
    pub fn get(&self) -> &T {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static NUMBER: usize = THREADS.fetch_add(1, Ordering::Relaxed));
        &self.0[NUMBER.with(|number| number % N)].0
    }
}
