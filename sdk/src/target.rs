//! The target that a [`Policy`](crate::Policy) is deciding about.
//!
//! Each answer is worked out when first asked for, so ask only for what you need.

use std::time::SystemTime;

use crate::imports;

/// How a build of a target ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It succeeded.
    Succeeded,
    /// It failed, or was cut short.
    Failed,
}

/// Its label, such as `//app:bundle`.
pub fn label() -> String {
    imports::target::label()
}

/// If the cache has a result for the target's key: when the command that made it finished. This may
/// ask a remote cache.
pub fn cached_at() -> Option<SystemTime> {
    imports::target::cached_at()
}

/// What differs from the target's last build in this checkout, worded as a verdict's reason.
pub fn change() -> String {
    imports::target::change()
}

/// How the target's last build in this checkout ended, if there was one.
pub fn last_outcome() -> Option<Outcome> {
    imports::target::last_outcome()
}

/// Whether the target declares any outputs.
pub fn has_outputs() -> bool {
    imports::target::has_outputs()
}

/// Whether every declared output exists now, whatever it holds.
pub fn outputs_present() -> bool {
    imports::target::outputs_present()
}

/// Whether the target's last build in this checkout succeeded, with the key that it has now.
pub fn key_is_last_success() -> bool {
    imports::target::key_is_last_success()
}
