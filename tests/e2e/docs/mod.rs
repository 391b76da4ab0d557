//! The manual: its examples work, its links lead somewhere, and it leaves nothing out.
//!
//! The tutorial for plugins needs a Wasm toolchain, and is followed in `plugins/scaffolds.rs`.

mod examples;
mod recipes;
mod reference;
mod tutorial;

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{TENON, Workspace, paths_below, repository};

fn pages() -> Vec<(PathBuf, String)> {
    let paths = paths_below(&repository("docs")).into_iter().chain([repository("README.md")]);
    let markdown = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    markdown.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn page(name: &str) -> String {
    fs::read_to_string(repository(&format!("docs/{name}.md"))).unwrap()
}

fn readme() -> String {
    fs::read_to_string(repository("README.md")).unwrap()
}

/// The code blocks of one language in a text.
fn blocks(text: &str, language: &str) -> Vec<String> {
    let opening = format!("```{language}\n");
    text.split(&opening).skip(1).map(|rest| rest.split_once("```").unwrap().0.into()).collect()
}

/// Writes a file whose first line is a comment that gives its path.
fn write_listing(ws: &Workspace, file: &str) {
    ws.write(file.lines().next().unwrap().strip_prefix("# ").unwrap(), file);
}

/// Each command that follows a `$ ` prompt in a terminal session, with what is shown below it.
fn steps(session: &str) -> impl Iterator<Item = (&str, &str)> {
    let steps = session.strip_prefix("$ ").unwrap().split("\n$ ");
    steps.map(|step| step.split_once('\n').unwrap_or((step, "")))
}

/// Which target ends first, and how soon, differs from run to run.
fn without_timing(lines: &str) -> Vec<String> {
    let is_time = |word: &str| {
        word.starts_with(char::is_numeric) && word.trim_end_matches(':').ends_with('s')
    };
    let timeless = |line: &str| line.split_whitespace().filter(|word| !is_time(word)).collect();
    let lines = lines.lines().filter(|line| !line.is_empty() && !line.starts_with("critical path"));
    let mut lines: Vec<String> = lines.map(timeless).collect();
    lines.sort();
    lines
}

/// A command that is shown with an error must exit with 1, and any other must succeed.
#[track_caller]
fn assert_prints_as_shown(ws: &Workspace, typed: &str, shown: &str) {
    let status = u8::from(shown.contains("error:"));
    let printed = run_script(ws, &format!("exec 2>&1; set +e\n{typed}\ntest $? = {status}"));
    assert_eq!(without_timing(&printed), without_timing(shown), "{typed}");
}

/// Runs a script as a reader would type it, and returns what it prints.
#[track_caller]
fn run_script(ws: &Workspace, script: &str) -> String {
    ws.sh(&format!("PATH='{}':$PATH\n{script}", Path::new(TENON).parent().unwrap().display()))
}

#[test]
fn no_link_is_broken() {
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
fn the_manuals_first_plugin_is_the_example_and_is_short() {
    let example = fs::read_to_string(repository("examples/plugins/markdown/src/lib.rs")).unwrap();
    assert!(page("writing-plugins").contains(example.split("\n#[cfg(test)]").next().unwrap()));
    assert!(example.lines().count() <= 40);
}

#[test]
fn the_readme_lists_every_page() {
    let readme = readme();
    for (path, _) in pages().iter().filter(|(path, _)| !path.ends_with("README.md")) {
        let cell = format!("](docs/{}) |", path.file_name().unwrap().display());
        assert!(readme.contains(&cell), "the table lacks {}", path.display());
    }
}
