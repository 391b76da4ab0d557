//! Caches on other machines: connections, retries and each protocol.
//!
//! A backend knows one protocol, and reports whatever goes wrong. [`RemoteCache`] decides what that
//! means for the build. Nothing that a remote sends is kept before it has been verified.

mod address;
mod backend;
mod bazel;
mod bucket;
mod cache;
mod circuit_breaker;
mod endpoint;
mod error;
mod http;
pub mod reapi;
mod retry;
mod timeout;
mod transfer;
mod upload_queue;

pub use address::{Address, RemoteConfig, SCHEMES};
pub use bucket::{Bucket, Cloud};
pub use cache::RemoteCache;
pub use endpoint::{Endpoint, Headers, Tls};
pub use error::{RemoteError, RemoteResult, root_cause};
pub use retry::with_retries;
pub use timeout::{TICK, Timeout, async_runtime};
pub use transfer::read_up_to;
