//! `rebuild: never`: outputs that exist are left alone, whatever has changed.
//!
//! Outputs that are missing, or that a failed run may have left half written, are made as
//! `onChanged` would make them. A target with no outputs runs until its first success.

use tenon_sdk::target::{self, Outcome};
use tenon_sdk::{Policy, Result, Rule, Verdict};

tenon_sdk::plugin! { name: "never", policy: Never }

struct Never;

impl Policy for Never {
    const NAMES: &[&str] = &["never"];

    fn decide(_: &Rule) -> Result<Verdict> {
        Ok(match (target::has_outputs(), target::last_outcome()) {
            (false, None) => Verdict::run("has not run yet"),
            (false, Some(Outcome::Failed)) => Verdict::run("its last run failed"),
            (false, Some(Outcome::Succeeded)) => Verdict::leave("has run before"),
            (true, Some(Outcome::Failed)) => reuse_or_run("its last run failed"),
            (true, _) if target::outputs_present() => Verdict::leave("its outputs exist"),
            (true, _) => reuse_or_run("an output is missing"),
        })
    }
}

fn reuse_or_run(reason: &str) -> Verdict {
    match target::cached_at() {
        Some(_) => Verdict::reuse("found in the cache"),
        None => Verdict::run(reason),
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use tenon_sdk::Action;
    use tenon_sdk::testing::{Host, Target};

    use super::*;

    const CACHED: Option<SystemTime> = Some(SystemTime::UNIX_EPOCH);

    fn action(target: Target) -> Action {
        Host::new().decide::<Never>(&Rule::new("never"), &target).unwrap().action
    }

    #[test]
    fn existing_outputs_are_left_whoever_made_them() {
        let present = Target { outputs_present: true, ..Target::default() };
        assert_eq!(action(present.clone()), Action::Leave);
        assert_eq!(action(Target { cached_at: CACHED, ..present.clone() }), Action::Leave);
        let built = Target { last_outcome: Some(Outcome::Succeeded), ..present };
        assert_eq!(action(built), Action::Leave);
    }

    #[test]
    fn what_a_failed_run_left_is_not_trusted() {
        let last_outcome = Some(Outcome::Failed);
        let failed = Target { outputs_present: true, last_outcome, ..Target::default() };
        assert_eq!(action(failed.clone()), Action::Run);
        assert_eq!(action(Target { cached_at: CACHED, ..failed }), Action::Reuse);
    }

    #[test]
    fn missing_outputs_come_from_the_cache_or_the_command() {
        let missing = Target { last_outcome: Some(Outcome::Succeeded), ..Target::default() };
        assert_eq!(action(missing.clone()), Action::Run);
        assert_eq!(action(Target { cached_at: CACHED, ..missing }), Action::Reuse);
    }

    #[test]
    fn without_outputs_it_runs_until_its_first_success() {
        let after = |last_outcome| {
            let no_outputs =
                Target { has_outputs: false, outputs_present: true, ..Target::default() };
            action(Target { last_outcome, ..no_outputs })
        };
        assert_eq!(after(None), Action::Run);
        assert_eq!(after(Some(Outcome::Failed)), Action::Run);
        assert_eq!(after(Some(Outcome::Succeeded)), Action::Leave);
    }

    #[test]
    fn arguments_are_refused() {
        assert!(Host::new().check::<Never>(&Rule::new("never").with("until", "2030")).is_err());
    }
}
