//! The `[cache]` table.

use schemars::JsonSchema;
use serde::Deserialize;

use super::grog::{AzureTable, BucketTable};
use crate::base::units::{HumanDuration, Size};
use crate::base::{Error, Result};
use crate::remote::{Address, Headers, Timeout};

/// How large the local store may grow, and which remote cache backs it.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct CacheConfig {
    /// The most that the local store may hold. The default is `10GB`.
    pub(super) max_size: Option<Size>,
    /// A remote cache: `grpc://`, `grpcs://`, `unix://`, `http://`, `https://`, `s3://`, `gs://`, `azblob://` or
    /// `file://`. With `off` there is none.
    pub(super) remote: Option<String>,
    /// Whether results are uploaded to it.
    pub(super) mode: Mode,
    /// With `false`, results are uploaded without what their commands printed.
    pub(super) upload_logs: Option<bool>,
    /// Fail the build if anything goes wrong with it.
    pub(super) required: bool,
    /// How long it may keep a build waiting before the build goes on without it. The default is `10s`.
    pub(super) timeout: Option<HumanDuration>,
    /// Headers for each gRPC or HTTP request. Put tokens in `TENON_CACHE_HEADERS` instead.
    pub(super) headers: Headers,
    /// A program that gives headers for gRPC or HTTP, by Bazel's protocol for credential helpers.
    pub(super) credential_helper: Option<String>,
    /// The instance name, for gRPC. The default is the URL's path.
    pub(super) instance: String,
    /// A PEM file with the authorities to trust instead of the system's, for gRPC and HTTP.
    pub(super) ca_certificate: Option<String>,
    /// A PEM file with the certificate to show to a gRPC or HTTP server.
    pub(super) client_certificate: Option<String>,
    /// A PEM file with its key, if that is not in the same file.
    pub(super) client_key: Option<String>,

    /// Grog's: which of the tables `s3`, `gcs` and `azure` to use, if there is no `remote`.
    pub(super) backend: String,
    pub(super) s3: BucketTable,
    pub(super) gcs: BucketTable,
    pub(super) azure: AzureTable,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Mode {
    #[default]
    ReadWrite,
    /// For builds that others should not have to trust.
    Read,
}

impl CacheConfig {
    pub fn max_size(&self) -> Size {
        self.max_size.unwrap_or(Size(10_000_000_000))
    }

    pub(super) fn timeout(&self) -> Result<Timeout> {
        match self.timeout {
            Some(HumanDuration(limit)) if limit.is_zero() => {
                Err(Error::input("`cache.timeout` cannot be 0"))
            }
            timeout => Ok(timeout.map(|HumanDuration(limit)| Timeout(limit)).unwrap_or_default()),
        }
    }

    /// Warns of the keys that are set but mean nothing to the remote cache, or to the lack of one.
    pub(super) fn warn_of_unused_keys(&self, address: Option<&Address>) {
        let warn = |key: &str, when: &str| {
            Error::input(format!("`cache.{key}` has no effect {when}")).warn();
        };
        let Some(address) = address else {
            if self.required && self.remote.is_none() {
                warn("required", "without a remote cache");
            }
            return;
        };
        let is_grpc = self.remote.is_some() && matches!(address, Address::Grpc(_));
        if !self.instance.is_empty() && !is_grpc {
            warn("instance", "unless `cache.remote` is a gRPC URL");
        }
        let for_servers = [
            ("headers", !matches!(&self.headers, Headers::Table(table) if table.is_empty())),
            ("credential_helper", self.credential_helper.is_some()),
            ("ca_certificate", self.ca_certificate.is_some()),
            ("client_certificate", self.client_certificate.is_some()),
        ];
        for (key, is_set) in for_servers {
            if is_set && !is_grpc && !matches!(address, Address::Http(_)) {
                warn(key, "unless `cache.remote` is a gRPC or HTTP URL");
            }
        }
    }
}
