//! Plugins that a workspace builds itself.

use super::{patched_probe, probe};
use crate::support::Workspace;

const MAKER: &str = "- { name: plugin, inputs: [source], outputs: [log, made.wasm], command: touch log; cp source made.wasm }";

/// `//app:ok` is declared in the plugin's format.
fn workspace(table: &str) -> Workspace {
    let ws = Workspace::new();
    ws.write("tenon.toml", &format!("[plugins.hostile]\n{table}\n"));
    ws.write(".gitignore", "made.wasm\nlog");
    ws.write_bytes("tools/source", &probe("hostile"));
    ws.targets("tools", MAKER);
    ws.write("app/BUILD.hostile", "");
    ws
}

#[test]
fn a_fresh_checkout_builds_its_plugin_first() {
    let both = "target = '//tools:plugin'\npath = 'tools/made.wasm'";
    for table in ["target = '//tools:plugin'", "path = 'tools/made.wasm'", both] {
        let ws = workspace(table);
        ws.tenon("list //...").assert_refused("tools/made.wasm");
        ws.build("//app:ok").assert_success().assert_says("built //tools:plugin");
        ws.tenon("list //...").assert_prints(["//app:ok", "//tools:plugin"]);
        ws.build("//app:ok").assert_success().assert_silent_on("//tools:plugin");
        ws.second_checkout().build("//app:ok").assert_success();
    }
}

#[test]
fn the_build_after_an_edit_uses_the_new_plugin() {
    let ws = workspace("target = '//tools:plugin'");
    ws.write("app/BUILD.hostile", "print");
    ws.build("//app:ok").assert_says("hostile was here");
    ws.write_bytes("tools/source", &patched_probe("hostile", "was here", "is newer"));
    ws.build("//app:ok").assert_says("hostile is newer");

    ws.write("tools/source", "broken");
    ws.build("//app:ok").assert_refused("not a WebAssembly component");
    ws.write_bytes("tools/source", &probe("hostile"));
    ws.build("//app:ok").assert_says("hostile was here");
}

#[test]
fn a_target_beside_the_plugins_own_may_use_its_kind_and_policy() {
    let ws = workspace("target = '//tools:plugin'");
    let kind = "- { name: kind, inputs: [source], outputs: ['hostile::out'], command: touch out }";
    ws.targets(
        "tools",
        &format!("{MAKER}\n{kind}\n- {{ name: policy, rebuild: hostile, command: 'true' }}"),
    );
    ws.build("//tools:kind //tools:policy").assert_ran(["//tools:kind", "//tools:policy"]);
}

#[test]
fn nothing_else_is_built_if_the_plugin_fails_to() {
    let ws = workspace("target = '//tools:plugin'");
    ws.replace("tools/BUILD.yaml", "touch log", "echo no compiler; false");
    ws.targets("", "- { name: other, command: touch ran }");
    ws.build("//:other").assert_code(1).assert_says("no compiler").assert_says("own plugins");
    assert!(!ws.exists("ran"));
    ws.build("//:other").assert_status("failed", ["//tools:plugin"]);
    ws.tenon("logs //tools:plugin").assert_prints(["no compiler"]);
}

#[test]
fn a_wrong_target_is_explained() {
    for (table, message) in [
        ("target = '//tools:plugn'", "did you mean `//tools:plugin`?"),
        ("target = '//app:ok'", "cannot use a plugin that the workspace builds"),
        ("target = '//tools:...'", "not the label of one target"),
        ("target = '//:none'", "cannot tell which output of //:none"),
        ("target = '//tools:plugin'\npath = 'other.wasm'", "not in an output of //tools:plugin"),
        ("target = '//tools:plugin'\nurl = 'http://127.0.0.1:1/a'", "cannot have a `url`"),
        ("path = 'nobodys.wasm'", "there is no file nobodys.wasm"),
    ] {
        let ws = workspace(table);
        ws.targets("", "- { name: none, command: 'true' }");
        ws.build("").assert_refused(message).assert_says("`hostile`");
    }
}

#[test]
fn a_change_to_the_plugins_source_affects_every_target() {
    let ws = workspace("target = '//tools:plugin'");
    ws.build("").assert_success();
    ws.sh("git init -q; git add .; git -c user.name=a -c user.email=a@example.com commit -qm one");
    ws.tenon("changes --since HEAD").assert_prints([]);
    ws.sh("echo >> tools/source");
    ws.tenon("changes --since HEAD").assert_prints(["//app:ok", "//tools:plugin"]);
}
#[test]
fn the_plugins_target_runs_once_in_a_build_and_is_reported_as_run() {
    let ws = workspace("target = '//tools:plugin'");
    ws.replace("tools/BUILD.yaml", "touch log", "touch log; echo >> ../runs");
    for (flags, runs) in [("", 1), ("--enable-cache=false", 2)] {
        ws.build(&format!("//tools:plugin {flags}")).assert_ran(["//tools:plugin"]);
        assert_eq!(ws.read("runs").len(), runs);
    }
    ws.tenon("plugin add tools/made.wasm").assert_success();
    assert!(ws.read("tenon.toml").contains("target = "));
}
