//! Which commands are observed, and which places outside the workspace never count.

use super::effective::BARE_POLICY;
use super::keys::{Config, Observe};
use crate::base::{Error, Result};
use crate::graph::{Node, Target};

/// What differs from run to run or machine to machine, and does not bear on a result.
const IGNORED: [&str; 22] = [
    "/dev",
    "/proc",
    "/run",
    "/sys",
    "/tmp",
    "/var/cache",
    "/var/tmp",
    "/etc/group",
    "/etc/hostname",
    "/etc/hosts",
    "/etc/ld.so.cache",
    "/etc/machine-id",
    "/etc/passwd",
    "/etc/resolv.conf",
    "~/.cache",
    "~/.cargo/git",
    "~/.cargo/registry",
    "~/.ccache",
    "~/.config/go/telemetry",
    "~/.gradle",
    "~/.local/state",
    "~/.npm",
];

impl Config {
    /// Whether the target's command is to be observed, if its result can be reused at all.
    pub fn observes(&self, node: &Node, target: &Target) -> bool {
        self.observe != Observe::Off
            && self.enable_cache != Some(false)
            && !target.command.is_empty()
            && !target.acts_on_machine()
            && !["no-cache", "no-observe"].iter().any(|tag| target.has_tag(tag))
            && self.rebuild_rule(node, target).policy != BARE_POLICY
    }

    /// Each starts with `/` or `~/`.
    pub fn ignored_places(&self) -> Result<Vec<String>> {
        let own = self.observe_ignore.split_at_commas();
        if let Some(place) = own.iter().find(|place| {
            !place.starts_with('/') && !place.starts_with("~/") || place.contains('*')
        }) {
            return Err(Error::input(format!(
                "`{place}` in `observe_ignore` must be a path that starts with `/` or `~/`"
            ))
            .hint("for a place inside the workspace, use a target's `exclude_inputs`"));
        }
        if !own.is_empty() && self.observe != Observe::Tools {
            Error::input("`observe_ignore` has no effect unless `observe` is `\"tools\"`").warn();
        }
        let own = own.into_iter().map(|place| place.trim_end_matches('/').into());
        Ok(IGNORED.map(String::from).into_iter().chain(own).collect())
    }
}
