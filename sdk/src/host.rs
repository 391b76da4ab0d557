//! What every role may ask of Tenon.

use std::time::SystemTime;

use crate::{Error, Result, Value, imports};

/// This plugin's `settings` table from the configuration: a map, empty by default.
///
/// ```
/// # let test = tenon_sdk::testing::Host::new();
/// # test.set_settings(tenon_sdk::Value::map().with("vacuum", true));
/// let settings = tenon_sdk::host::settings();
/// settings.allow_only(&["vacuum"])?;
/// let vacuum = settings.optional("vacuum")?.unwrap_or(false);
/// # assert!(vacuum);
/// # Ok::<(), tenon_sdk::Error>(())
/// ```
pub fn settings() -> Value {
    imports::host::settings()
}

/// Shows a warning. One raised while parsing is repeated whenever the package is loaded.
pub fn warn(warning: Error) {
    imports::host::warn(warning);
}

/// A variable of Tenon's own environment, if it is set. Needs [`Need::Env`](crate::Need::Env).
pub fn env(name: &str) -> Result<Option<String>> {
    imports::host::env(name)
}

/// The time, to the millisecond. Needs [`Need::Clock`](crate::Need::Clock).
///
/// A format that asks is asked to parse again in every build.
pub fn now() -> Result<SystemTime> {
    imports::host::now()
}
