//! What the keys come to, once defaults and a target's own fields have been applied.

use std::borrow::Cow;

use super::keys::{BareTargets, Config, LogLevel, OutputMode};
use super::plugins::PluginConfig;
use super::root::Dialect;
use crate::base::value::Unknown;
use crate::base::{Error, Location, Result, threads};
use crate::graph::{Node, Platform, Rule, Target};

/// The policies that apply when a target names none.
pub const DEFAULT_POLICY: &str = "onChanged";
pub(super) const BARE_POLICY: &str = "always";

impl Config {
    pub fn location(&self, line: u32) -> Location {
        Location::new(&self.file, line)
    }

    pub fn plugin(&self, name: &str) -> Result<&PluginConfig> {
        let error = || Error::input(format!("{} has no [plugins.{name}]", self.file));
        self.plugins
            .get(name)
            .map(|it| &it.value)
            .ok_or_else(|| error().suggest(name, self.plugins.keys()))
    }

    pub fn unknown_fields(&self) -> Unknown {
        self.unknown_fields.unwrap_or(self.dialect.unknown_fields())
    }

    pub fn clear_outputs(&self) -> bool {
        self.clear_outputs.unwrap_or(self.dialect == Dialect::Tenon)
    }

    pub fn bare_targets(&self) -> BareTargets {
        self.bare_targets.unwrap_or(match self.dialect {
            Dialect::Tenon => BareTargets::Always,
            Dialect::Grog => BareTargets::Once,
        })
    }

    pub fn jobs(&self) -> usize {
        match self.num_workers {
            0 => threads::cores(),
            jobs => jobs,
        }
    }

    /// How many members of a concurrency group may run at once.
    pub fn capacity(&self, group: &str) -> usize {
        let configured =
            self.concurrency_groups.iter().find(|(name, _)| name.eq_ignore_ascii_case(group));
        configured.map_or(1, |(_, capacity)| (*capacity).max(1))
    }

    pub fn platform(&self) -> Result<Platform> {
        let host = Platform::host();
        let mut platform = match self.platform.as_deref() {
            None => Platform {
                os: self.os.clone().unwrap_or(host.os),
                arch: self.arch.clone().unwrap_or(host.arch),
                tags: Vec::new(),
            },
            Some(text) => Platform::parse(text)?,
        };
        platform.tags = self.platform_tag.split_at_commas();
        platform.tags.sort();
        platform.tags.dedup();
        Ok(platform)
    }

    pub fn effective_log_level(&self) -> LogLevel {
        match (self.log_level, self.output_mode) {
            (LogLevel::Info, OutputMode::Detailed) => LogLevel::Debug,
            (level, _) => level,
        }
    }

    pub(super) fn is_overridden(&self, key: &str) -> bool {
        self.overridden.iter().any(|overridden| overridden == key)
    }

    pub fn clears_outputs(&self, target: &Target) -> bool {
        target.incremental.map_or(self.clear_outputs(), |keeps| !keeps)
    }

    /// The patterns of the variables that `strict_env` lets through, if that applies.
    pub fn pass_env(&self, target: &Target) -> Option<Vec<String>> {
        let is_strict = target.strict_env.unwrap_or(self.strict_env) && !target.command.is_empty();
        is_strict.then(|| [self.pass_env.split_at_commas(), target.pass_env.clone()].concat())
    }

    /// A virtual target is there to act on the real workspace, so only its own tag puts it in a sandbox.
    pub fn is_sandboxed(&self, target: &Target) -> bool {
        let is_asked = self.sandbox && !target.acts_on_machine() || target.has_tag("sandbox");
        is_asked && !target.command.is_empty() && !target.has_tag("no-sandbox")
    }

    /// Whether a target runs once only because it declares nothing that could change.
    pub fn runs_once(&self, node: &Node, target: &Target) -> bool {
        self.bare_targets() == BareTargets::Once
            && target.is_bare(node)
            && target.rebuild.is_none()
            && !target.is_virtual
            && !target.has_tag("no-cache")
    }

    /// Whether its command goes without its indirect dependencies' outputs, as under Grog. One that
    /// runs elsewhere gets a copy of them, which must be current.
    pub fn loads_only_direct_outputs(&self, target: &Target) -> bool {
        (self.dialect, self.load_outputs) == (Dialect::Grog, super::LoadOutputs::Minimal)
            && !self.is_sandboxed(target)
            && self.execution.url().is_none()
    }

    /// Whether no other machine would ever look its result up.
    pub fn is_for_this_checkout(&self, node: &Node, target: &Target) -> bool {
        self.runs_once(node, target) || self.rebuild_rule(node, target).policy == BARE_POLICY
    }

    pub fn rebuild_rule<'t>(&self, node: &Node, target: &'t Target) -> Cow<'t, Rule> {
        target.rebuild.as_ref().map(Cow::Borrowed).unwrap_or_else(|| {
            let runs_always = target.is_bare(node) && !self.runs_once(node, target);
            let policy = if runs_always { BARE_POLICY } else { DEFAULT_POLICY };
            Cow::Owned(Rule { policy: policy.into(), ..Rule::default() })
        })
    }
}
