//! One plugin, as `list` and `add` show it.

use std::fmt;

use serde::Serialize;

use crate::plugin::{Component, Description, Grants};

#[derive(Serialize)]
pub struct PluginEntry<'a> {
    /// As in `[plugins.NAME]`.
    name: &'a str,
    version: &'a str,
    summary: &'a str,
    origin: String,
    digest: String,
    provides: Provides<'a>,
    pub grants: Grants,
    /// The built-ins that lose a name to it.
    pub replaces: Vec<&'a str>,
}

#[derive(Serialize)]
struct Provides<'a> {
    files: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    markers: &'a [String],
    fields: &'a [String],
    kinds: &'a [String],
    policies: &'a [String],
}

impl<'a> PluginEntry<'a> {
    /// With no grants, and replacing nothing.
    pub fn new(name: &'a str, description: &'a Description, component: &Component) -> Self {
        let Description { version, summary, files, markers, fields, kinds, policies, .. } =
            description;
        Self {
            name,
            version,
            summary,
            origin: component.origin.to_string(),
            digest: component.digest.to_string(),
            provides: Provides { files, markers, fields, kinds, policies },
            grants: Grants::default(),
            replaces: Vec::new(),
        }
    }
}

impl fmt::Display for PluginEntry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, version, summary, origin, digest, provides, grants, replaces } = self;
        write!(f, "{name} {version} ({origin}, {digest:.12})")?;
        let grants = if grants.is_empty() { String::new() } else { grants.to_toml().to_string() };
        let rows = [
            ("summary", summary.to_string()),
            ("files", provides.files.join(", ")),
            ("markers", provides.markers.join(", ")),
            ("fields", provides.fields.join(", ")),
            ("kinds", provides.kinds.join(", ")),
            ("policies", provides.policies.join(", ")),
            ("grants", grants),
            ("replaces", replaces.join(", ")),
        ];
        let mut filled = rows.iter().filter(|(_, text)| !text.is_empty());
        filled.try_for_each(|(heading, text)| write!(f, "\n  {heading:10}{text}"))
    }
}
