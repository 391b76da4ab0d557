//! Finds declarations that are well formed, yet would silently fail to do what their author meant.
//!
//! It is an error where it can mean nothing else, and a warning where it can.

use crate::base::{Error, Result};
use crate::graph::{Node, PlatformRule, Target};

const TAGS_WITH_A_MEANING: [&str; 9] = [
    "local",
    "multiplatform-cache",
    "no-cache",
    "no-cutoff",
    "no-observe",
    "no-sandbox",
    "relocatable",
    "sandbox",
    "testonly",
];

/// The fields that can hold what a variable can, and whose names nobody would give one.
const SCALAR_FIELDS: [&str; 7] =
    ["bin_output", "command", "concurrency_group", "incremental", "rebuild", "retries", "timeout"];

/// What other tools call a system or a processor, and what Go and Tenon do.
const PLATFORM_NAMES: [(&str, &str); 5] = [
    ("aarch64", "arm64"),
    ("macos", "darwin"),
    ("osx", "darwin"),
    ("x64", "amd64"),
    ("x86_64", "amd64"),
];

pub fn refuse(node: &Node) -> Result<()> {
    let Some(target) = node.target() else { return Ok(()) };
    if target.is_persistent {
        refuse_persistent(node, target)?;
    }
    let mut names = target.env_inputs.iter().chain(&target.pass_env);
    match names.find(|name| name.contains(['$', ',', ' '])) {
        Some(name) => Err(Error::input(format!("`{name}` is not the name of one variable"))
            .hint("list each variable by its name or with a `*`, and without `$`")),
        None => Ok(()),
    }
}

fn refuse_persistent(node: &Node, target: &Target) -> Result<()> {
    let error = |why: &str| Error::input(format!("{} is persistent, {why}", node.label));
    Err(match target {
        _ if target.command.is_empty() => error("so it needs a command"),
        _ if !target.outputs.is_empty() => error("so it cannot have outputs")
            .hint("make them in another target, and list that under `dependencies`"),
        _ if !target.checks.is_empty() => error("so it cannot have `output_checks`")
            .hint("`ready` says when its dependents may start"),
        _ if node.is_test() => error("so it cannot be a test")
            .hint("a name that ends in `test` makes a test; give it `type: target`"),
        _ => return Ok(()),
    })
}

pub fn warnings(node: &Node) -> impl Iterator<Item = Error> {
    node.target().into_iter().flat_map(|target| {
        let tags = target.tags.iter().filter_map(|tag| misspelt_tag(tag));
        tags.chain(unmatchable_platforms(&target.platforms))
            .chain(unused_field(target))
            .chain(misplaced_field(target))
    })
}

fn misplaced_field(target: &Target) -> Option<Error> {
    let (name, _) = target.environment.iter().find(|(name, _)| SCALAR_FIELDS.contains(&&**name))?;
    let message = format!(
        "`{name}` is under `environment_variables`, so it does not set the target's `{name}`"
    );
    Some(
        Error::input(message)
            .hint("move it out, beside `name`; or write a variable's name in capitals"),
    )
}

fn misspelt_tag(tag: &str) -> Option<Error> {
    let letters = |tag: &str| tag.replace(['-', '_', ' '], "").to_lowercase();
    let written = letters(tag);
    let meant =
        TAGS_WITH_A_MEANING.iter().find(|known| **known != tag && letters(known) == written)?;
    Some(
        Error::input(format!("the tag `{tag}` has no effect"))
            .hint(format!("did you mean `{meant}`?")),
    )
}

fn unmatchable_platforms(rule: &PlatformRule) -> impl Iterator<Item = Error> {
    let pairs = rule.names.iter().filter_map(|name| name.split_once('/'));
    let older = rule.os.iter().chain(&rule.arch).map(String::as_str);
    pairs.flat_map(<[_; 2]>::from).chain(older).filter_map(|word| {
        let hint = match PLATFORM_NAMES.iter().find(|(foreign, _)| *foreign == word) {
            Some((_, own)) => format!("platforms have Go's names, so write `{own}`"),
            None if word == "*" => "for any processor, write `platform: {os: [linux]}`".into(),
            None => return None,
        };
        Some(Error::input(format!("`{word}` matches no machine's platform")).hint(hint))
    })
}

fn unused_field(target: &Target) -> Option<Error> {
    const NO_COMMAND: &str = "without a `command`";
    const PERSISTENT: &str = "on a persistent target";
    let has_command = !target.command.is_empty();
    let (field, when) = match target {
        Target { binary_requires_push: true, .. } if target.bin_output().is_none() => {
            ("binary_requires_push", "without a `bin_output`")
        }
        Target { retries: 1.., .. } if !has_command => ("retries", NO_COMMAND),
        Target { cpus: Some(_), .. } if !has_command => ("cpus", NO_COMMAND),
        Target { is_interactive: true, .. } if !has_command => ("interactive", NO_COMMAND),
        Target { ready: Some(_), is_persistent: false, .. } => {
            ("ready", "without `persistent: true`")
        }
        Target { is_persistent: true, retries: 1.., .. } => ("retries", PERSISTENT),
        Target { is_persistent: true, cpus: Some(_), .. } => ("cpus", PERSISTENT),
        Target { is_persistent: true, rebuild: Some(_), .. } => ("rebuild", PERSISTENT),
        Target { is_persistent: true, concurrency_group: Some(_), .. } => {
            ("concurrency_group", PERSISTENT)
        }
        Target { is_persistent: true, .. } if target.has_tag("sandbox") => ("sandbox", PERSISTENT),
        Target { is_persistent: true, ready: None, timeout: Some(_), .. } => {
            ("timeout", "on a persistent target without `ready`")
        }
        _ => return None,
    };
    Some(Error::input(format!("`{field}` has no effect {when}")))
}
