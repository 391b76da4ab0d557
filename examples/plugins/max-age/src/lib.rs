//! `rebuild: {policy: max-age, age: 1h}`: like `onChanged`, but a cached result expires.

use std::time::Duration;

use humantime::format_duration;
use tenon_sdk::{Need, Policy, Result, Rule, Verdict, host, target};

tenon_sdk::plugin! { name: "max-age", policy: MaxAge, needs: [Need::Clock] }

struct MaxAge;

impl Policy for MaxAge {
    const NAMES: &[&str] = &["max-age"];

    fn check(rule: &Rule) -> Result<()> {
        rule.arguments.allow_only(&["age"])?;
        limit(rule).map(drop)
    }

    fn decide(rule: &Rule) -> Result<Verdict> {
        let Some(made) = target::cached_at() else { return Ok(Verdict::run(target::change())) };
        // A result from a machine whose clock is ahead counts as new.
        let age = host::now()?.duration_since(made).unwrap_or_default();
        let limit = limit(rule)?;
        Ok(if age < limit {
            Verdict::reuse(format!("newer than {}", format_duration(limit)))
        } else {
            Verdict::run(format!("older than {}", format_duration(limit)))
        })
    }
}

fn limit(rule: &Rule) -> Result<Duration> {
    match rule.arguments.required::<humantime::Duration>("age") {
        Ok(age) => Ok(age.into()),
        Err(error) => Err(error.hint("write, for example, `rebuild: {policy: max-age, age: 1h}`")),
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use tenon_sdk::testing::{Host, Target};

    use super::*;

    fn minute(minutes: u64) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_mins(minutes)
    }

    fn verdict(cached_at: Option<SystemTime>, now: SystemTime) -> Verdict {
        let rule = Rule::new("max-age").with("age", "1h30m");
        let target = Target { cached_at, change: "command changed".into(), ..Target::default() };
        Host::new().set_clock(now).decide::<MaxAge>(&rule, &target).unwrap()
    }

    #[test]
    fn a_result_lasts_until_it_reaches_the_age() {
        assert_eq!(verdict(Some(minute(10)), minute(99)), Verdict::reuse("newer than 1h 30m"));
        assert_eq!(verdict(Some(minute(10)), minute(100)), Verdict::run("older than 1h 30m"));
    }

    #[test]
    fn a_result_from_the_future_is_new() {
        assert_eq!(verdict(Some(minute(500)), minute(0)), Verdict::reuse("newer than 1h 30m"));
    }

    #[test]
    fn a_change_runs_it_at_any_time() {
        assert_eq!(verdict(None, minute(0)), Verdict::run("command changed"));
    }

    #[test]
    fn the_age_is_checked_when_the_package_loads() {
        let message = |rule| Host::new().check::<MaxAge>(&rule).unwrap_err().message;
        let rule = Rule::new("max-age");
        assert_eq!(message(rule.clone()), "`age` is missing");
        assert_eq!(message(rule.clone().with("aeg", "1h")), "unknown key `aeg`");
        assert!(message(rule.with("age", "soon")).starts_with("`age` cannot be `soon`"));
    }
}
