//! Moves many things over any protocol: in parallel, and with retries.

use std::io::{self, Read};
use std::sync::OnceLock;

use parking_lot::Mutex;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::error::RemoteResult;
use super::retry::with_retries;
use super::target;
use crate::os::files::open_file_limit;

/// How many transfers run at once in each direction.
const PARALLELISM: usize = 48;

/// Of at least `MANY` things, a server that lacks this many is taken to lack all.
const SAMPLE: usize = 6;
const MANY: usize = 24;

/// `wanted`, or fewer if the limit on open files has no room for them.
pub fn max_connections(wanted: usize) -> usize {
    let limit = open_file_limit();
    wanted.min((limit / 16).try_into().unwrap_or(usize::MAX)).max(1)
}

/// Each has threads of its own, so that what a build waits for never queues behind uploads.
#[derive(Clone, Copy)]
pub enum Direction {
    Up,
    Down,
}

impl Direction {
    /// Transfers the items in parallel, each with its own retries, until one fails.
    pub fn transfer<T: Sync>(
        self,
        items: &[T],
        one: impl Fn(&T) -> RemoteResult<()> + Sync,
    ) -> RemoteResult<()> {
        static POOLS: [OnceLock<Option<ThreadPool>>; 2] = [const { OnceLock::new() }; 2];
        let start =
            || ThreadPoolBuilder::new().num_threads(max_connections(PARALLELISM)).build().ok();
        let target = target::current();
        let one = |item| target::for_target(target.clone(), || with_retries(|| one(item)));
        match (items.len() > 1).then(|| POOLS[self as usize].get_or_init(start)) {
            Some(Some(pool)) => pool.install(|| items.par_iter().with_max_len(1).try_for_each(one)),
            _ => items.iter().try_for_each(one),
        }
    }
}

/// The items that a server lacks, for a protocol that asks after one at a time. They should come in the
/// order of their digests, so that the first few are a fair sample.
pub fn missing<T: Copy + Send + Sync>(
    items: &[T],
    is_there: impl Fn(&T) -> RemoteResult<bool> + Sync,
) -> RemoteResult<Vec<T>> {
    let missing = Mutex::new(Vec::new());
    let ask = |item: &T| {
        let is_missing = !is_there(item)?;
        missing.lock().extend(is_missing.then_some(*item));
        Ok(())
    };
    let (sample, rest) = items.split_at(if items.len() >= MANY { SAMPLE } else { 0 });
    Direction::Up.transfer(sample, ask)?;
    if missing.lock().len() == SAMPLE {
        return Ok(items.to_vec());
    }
    Direction::Up.transfer(rest, ask)?;
    Ok(missing.into_inner())
}

pub fn read_up_to(content: impl Read, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(limit.min(256 << 10) as usize);
    content.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}
