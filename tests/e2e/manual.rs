//! The manual: its examples work, its links lead somewhere, and it leaves nothing out.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Workspace, paths_below, repository};

fn pages() -> Vec<(PathBuf, String)> {
    let paths = paths_below(&repository("docs")).into_iter().chain([repository("README.md")]);
    let markdown = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    markdown.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// The code blocks in one language, from every page.
fn examples(language: &str) -> Vec<String> {
    let opening = format!("```{language}\n");
    let blocks = |text: &str| -> Vec<String> {
        text.split(&opening).skip(1).map(|rest| rest.split_once("```").unwrap().0.into()).collect()
    };
    pages().iter().flat_map(|(_, text)| blocks(text)).collect()
}

fn assert_documented(names: impl IntoIterator<Item = String>) {
    let manual: String = pages().into_iter().map(|(_, text)| text).collect();
    let is_part = |c: char| c.is_alphanumeric() || "-_".contains(c);
    let code = manual.split('`').skip(1).step_by(2);
    let words: Vec<_> = code.flat_map(|span| span.split(|c| !is_part(c))).collect();
    let names: Vec<_> = names.into_iter().collect();
    assert!(names.len() > 20, "{names:?}");
    assert_eq!(
        names.into_iter().filter(|name| !words.contains(&name.as_str())).collect::<Vec<_>>(),
        [""; 0]
    );
}

/// A command's subcommands and long flags, and theirs.
fn commands_and_flags(ws: &Workspace, command: &str) -> Vec<String> {
    let help = ws.tenon(&format!("{command} --help")).assert_success().stdout.clone();
    let is_heading =
        |line: &&str| line.trim_start().starts_with('-') && !line.starts_with("       ");
    let flags = help
        .lines()
        .filter(is_heading)
        .filter_map(|line| line.split([' ', '[', '.']).find(|word| word.starts_with("--")));
    let mut names: Vec<_> =
        flags.filter(|flag| !matches!(*flag, "--help" | "--version")).map(String::from).collect();
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    for name in listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !name.is_empty())
    {
        names.push(name.into());
        names.extend(commands_and_flags(ws, &format!("{command} {name}")));
    }
    names
}

fn properties(schema: &Value) -> Vec<String> {
    let own =
        schema["properties"].as_object().into_iter().flat_map(|fields| fields.keys().cloned());
    own.chain(
        schema["definitions"]
            .as_object()
            .into_iter()
            .flat_map(|types| types.values().flat_map(properties)),
    )
    .collect()
}

#[test]
fn every_command_and_flag_is_documented() {
    assert_documented(commands_and_flags(&Workspace::unmarked(), ""));
}

#[test]
fn every_field_and_key_is_documented() {
    for file in ["build", "config"] {
        assert_documented(properties(
            &Workspace::unmarked().tenon(&format!("schema {file}")).json(),
        ));
    }
}

#[test]
fn every_build_file_in_it_builds() {
    let files = [
        ("yaml", "BUILD.yaml", "targets:"),
        ("json", "BUILD.json", "\"command\""),
        ("toml", "BUILD.toml", "[[targets]]"),
        ("pkl", "BUILD.pkl", "amends"),
        ("make", "Makefile", "# @tenon"),
    ];
    for (language, file, sign) in files {
        let examples: Vec<_> =
            examples(language).into_iter().filter(|text| text.contains(sign)).collect();
        assert!(!examples.is_empty(), "{language}");
        for example in examples {
            let ws = Workspace::new();
            ws.write(file, &example);
            ws.write("main.c", "int main(void) { return 0; }");
            ws.write("read.md", "Some words.");
            // The rest need a program or a package that the example only names.
            let stands_alone = !["docker", "go build", "pandoc", "//", "policy:"]
                .iter()
                .any(|word| example.contains(word));
            ws.tenon(if stands_alone { "build-and-test" } else { "list" }).assert_success();
        }
    }
}

#[test]
fn every_configuration_in_it_is_read() {
    for example in examples("toml").iter().filter(|text| !text.contains("[[targets]]")) {
        let ws = Workspace::new();
        ws.write("tenon.toml", example);
        // Needs the configuration, but none of the plugins or servers that it names.
        ws.tenon("clean").assert_success().assert_silent_on("warning");
    }
}

#[test]
fn every_link_leads_somewhere() {
    let anchor = |heading: &str| {
        heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-")
            .replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for (page, text) in pages() {
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let path =
                if file.is_empty() { page.clone() } else { page.with_file_name("").join(file) };
            let has_section = || {
                fs::read_to_string(&path)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == section)
            };
            assert!(
                path.exists() && (section.is_empty() || has_section()),
                "{} links to {link}",
                page.display()
            );
        }
    }
}

#[test]
fn the_readmes_plugin_is_the_example_and_is_short() {
    let example = fs::read_to_string(repository("examples/plugins/markdown/src/lib.rs")).unwrap();
    let readme = fs::read_to_string(repository("README.md")).unwrap();
    assert!(readme.contains(example.split("\n#[cfg(test)]").next().unwrap()));
    assert!(example.lines().count() <= 40);
}
