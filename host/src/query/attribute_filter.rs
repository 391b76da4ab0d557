//! The attributes that `--output-attributes` asks for.

use std::collections::BTreeSet;

use regex::Regex;

use super::attributes::{self, Attributes};
use super::java_regex;
use crate::base::Result;
use crate::graph::Node;

pub struct AttributeFilter {
    patterns: Vec<Regex>,
    /// The patterns that are plain names. Only those can be Buck's for a field, or `.*` would give it twice.
    names: Vec<String>,
}

impl AttributeFilter {
    /// Each pattern must match a whole name, and should match one that is `known`. With no pattern,
    /// every attribute is chosen.
    pub fn new(patterns: &[String], known: &BTreeSet<String>) -> Result<Self> {
        let compile = |pattern: &String| {
            let regex = java_regex::anchored(pattern)?;
            if !known.iter().any(|name| regex.is_match(name)) {
                attributes::warn_of_unknown(pattern, known);
            }
            Ok(regex)
        };
        let names = patterns.iter().filter(|it| known.contains(it.as_str())).cloned().collect();
        Ok(Self { patterns: patterns.iter().map(compile).collect::<Result<_>>()?, names })
    }

    pub fn includes(&self, name: &str) -> bool {
        self.patterns.is_empty() || self.patterns.iter().any(|pattern| pattern.is_match(name))
    }

    pub fn select(&self, node: &Node) -> Attributes {
        let mut chosen = attributes::select(node, |name| self.includes(name));
        let named =
            self.names.iter().map(|name| Some((name.clone(), attributes::value(node, name)?)));
        chosen.extend(named.flatten());
        chosen
    }
}
