//! This repository's own BUILD files. Nothing is built: that would run these tests again.

use crate::support::{Outcome, Workspace, repository};

/// Runs `tenon` in the repository, with a store of its own.
fn tenon(arguments: &str) -> Outcome {
    let root = repository("");
    let words = ["-C", root.to_str().unwrap()].into_iter().chain(arguments.split(' '));
    let mut ws = Workspace::unmarked();
    // The usual one may lie in the repository.
    ws.set("TENON_PLUGIN_CACHE", "");
    ws.tenon_with(&words.collect::<Vec<_>>())
}

#[test]
fn they_are_valid_and_name_no_missing_file() {
    tenon("check").assert_success().assert_silent_on("warning");
    tenon("build-and-test --dry-run").assert_success().assert_silent_on("warning");
}

#[test]
fn no_example_or_test_data_is_a_package() {
    let listed = tenon("list //...");
    let mut packages: Vec<_> =
        listed.lines().into_iter().filter_map(|label| label.split(':').next()).collect();
    packages.dedup();
    assert_eq!(packages, ["//examples", "//host", "//plugins", "//tests"], "{listed}");
}

#[test]
fn an_edit_reaches_the_targets_that_read_it_and_spares_others() {
    for (file, reached, spared) in [
        ("wit/plugin.wit", "//plugins:components", "//tests:ruff"),
        ("sdk/src/lib.rs", "//examples:markdown_test", "//tests:mypy"),
        ("host/builtin/yaml.wasm", "//host:tenon", "//plugins:components"),
        ("tests/e2e/main.rs", "//host:clippy", "//host:tenon"),
        ("tests/fuzz/mutants.rs", "//plugins:builtins_test", "//plugins:components"),
        ("docs/targets.md", "//tests:suite", "//host:clippy"),
        (".ci/tools.sh", "//tests:shellcheck", "//host:rustfmt"),
    ] {
        let affected = tenon(&format!("targets --referenced-file {file}"));
        let labels = affected.lines();
        assert!(labels.contains(&reached) && !labels.contains(&spared), "{file}\n{affected}");
    }
}
