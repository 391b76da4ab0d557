//! A policy like `onChanged`, whose key also holds the compiler's version.

use tenon_sdk::probes::Probe;
use tenon_sdk::{Policy, Result, Rule, Verdict, target};

pub struct Toolchain;

pub const NAME: &str = "rustToolchain";

impl Policy for Toolchain {
    const NAMES: &[&str] = &[NAME];

    fn check(rule: &Rule) -> Result<()> {
        rule.arguments.allow_only(&["directory"])
    }

    fn key(rule: &Rule) -> Result<Vec<(String, String)>> {
        // Not remembered: `rustc` is often rustup, whose own file stays the same through an update.
        let directory: String = rule.arguments.optional("directory")?.unwrap_or_default();
        let answer = Probe::new("rustc").args(["-vV"]).directory(directory).ask();
        // Without a compiler the command fails, and says why better than this could.
        Ok(vec![("rustc".into(), answer.map(|it| it.text()).unwrap_or_default())])
    }

    fn decide(_: &Rule) -> Result<Verdict> {
        Ok(match target::cached_at() {
            Some(_) => Verdict::reuse("found in the cache"),
            None => Verdict::run(target::change()),
        })
    }
}
