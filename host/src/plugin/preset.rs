//! Configuration that a format suggests for itself, for workspaces that have a certain file.

use toml_edit::{InlineTable, Value};

use crate::base::{Error, Result};

pub struct Preset {
    /// The name of the file in the root that calls for it.
    pub marker: String,
    /// The keys of the plugin's table.
    keys: InlineTable,
}

impl Preset {
    /// Only these may be suggested, so that no preset grants anything.
    const KEYS: [&str; 2] = ["files", "settings"];

    pub fn parse(text: &str) -> Result<Self> {
        let parse = || {
            let Ok(Value::InlineTable(mut keys)) = text.parse() else { return None };
            let marker = keys.remove("marker")?.as_str()?.to_owned();
            let is_allowed = keys.iter().all(|(key, _)| Self::KEYS.contains(&key));
            is_allowed.then_some(Self { marker, keys })
        };
        parse().ok_or_else(|| {
            Error::input(format!("its preset {text:?} is malformed"))
                .hint("a preset is an inline TOML table of `marker`, `files` and `settings`")
        })
    }

    /// The further names that it has the format read.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        let names = self.keys.get("files").and_then(Value::as_array);
        names.into_iter().flatten().filter_map(Value::as_str)
    }

    /// The lines of the plugin's table.
    pub fn to_toml(&self) -> String {
        self.keys.clone().into_table().to_string()
    }
}
