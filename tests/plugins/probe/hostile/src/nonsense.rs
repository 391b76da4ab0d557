//! Results of `parse` that break the contract's rules, and one that keeps them.

use crate::Result;
use crate::tenon::plugin::types::{Diagnostic, Document, Field, Location, Node, Value};

pub fn named(name: &str) -> Option<Result<Document>> {
    let values = match name {
        // A node that does not exist.
        "bad-id" => vec![map([("targets", 99)])],
        // A list that holds the root, which holds the list.
        "cycle" => vec![Value::Items(vec![1]), map([("targets", 0)])],
        // Each list holds the one before it twice: 2^64 leaves, if expanded.
        "shared" => nested(64, 2),
        // A well-formed tree, too deep for anything that recurses.
        "deep" => nested(500_000, 1),
        "not-a-map" => vec![Value::Boolean(true)],
        // An error that points far beyond the end of the file.
        "bad-location" => {
            let location = Some(Location { file: String::new(), line: u32::MAX, column: u32::MAX });
            return Some(Err(Diagnostic { message: "look here".into(), location, hints: vec![] }));
        }
        _ => return None,
    };
    Some(Ok(document(values)))
}

/// `targets: [{name: ok, command: "true"}]`
pub fn sensible_package() -> Document {
    document(vec![
        Value::Text("ok".into()),
        Value::Text("true".into()),
        map([("name", 0), ("command", 1)]),
        Value::Items(vec![2]),
        map([("targets", 3)]),
    ])
}

fn nested(depth: u32, copies: usize) -> Vec<Value> {
    let lists = (0..depth).map(|inner| Value::Items(vec![inner; copies]));
    [Value::Null].into_iter().chain(lists).chain([map([("targets", depth)])]).collect()
}

fn map<const N: usize>(fields: [(&str, u32); N]) -> Value {
    Value::Fields(fields.map(|(name, value)| Field { name: name.into(), line: 1, value }).into())
}

fn document(values: Vec<Value>) -> Document {
    values.into_iter().map(|value| Node { value, line: 1 }).collect()
}
