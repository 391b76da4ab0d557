//! The `[execution]` table.

use schemars::JsonSchema;
use serde::Deserialize;

/// Which engine runs commands remotely.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct ExecutionConfig {
    /// The engine's URL, `grpc://` or `grpcs://`.
    pub remote: Option<String>,
    /// How many commands to run on it at once.
    pub jobs: Option<usize>,
}
