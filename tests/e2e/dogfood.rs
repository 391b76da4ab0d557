//! This repository's own BUILD files. Nothing is built: that would run these tests again.

use crate::support::{Outcome, Workspace, repository};

/// Runs `tenon` in the repository, with a store of its own.
fn tenon(arguments: &str) -> Outcome {
    let root = repository("");
    let words = ["-C", root.to_str().unwrap()].into_iter().chain(arguments.split(' '));
    let mut ws = Workspace::empty_dir();
    // The usual one may lie in the repository.
    ws.set_env("TENON_PLUGIN_CACHE", "");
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
fn an_edit_affects_only_the_targets_that_read_the_file() {
    for (file, affected_label, unaffected_label) in [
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
        assert!(
            labels.contains(&affected_label) && !labels.contains(&unaffected_label),
            "{file}\n{affected}"
        );
    }
}
