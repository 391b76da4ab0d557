//! The policy role: has a plugin check a rule, add to a key, and decide whether a target runs.
//!
//! A plugin keeps nothing between calls. So an answer is remembered with all that the policy learnt
//! on the way to it, and a build in which that is unchanged starts no plugin.

use std::cell::Cell;

use serde::{Deserialize, Serialize};

use crate::base::{Result, digest};
use crate::graph::{Label, Pairs, Rule};
use crate::plugin::convert;
use crate::plugin::imports::{Call, DecideCall, FormatHost, KeyCall, PolicyHost, TargetFact};
use crate::plugin::instance::exported;
use crate::plugin::invoke::Plugin;
use crate::plugin::wit::policy as wit;
use crate::store::{Memo, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Action {
    Run,
    /// Bring the outputs in line with the cached result.
    Reuse,
    /// Take the outputs as they are.
    Leave,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Verdict {
    pub action: Action,
    pub reason: String,
}

/// What a policy says of a target before the cache is consulted.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct PolicyKey {
    pub parts: Pairs,
    pub is_stored: bool,
}

/// Where a policy would give the same key parts for the same rule.
#[derive(PartialEq)]
pub enum Validity {
    ThisTarget,
    ThisBuild,
    Always,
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
    pub fn key(
        &self,
        rule: &Rule,
        label: &Label,
        workspace: &dyn FormatHost,
        memo: &Memo,
    ) -> Result<PolicyKey> {
        let is_plain = rule.arguments.is_null();
        if let Some((_, key)) =
            self.shared_key_parts.get().filter(|it| is_plain && it.0 == rule.policy)
        {
            return Ok(key.clone());
        }
        let name = format!("{:x}", self.fingerprint_with(rule));
        let (key, validity) = match memo.get(Table::PolicyKey, &name) {
            Some(key) => (key, Validity::Always),
            None => self.ask_for_key(rule, label, workspace).inspect(|(key, validity)| {
                if *validity == Validity::Always {
                    memo.put(Table::PolicyKey, &name, key);
                }
            })?,
        };
        if is_plain && validity != Validity::ThisTarget {
            self.shared_key_parts.get_or_init(|| (rule.policy.clone(), key.clone()));
        }
        Ok(key)
    }

    /// The same, whatever is remembered.
    pub fn ask_for_key(
        &self,
        rule: &Rule,
        label: &Label,
        workspace: &dyn FormatHost,
    ) -> Result<(PolicyKey, Validity)> {
        let call = KeyCall {
            label: label.as_str(),
            workspace,
            is_target_specific: Cell::new(false),
            is_volatile: Cell::new(false),
            is_stored: Cell::new(true),
        };
        let parts = self.invoke(Call::Key(&call), |it| {
            exported(&it.policy)?.call_key(&mut it.store, &rule.into())
        })??;
        let validity = match (call.is_target_specific.get(), call.is_volatile.get()) {
            (true, _) => Validity::ThisTarget,
            (false, true) => Validity::ThisBuild,
            (false, false) => Validity::Always,
        };
        Ok((PolicyKey { parts, is_stored: call.is_stored.get() }, validity))
    }

    pub fn decide(
        &self,
        rule: &Rule,
        target: &dyn PolicyHost,
        workspace: &dyn FormatHost,
        memo: &Memo,
    ) -> Result<Verdict> {
        let fingerprint = self.fingerprint_with(rule);
        let remembered: Option<(u128, Vec<TargetFact>, Verdict)> =
            memo.get(Table::Verdict, target.label());
        // In order, so that nothing is looked up that the policy would not have asked for.
        if let Some((then, facts, verdict)) = remembered
            && then == fingerprint
            && facts.iter().all(|fact| fact.holds_for(target))
        {
            return Ok(verdict);
        }
        let (verdict, facts) = self.ask_for_verdict(rule, target, workspace)?;
        if let Some(facts) = facts {
            memo.put(Table::Verdict, target.label(), &(fingerprint, facts, &verdict));
        }
        Ok(verdict)
    }

    /// The same, whatever is remembered, and with the facts if the verdict rests on them alone.
    pub fn ask_for_verdict(
        &self,
        rule: &Rule,
        target: &dyn PolicyHost,
        workspace: &dyn FormatHost,
    ) -> Result<(Verdict, Option<Vec<TargetFact>>)> {
        let call = DecideCall { target, workspace, facts: Some(Vec::new()).into() };
        let verdict = self.invoke(Call::Decide(&call), |it| {
            exported(&it.policy)?.call_decide(&mut it.store, &rule.into())
        })??;
        let action = match verdict.action {
            wit::Action::Run => Action::Run,
            wit::Action::Reuse => Action::Reuse,
            wit::Action::Leave => Action::Leave,
        };
        Ok((Verdict { action, reason: verdict.reason }, call.facts.into_inner()))
    }

    fn fingerprint_with(&self, rule: &Rule) -> u128 {
        self.fingerprint ^ digest::fingerprint(rule)
    }
}
