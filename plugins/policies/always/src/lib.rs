//! `rebuild: always`: a target runs in every build. Its dependents still run only if its outputs
//! come out different.

use tenon_sdk::{Policy, Result, Rule, Verdict};

tenon_sdk::plugin! { name: "always", policy: Always }

struct Always;

impl Policy for Always {
    const NAMES: &[&str] = &["always"];

    fn decide(_: &Rule) -> Result<Verdict> {
        Ok(Verdict::run("always runs"))
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use tenon_sdk::testing::{Host, Target};

    use super::*;

    #[test]
    fn even_a_cached_target_runs() {
        let target = Target { cached_at: Some(SystemTime::UNIX_EPOCH), ..Target::default() };
        let verdict = Host::new().decide::<Always>(&Rule::new("always"), &target);
        assert_eq!(verdict, Ok(Verdict::run("always runs")));
    }

    #[test]
    fn arguments_are_refused() {
        assert!(Host::new().check::<Always>(&Rule::new("always").with("unless", "ci")).is_err());
    }
}
