//! Lets plain threads wait for the network, and never for ever.

use std::pin::pin;
use std::sync::LazyLock;
use std::time::Duration;

use tokio::runtime::{self, Runtime};

use super::error::{RemoteError, RemoteResult};
use crate::os::{clock, signals};

/// How often a waiting thread looks whether it should give up.
pub const TICK: Duration = Duration::from_millis(50);

/// How long a server may keep us waiting.
#[derive(Clone, Copy)]
pub struct Timeout(pub Duration);

impl Default for Timeout {
    fn default() -> Self {
        Self(Duration::from_secs(10))
    }
}

impl Timeout {
    /// For a single message of this size, whose progress cannot be watched.
    pub fn for_bytes(self, size: u64) -> Self {
        Self(self.0.saturating_mul(u32::try_from(1 + (size >> 20)).unwrap_or(u32::MAX)))
    }

    /// For a streamed upload. After its last piece, the network's buffers still have to drain, and
    /// the server may have all of it to check and to store.
    pub fn for_upload(self, size: u64) -> Self {
        self.for_bytes(size.min(2 << 20) + size / 512)
    }

    pub fn wait<T>(self, request: impl Future<Output = T>) -> RemoteResult<T> {
        self.wait_with_progress(|| 0, request)
    }

    /// Starts the clock again whenever the count of `progress` has moved.
    pub fn wait_with_progress<T>(
        self,
        progress: impl Fn() -> u64,
        request: impl Future<Output = T>,
    ) -> RemoteResult<T> {
        async_runtime()?.block_on(async {
            let mut request = pin!(request);
            let (mut seen, mut moved) = (0, clock::now());
            while !signals::is_interrupted() {
                if let Ok(answer) = tokio::time::timeout(TICK, &mut request).await {
                    return Ok(answer);
                }
                let pieces = progress();
                if pieces != seen {
                    (seen, moved) = (pieces, clock::now());
                } else if clock::since(moved) >= self.0 {
                    return Err(RemoteError::TimedOut(self.0));
                }
            }
            Err(RemoteError::Interrupted)
        })
    }
}

/// It starts with the first request, so a build that makes none pays nothing.
pub fn async_runtime() -> RemoteResult<&'static Runtime> {
    static RUNTIME: LazyLock<RemoteResult<Runtime>> = LazyLock::new(|| {
        #[allow(deprecated, reason = "the post-quantum provider needs a far heavier C build")]
        rustls::crypto::ring::default_provider().install_default().ok();
        Ok(runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?)
    });
    RUNTIME.as_ref().map_err(Clone::clone)
}
