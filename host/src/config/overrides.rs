//! Lays variables, and then flags, over what the configuration file says.

use super::cache::CacheConfig;
use super::env;
use super::execution::ExecutionConfig;
use super::grog::{AzureTable, BucketTable};
use super::invocation::Invocation;
use super::keys::Config;
use crate::base::Result;
use crate::base::error::Locate;
use crate::base::value::{Reader, Unknown, Value, field_names};

/// The keys that hold tables, which no single variable can set.
const TABLES: &[&str] = &[
    "alias",
    "cache",
    "cache.azure",
    "cache.gcs",
    "cache.s3",
    "concurrency_groups",
    "docker",
    "environment_variables",
    "execution",
    "oci",
    "plugins",
    "traces",
];

/// Returns the keys that it has set.
pub fn apply(tree: &mut Value, invocation: &Invocation) -> Result<Vec<String>> {
    let mut keys = Vec::new();
    for (variable, name, text) in env::inherited_settings() {
        if let Some(key) = key_for_variable(&name.to_lowercase()) {
            override_key(tree, &key, text).within(variable)?;
            keys.push(key);
        }
    }
    for (key, text) in &invocation.overrides {
        override_key(tree, key, text.clone()).within("on the command line")?;
        keys.push(key.to_string());
    }
    Ok(keys)
}

/// The first is the top of the file.
pub fn keys_by_table() -> [(&'static str, &'static [&'static str]); 6] {
    [
        ("", field_names::<Config>()),
        ("cache", field_names::<CacheConfig>()),
        ("execution", field_names::<ExecutionConfig>()),
        ("cache.azure", field_names::<AzureTable>()),
        ("cache.gcs", field_names::<BucketTable>()),
        ("cache.s3", field_names::<BucketTable>()),
    ]
}

/// The key that `TENON_<NAME>` sets, if any.
fn key_for_variable(name: &str) -> Option<String> {
    let key = keys_by_table().into_iter().find_map(|(table, keys)| {
        let prefix = if table.is_empty() { String::new() } else { format!("{table}.") };
        let key = name.strip_prefix(&prefix.replace('.', "_"))?;
        keys.contains(&key).then(|| prefix + key)
    });
    key.filter(|key| !TABLES.contains(&key.as_str()))
}

fn override_key(tree: &mut Value, key: &str, text: String) -> Result<()> {
    // Read on its own first, so that a mistake is blamed on its source and not on the file.
    let mut alone = Value::empty_map();
    set(&mut alone, key, Value::text(&text));
    Reader::new(Unknown::Error).read::<Config>(&alone)?;
    set(tree, key, Value::text(text));
    Ok(())
}

fn set(tree: &mut Value, key: &str, value: Value) {
    let Some((table, key)) = key.split_once('.') else { return tree.set(key, value) };
    let mut inner = tree.get_mut(table).map_or_else(Value::empty_map, std::mem::take);
    set(&mut inner, key, value);
    tree.set(table, inner);
}
