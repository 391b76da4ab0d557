//! Caches on other machines, as a tier over the local store.
//!
//! A [`Backend`] knows one protocol, and reports whatever goes wrong. The [`RemoteCache`] decides what that
//! means for the build. Nothing that a remote sends is kept before it has been verified.

mod bazel;
mod bucket;
mod cache;
mod circuit_breaker;
mod endpoint;
mod error;
mod http;
pub mod network;
pub mod reapi;
mod transfer;
mod upload_queue;

use std::fmt::{self, Display};

pub use bucket::{Bucket, Cloud};
pub use cache::RemoteCache;
pub use endpoint::{Endpoint, Headers, Tls};
pub use error::{RemoteError, RemoteResult};

use self::bazel::Bazel;
use crate::base::{Digest, Result};
use crate::store::{Blobs, Record};

pub const SCHEMES: &[&str] = &["grpc", "grpcs", "http", "https", "s3", "gs", "azblob", "file"];

/// Part of the name of every record in a remote, and of every blob that is not named by its server.
/// Whatever changes those names or a record's encoding needs a new one, so that two versions of Tenon
/// can share a remote without taking each other's results for damage.
const LAYOUT: &str = "tenon-v1";

/// A record is read into memory, so anything larger is taken for damage.
const MAX_RECORD: u64 = 256 << 20;

/// A remote cache as it is configured.
pub struct RemoteConfig {
    pub address: Address,
    pub is_writable: bool,
    /// Whether trouble with it fails the build.
    pub is_required: bool,
    pub uploads_in_background: bool,
}

pub enum Address {
    Grpc(Endpoint),
    Http(Endpoint),
    Bucket(Bucket),
}

impl Address {
    /// For an endpoint with one of the [`SCHEMES`].
    pub fn of(endpoint: Endpoint) -> Result<Self> {
        Ok(match endpoint.url.scheme() {
            scheme if reapi::SCHEMES.contains(&scheme) => Self::Grpc(endpoint),
            "http" | "https" => Self::Http(endpoint),
            _ => Self::Bucket(Bucket::at(&endpoint)?),
        })
    }

    fn connect(&self, is_writable: bool) -> RemoteResult<Box<dyn Backend>> {
        Ok(match self {
            Self::Grpc(endpoint) => Box::new(Bazel::new(reapi::Client::new(endpoint)?)),
            Self::Http(endpoint) => Box::new(Bazel::new(http::Client::new(endpoint)?)),
            Self::Bucket(bucket) => Box::new(bucket.connect(is_writable)?),
        })
    }

    /// All that decides whom a request goes to.
    pub fn destination(&self) -> (String, Option<&String>) {
        match self {
            Self::Grpc(_) | Self::Http(_) => (self.to_string(), None),
            Self::Bucket(bucket) => (self.to_string(), bucket.endpoint.as_ref()),
        }
    }

    fn timeout(&self) -> network::Timeout {
        match self {
            Self::Grpc(endpoint) | Self::Http(endpoint) => endpoint.timeout,
            Self::Bucket(bucket) => bucket.timeout,
        }
    }
}

/// Without its secrets.
impl Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Grpc(endpoint) | Self::Http(endpoint) => endpoint.fmt(f),
            Self::Bucket(bucket) => bucket.fmt(f),
        }
    }
}

trait Backend: Send + Sync {
    fn lookup(&self, key: &Digest) -> RemoteResult<Record>;

    /// Brings some of the blobs of the record at `key` into the local store.
    fn download(&self, key: &Digest, wanted: &[Digest], blobs: &Blobs) -> RemoteResult<()>;

    /// Sends a record's blobs and then the record, so that it never points at nothing.
    fn upload(&self, record: &Record, blobs: &Blobs, send: UploadMode) -> RemoteResult<()>;
}

#[derive(Clone, Copy, PartialEq)]
enum UploadMode {
    WhatIsMissing,
    /// What the remote has could not be used.
    Everything,
}

fn damaged_locally(blob: &Digest) -> RemoteError {
    RemoteError::Local(format!("the blob {blob:.12} has been lost from the local cache"))
}
