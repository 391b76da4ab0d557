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
    pub fn wait<T>(self, request: impl Future<Output = T>) -> RemoteResult<T> {
        let started = clock::now();
        self.wait_until(|| clock::since(started) >= self.0, request)
    }

    /// Asks `is_over` at each tick.
    pub(super) fn wait_until<T>(
        self,
        mut is_over: impl FnMut() -> bool,
        request: impl Future<Output = T>,
    ) -> RemoteResult<T> {
        async_runtime()?.block_on(async {
            let mut request = pin!(request);
            while !signals::is_interrupted() {
                if let Ok(answer) = tokio::time::timeout(TICK, &mut request).await {
                    return Ok(answer);
                }
                if is_over() {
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
