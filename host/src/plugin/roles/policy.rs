//! The policy role: has a plugin check a rule, add to a key, and decide whether a target runs.

use std::cell::Cell;

use crate::base::Result;
use crate::graph::{Label, Pairs, Rule};
use crate::plugin::convert;
use crate::plugin::imports::{Call, FormatHost, KeyCall, PolicyHost};
use crate::plugin::instance::exported;
use crate::plugin::invoke::Plugin;
use crate::plugin::wit::policy as wit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Run,
    /// Bring the outputs in line with the cached result.
    Reuse,
    /// Take the outputs as they are.
    Leave,
}

#[derive(Debug)]
pub struct Verdict {
    pub action: Action,
    pub reason: String,
}

/// What a policy says of a target before the cache is consulted.
#[derive(Clone, PartialEq)]
pub struct PolicyKey {
    pub parts: Pairs,
    pub is_stored: bool,
}

impl From<&Rule> for wit::Rule {
    fn from(rule: &Rule) -> Self {
        Self { name: rule.policy.clone(), arguments: convert::to_document(&rule.arguments) }
    }
}

impl Plugin {
    pub fn check_rule(&self, rule: &Rule, host: &dyn FormatHost) -> Result<()> {
        Ok(self.invoke(Call::Validate(host), |it| {
            exported(&it.policy)?.call_check(&mut it.store, &rule.into())
        })??)
    }

    /// What the policy adds to a target's key. One that looks at neither the label, the files nor the
    /// clock would say the same of every target, so it is asked once.
    pub fn key(&self, rule: &Rule, label: &Label, workspace: &dyn FormatHost) -> Result<PolicyKey> {
        let is_plain = rule.arguments.is_null();
        if let Some((_, parts)) =
            self.shared_key_parts.get().filter(|it| is_plain && it.0 == rule.policy)
        {
            return Ok(parts.clone());
        }
        let (parts, is_target_specific) = self.ask_for_key(rule, label, workspace)?;
        if is_plain && !is_target_specific {
            self.shared_key_parts.get_or_init(|| (rule.policy.clone(), parts.clone()));
        }
        Ok(parts)
    }

    /// The policy's answer, and whether it may hold only for this target at this moment.
    pub fn ask_for_key(
        &self,
        rule: &Rule,
        label: &Label,
        workspace: &dyn FormatHost,
    ) -> Result<(PolicyKey, bool)> {
        let (is_target_specific, is_stored) = (Cell::new(false), Cell::new(true));
        let call = KeyCall { label: label.as_str(), workspace, is_target_specific, is_stored };
        let parts = self.invoke(Call::Key(&call), |it| {
            exported(&it.policy)?.call_key(&mut it.store, &rule.into())
        })??;
        Ok((PolicyKey { parts, is_stored: call.is_stored.get() }, call.is_target_specific.get()))
    }

    pub fn decide(
        &self,
        rule: &Rule,
        target: &dyn PolicyHost,
        workspace: &dyn FormatHost,
    ) -> Result<Verdict> {
        let call = Call::Decide(target, workspace);
        let verdict = self
            .invoke(call, |it| exported(&it.policy)?.call_decide(&mut it.store, &rule.into()))??;
        let action = match verdict.action {
            wit::Action::Run => Action::Run,
            wit::Action::Reuse => Action::Reuse,
            wit::Action::Leave => Action::Leave,
        };
        Ok(Verdict { action, reason: verdict.reason })
    }
}
