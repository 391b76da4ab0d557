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
use std::thread::Scope;
use std::time::Duration;

use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::base::{Map, threads};
use crate::graph::{Graph, NodeId, Target};

/// What the workers do with each node.
pub trait Visitor: Sync {
    /// Returns whether the node has more to do, which its dependents need not wait for.
    fn visit(&self, id: NodeId, worker: usize) -> bool;

    fn complete(&self, id: NodeId);

    /// How many workers there may be now. It can grow during a build.
    fn max_workers(&self) -> usize;

    /// How many members of a concurrency group may be visited at once.
    fn capacity(&self, group: &str) -> usize;
}

/// By node, the microseconds that it and its slowest chain of dependents are expected to take.
pub fn heights(graph: &Graph, expected: &[(NodeId, Duration)]) -> Vec<u64> {
    let mut heights = vec![1; graph.len()];
    expected.iter().for_each(|(id, time)| heights[id.index()] += time.as_micros() as u64);
    for id in graph.ids().rev() {
        let after = graph.dependents(id).map(|dependent| heights[dependent.index()]).max();
        heights[id.index()] += after.unwrap_or(0);
    }
    heights
}

pub fn run(graph: &Graph, heights: &[u64], visitor: &impl Visitor) {
    let workers = visitor.max_workers().min(graph.len());
    let pool = &Pool {
        queue: Mutex::new(Queue::new(graph, heights, workers)),
        more_work: Condvar::new(),
        visitor,
    };
    std::thread::scope(|scope| {
        (1..workers)
            .for_each(|worker| threads::spawn_worker(scope, move || pool.work(scope, worker)));
        pool.work(scope, 0);
    });
}

struct Pool<'a, V> {
    queue: Mutex<Queue<'a>>,
    more_work: Condvar,
    visitor: &'a V,
}

impl<'a, V: Visitor> Pool<'a, V> {
    fn work<'s>(&'s self, scope: &'s Scope<'s, '_>, worker: usize) {
        let mut queue = threads::lock_spinning(&self.queue);
        while queue.unfinished > 0 {
            let Some(id) = queue.take(|group| self.visitor.capacity(group)) else {
                self.more_work.wait(&mut queue);
                continue;
            };
            self.wake_or_spawn_worker(scope, queue);
            let has_more = self.visitor.visit(id, worker);
            queue = threads::lock_spinning(&self.queue);
            queue.finish(id);
            if has_more {
                self.wake_or_spawn_worker(scope, queue);
                self.visitor.complete(id);
                queue = threads::lock_spinning(&self.queue);
            }
        }
        self.more_work.notify_all();
    }

    /// Finds another worker for what is ready, since this one is about to be busy.
    fn wake_or_spawn_worker<'s>(
        &'s self,
        scope: &'s Scope<'s, '_>,
        mut queue: MutexGuard<Queue<'a>>,
    ) {
        if !queue.ready.is_empty()
            && !self.more_work.notify_one()
            && queue.workers < self.visitor.max_workers()
        {
            let worker = queue.workers;
            queue.workers += 1;
            drop(queue);
            threads::spawn_worker(scope, move || self.work(scope, worker));
        }
    }
}

struct Queue<'g> {
    workers: usize,
    graph: &'g Graph,
    /// By node, how many of its dependencies have not ended.
    waiting_for: Vec<u32>,
    heights: &'g [u64],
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
    fn new(graph: &'g Graph, heights: &'g [u64], workers: usize) -> Self {
        let ids = (0..graph.len()).map(NodeId::new);
        let waiting_for: Vec<_> =
            ids.clone().map(|id| graph.dependencies(id).count() as u32).collect();
        let ready = ids.filter(|id| waiting_for[id.index()] == 0);
        let ready = ready.map(|id| (heights[id.index()], Reverse(id))).collect();
        let group = |(id, target): (_, &Target)| {
            Some((id, target.concurrency_group.as_ref()?.to_lowercase()))
        };
        let group_of = graph.targets().filter_map(group).collect();
        Self {
            graph,
            workers,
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
