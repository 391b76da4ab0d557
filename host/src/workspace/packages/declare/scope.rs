//! What a declaration is checked against, and the checks that all sorts of node share.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::base::error::Locate;
use crate::base::units::HumanDuration;
use crate::base::value::{Located, Value};
use crate::base::{Result, Set};
use crate::config::env;
use crate::graph::{Label, Pairs};
use crate::plugin::Registry;
use crate::workspace::inputs::InputResolver;
use crate::workspace::packages::fields::Text;
use crate::workspace::packages::recorder::QueryRecorder;

/// Who is asked whether a declaration makes sense.
#[derive(Clone, Copy)]
pub struct Checker<'a> {
    pub plugins: &'a Registry,
    pub inputs: &'a InputResolver,
    pub recorder: &'a QueryRecorder<'a>,
}

pub struct PackageScope<'a> {
    pub checker: Checker<'a>,
    pub directory: &'a str,
    /// All of the package's BUILD files.
    pub files: &'a [String],
    /// All of the package's names.
    pub names: &'a Set<String>,
}

impl PackageScope<'_> {
    pub fn labels(&self, written: &[Text]) -> Result<Vec<Label>> {
        let parse = |text: &str| Label::parse(text, self.directory);
        written.iter().map(|text| located(text, parse)).collect()
    }
}

/// Reads a piece of text, and blames its line for any error.
pub fn located<T>(text: &Text, read: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    read(text).on_line(text.line)
}

pub fn timeout(text: &Text) -> Result<Option<Duration>> {
    let span =
        (!text.is_empty()).then(|| located(text, str::parse::<HumanDuration>)).transpose()?;
    Ok(span.map(|span| span.0).filter(|limit| !limit.is_zero()))
}

pub fn environment(variables: Located<BTreeMap<String, String>>) -> Result<Pairs> {
    variables.keys().try_for_each(|name| env::check_name(name)).on_line(variables.line)?;
    Ok(variables.value.into_iter().collect())
}

/// One file, as its format parsed it.
#[derive(Clone)]
pub struct Document<'a> {
    pub file: &'a str,
    pub tree: Value,
    /// Target fields that its format adds.
    pub extra_fields: &'a [String],
}
