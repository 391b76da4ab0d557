//! For installs: a target runs when its key differs from that of its last success in this checkout.
//!
//! Its work lies in the checkout itself, so no result from elsewhere, or from earlier, can stand for it.

use tenon_sdk::{Policy, Result, Rule, Verdict, target};

tenon_sdk::plugin! { name: "per-checkout", policy: PerCheckout }

struct PerCheckout;

impl Policy for PerCheckout {
    const NAMES: &[&str] = &["perCheckout"];

    fn check(rule: &Rule) -> Result<()> {
        rule.arguments.allow_only(&["verify"])?;
        verifies(rule).map(drop)
    }

    fn stores_results(_: &Rule) -> bool {
        false
    }

    fn decide(rule: &Rule) -> Result<Verdict> {
        let reason = "it has run in this checkout";
        Ok(match target::key_is_last_success() {
            false => Verdict::run(target::change()),
            true if verifies(rule)? => Verdict::reuse(reason),
            true => Verdict::leave(reason),
        })
    }
}

/// Whether an output that has changed is a reason to run, and not only one that is missing.
fn verifies(rule: &Rule) -> Result<bool> {
    Ok(rule.arguments.optional("verify")?.unwrap_or(false))
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use tenon_sdk::Action;
    use tenon_sdk::testing::{Host, Target};

    use super::*;

    fn decide(rule: Rule, target: Target) -> Result<Action> {
        Host::new().decide::<PerCheckout>(&rule, &target).map(|verdict| verdict.action)
    }

    #[test]
    fn only_the_last_success_counts() {
        let cached = Target { cached_at: Some(SystemTime::UNIX_EPOCH), ..Target::default() };
        assert_eq!(decide(Rule::new("perCheckout"), cached), Ok(Action::Run));
        let same = Target { key_is_last_success: true, ..Target::default() };
        assert_eq!(decide(Rule::new("perCheckout"), same), Ok(Action::Leave));
    }

    #[test]
    fn verify_has_the_outputs_compared() {
        let same = Target { key_is_last_success: true, ..Target::default() };
        assert_eq!(decide(Rule::new("perCheckout").with("verify", true), same), Ok(Action::Reuse));
        assert!(
            decide(Rule::new("perCheckout").with("verify", "often"), Target::default()).is_err()
        );
    }
}
