//! What the workspace has decided about a plugin: its grants, settings and limits.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::grants::Grants;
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
            memory: 1 << 30,
        }
    }
}
