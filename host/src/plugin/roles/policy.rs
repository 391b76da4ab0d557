//! The policy role.

use crate::base::Result;
use crate::graph::{Label, Pairs, Rule};
use crate::plugin::imports::Call;
use crate::plugin::instance::exported;
use crate::plugin::wit::policy as wit;
use crate::plugin::{FormatHost, Plugin, PolicyHost, convert};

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
        Ok(self.invoke(Call::Checking(host), |it| {
            exported(&it.policy)?.call_check(&mut it.store, &rule.into())
        })??)
    }

    /// What the policy adds to a target's key.
    pub fn key_parts(&self, rule: &Rule, label: &Label) -> Result<Pairs> {
        let call = Call::Keying(label.as_str());
        Ok(self.invoke(call, |it| exported(&it.policy)?.call_key(&mut it.store, &rule.into()))??)
    }

    pub fn decide(&self, rule: &Rule, target: &dyn PolicyHost) -> Result<Verdict> {
        let call = Call::Deciding(target);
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
