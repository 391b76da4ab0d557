//! What the workspace has decided about a plugin: its grants, settings and limits.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::grants::Grants;
use crate::base::Error;
use crate::base::value::Value;

/// Which of its granted programs a plugin may start during this command.
pub enum ProgramAccess {
    All,
    /// Only those that are installed, and none that the checkout could have brought.
    Installed,
    /// With whether it has tried since someone last asked.
    None(AtomicBool),
}

pub struct Setup {
    /// As in `[plugins.NAME]`.
    pub name: String,
    pub grants: Grants,
    pub programs: ProgramAccess,
    pub settings: Value,
    /// How long one call may compute.
    pub timeout: Duration,
    /// How long a program that it starts may take, if not the default.
    pub program_timeout: Option<Duration>,
    /// How many bytes one instance may hold.
    pub memory: u64,
}

impl Setup {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            grants: Grants::default(),
            programs: ProgramAccess::Installed,
            settings: Value::empty_map(),
            timeout: Duration::from_secs(20),
            program_timeout: None,
            memory: 1 << 30,
        }
    }

    /// Says that it lacks a grant.
    pub fn refusal(&self, action: &str, grant: &str) -> Error {
        let name = &self.name;
        Error::input(format!("the plugin `{name}` may not {action}")).hint(format!(
            "if you trust it with this, add `{grant}` to `allow` under [plugins.{name}]"
        ))
    }
}
