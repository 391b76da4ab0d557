//! Notices a key that has landed in the wrong table, as one that is added at a file's end does.

use super::keys::Config;
use super::overrides::keys_by_table;
use crate::base::Error;
use crate::base::value::{Data, Field, Reader, Unknown, Value};

/// The tables that take any key, and so would swallow a setting in silence.
const OPEN_TABLES: [&[&str]; 7] = [
    &["alias"],
    &["cache", "headers"],
    &["concurrency_groups"],
    &["environment_variables"],
    &["execution", "headers"],
    &["execution", "platform"],
    &["plugins", "*", "settings"],
];

const TO_THE_TOP: &str = "it belongs at the top of the file, above the first `[table]`";

/// A warning for each key in such a table that would be a valid setting at the top.
pub fn warnings(tree: &Value, text: &str) -> Vec<Error> {
    let mut warnings = Vec::new();
    for table in OPEN_TABLES {
        let mut fields = fields_of(tree).iter().collect::<Vec<_>>();
        for step in table {
            fields.retain(|field| field.name == *step || *step == "*");
            fields = fields.iter().flat_map(|field| fields_of(&field.value)).collect();
        }
        // Quotes or an inline table show that it is meant.
        let starts_its_line = |field: &&Field| {
            let line = text.lines().nth((field.line as usize).wrapping_sub(1));
            line.is_some_and(|line| line.trim_start().starts_with(&field.name))
        };
        for field in fields.into_iter().filter(|field| is_setting(field)).filter(starts_its_line) {
            let (key, table) = (&field.name, table.join(".").replace('*', "NAME"));
            warnings.push(
                Error::input(format!(
                    "`{key}` is under [{table}], so it does not set Tenon's `{key}`"
                ))
                .on_line(field.line)
                .hint(format!("as a setting, {TO_THE_TOP}"))
                .hint(format!("if it is meant to be here, write \"{key}\" in quotes")),
            );
        }
    }
    warnings
}

/// Adds where the key belongs to a complaint of an unknown one.
pub fn locate(error: Error) -> Error {
    let key = error.message.strip_prefix("unknown field `").and_then(|it| it.strip_suffix('`'));
    let mut tables = keys_by_table().into_iter();
    match tables.find(|(_, keys)| key.is_some_and(|key| keys.contains(&key))) {
        Some(("", _)) => error.hint(TO_THE_TOP),
        Some((table, _)) => error.hint(format!("it belongs under [{table}]")),
        None => error,
    }
}

fn fields_of(value: &Value) -> &[Field] {
    if let Data::Map(fields) = &value.data { fields } else { &[] }
}

fn is_setting(field: &Field) -> bool {
    // An alias such as `tag = "//:tag"` would pass for one.
    let is_label = field.value.to_json().to_string().contains("\"//");
    let alone = Data::Map(vec![field.clone()]).into();
    !is_label
        && keys_by_table()[0].1.contains(&field.name.as_str())
        && Reader::new(Unknown::Error).read::<Config>(&alone).is_ok()
}
