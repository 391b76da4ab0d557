//! The `[cache]` table.

use schemars::JsonSchema;
use serde::Deserialize;

use super::grog::{AzureTable, BucketTable};
use crate::base::units::{HumanDuration, Size};
use crate::base::{Error, Result, notice};
use crate::build::Cache;
use crate::remote::network::Timeout;
use crate::remote::{self, Address, Cloud, Endpoint, Headers, RemoteConfig};
use crate::workspace::{Permit, Workspace};

/// How large the local store may grow, and which remote cache backs it.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct CacheConfig {
    /// The most that the local store may hold. The default is `10GB`.
    max_size: Option<Size>,
    /// A remote cache: `grpc://`, `grpcs://`, `http://`, `https://`, `s3://`, `gs://`, `azblob://` or
    /// `file://`. With `off` there is none.
    remote: Option<String>,
    /// Whether results are uploaded to it.
    mode: Mode,
    /// Fail the build if anything goes wrong with it.
    required: bool,
    /// How long it may keep a build waiting before the build goes on without it. The default is `10s`.
    timeout: Option<HumanDuration>,
    /// Headers for each gRPC or HTTP request. Put tokens in `TENON_CACHE_HEADERS` instead.
    headers: Headers,
    /// The instance name, for gRPC. The default is the URL's path.
    instance: String,
    /// A PEM file with the authorities to trust instead of the system's, for gRPC and HTTP.
    ca_certificate: Option<String>,
    /// A PEM file with the certificate to show to a gRPC or HTTP server.
    client_certificate: Option<String>,
    /// A PEM file with its key, if that is not in the same file.
    client_key: Option<String>,

    /// Grog's: which of the tables `s3`, `gcs` and `azure` to use, if there is no `remote`.
    pub(super) backend: String,
    pub(super) s3: BucketTable,
    pub(super) gcs: BucketTable,
    pub(super) azure: AzureTable,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Mode {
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
    fn warn_of_unused_keys(&self, address: Option<&Address>) {
        let warn = |key: &str, when: &str| {
            notice::warn(Error::input(format!("`cache.{key}` has no effect {when}")));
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

impl Workspace {
    pub fn open_cache(&self) -> Result<Cache> {
        Ok(self.cache_over(self.remote_cache()?))
    }

    /// For a command that only looks results up.
    pub fn open_cache_for_reading(&self) -> Result<Cache> {
        // Connecting would make the directory.
        let is_absent = |remote: &RemoteConfig| matches!(&remote.address, Address::Bucket(it) if matches!(&it.cloud, Cloud::Directory(path) if !path.exists()));
        let remote = self.remote_cache()?.filter(|remote| !is_absent(remote));
        Ok(self.cache_over(remote.map(|remote| RemoteConfig { is_writable: false, ..remote })))
    }

    fn cache_over(&self, remote: Option<RemoteConfig>) -> Cache {
        let is_allowed = |RemoteConfig { address, .. }: &RemoteConfig| {
            let is_allowed = self.trust.allows(&Permit::Remote(address.destination()))
                || !self.could_leak_to(address);
            if !is_allowed {
                notice::warn(
                    Error::input(format!("the remote cache {address} was not asked, since you have not built with it in this checkout"))
                        .hint("it could learn your credentials or variables; if you trust this checkout, pass `--trust`"),
                );
            }
            is_allowed
        };
        let Size(max_size) = self.config.cache.max_size();
        Cache::new(&self.store, &self.blobs, max_size, remote.filter(is_allowed))
    }

    /// Whether the workspace has chosen the server, and a look-up could tell it a secret of the user's.
    fn could_leak_to(&self, address: &Address) -> bool {
        let config = &self.config;
        let follows_engine = config.cache.remote.is_none() && matches!(address, Address::Grpc(_));
        let table = if follows_engine { "execution" } else { "cache" };
        let has_credentials = match address {
            Address::Bucket(bucket) if matches!(bucket.cloud, Cloud::Directory(_)) => return false,
            Address::Bucket(bucket) => !bucket.is_anonymous,
            Address::Grpc(endpoint) | Address::Http(endpoint) => {
                endpoint.tls.identity.is_some() || config.is_overridden(&format!("{table}.headers"))
            }
        };
        // A format could spell these out in the keys that are looked up.
        let reads_variables = config.environment_variables_file.is_some()
            || config.plugins.values().any(|plugin| !plugin.allow.env.is_empty());
        !config.is_overridden(&format!("{table}.remote")) && (has_credentials || reads_variables)
    }

    /// Errors name no line, since showing it could show a secret.
    pub fn remote_cache(&self) -> Result<Option<RemoteConfig>> {
        let cache = &self.config.cache;
        let address = match cache.remote.as_deref() {
            None => match self.grog_bucket()? {
                Some(bucket) => Some(Address::Bucket(bucket)),
                // Whoever shares an engine expects to share its results.
                None => self.engine_endpoint()?.map(Address::of).transpose()?,
            },
            Some("" | "off") => None,
            Some(url) => Some(self.address(url).map_err(|error| error.within("the remote cache"))?),
        };
        cache.warn_of_unused_keys(address.as_ref());
        Ok(address.map(|address| RemoteConfig {
            address,
            is_writable: cache.mode == Mode::ReadWrite,
            is_required: cache.required,
            uploads_in_background: self.config.async_cache_writes.unwrap_or(true),
        }))
    }

    fn address(&self, url: &str) -> Result<Address> {
        let cache = &self.config.cache;
        let mut endpoint = Endpoint::new(url, remote::SCHEMES, &cache.headers)?;
        endpoint.tls =
            self.tls(&cache.ca_certificate, &cache.client_certificate, &cache.client_key)?;
        (endpoint.instance, endpoint.timeout) = (cache.instance.clone(), cache.timeout()?);
        Address::of(endpoint)
    }
}
