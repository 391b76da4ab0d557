//! From `[cache]`, `[execution]` and Grog's tables to the servers that they name.
//!
//! Relative paths start at `root`, the workspace's root.

use std::path::{Path, PathBuf};

use super::cache::{CacheConfig, Mode};
use super::execution::ExecutionConfig;
use super::keys::Config;
use crate::base::error::Locate;
use crate::base::{Error, Result};
use crate::remote::{self, Address, Bucket, Cloud, Endpoint, RemoteConfig, Timeout, Tls, reapi};

/// As in Bazel, a bare name is looked for on `PATH`.
fn helper_path(root: &Path, written: &str) -> PathBuf {
    if written.contains('/') {
        root.join(written.trim_start_matches("%workspace%/"))
    } else {
        written.into()
    }
}

impl Config {
    /// Whether the workspace has chosen the server, and a look-up could tell it a secret of the user's.
    pub fn could_leak_to(&self, address: &Address) -> bool {
        let follows_engine = self.cache.remote.is_none() && matches!(address, Address::Grpc(_));
        let table = if follows_engine { "execution" } else { "cache" };
        let has_credentials = match address {
            Address::Bucket(bucket) if matches!(bucket.cloud, Cloud::Directory(_)) => return false,
            Address::Bucket(bucket) => !bucket.is_anonymous,
            Address::Grpc(endpoint) | Address::Http(endpoint) => {
                endpoint.tls.identity.is_some() || self.is_overridden(&format!("{table}.headers"))
            }
        };
        // A format could spell these out in the keys that are looked up.
        let reads_variables = self.environment_variables_file.is_some()
            || self.plugins.values().any(|plugin| !plugin.allow.env.is_empty());
        !self.is_overridden(&format!("{table}.remote")) && (has_credentials || reads_variables)
    }

    /// Errors name no line, since showing it could show a secret.
    pub fn remote_cache(&self, root: &Path, checkout_id: &str) -> Result<Option<RemoteConfig>> {
        let cache = &self.cache;
        let address = match cache.remote.as_deref() {
            None => match self.grog_bucket(checkout_id)? {
                Some(bucket) => Some(Address::Bucket(bucket)),
                // Whoever shares an engine expects to share its results.
                None => self.engine_endpoint(root)?.map(Address::of).transpose()?,
            },
            Some("" | "off") => None,
            Some(url) => Some(self.address(root, url).within("the remote cache")?),
        };
        cache.warn_of_unused_keys(address.as_ref());
        Ok(address.map(|address| RemoteConfig {
            address,
            is_writable: cache.mode == Mode::ReadWrite,
            uploads_logs: cache.upload_logs.unwrap_or(true),
            is_required: cache.required,
            uploads_in_background: self.async_cache_writes.unwrap_or(true),
        }))
    }

    fn address(&self, root: &Path, url: &str) -> Result<Address> {
        let cache = &self.cache;
        let mut endpoint = Endpoint::new(url, remote::SCHEMES, &cache.headers)?;
        endpoint.tls =
            Self::tls(root, &cache.ca_certificate, &cache.client_certificate, &cache.client_key)?;
        (endpoint.instance, endpoint.timeout) = (cache.instance.clone(), cache.timeout()?);
        endpoint.credential_helper =
            cache.credential_helper.as_deref().map(|it| helper_path(root, it));
        Address::of(endpoint)
    }

    /// Where the engine is, if there is one. Errors name no line, since that could show a secret.
    pub fn engine_endpoint(&self, root: &Path) -> Result<Option<Endpoint>> {
        let execution = &self.execution;
        if execution.required && execution.remote.is_none() {
            Error::input("`execution.required` has no effect without a remote executor").warn();
        }
        let Some(url) = execution.url() else { return Ok(None) };
        execution.check()?;
        let mut endpoint =
            Endpoint::new(url, reapi::SCHEMES, &execution.headers).within("the remote executor")?;
        let ExecutionConfig { ca_certificate, client_certificate, client_key, .. } = execution;
        endpoint.tls = Self::tls(root, ca_certificate, client_certificate, client_key)?;
        endpoint.instance.clone_from(&execution.instance);
        endpoint.timeout = execution.request_timeout.map(|it| Timeout(it.0)).unwrap_or_default();
        endpoint.credential_helper =
            execution.credential_helper.as_deref().map(|it| helper_path(root, it));
        Ok(Some(endpoint))
    }

    /// From a table's `ca_certificate`, `client_certificate` and `client_key`.
    fn tls(
        root: &Path,
        authority: &Option<String>,
        certificate: &Option<String>,
        key: &Option<String>,
    ) -> Result<Tls> {
        let file = |path: &Option<String>| path.as_ref().map(|path| root.join(path));
        let identity = match (file(certificate), file(key)) {
            (None, Some(_)) => {
                return Err(Error::input("`client_key` needs a `client_certificate`"));
            }
            (certificate, key) => certificate.map(|pem| [pem.clone(), key.unwrap_or(pem)]),
        };
        Ok(Tls { authority: file(authority), identity })
    }

    /// The remote cache that `backend` chooses, if any.
    fn grog_bucket(&self, checkout_id: &str) -> Result<Option<Bucket>> {
        let CacheConfig { backend, s3, gcs, azure, .. } = &self.cache;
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
                warning.hint("choose `s3`, `gcs` or `azure`; until then the cache is local").warn();
                return Ok(None);
            }
        };
        if name.is_empty() {
            let key = if backend == "azure" { "container" } else { "bucket" };
            return Err(
                Error::input(format!("`[cache.{backend}]` needs a `{key}`")).in_file(&self.file)
            );
        }
        let own = if is_shared == Some(false) { checkout_id } else { "" };
        Ok(Some(Bucket {
            cloud,
            name: name.clone(),
            prefix: format!("{}/{own}", prefix.trim_matches('/')).trim_matches('/').into(),
            endpoint: given(&azure.account_url).filter(|_| backend == "azure"),
            is_anonymous: false,
            timeout: self.cache.timeout()?,
        }))
    }
}
