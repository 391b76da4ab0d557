//! The `[cache]` table.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::units::{Size, Span};
use crate::base::value::Skipped;
use crate::base::{Error, Result, notice};
use crate::store::Cache;
use crate::store::remote::network::Patience;
use crate::store::remote::{self, Address, Bucket, Cloud, Endpoint, Headers, Remote};
use crate::workspace::Workspace;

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
    timeout: Option<Span>,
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
    backend: String,
    s3: GrogBucket,
    gcs: GrogBucket,
    azure: GrogContainer,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Mode {
    #[default]
    ReadWrite,
    /// For builds that others should not have to trust.
    Read,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
struct GrogBucket {
    bucket: String,
    prefix: String,
    /// With `false`, each checkout has a cache of its own.
    shared_cache: Option<bool>,
    /// Without effect, as in Grog.
    #[serde(rename = "credentials_file")]
    _credentials_file: Skipped,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
struct GrogContainer {
    container: String,
    prefix: String,
    /// With `false`, each checkout has a cache of its own.
    shared_cache: Option<bool>,
    connection_string: String,
    /// Used if there is no `connection_string`.
    account_url: String,
}

impl CacheConfig {
    pub fn max_size(&self) -> Size {
        self.max_size.unwrap_or(Size(10_000_000_000))
    }

    fn patience(&self) -> Result<Patience> {
        match self.timeout {
            Some(Span(limit)) if limit.is_zero() => {
                Err(Error::input("`cache.timeout` cannot be 0"))
            }
            timeout => Ok(timeout.map(|Span(limit)| Patience(limit)).unwrap_or_default()),
        }
    }
}

impl Workspace {
    pub fn open_cache(&self) -> Result<Cache> {
        let Size(max_size) = self.config.cache.max_size();
        Ok(Cache::new(&self.store, &self.blobs, max_size, self.remote_cache()?))
    }

    /// Errors name no line, since showing it could show a secret.
    pub fn remote_cache(&self) -> Result<Option<Remote>> {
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
        Ok(address.map(|address| Remote {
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
        (endpoint.instance, endpoint.patience) = (cache.instance.clone(), cache.patience()?);
        Address::of(endpoint)
    }

    fn grog_bucket(&self) -> Result<Option<Bucket>> {
        let CacheConfig { backend, s3, gcs, azure, .. } = &self.config.cache;
        let given = |text: &String| Some(text.clone()).filter(|text| !text.is_empty());
        let (cloud, name, prefix, is_shared) = match backend.as_str() {
            "s3" => (Cloud::S3 { region: None }, &s3.bucket, &s3.prefix, s3.shared_cache),
            "gcs" => (Cloud::Google, &gcs.bucket, &gcs.prefix, gcs.shared_cache),
            "azure" => {
                let cloud = Cloud::Azure { connection_string: given(&azure.connection_string) };
                (cloud, &azure.container, &azure.prefix, azure.shared_cache)
            }
            "" | "fs" | "local" => return Ok(None),
            unknown => {
                let warning = Error::input(format!("the cache backend `{unknown}` is unknown"));
                notice::warn(
                    warning.hint("choose `s3`, `gcs` or `azure`; until then the cache is local"),
                );
                return Ok(None);
            }
        };
        if name.is_empty() {
            let key = if backend == "azure" { "container" } else { "bucket" };
            return Err(Error::input(format!("`[cache.{backend}]` needs a `{key}`"))
                .in_file(&self.config.file));
        }
        let own = if is_shared == Some(false) { self.checkout.id() } else { "" };
        Ok(Some(Bucket {
            cloud,
            name: name.clone(),
            prefix: format!("{}/{own}", prefix.trim_matches('/')).trim_matches('/').into(),
            endpoint: given(&azure.account_url).filter(|_| backend == "azure"),
            is_anonymous: false,
            patience: self.config.cache.patience()?,
        }))
    }
}
