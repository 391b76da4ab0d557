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
mod helper;
mod http;
mod link;
pub mod oci;
mod packs;
pub mod reapi;
mod retry;
mod target;
mod timeout;
mod tls;
mod transfer;
mod upload_queue;

pub use address::{Address, RemoteConfig, SCHEMES};
pub use bucket::{Bucket, Cloud};
pub use cache::RemoteCache;
pub use circuit_breaker::Outage;
pub use endpoint::{Endpoint, Headers};
pub use error::{RemoteError, RemoteResult};
pub use packs::is_packed;
pub use target::for_target;
pub use timeout::{TICK, Timeout, async_runtime};
pub use tls::Tls;
pub use transfer::max_connections;
