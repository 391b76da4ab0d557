//! Tenon's own environment variables, each of which may start with `TENON_` or `GROG_`.

use std::sync::LazyLock;

use crate::base::{Error, Result};

/// The later one wins.
pub const PREFIXES: [&str; 2] = ["GROG_", "TENON_"];

/// Both full names of one of Tenon's variables.
pub fn prefixed_names(name: &str) -> [String; 2] {
    PREFIXES.map(|prefix| [prefix, name].concat())
}

/// Each inherited variable with one of our prefixes and a value, weakest first: its full name, its
/// name without the prefix, and its value.
pub fn inherited_settings() -> impl Iterator<Item = (&'static str, &'static str, String)> {
    static INHERITED: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
        let text = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
            name.into_string().ok().zip(value.into_string().ok())
        };
        std::env::vars_os().filter_map(text).filter(|(_, value)| !value.is_empty()).collect()
    });
    PREFIXES.into_iter().flat_map(|prefix| {
        INHERITED.iter().filter_map(move |(full, value)| {
            Some((full.as_str(), full.strip_prefix(prefix)?, value.clone()))
        })
    })
}

pub fn inherited_setting(wanted: &str) -> Option<String> {
    inherited_settings().filter(|(_, name, _)| *name == wanted).last().map(|(_, _, value)| value)
}

pub fn check_name(name: &str) -> Result<()> {
    match name.is_empty() || name.contains(['=', '\0']) {
        true => Err(Error::input(format!("{name:?} cannot be the name of a variable"))),
        false => Ok(()),
    }
}
