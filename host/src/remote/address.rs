//! Which remote cache to use, and by which protocol.

use std::fmt::{self, Display};

use super::backend::Backend;
use super::bazel::BazelBackend;
use super::bucket::{Bucket, Cloud};
use super::endpoint::Endpoint;
use super::error::RemoteResult;
use super::timeout::Timeout;
use super::{http, reapi};
use crate::base::Result;

pub const SCHEMES: &[&str] =
    &["grpc", "grpcs", "unix", "http", "https", "s3", "gs", "azblob", "file"];

/// A remote cache as it is configured.
pub struct RemoteConfig {
    pub address: Address,
    pub is_writable: bool,
    pub uploads_logs: bool,
    /// Whether an error from it fails the build.
    pub is_required: bool,
    pub uploads_in_background: bool,
}

pub enum Address {
    Grpc(Endpoint),
    Http(Endpoint),
    Bucket(Bucket),
}

impl Address {
    /// Whether connecting would start a program that hands out credentials.
    pub fn needs_helper(&self) -> bool {
        match self {
            Self::Grpc(endpoint) | Self::Http(endpoint) => endpoint.credential_helper.is_some(),
            Self::Bucket(bucket) => bucket.credential_process().is_some(),
        }
    }

    pub fn is_absent_directory(&self) -> bool {
        matches!(self, Self::Bucket(Bucket { cloud: Cloud::Directory(path), .. }) if !path.exists())
    }

    /// For an endpoint with one of the [`SCHEMES`].
    pub fn of(endpoint: Endpoint) -> Result<Self> {
        Ok(match endpoint.url.scheme() {
            scheme if reapi::SCHEMES.contains(&scheme) => Self::Grpc(endpoint),
            "http" | "https" => Self::Http(endpoint),
            _ => Self::Bucket(Bucket::at(&endpoint)?),
        })
    }

    pub fn connect(&self, is_writable: bool) -> RemoteResult<Box<dyn Backend>> {
        Ok(match self {
            Self::Grpc(endpoint) => Box::new(BazelBackend::new(reapi::Client::new(endpoint)?)),
            Self::Http(endpoint) => Box::new(BazelBackend::new(http::Client::new(endpoint)?)),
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

    pub fn timeout(&self) -> Timeout {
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
