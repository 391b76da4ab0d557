//! Which inherited environment variables are in a target's key, and which its command gets.

use std::ffi::OsString;

use crate::base::wildcard;
use crate::config::Config;
use crate::graph::Target;

/// What `strict_env` always lets through: it says where things are on this machine, not what to build.
const BASE: [&str; 24] = [
    "ALL_PROXY",
    "COLORTERM",
    "GROG_*",
    "HOME",
    "HTTPS_PROXY",
    "HTTP_PROXY",
    "LANG",
    "LC_*",
    "LOGNAME",
    "NO_COLOR",
    "NO_PROXY",
    "PATH",
    "SHELL",
    "SSH_AUTH_SOCK",
    "SSL_CERT_*",
    "TEMP",
    "TENON_*",
    "TERM",
    "TMP",
    "TMPDIR",
    "TZ",
    "USER",
    "XDG_*",
    "*_proxy",
];

/// The names that `env_inputs` stands for, given those that are `declared` besides the inherited ones.
/// One without a wildcard counts even if it is not set.
pub fn keyed_names<'a>(target: &Target, declared: impl Iterator<Item = &'a String>) -> Vec<String> {
    let patterns = || target.env_inputs.iter().map(String::as_str);
    let is_name = |pattern: &&str| !pattern.contains('*') && !pattern.starts_with('!');
    let mut names: Vec<_> = patterns().filter(is_name).map(String::from).collect();
    if names.len() < target.env_inputs.len() {
        names.extend(INHERITED.iter().cloned().chain(declared.cloned()));
        names.retain(|name| wildcard::is_selected(patterns(), name));
    }
    names
}

/// Under `strict_env`, the names that a command inherits besides its `env_inputs`.
pub fn passed_names(config: &Config, target: &Target) -> Option<Vec<String>> {
    let passed = config.pass_env(target)?;
    let is_passed =
        |name: &&String| wildcard::is_selected(passed.iter().map(String::as_str).chain(BASE), name);
    Some(INHERITED.iter().filter(is_passed).cloned().collect())
}

static INHERITED: std::sync::LazyLock<Vec<String>> = std::sync::LazyLock::new(|| {
    std::env::vars_os().map(|(name, _)| name).flat_map(OsString::into_string).collect()
});
