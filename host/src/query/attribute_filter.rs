//! The attributes that `--output-attributes` asks for.

use std::collections::BTreeSet;

use regex::Regex;

use super::{attributes, java_regex};
use crate::base::Result;

pub struct AttributeFilter(Vec<Regex>);

impl AttributeFilter {
    /// Each pattern must match a whole name, and should match one that is `known`. With no pattern,
    /// every attribute is chosen.
    pub fn new(patterns: &[String], known: &BTreeSet<&str>) -> Result<Self> {
        let compile = |pattern: &String| {
            let regex = java_regex::anchored(pattern)?;
            if !known.iter().any(|name| regex.is_match(name)) {
                attributes::warn_of_unknown(pattern, known);
            }
            Ok(regex)
        };
        patterns.iter().map(compile).collect::<Result<_>>().map(Self)
    }

    pub fn includes(&self, name: &str) -> bool {
        self.0.is_empty() || self.0.iter().any(|pattern| pattern.is_match(name))
    }
}
