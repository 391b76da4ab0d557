//! What a plugin may do beyond its role.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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

    pub fn covers(&self, needs: &Self) -> bool {
        needs.run.iter().all(|program| self.allows_program(program))
            && needs.env.iter().all(|name| self.allows_variable(name))
            && (self.clock || !needs.clock)
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// These, and whatever of `needs` they do not cover.
    pub fn with(&self, needs: &Self) -> Self {
        let mut all = self.clone();
        all.run.extend(needs.run.iter().filter(|it| !self.allows_program(it)).cloned());
        all.env.extend(needs.env.iter().filter(|it| !self.allows_variable(it)).cloned());
        all.clock |= needs.clock;
        all
    }

    /// As the configuration's `allow`.
    pub fn to_toml(&self) -> toml_edit::InlineTable {
        let list = |names: &[String]| (!names.is_empty()).then(|| names.iter().collect());
        let entries: [(_, Option<toml_edit::Value>); 3] = [
            ("run", list(&self.run)),
            ("env", list(&self.env)),
            ("clock", self.clock.then(|| true.into())),
        ];
        entries.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
    }
}
