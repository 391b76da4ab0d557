//! The host's code keeps the rules that `docs/architecture.md` gives for it.

use std::fs;

use crate::support::{paths_below, repository};

fn manual() -> String {
    fs::read_to_string(repository("docs/architecture.md")).unwrap()
}

/// Each file's path from `host/src`, and its text.
fn sources() -> Vec<(String, String)> {
    let top = repository("host/src");
    let files = paths_below(&top).into_iter().filter(|it| it.is_file());
    let name = |file: &std::path::Path| file.strip_prefix(&top).unwrap().display().to_string();
    files.map(|file| (name(&file), fs::read_to_string(&file).unwrap())).collect()
}

#[test]
fn a_module_uses_only_those_below_it() {
    let manual = manual();
    let rows = manual.lines().skip_while(|line| !line.starts_with("| Module")).skip(2);
    let modules: Vec<_> = rows.map_while(|row| row.split('`').nth(1)).collect();
    let level = |name: &str| modules.iter().position(|it| *it == name).expect(name);
    for (file, text) in sources() {
        let Some((module, _)) = file.split_once('/') else { continue };
        for path in text.split("crate::").skip(1) {
            // Either one name, or several in braces.
            let names = match path.strip_prefix('{') {
                Some(group) => group.split('}').next(),
                None => path.split(|c: char| !c.is_alphanumeric()).next(),
            };
            for used in names.unwrap().split(", ") {
                assert!(level(used) >= level(module), "{file} uses {used}");
            }
        }
    }
}

#[test]
fn unsafe_code_and_differences_between_systems_are_in_os() {
    let is_special =
        |text: &str| ["unsafe {", "unsafe impl", "target_os"].iter().any(|it| text.contains(it));
    let elsewhere =
        sources().into_iter().filter(|(file, text)| !file.starts_with("os/") && is_special(text));
    let mut files: Vec<_> = elsewhere.map(|(file, _)| file).collect();
    files.sort();
    assert_eq!(files, ["plugin/runtime.rs", "store/memo/file.rs"]);
}

#[test]
fn every_source_that_the_manual_names_exists() {
    let manual = manual();
    let named = manual.split('`').skip(1).step_by(2).filter(|it| it.ends_with(".rs"));
    for file in named {
        assert!(repository("host/src").join(file).is_file(), "{file}");
    }
}
