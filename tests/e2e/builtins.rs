//! The compiled plugins that are committed with the source.

use std::fs;

use crate::support::{Outcome, Workspace, paths_below, repository};

#[test]
fn they_were_compiled_from_the_present_sources() {
    let output =
        std::process::Command::new(repository("plugins/build")).arg("--check").output().unwrap();
    Outcome::new(output, None).assert_success();
}

#[test]
fn each_is_shipped_with_its_true_description() {
    let ws = Workspace::unmarked();
    let components = paths_below(&repository("host/builtin"))
        .into_iter()
        .filter(|path| path.extension().unwrap() == "wasm");
    let mut names = Vec::new();
    for component in components {
        let described = ws.tenon_with(&["plugin", "describe", component.to_str().unwrap()]);
        let shipped = fs::read_to_string(component.with_extension("json")).unwrap_or_default();
        assert_eq!(described.assert_success().stdout, shipped, "run plugins/build");
        names.push(described.json()["name"].clone());
    }
    assert!(names.contains(&"yaml".into()));
}
