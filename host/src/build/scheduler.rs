//! Hands each node to a worker once its dependencies have ended.
//!
//! Workers are plain threads that do a node's whole work themselves, so a target that is up to date
//! costs two short holds of one lock and no hand-off. A target whose concurrency group is full waits
//! in that group's queue, not on a worker.
//!
//! Of those that are ready, the one with the longest way still to go after it comes first. What ran last
//! time is taken to run again for as long, so an edit-and-build loop gets to its command early.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use crate::base::{Map, threads};
use crate::graph::{Graph, NodeId, Target};

/// Calls `visit` with every node and the number of the worker that it is on.
pub fn run(
    graph: &Graph,
    expected: &[(NodeId, Duration)],
    workers: usize,
    capacity: impl Fn(&str) -> usize + Sync,
    visit: impl Fn(NodeId, usize) + Sync,
) {
    let shared = Mutex::new(Queue::new(graph, expected));
    let more_work = Condvar::new();
    let work = |worker: usize| {
        let mut queue = threads::lock_spinning(&shared);
        while queue.unfinished > 0 {
            let Some(id) = queue.take(&capacity) else {
                more_work.wait(&mut queue);
                continue;
            };
            if !queue.ready.is_empty() {
                more_work.notify_one();
            }
            drop(queue);
            visit(id, worker);
            queue = threads::lock_spinning(&shared);
            queue.finish(id);
        }
        more_work.notify_all();
    };
    std::thread::scope(|scope| {
        for worker in 1..workers.min(graph.len()) {
            threads::spawn_worker(scope, move || work(worker));
        }
        work(0);
    });
}

struct Queue<'g> {
    graph: &'g Graph,
    /// By node, how many of its dependencies have not ended.
    waiting_for: Vec<u32>,
    /// By node, the microseconds that it and its slowest chain of dependents are expected to take.
    heights: Vec<u64>,
    ready: BinaryHeap<(u64, Reverse<NodeId>)>,
    /// For the few targets that have one. Looking at a node itself, under the lock, would miss the cache.
    group_of: Map<NodeId, String>,
    groups: Map<String, Group>,
    unfinished: usize,
}

#[derive(Default)]
struct Group {
    running: usize,
    queued: VecDeque<NodeId>,
}

impl<'g> Queue<'g> {
    fn new(graph: &'g Graph, expected: &[(NodeId, Duration)]) -> Self {
        let ids = (0..graph.len()).map(NodeId::new);
        let waiting_for: Vec<_> =
            ids.clone().map(|id| graph.dependencies(id).count() as u32).collect();
        let mut heights = vec![1; graph.len()];
        expected.iter().for_each(|(id, time)| heights[id.index()] += time.as_micros() as u64);
        for id in graph.ids().rev() {
            let after = graph.dependents(id).map(|dependent| heights[dependent.index()]).max();
            heights[id.index()] += after.unwrap_or(0);
        }
        let ready = ids.filter(|id| waiting_for[id.index()] == 0);
        let ready = ready.map(|id| (heights[id.index()], Reverse(id))).collect();
        let group = |(id, target): (_, &Target)| {
            Some((id, target.concurrency_group.as_ref()?.to_lowercase()))
        };
        let group_of = graph.targets().filter_map(group).collect();
        Self {
            graph,
            waiting_for,
            heights,
            ready,
            group_of,
            groups: Map::default(),
            unfinished: graph.len(),
        }
    }

    fn take(&mut self, capacity: impl Fn(&str) -> usize) -> Option<NodeId> {
        loop {
            let (_, Reverse(id)) = self.ready.pop()?;
            let Some(name) = self.group_of.get(&id) else { return Some(id) };
            let room = capacity(name);
            let group = self.groups.entry(name.clone()).or_default();
            if group.running < room {
                group.running += 1;
                return Some(id);
            }
            group.queued.push_back(id);
        }
    }

    fn offer(&mut self, id: NodeId) {
        self.ready.push((self.heights[id.index()], Reverse(id)));
    }

    fn finish(&mut self, id: NodeId) {
        self.unfinished -= 1;
        if let Some(group) = self.group_of.get(&id).and_then(|name| self.groups.get_mut(name)) {
            group.running -= 1;
            group.queued.pop_front().into_iter().for_each(|next| self.offer(next));
        }
        for dependent in self.graph.dependents(id) {
            self.waiting_for[dependent.index()] -= 1;
            if self.waiting_for[dependent.index()] == 0 {
                self.offer(dependent);
            }
        }
    }
}
