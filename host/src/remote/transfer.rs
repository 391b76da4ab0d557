//! Moves content over any protocol: in pieces whose progress is watched, in parallel, and with retries.

use std::io::{self, Cursor, Read};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use futures_util::{Stream, StreamExt, stream};
use parking_lot::Mutex;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::error::{RemoteError, RemoteResult};
use super::retry::with_retries;
use super::timeout::Timeout;
use crate::os::clock;

/// How many transfers run at once in each direction.
const PARALLELISM: usize = 16;

/// A stream moves in pieces of this size, and must move one within each timeout.
const PIECE: u64 = 256 << 10;

impl Timeout {
    /// Makes a reader of a download. One that only trickles counts as stalled.
    pub fn reader<B: AsRef<[u8]>>(self, pieces: impl Stream<Item = RemoteResult<B>>) -> impl Read {
        let pieces = Box::pin(pieces.fuse());
        Download { pieces, piece: None, timeout: self, left: self.0, received: 0 }
    }
}

struct Download<S, B> {
    pieces: S,
    piece: Option<Cursor<B>>,
    timeout: Timeout,
    /// How much longer `received` may take to reach [`PIECE`].
    left: Duration,
    received: u64,
}

impl<S: Stream<Item = RemoteResult<B>> + Unpin, B: AsRef<[u8]>> Read for Download<S, B> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.piece.as_mut().map_or(Ok(0), |piece| piece.read(buffer))?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let started = clock::now();
            let piece = match Timeout(self.left).wait(self.pieces.next()) {
                Ok(Some(piece)) if !self.left.is_zero() => piece?,
                Ok(None) => return Ok(0),
                Ok(Some(_)) | Err(RemoteError::TimedOut(_)) => {
                    Err(RemoteError::TimedOut(self.timeout.0))?
                }
                Err(error) => Err(error)?,
            };
            self.left = self.left.saturating_sub(clock::since(started));
            self.received += piece.as_ref().len() as u64;
            if self.received >= PIECE {
                (self.left, self.received) = (self.timeout.0, 0);
            }
            self.piece = Some(Cursor::new(piece));
        }
    }
}

/// Counts the pieces of an upload that the network has taken.
#[derive(Clone, Default)]
pub struct Progress(Arc<AtomicU64>);

impl Progress {
    pub fn count(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// The body of an upload, read as the network asks for it.
    pub fn pieces<R: Read>(
        &self,
        mut content: R,
    ) -> impl Stream<Item = io::Result<Vec<u8>>> + use<R> {
        let count = self.0.clone();
        stream::iter(std::iter::from_fn(move || {
            count.fetch_add(1, Ordering::Relaxed);
            let piece = read_up_to(&mut content, PIECE);
            piece.map(|piece| Some(piece).filter(|piece| !piece.is_empty())).transpose()
        }))
    }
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
        let start = || ThreadPoolBuilder::new().num_threads(PARALLELISM).build().ok();
        let one = |item| with_retries(|| one(item));
        match (items.len() > 1).then(|| POOLS[self as usize].get_or_init(start)) {
            Some(Some(pool)) => pool.install(|| items.par_iter().with_max_len(1).try_for_each(one)),
            _ => items.iter().try_for_each(one),
        }
    }
}

/// The items that a server lacks, for a protocol that asks after one at a time.
pub fn missing<T: Copy + Send + Sync>(
    items: &[T],
    is_there: impl Fn(&T) -> RemoteResult<bool> + Sync,
) -> RemoteResult<Vec<T>> {
    let missing = Mutex::new(Vec::new());
    Direction::Up.transfer(items, |item| {
        let is_missing = !is_there(item)?;
        missing.lock().extend(is_missing.then_some(*item));
        Ok(())
    })?;
    Ok(missing.into_inner())
}

pub fn read_up_to(content: impl Read, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(limit.min(256 << 10) as usize);
    content.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}
