//! Replaces a built-in of each role with something visibly different.
//!
//! **`BUILD.yaml`** has one target a line. Lists are separated by spaces, and `owner` is a field of
//! this format's own. Any other field is passed on as text for Tenon to judge.
//!
//! ```text
//! # A comment.
//! gen: cp in out ;; inputs = in ;; outputs = out ;; owner = ada
//! use: cat out ;; dependencies = :gen ;; rebuild = never
//! ```
//!
//! **`file`** takes a file's first line as its identity, so a change below that spares dependents.
//!
//! **`onChanged`** always runs, for the reason `the replacer says so`.

use tenon_sdk::disk::{self, Entry};
use tenon_sdk::{
    Error, Format, Output, OutputKind, Policy, Result, Rule, Snapshot, Value, Verdict, blobs,
};

tenon_sdk::plugin! { name: "replacer", format: Replacer, output: Replacer, policy: Replacer }

struct Replacer;

impl Format for Replacer {
    const FILES: &[&str] = &["BUILD.yaml"];
    const FIELDS: &[&str] = &["owner"];

    fn parse(_path: &str, text: &str) -> Result<Value> {
        let targets = (1..)
            .zip(text.lines().map(str::trim))
            .filter(|(_, text)| !text.is_empty() && !text.starts_with('#'))
            .map(|(line, text)| match target(text) {
                Some(target) => Ok(target.at(line)),
                None => Err(Error::new("the replacer cannot read this line")
                    .at(line)
                    .hint("write `name: command ;; field = value`")),
            });
        Ok(Value::map().with("targets", targets.collect::<Result<Value>>()?))
    }
}

fn target(text: &str) -> Option<Value> {
    let mut parts = text.split(" ;; ");
    let (name, command) = parts.next()?.split_once(": ")?;
    let mut target = Value::map().with("name", name).with("command", command);
    for part in parts {
        match part.split_once(" = ")? {
            (field @ ("inputs" | "outputs" | "dependencies" | "tags"), items) => {
                target.set(field, items.split(' ').collect::<Value>());
            }
            (field, value) => target.set(field, value),
        }
    }
    Some(target)
}

impl OutputKind for Replacer {
    const KINDS: &[&str] = &["file"];

    fn capture(Output { place, .. }: &Output) -> Result<Option<Snapshot>> {
        let Some(Entry::File(_)) = disk::inspect(place)? else { return Ok(None) };
        let identity = disk::read(place, 0, 4096)?.into_iter().take_while(|&byte| byte != b'\n');
        Ok(Some(Snapshot {
            identity: identity.collect(),
            manifest: "replacer 1".into(),
            blobs: vec![blobs::store(place)?],
        }))
    }

    fn matches(output: &Output, snapshot: &Snapshot) -> Result<bool> {
        let Some(Entry::File(file)) = disk::inspect(&output.place)? else { return Ok(false) };
        Ok(snapshot.blobs == [file.digest])
    }

    fn restore(output: &Output, snapshot: &Snapshot) -> Result<()> {
        blobs::place(&snapshot.blobs, &output.place, 0o644)
    }
}

impl Policy for Replacer {
    const NAMES: &[&str] = &["onChanged"];

    fn decide(_: &Rule) -> Result<Verdict> {
        Ok(Verdict::run("the replacer says so"))
    }
}
