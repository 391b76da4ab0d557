//! The reference covers every command, flag, field, key and variable, each on the page for it.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{page, pages};
use crate::support::Workspace;

/// The pages that describe commands.
const COMMANDS: [&str; 6] =
    ["commands", "queries", "watch", "caching", "plugins", "writing-plugins"];

/// What is written as code in running text and tables.
fn code_spans(text: &str) -> impl Iterator<Item = &str> {
    text.split("```").step_by(2).flat_map(|prose| prose.split('`').skip(1).step_by(2))
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|c: char| !c.is_alphanumeric() && !"-_".contains(c))
}

#[track_caller]
fn assert_documented(names: &BTreeSet<String>, pages: &[&str]) {
    let text: String = pages.iter().map(|name| page(name)).collect();
    let known: BTreeSet<_> = code_spans(&text).flat_map(words).collect();
    assert!(names.len() >= 5, "{names:?}");
    let missing: Vec<_> = names.iter().filter(|name| !known.contains(name.as_str())).collect();
    assert!(missing.is_empty(), "{pages:?} leave out {missing:?}");
}

/// A command's subcommands and flags, and theirs.
fn commands_and_flags(ws: &Workspace, command: &str) -> BTreeSet<String> {
    let help = ws.tenon(&format!("{command} --help")).assert_success().stdout.clone();
    let headings =
        help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    let spellings = headings.flat_map(|line| words(line.trim().split("  ").next().unwrap()));
    // `-D` is always written with its argument.
    let flags = spellings.filter(|word| word.starts_with('-') && *word != "-D");
    let mut names: BTreeSet<_> = flags.map(String::from).collect();
    let listed = help
        .split("\n\n")
        .filter(|section| section.starts_with("Commands") || section.starts_with("Modes"))
        .flat_map(str::lines);
    for name in listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()) {
        if !name.is_empty() {
            names.insert(name.into());
            names.extend(commands_and_flags(ws, &format!("{command} {name}")));
        }
    }
    names
}

/// The keys of every object in a value, or only of those that stand under the key `under`.
fn keys(value: &Value, under: Option<&str>) -> BTreeSet<String> {
    let own =
        under.map_or(value, |key| &value[key]).as_object().into_iter().flat_map(|it| it.keys());
    let members = value.as_object().into_iter().flat_map(|object| object.values());
    let inner = members.chain(value.as_array().into_iter().flatten());
    own.cloned().chain(inner.flat_map(|value| keys(value, under))).collect()
}

fn schema_properties(file: &str) -> BTreeSet<String> {
    keys(&Workspace::empty_dir().tenon(&format!("schema {file}")).json(), Some("properties"))
}

#[test]
fn every_command_and_flag_is_documented_and_no_other() {
    let real = commands_and_flags(&Workspace::empty_dir(), "");
    assert_documented(&real, &COMMANDS);
    for (path, text) in pages() {
        let lines = code_spans(&text).filter(|code| code.starts_with("tenon "));
        let own_words = lines.flat_map(|line| words(line.split(" -- ").next().unwrap()));
        for flag in own_words.filter(|word| word.starts_with("--") && word.len() > 2) {
            assert!(real.contains(flag), "{} mentions {flag}", path.display());
        }
    }
}

#[test]
fn every_field_is_documented() {
    assert_documented(&schema_properties("build"), &["targets", "migrating"]);
}

#[test]
fn every_key_is_documented() {
    let pages = ["configuration", "caching", "remote-execution", "plugins", "migrating"];
    assert_documented(&schema_properties("config"), &pages);
}

#[test]
fn every_variable_that_a_command_is_given_is_documented() {
    let ws = Workspace::with("- { name: a, command: env > given }");
    let inherited = ws.sh("env");
    ws.build("").assert_success();
    let given = ws.read("given");
    let added = given.lines().filter(|line| !inherited.lines().any(|old| old == *line));
    let names = added.filter_map(|line| Some(line.split_once('=')?.0.to_owned()));
    assert_documented(&names.filter(|name| name.starts_with("TENON_")).collect(), &["targets"]);
}

#[test]
fn every_key_of_info_and_stats_is_documented() {
    for command in ["info --json", "cache stats --json"] {
        assert_documented(&keys(&Workspace::new().tenon(command).json(), None), &["commands"]);
    }
}
