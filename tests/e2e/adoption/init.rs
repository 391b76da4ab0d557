//! What `tenon init` finds. No other tool is started.

use serde_json::json;

use super::{repository, write_json};

#[test]
fn all_three_formats_share_a_repository_and_even_a_directory() {
    let ws = repository();
    write_json(&ws, "package.json", json!({"workspaces": ["web"]}));
    write_json(&ws, "web/package.json", json!({"scripts": {"build": "true"}}));
    ws.write("Cargo.toml", "[workspace]\nmembers = ['web']\n");
    ws.write("web/Cargo.toml", "[package]\nname = 'web'\n");
    ws.write("py/pyproject.toml", "[project]\nname = 'py'\n[build-system]\n[tool.uv]\n");
    ws.tenon("init")
        .assert_success()
        .assert_says("Cargo.toml: a workspace for the `cargo` format, with 1 package");
    assert!(
        ws.read("tenon.toml")
            .ends_with("\n[plugins.cargo]\n\n[plugins.npm]\n\n[plugins.uv]\nroots = [\"py\"]\n")
    );
    assert!(!ws.exists("BUILD.yaml"));

    ws.targets(
        "site",
        "- {name: all, dependencies: ['//web:build', '//web:cargo-build', '//py:wheel']}",
    );
    ws.tenon("check").assert_success().assert_warnings(0);
}

#[test]
fn a_workspace_that_exists_lists_the_same_targets_and_gets_a_hint() {
    let ws = repository();
    write_json(&ws, "package.json", json!({"scripts": {"build": "true"}}));
    ws.write("tenon.toml", "");
    ws.targets("", "- {name: mine}");
    ws.tenon("init").assert_success().assert_says("[plugins.npm]");
    ws.tenon("list //...").assert_prints(["//:mine"]);
}

#[test]
fn a_manifest_that_is_no_workspace_changes_nothing() {
    let ws = repository();
    write_json(&ws, "package.json", json!({"devDependencies": {"prettier": "3"}}));
    ws.write("pyproject.toml", "[tool.ruff]\n");
    ws.tenon("init").assert_success().assert_silent_on("Found");
    assert!(ws.exists("BUILD.yaml") && !ws.read("tenon.toml").contains("[plugins"));
}

#[test]
fn a_broken_manifest_is_reported_and_the_format_is_on_once_it_is_mended() {
    let ws = repository();
    write_json(&ws, "package.json", json!({"workspaces": ["*"]}));
    ws.write("a/package.json", "{\n\"scripts\": {build}\n}");
    ws.tenon("init").assert_refused("a/package.json:2");
    write_json(&ws, "a/package.json", json!({"scripts": {"build": "true"}}));
    ws.tenon("list //...").assert_prints(["//:install", "//a:build"]);
}
