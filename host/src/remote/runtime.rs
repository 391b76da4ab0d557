//! The asynchronous runtime that the network libraries need.
//!
//! It starts with the first request, so a build that makes none pays nothing.

use std::sync::LazyLock;

use tokio::runtime::{self, Runtime};

use super::error::RemoteResult;

pub fn async_runtime() -> RemoteResult<&'static Runtime> {
    static RUNTIME: LazyLock<RemoteResult<Runtime>> = LazyLock::new(|| {
        #[allow(deprecated, reason = "the post-quantum provider needs a far heavier C build")]
        rustls::crypto::ring::default_provider().install_default().ok();
        Ok(runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?)
    });
    RUNTIME.as_ref().map_err(Clone::clone)
}
