//! The default policy: a target runs unless the cache has a result for its key.

use tenon_sdk::{Policy, Result, Rule, Verdict, target};

tenon_sdk::plugin! { name: "on-changed", policy: OnChanged }

struct OnChanged;

impl Policy for OnChanged {
    const NAMES: &[&str] = &["onChanged"];

    fn decide(_: &Rule) -> Result<Verdict> {
        Ok(match target::cached_at() {
            Some(_) => Verdict::reuse("found in the cache"),
            None => Verdict::run(target::change()),
        })
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use tenon_sdk::testing::{Host, Target};

    use super::*;

    fn decide(target: &Target) -> Verdict {
        Host::new().decide::<OnChanged>(&Rule::new("onChanged"), target).unwrap()
    }

    #[test]
    fn a_cached_result_is_reused() {
        let target = Target { cached_at: Some(SystemTime::UNIX_EPOCH), ..Target::default() };
        assert_eq!(decide(&target), Verdict::reuse("found in the cache"));
    }

    #[test]
    fn a_miss_runs_and_says_what_changed() {
        let change = "input a/x.c changed";
        let target = Target { change: change.into(), outputs_present: true, ..Target::default() };
        assert_eq!(decide(&target), Verdict::run(change));
    }

    #[test]
    fn arguments_are_refused() {
        let rule = Rule::new("onChanged").with("age", "1h");
        let error = Host::new().check::<OnChanged>(&rule).unwrap_err();
        assert_eq!(error.message, "the policy `onChanged` takes no arguments, but has `age`");
        assert_eq!(error.hints, ["write `rebuild: onChanged`"]);
    }
}
