//! The `[cache]` table.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::Result;
use crate::store::Cache;
use crate::workspace::Workspace;

/// How large the local store may grow, and which remote cache backs it.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct CacheConfig {}

impl Workspace {
    pub fn open_cache(&self) -> Result<Cache> {
        Ok(Cache::new(&self.store))
    }
}
