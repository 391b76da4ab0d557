//! What the command line says about the workspace.

use std::collections::BTreeMap;

use super::env;
use crate::base::Result;
use crate::base::error::Locate;
use crate::base::value::{Reader, Unknown, Value};

#[derive(Default)]
pub struct Invocation {
    pub profile: Option<String>,
    /// Configuration keys that flags have set. A dot separates a table from a key in it.
    pub overrides: Vec<(&'static str, String)>,
    pub options: BTreeMap<String, String>,
    /// `--trust`, if it was given.
    pub trust: Option<bool>,
}

impl Invocation {
    /// `--trust` or `TENON_TRUST`. It is no key, or a workspace could set it.
    pub fn trusts_checkout(&self) -> Result<bool> {
        let inherited = env::inherited_setting("TRUST").map(|text| {
            let read = Reader::new(Unknown::Error).read(&Value::text(text));
            read.within("TENON_TRUST")
        });
        self.trust.map(Ok).or(inherited).unwrap_or(Ok(false))
    }
}
