//! Detects a stalled server from all the traffic to and from it, and not from a single request.
//!
//! Requests share a line, so one of twenty may rightly get nowhere for a while. And an upload's
//! progress cannot be seen once the system's buffers have taken it. So few bytes are let in at a time,
//! and every request gets one more timeout for each MiB of them.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use futures_util::{Stream, StreamExt, stream};
use parking_lot::{Condvar, Mutex};

use super::error::{RemoteError, RemoteResult};
use super::timeout::Timeout;
use super::transfer::read_up_to;
use crate::os::clock;

/// A link must move this much, or finish a request, within each timeout.
const PIECE: u64 = 256 << 10;

/// Enough to fill a gigabit line at 60 ms.
const MAX_UPLOADING: u64 = 8 << 20;

/// The bytes being uploaded to all servers together, since they share the uplink.
static UPLOADING: Mutex<u64> = Mutex::new(0);
static UPLOAD_ENDED: Condvar = Condvar::new();

/// Room on the uplink, until dropped.
pub struct UploadSlot(u64);

impl UploadSlot {
    /// A large stream has only its latest part in the buffers.
    pub fn reserve(size: u64) -> Self {
        let (share, mut uploading) = (size.min(MAX_UPLOADING / 2), UPLOADING.lock());
        UPLOAD_ENDED.wait_while(&mut uploading, |bytes| *bytes + share > MAX_UPLOADING);
        *uploading += share;
        Self(share)
    }

    /// Whether our own uploads may be why a server seems slow.
    pub fn is_uplink_busy() -> bool {
        *UPLOADING.lock() >= PIECE
    }
}

impl Drop for UploadSlot {
    fn drop(&mut self) {
        *UPLOADING.lock() -= self.0;
        UPLOAD_ENDED.notify_all();
    }
}

#[derive(Clone)]
pub struct Link {
    pub timeout: Timeout,
    moved: Arc<AtomicU64>,
}

/// How long one request has waited since the link last moved.
#[derive(Default)]
struct Stall {
    pieces: u64,
    length: Duration,
    /// The most that was being uploaded meanwhile.
    uploading: u64,
}

impl Link {
    pub fn new(timeout: Timeout) -> Self {
        Self { timeout, moved: Arc::default() }
    }

    /// Waits for a request. `unseen` is how many bytes it may move, other than in an [`UploadSlot`], with
    /// no sign of that before its end.
    pub fn wait<T>(&self, unseen: u64, request: impl Future<Output = T>) -> RemoteResult<T> {
        self.wait_on(&mut Stall::default(), unseen, request)
            .inspect(|_| _ = self.moved.fetch_add(PIECE, Relaxed))
    }

    fn wait_on<T>(
        &self,
        stall: &mut Stall,
        unseen: u64,
        request: impl Future<Output = T>,
    ) -> RemoteResult<T> {
        let mut checked = clock::now();
        let mut is_over = || {
            let (pieces, uploading, now) =
                (self.moved.load(Relaxed) / PIECE, *UPLOADING.lock(), clock::now());
            let waited = now.saturating_duration_since(std::mem::replace(&mut checked, now));
            *stall = match pieces == stall.pieces {
                true => Stall {
                    pieces,
                    length: stall.length + waited,
                    uploading: uploading.max(stall.uploading),
                },
                false => Stall { pieces, length: waited, uploading },
            };
            self.has_stalled(stall, unseen)
        };
        let answer = self.timeout.wait_until(&mut is_over, request);
        // A trickle of answers never reaches a tick.
        is_over();
        answer
    }

    fn has_stalled(&self, stall: &Stall, unseen: u64) -> bool {
        let timeouts = u32::try_from(1 + ((unseen + stall.uploading) >> 20)).unwrap_or(u32::MAX);
        stall.length >= self.timeout.0.saturating_mul(timeouts)
    }

    /// The body of an upload, read as the network asks for it.
    pub fn pieces<R: Read>(
        &self,
        mut content: R,
    ) -> impl Stream<Item = io::Result<Vec<u8>>> + use<R> {
        let moved = self.moved.clone();
        stream::iter(std::iter::from_fn(move || {
            let piece = read_up_to(&mut content, PIECE);
            moved.fetch_add(piece.as_ref().map_or(0, |piece| piece.len() as u64), Relaxed);
            piece.map(|piece| Some(piece).filter(|piece| !piece.is_empty())).transpose()
        }))
    }

    /// Makes a reader of a download, which comes in messages of up to `unseen` bytes.
    pub fn reader<B: AsRef<[u8]>, S: Stream<Item = RemoteResult<B>>>(
        &self,
        unseen: u64,
        pieces: S,
    ) -> impl Read + use<B, S> {
        Download {
            pieces: Box::pin(pieces.fuse()),
            piece: None,
            link: self.clone(),
            unseen,
            stall: Stall::default(),
        }
    }
}

struct Download<S, B> {
    pieces: S,
    piece: Option<Cursor<B>>,
    link: Link,
    unseen: u64,
    stall: Stall,
}

impl<S: Stream<Item = RemoteResult<B>> + Unpin, B: AsRef<[u8]>> Read for Download<S, B> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.piece.as_mut().map_or(Ok(0), |piece| piece.read(buffer))?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let Some(piece) =
                self.link.wait_on(&mut self.stall, self.unseen, self.pieces.next())?.transpose()?
            else {
                return Ok(0);
            };
            if self.link.has_stalled(&self.stall, self.unseen) {
                return Err(RemoteError::TimedOut(self.link.timeout.0).into());
            }
            self.link.moved.fetch_add(piece.as_ref().len() as u64, Relaxed);
            self.piece = Some(Cursor::new(piece));
        }
    }
}
