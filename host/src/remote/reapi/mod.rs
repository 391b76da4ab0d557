//! A client for Bazel's Remote Execution API, for plain threads.

mod batches;
mod capabilities;
mod cas;
mod client;
mod content;

pub use capabilities::DIGEST_FUNCTION;
pub use cas::{Cas, Receiver};
pub use client::{Client, MAX_MESSAGE, SCHEMES};
pub use content::{Content, ContentId, Source};

pub use bazel_remote_apis::build::bazel::remote::execution::v2 as proto;
