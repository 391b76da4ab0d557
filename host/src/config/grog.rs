//! The tables that are Grog's, and what Tenon makes of them.
//!
//! Nothing beyond this file knows their shapes, or which plugin has the setting that one stands for.

use schemars::JsonSchema;
use serde::Deserialize;

use super::cache::CacheConfig;
use super::keys::Config;
use crate::base::value::{Data, Ignored, OneOrMany, Value};
use crate::base::{Error, Result, notice};
use crate::remote::{Bucket, Cloud};
use crate::workspace::Workspace;

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub(super) struct Images {
    /// The same as the setting of that name under `[plugins.docker]`, which wins.
    insecure_registries: OneOrMany,
    backend: Ignored,
    registry: Ignored,
    username: Ignored,
    password: Ignored,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Traces {
    enabled: bool,
    backend: Ignored,
    gcs: Ignored,
    s3: Ignored,
    azure: Ignored,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub(super) struct BucketTable {
    bucket: String,
    prefix: String,
    /// With `false`, each checkout has a cache of its own.
    shared_cache: Option<bool>,
    /// Without effect, as in Grog.
    #[serde(rename = "credentials_file")]
    _credentials_file: Ignored,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub(super) struct AzureTable {
    container: String,
    prefix: String,
    /// With `false`, each checkout has a cache of its own.
    shared_cache: Option<bool>,
    connection_string: String,
    /// Used if there is no `connection_string`.
    account_url: String,
}

impl Config {
    pub(super) fn apply_grog_tables(&mut self) {
        let tables = [&self.oci, &self.docker].into_iter();
        let hosts: Vec<_> = tables
            .flat_map(|table| table.insecure_registries.split_at_commas())
            .map(Value::text)
            .collect();
        if !hosts.is_empty() {
            self.default_setting("docker", "insecure_registries", Data::List(hosts).into());
        }
        if self.traces.enabled {
            notice::warn(
                Error::input("Tenon keeps no traces")
                    .in_file(&self.file)
                    .hint("`--trace FILE` writes one build's timeline"),
            );
        }
    }

    /// Gives a plugin a setting, unless its own table does.
    fn default_setting(&mut self, plugin: &str, name: &str, value: Value) {
        let plugin = &mut self.plugins.entry(plugin.into()).or_default().value;
        let settings = plugin.settings.get_or_insert_with(Value::empty_map);
        if settings.get_mut(name).is_none() {
            settings.set(name, value);
        }
    }
}

impl Workspace {
    /// The remote cache that `backend` chooses, if any.
    pub(super) fn grog_bucket(&self) -> Result<Option<Bucket>> {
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
            timeout: self.config.cache.timeout()?,
        }))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::config::{Invocation, WorkspaceRoot};

    fn docker_settings(text: &str) -> Option<serde_json::Value> {
        let root = tempfile::tempdir().unwrap();
        std::fs::write(root.path().join("grog.toml"), text).unwrap();
        let (current_directory, dialect) = Default::default();
        let place = WorkspaceRoot {
            root: root.path().into(),
            current_directory,
            dialect,
            file: "grog.toml".into(),
        };
        let config = Config::load(&place, &Invocation::default()).unwrap();
        config.plugins.get("docker")?.settings.as_ref().map(Value::to_json)
    }

    #[test]
    fn insecure_registries_become_the_plugins_setting() {
        assert_eq!(docker_settings("oci.backend = 'fs'"), None);
        assert_eq!(
            docker_settings("oci.insecure_registries = ['a:5000', 'b']"),
            Some(json!({ "insecure_registries": ["a:5000", "b"] }))
        );
        assert_eq!(
            docker_settings(
                "docker.insecure_registries = 'a'\nplugins.docker.settings.engine = 'podman'"
            ),
            Some(json!({ "engine": "podman", "insecure_registries": ["a"] }))
        );
        assert_eq!(
            docker_settings(
                "oci.insecure_registries = ['a']\nplugins.docker.settings.insecure_registries = []"
            ),
            Some(json!({ "insecure_registries": [] }))
        );
    }
}
