//! The policy role.

use std::cell::Cell;

use crate::base::Result;
use crate::graph::{Label, Pairs, Rule};
use crate::plugin::convert;
use crate::plugin::imports::{Call, FormatHost, PolicyHost};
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

    /// What the policy adds to a target's key. One that looks at neither the label nor the clock
    /// would say the same of every target, so it is asked once.
    pub fn key_parts(&self, rule: &Rule, label: &Label) -> Result<Pairs> {
        let is_plain = rule.arguments.is_null();
        if let Some((_, parts)) =
            self.shared_key_parts.get().filter(|it| is_plain && it.0 == rule.policy)
        {
            return Ok(parts.clone());
        }
        let (parts, is_target_specific) = self.ask_for_key(rule, label)?;
        if is_plain && !is_target_specific {
            self.shared_key_parts.get_or_init(|| (rule.policy.clone(), parts.clone()));
        }
        Ok(parts)
    }

    /// The policy's answer, and whether it may hold only for this target at this moment.
    pub fn ask_for_key(&self, rule: &Rule, label: &Label) -> Result<(Pairs, bool)> {
        let is_target_specific = Cell::new(false);
        let call = Call::Key(label.as_str(), &is_target_specific);
        let parts =
            self.invoke(call, |it| exported(&it.policy)?.call_key(&mut it.store, &rule.into()))??;
        Ok((parts, is_target_specific.get()))
    }

    pub fn decide(&self, rule: &Rule, target: &dyn PolicyHost) -> Result<Verdict> {
        let call = Call::Decide(target);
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
