//! Sharing work out among the cores.

use std::sync::LazyLock;
use std::thread::{Builder, Scope};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::os;

/// Room for a policy that calls a kind, each with a full WebAssembly stack.
pub const STACK_SIZE: usize = 8 << 20;

/// For hashing and compiling. It is started when first used, and a no-op never needs it.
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

/// Starts a thread that can call plugins. If the system has no more to give, fewer must do.
pub fn spawn_worker<'scope>(scope: &'scope Scope<'scope, '_>, work: impl FnOnce() + Send + 'scope) {
    let work = os::threads::on_another_core(work);
    Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).ok();
    // If the new thread is queued on our core, let it run, so that it can move to another.
    std::thread::yield_now();
}

/// Takes a lock that is only ever held for a moment, without going to sleep. A sleeper is often woken
/// on its waker's core, and the two then share it for a fifth of a no-op.
pub fn lock_spinning<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    loop {
        match mutex.try_lock() {
            Some(guard) => return guard,
            None => std::thread::yield_now(),
        }
    }
}

/// Works through short jobs, first to last, each of which may give more.
///
/// The calling thread takes part. Were it to sleep while [`POOL`] started, the kernel would often put
/// two of the new threads on one core, and take as long as a no-op's loading to notice.
pub fn run_jobs<T: Send>(jobs: Vec<T>, work: impl Fn(T) -> Vec<T> + Sync) {
    // A few quick jobs are over before a thread has started.
    const FEW: usize = 8;
    const QUICK: Duration = Duration::from_millis(1);

    struct Queue<T> {
        /// The next is last.
        jobs: Vec<T>,
        running: usize,
    }

    let shared = Mutex::new(Queue { jobs: jobs.into_iter().rev().collect(), running: 0 });
    let changed = Condvar::new();
    // A job that gives just one more has nothing to share.
    let follow = |job| {
        let mut more = work(job);
        while more.len() == 1 {
            more = work(more.remove(0));
        }
        more
    };
    let work_until = |is_too_much: &dyn Fn(usize) -> bool| {
        let mut queue = lock_spinning(&shared);
        while !is_too_much(queue.jobs.len()) {
            match queue.jobs.pop() {
                Some(job) => {
                    queue.running += 1;
                    drop(queue);
                    let more = follow(job);
                    queue = lock_spinning(&shared);
                    queue.running -= 1;
                    queue.jobs.extend(more.into_iter().rev());
                    changed.notify_all();
                }
                None if queue.running > 0 => changed.wait(&mut queue),
                None => break,
            }
        }
    };
    let started = Instant::now();
    work_until(&|waiting| waiting > FEW || waiting > 1 && started.elapsed() > QUICK);
    if !shared.lock().jobs.is_empty() {
        std::thread::scope(|scope| {
            (1..cores()).for_each(|_| spawn_worker(scope, || work_until(&|_| false)));
            work_until(&|_| false);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_job_is_done_once_however_many_it_leads_to() {
        for limit in [3, 100_000] {
            let done = Mutex::new(Vec::new());
            run_jobs(vec![0], |job| {
                done.lock().push(job);
                (10 * job + 1..=10 * job + 10).filter(|next| *next < limit).collect()
            });
            done.lock().sort_unstable();
            assert_eq!(done.into_inner(), Vec::from_iter(0..limit));
        }
    }
}
