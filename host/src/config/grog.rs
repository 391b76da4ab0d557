//! The tables that are Grog's.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::value::{Ignored, OneOrMany};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub(super) struct Images {
    /// The same as the setting of that name under `[plugins.docker]`, which wins.
    pub(super) insecure_registries: OneOrMany,
    backend: Ignored,
    registry: Ignored,
    username: Ignored,
    password: Ignored,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Traces {
    pub(super) enabled: bool,
    backend: Ignored,
    gcs: Ignored,
    s3: Ignored,
    azure: Ignored,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub(super) struct BucketTable {
    pub(super) bucket: String,
    pub(super) prefix: String,
    /// With `false`, each checkout has a cache of its own.
    pub(super) shared_cache: Option<bool>,
    /// Without effect, as in Grog.
    #[serde(rename = "credentials_file")]
    _credentials_file: Ignored,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub(super) struct AzureTable {
    pub(super) container: String,
    pub(super) prefix: String,
    /// With `false`, each checkout has a cache of its own.
    pub(super) shared_cache: Option<bool>,
    pub(super) connection_string: String,
    /// Used if there is no `connection_string`.
    pub(super) account_url: String,
}
