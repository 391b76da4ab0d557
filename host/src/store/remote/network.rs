//! Lets plain threads wait for the network, and never for ever.
//!
//! The libraries are asynchronous and the build is not. Their runtime starts with the first request,
//! so a build that makes none pays nothing.

use std::io::{self, Cursor, Read};
use std::pin::pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::{Duration, Instant};

use futures_util::{Stream, StreamExt, stream};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::runtime::{self, Runtime};

use super::{Answer, Trouble};

/// How many transfers run at once in each direction.
pub const PARALLELISM: usize = 16;

/// A stream moves in pieces of this size, and must move one within each timeout.
const PIECE: u64 = 256 << 10;

const PAUSES_BEFORE_RETRIES: [Duration; 2] =
    [Duration::from_millis(100), Duration::from_millis(400)];

/// How often a waiting thread looks whether it should give up.
pub const TICK: Duration = Duration::from_millis(50);

static INTERRUPTION: OnceLock<fn() -> bool> = OnceLock::new();

/// Ends every wait, now and later, once `has_happened` says so.
pub fn give_up_when(has_happened: fn() -> bool) {
    INTERRUPTION.get_or_init(|| has_happened);
}

pub fn is_interrupted() -> bool {
    INTERRUPTION.get().is_some_and(|has_happened| has_happened())
}

pub fn runtime() -> Answer<&'static Runtime> {
    static RUNTIME: LazyLock<Answer<Runtime>> = LazyLock::new(|| {
        #[allow(deprecated, reason = "the post-quantum provider needs a far heavier C build")]
        rustls::crypto::ring::default_provider().install_default().ok();
        Ok(runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?)
    });
    RUNTIME.as_ref().map_err(Clone::clone)
}

/// How long a server may keep us waiting.
#[derive(Clone, Copy)]
pub struct Patience(pub Duration);

impl Default for Patience {
    fn default() -> Self {
        Self(Duration::from_secs(10))
    }
}

impl Patience {
    /// For a single message of this size, whose progress cannot be watched.
    pub fn for_bytes(self, size: u64) -> Self {
        Self(self.0.saturating_mul(u32::try_from(1 + (size >> 20)).unwrap_or(u32::MAX)))
    }

    /// For a streamed upload. After its last piece, the network's buffers still have to drain, and
    /// the server may have all of it to check and to store.
    pub fn for_upload(self, size: u64) -> Self {
        self.for_bytes(size.min(2 << 20) + size / 512)
    }

    pub fn wait<T>(self, request: impl Future<Output = T>) -> Answer<T> {
        self.wait_while(&Progress::default(), request)
    }

    /// Starts the clock again whenever there has been progress.
    pub fn wait_while<T>(self, progress: &Progress, request: impl Future<Output = T>) -> Answer<T> {
        runtime()?.block_on(async {
            let mut request = pin!(request);
            let (mut seen, mut since) = (0, Instant::now());
            while !is_interrupted() {
                if let Ok(answer) = tokio::time::timeout(TICK, &mut request).await {
                    return Ok(answer);
                }
                let pieces = progress.0.load(Ordering::Relaxed);
                if pieces != seen {
                    (seen, since) = (pieces, Instant::now());
                } else if since.elapsed() >= self.0 {
                    return Err(Trouble::Slow(self.0));
                }
            }
            Err(Trouble::Interrupted)
        })
    }

    /// Makes a reader of a download. One that only trickles counts as stalled.
    pub fn reader<B: AsRef<[u8]>>(self, pieces: impl Stream<Item = Answer<B>>) -> impl Read {
        let pieces = Box::pin(pieces.fuse());
        Download { pieces, piece: None, patience: self, left: self.0, received: 0 }
    }
}

struct Download<S, B> {
    pieces: S,
    piece: Option<Cursor<B>>,
    patience: Patience,
    /// How much longer `received` may take to reach [`PIECE`].
    left: Duration,
    received: u64,
}

impl<S: Stream<Item = Answer<B>> + Unpin, B: AsRef<[u8]>> Read for Download<S, B> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.piece.as_mut().map_or(Ok(0), |piece| piece.read(buffer))?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let started = Instant::now();
            let piece = match Patience(self.left).wait(self.pieces.next()) {
                Ok(Some(piece)) if !self.left.is_zero() => piece?,
                Ok(None) => return Ok(0),
                Ok(Some(_)) | Err(Trouble::Slow(_)) => Err(Trouble::Slow(self.patience.0))?,
                Err(trouble) => Err(trouble)?,
            };
            self.left = self.left.saturating_sub(started.elapsed());
            self.received += piece.as_ref().len() as u64;
            if self.received >= PIECE {
                (self.left, self.received) = (self.patience.0, 0);
            }
            self.piece = Some(Cursor::new(piece));
        }
    }
}

/// Counts the pieces of an upload that the network has taken.
#[derive(Clone, Default)]
pub struct Progress(Arc<AtomicU64>);

impl Progress {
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

pub fn read_up_to(content: impl Read, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(limit.min(PIECE) as usize);
    content.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn retrying<T>(mut attempt: impl FnMut() -> Answer<T>) -> Answer<T> {
    for pause in PAUSES_BEFORE_RETRIES {
        match attempt() {
            Err(Trouble::Transient(_)) => std::thread::sleep(pause),
            answer => return answer,
        }
    }
    attempt()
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
        one: impl Fn(&T) -> Answer<()> + Sync,
    ) -> Answer<()> {
        static POOLS: [OnceLock<Option<ThreadPool>>; 2] = [const { OnceLock::new() }; 2];
        let start = || ThreadPoolBuilder::new().num_threads(PARALLELISM).build().ok();
        let one = |item| retrying(|| one(item));
        match (items.len() > 1).then(|| POOLS[self as usize].get_or_init(start)) {
            Some(Some(pool)) => pool.install(|| items.par_iter().with_max_len(1).try_for_each(one)),
            _ => items.iter().try_for_each(one),
        }
    }
}
