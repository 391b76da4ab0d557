//! Other machines: caches in each protocol, downloads, timeouts and retries.
//!
//! A backend knows one protocol, and reports whatever goes wrong. [`RemoteCache`] decides what that
//! means for the build. Nothing that a remote sends is kept before it has been verified.

mod address;
mod backend;
mod bazel;
mod bucket;
mod cache;
mod circuit_breaker;
mod credentials;
pub mod download;
mod endpoint;
mod error;
mod http;
pub mod oci;
pub mod reapi;
mod retry;
mod timeout;
mod transfer;
mod upload_queue;

pub use address::{Address, RemoteConfig, SCHEMES};
pub use bucket::{Bucket, Cloud};
pub use cache::RemoteCache;
pub use endpoint::{Endpoint, Headers, Tls};
pub use error::{RemoteError, RemoteResult};
pub use timeout::{TICK, Timeout, async_runtime};
