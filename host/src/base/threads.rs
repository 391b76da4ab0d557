//! The threads that share out loading and hashing.

use std::sync::LazyLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// Room for a policy that calls a kind, each with a full WebAssembly stack.
pub const STACK_SIZE: usize = 8 << 20;

/// Started when first used: a build of a few packages never needs it.
pub static POOL: LazyLock<ThreadPool> = LazyLock::new(|| {
    let pool = ThreadPoolBuilder::new().num_threads(cores()).stack_size(STACK_SIZE).build();
    pool.expect("the system refused to start any threads")
});

pub fn cores() -> usize {
    // Finding out means reading several files about control groups.
    static CORES: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    *CORES
}
