//! Work for background threads, which exist only while there is some.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use super::transfer::max_connections;

const THREADS: usize = 32;

type Job = Box<dyn FnOnce() + Send>;

#[derive(Default)]
pub struct Queue {
    state: Mutex<State>,
    emptied: Condvar,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<Job>,
    unfinished: usize,
    threads: usize,
}

impl Queue {
    pub fn push(self: &Arc<Self>, job: impl FnOnce() + Send + 'static) {
        let mut state = self.state.lock();
        state.waiting.push_back(Box::new(job));
        state.unfinished += 1;
        if state.threads < max_connections(THREADS) {
            state.threads += 1;
            drop(state);
            let queue = self.clone();
            if std::thread::Builder::new().spawn(move || queue.work()).is_err() {
                self.work();
            }
        }
    }

    fn work(&self) {
        let mut state = self.state.lock();
        while let Some(job) = state.waiting.pop_front() {
            parking_lot::MutexGuard::unlocked(&mut state, job);
            state.unfinished -= 1;
        }
        state.threads -= 1;
        if state.unfinished == 0 {
            self.emptied.notify_all();
        }
    }

    /// Waits for at most `limit`, and returns how many jobs are still unfinished.
    pub fn wait(&self, limit: Duration) -> usize {
        let mut state = self.state.lock();
        self.emptied.wait_while_for(&mut state, |state| state.unfinished > 0, limit);
        state.unfinished
    }
}
