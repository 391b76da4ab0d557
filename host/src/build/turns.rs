//! Lets only as many targets run their commands as there are jobs, the most urgent first.
//!
//! Most builds have just that many workers. One that waits for a remote cache has far more, and they
//! queue here, before they clear any output or are shown as running.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use crate::graph::NodeId;

pub struct Turns<'a> {
    priorities: &'a [u64],
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    free: usize,
    waiting: BinaryHeap<(u64, Reverse<NodeId>)>,
}

/// Ends when dropped.
pub struct Turn<'t> {
    turns: &'t Turns<'t>,
    pub waited: Duration,
}

impl<'a> Turns<'a> {
    pub fn new(count: usize, priorities: &'a [u64]) -> Self {
        Self {
            priorities,
            state: Mutex::new(State { free: count, waiting: BinaryHeap::new() }),
            changed: Condvar::new(),
        }
    }

    pub fn wait(&self, id: NodeId) -> Turn<'_> {
        let (own, started, mut state) =
            ((self.priorities[id.index()], Reverse(id)), Instant::now(), self.state.lock());
        state.waiting.push(own);
        self.changed.wait_while(&mut state, |it| it.free == 0 || it.waiting.peek() != Some(&own));
        state.waiting.pop();
        state.free -= 1;
        if state.free > 0 {
            self.changed.notify_all();
        }
        Turn { turns: self, waited: started.elapsed() }
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.turns.state.lock().free += 1;
        self.turns.changed.notify_all();
    }
}
