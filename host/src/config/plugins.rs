//! A `[plugins.NAME]` table.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::units::{HumanDuration, Size};
use crate::base::value::{Ignored, OneOrMany, Value};
use crate::plugin::Grants;

/// A plugin to load. Without a source, it adjusts the built-in plugin of that name.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct PluginConfig {
    /// The component's file, relative to the root.
    pub path: Option<String>,
    /// The label of the target that builds the component, which every build then does first.
    pub target: Option<String>,
    /// Where to download the component from, instead. It needs `sha256`.
    pub url: Option<String>,
    /// The SHA-256 digest of what `url` serves, in hexadecimal.
    pub sha256: Option<String>,
    /// With `false`, it is not loaded. This works for a built-in plugin too.
    pub enabled: Option<bool>,
    /// More file names for its format to read. `*` stands for any characters.
    pub files: OneOrMany,
    /// For a workspace format, the directories that hold its workspaces. The default is the root.
    pub roots: Option<OneOrMany>,
    /// What it may do beyond its role.
    pub allow: Grants,
    /// Passed to the plugin as it is.
    #[serde(rename = "settings")]
    _settings: Ignored,
    #[serde(skip)]
    pub settings: Option<Value>,
    /// How long one call may compute. The default is 20s.
    pub timeout: Option<HumanDuration>,
    /// How much memory one instance may use. The default is 1GiB.
    pub memory: Option<Size>,
    /// How long a program that it starts may take. The default is 2m for a probe, and otherwise 1h.
    pub program_timeout: Option<HumanDuration>,
}
