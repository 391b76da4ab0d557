//! What a plugin says it is, and what a workspace allows it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::wit;
use crate::base::{Error, Result};

/// Cached as JSON beside the compiled code, and shipped beside each built-in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Description {
    /// Of the component that said this, in hexadecimal.
    pub digest: String,
    pub name: String,
    pub version: String,
    pub summary: String,
    pub files: Vec<String>,
    pub fields: Vec<String>,
    pub kinds: Vec<String>,
    pub policies: Vec<String>,
    pub publishes: bool,
    pub needs: Grants,
}

/// Powers beyond a role's own.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct Grants {
    /// Programs that it may run. They can do anything that you can.
    pub run: Vec<String>,
    /// Environment variables that it may read. A final `*` stands for any ending.
    pub env: Vec<String>,
    /// Whether it may read the time.
    pub clock: bool,
}

impl Description {
    pub(super) fn from_wit(raw: wit::about::Description) -> Result<Self> {
        let wit::about::Description { name, version, summary, provides, needs } = raw;
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
        if name.is_empty() || !name.chars().all(is_plain) {
            return Err(Error::input(format!(
                "its name {name:?} is not lower-case letters, digits and `-`"
            )));
        }
        let items = provides.iter().chain(&needs).flat_map(|item| [&item.sort, &item.name]);
        if let Some(text) =
            items.chain([&version, &summary]).find(|text| text.contains(char::is_control))
        {
            return Err(Error::input(format!(
                "its description has a control character in {text:?}"
            )));
        }
        let too_new = |verb: &str, sort: &str| {
            Error::input(format!("it {verb} a `{sort}`, which this Tenon does not know"))
                .hint("it may need a newer Tenon")
        };
        let mut description = Self { name, version, summary, ..Self::default() };
        for item in provides {
            match item.sort.as_str() {
                "file" => description.files.push(item.name),
                "field" => description.fields.push(item.name),
                "kind" => description.kinds.push(item.name),
                "policy" => description.policies.push(item.name),
                sort => return Err(too_new("provides", sort)),
            }
        }
        for item in needs {
            match item.sort.as_str() {
                "run" => description.needs.run.push(item.name),
                "env" => description.needs.env.push(item.name),
                "clock" => description.needs.clock = true,
                sort => return Err(too_new("needs", sort)),
            }
        }
        Ok(description)
    }

    /// Each name that only one plugin can hold, with what sort of name it is.
    pub fn offers(&self) -> impl Iterator<Item = (&'static str, &str)> {
        [("file", &self.files), ("kind", &self.kinds), ("policy", &self.policies)]
            .into_iter()
            .flat_map(|(sort, names)| names.iter().map(move |name| (sort, name.as_str())))
    }
}

impl Grants {
    pub fn allows_program(&self, program: &str) -> bool {
        self.run.iter().any(|granted| granted == program)
    }

    pub fn allows_variable(&self, name: &str) -> bool {
        let covers = |granted: &String| {
            granted.strip_suffix('*').map_or(granted == name, |head| name.starts_with(head))
        };
        self.env.iter().any(covers)
    }

    pub fn cover(&self, needs: &Self) -> bool {
        needs.run.iter().all(|program| self.allows_program(program))
            && needs.env.iter().all(|name| self.allows_variable(name))
            && (self.clock || !needs.clock)
    }

    /// As an inline table of the configuration.
    pub fn to_toml(&self) -> String {
        let list =
            |key: &str, names: &[String]| (!names.is_empty()).then(|| format!("{key} = {names:?}"));
        let parts = [
            list("run", &self.run),
            list("env", &self.env),
            self.clock.then(|| "clock = true".into()),
        ];
        format!("{{ {} }}", parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}
