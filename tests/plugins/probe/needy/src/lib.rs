//! Needs a grant of each sort, and uses it.
//!
//! ```toml
//! allow = { run = ["cat", "tee"], env = ["NEEDY_*"], clock = true }
//! ```
//!
//! **`BUILD.needy`** ignores its text, and declares the target `greet`, which writes the value that
//! `NEEDY_GREETING` had while parsing (or `unset`) to the output `greeting`.
//!
//! **`piped::PATH`** is a file that is captured through `cat` and restored through `tee`. Publishing
//! it tees it to the destination, a path from the workspace root, unless that holds the same bytes.
//!
//! **`rebuild: needy`** adds `NEEDY_KEY` to the key and acts like `onChanged`. Its reason to run is
//! `the time is N`, in seconds since 1970.

use std::time::SystemTime;

use tenon_sdk::disk::{self, Entry};
use tenon_sdk::programs::Command;
use tenon_sdk::{
    Format, Need, Output, OutputKind, Policy, Publisher, Result, Rule, Snapshot, Value, Verdict,
    blobs, host, target,
};

tenon_sdk::plugin! {
    name: "needy",
    format: Needy,
    output: Needy,
    publisher: Needy,
    policy: Needy,
    needs: [Need::Run("cat"), Need::Run("tee"), Need::Env("NEEDY_*"), Need::Clock],
}

struct Needy;

impl Format for Needy {
    const FILES: &[&str] = &["BUILD.needy"];

    fn parse(_path: &str, _text: &str) -> Result<Value> {
        let greeting = host::env("NEEDY_GREETING")?.unwrap_or_else(|| "unset".into());
        let greet = Value::map()
            .with("name", "greet")
            .with("command", r#"echo "$GREETING" > greeting"#)
            .with("environment_variables", Value::map().with("GREETING", greeting))
            .with("outputs", ["greeting"]);
        Ok(Value::map().with("targets", [greet]))
    }
}

impl OutputKind for Needy {
    const KINDS: &[&str] = &["piped"];

    fn capture(Output { place, .. }: &Output) -> Result<Option<Snapshot>> {
        if disk::inspect(place)?.is_none() {
            return Ok(None);
        }
        let copy = format!("{}/copy", disk::scratch()?);
        Command::new("cat").args([place]).stdout(&copy).run()?.checked()?;
        let digest = blobs::store(&copy)?;
        Ok(Some(Snapshot {
            identity: digest.clone().into(),
            manifest: "piped 1".into(),
            blobs: vec![digest],
        }))
    }

    fn matches(output: &Output, snapshot: &Snapshot) -> Result<bool> {
        let Some(Entry::File(file)) = disk::inspect(&output.place)? else { return Ok(false) };
        Ok(snapshot.blobs == [file.digest])
    }

    fn restore(output: &Output, snapshot: &Snapshot) -> Result<()> {
        tee(snapshot, &output.place)
    }
}

impl Publisher for Needy {
    fn publish(_: &Output, snapshot: &Snapshot, destination: &str) -> Result<bool> {
        let there = Command::new("cat").args([destination]).run()?;
        if there.succeeded() && snapshot.blobs == [blobs::digest(&there.stdout)] {
            return Ok(false);
        }
        tee(snapshot, destination).map(|()| true)
    }
}

fn tee(snapshot: &Snapshot, path: &str) -> Result<()> {
    Command::new("tee").args([path]).stdin(&snapshot.blobs).run()?.checked().map(drop)
}

impl Policy for Needy {
    const NAMES: &[&str] = &["needy"];

    fn key(_: &Rule) -> Result<Vec<(String, String)>> {
        Ok(host::env("NEEDY_KEY")?.map(|value| ("NEEDY_KEY".into(), value)).into_iter().collect())
    }

    fn decide(_: &Rule) -> Result<Verdict> {
        let seconds = host::now()?.duration_since(SystemTime::UNIX_EPOCH)?.as_secs();
        Ok(match target::cached_at() {
            Some(_) => Verdict::reuse("found in the cache"),
            None => Verdict::run(format!("the time is {seconds}")),
        })
    }
}
