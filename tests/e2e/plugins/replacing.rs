//! A configured plugin takes over whatever it provides from the built-ins, and nothing else.

use serde_json::json;

use super::{NEEDY_GRANTS, patched_probe, with_plugin, with_probes};
use crate::support::Workspace;

#[test]
fn a_format_is_replaced() {
    let ws = with_plugin("replacer", "");
    ws.write("BUILD.yaml", "greet: echo hello > out ;; outputs = out ;; owner = ada\n");
    ws.build("//:greet").assert_ran(["//:greet"]);
    assert_eq!(ws.read("out"), "hello\n");

    ws.targets("", "- {name: greet, command: echo hello}");
    ws.build("//:greet").assert_refused("the replacer cannot read").assert_says("BUILD.yaml:1");
}

#[test]
fn a_kind_is_replaced() {
    let ws = with_plugin("replacer", "");
    ws.write(
        "BUILD.yaml",
        "
        gen: cp in out ;; inputs = in ;; outputs = out ;; rebuild = always
        use: cat out ;; dependencies = :gen ;; rebuild = needy
        ",
    );
    // The replacer's `onChanged` always runs, so the dependent takes its policy from elsewhere.
    let config = ws.read("tenon.toml") + "[plugins.needy]\npath = 'needy.wasm'\n" + NEEDY_GRANTS;
    ws.write("tenon.toml", &config);
    ws.write("in", "first\nsecond\n");
    ws.build("//:use").assert_ran(["//:gen", "//:use"]);

    ws.write("in", "first\nother\n");
    ws.build("//:use").assert_ran(["//:gen"]);
    ws.write("in", "other\nother\n");
    ws.build("//:use").assert_ran(["//:gen", "//:use"]);
}

#[test]
fn a_policy_is_replaced() {
    let ws = with_plugin("replacer", "");
    ws.write("BUILD.yaml", "a: true ;; inputs = tenon.toml\n");
    for _ in 0..2 {
        ws.build("//:a").assert_ran(["//:a"]).assert_reason("//:a", "the replacer says so");
    }
}

#[test]
fn a_replacement_is_asked_whatever_the_built_in_said_before() {
    let ws = with_plugin("replacer", "enabled = false");
    ws.write("BUILD.yml", "targets: [{name: a, command: 'true', inputs: [BUILD.yml]}]");
    ws.build("//:a").assert_ran(["//:a"]);
    ws.build("//:a").assert_ran([]);
    ws.replace("tenon.toml", "enabled = false", "");
    ws.build("//:a").assert_ran(["//:a"]).assert_reason("//:a", "the replacer says so");
}

#[test]
fn the_other_names_stay_with_the_built_ins() {
    let ws = with_plugin("replacer", "");
    ws.write(
        "BUILD.yml",
        "targets: [{name: a, command: mkdir d, outputs: ['dir::d'], rebuild: never}]",
    );
    ws.build("//:a").assert_ran(["//:a"]);
    ws.build("//:a").assert_ran([]);
}

#[test]
fn two_plugins_that_claim_one_name_are_both_named() {
    let ws = with_probes();
    ws.write_bytes("other.wasm", &patched_probe("replacer", "BUILD.yaml", "BUILD.ymal"));
    for (second, name) in [("replacer", "file `BUILD.yaml`"), ("other", "kind `file`")] {
        let config = format!("plugins.a.path = 'replacer.wasm'\nplugins.b.path = '{second}.wasm'");
        ws.write("tenon.toml", &config);
        ws.tenon("list")
            .assert_refused(&format!("the plugins `a` and `b` both provide the {name}"));
    }
}

#[test]
fn the_list_says_what_replaces_what() {
    let ws = with_plugin("replacer", "allow = { clock = true }");
    let list = ws.tenon("plugin list --json").json();
    let digest = blake3::hash(&super::probe("replacer")).to_string();
    let (first, provides) = (&list[0], &list[0]["provides"]);
    assert_eq!(
        [&first["name"], &first["origin"], &first["digest"]],
        ["replacer", "replacer.wasm", &digest]
    );
    assert_eq!(first["replaces"], json!(["file", "on-changed", "yaml"]));
    assert_eq!(first["grants"], json!({"run": [], "env": [], "clock": true}));
    assert_eq!([&provides["files"][0], &provides["kinds"][0]], ["BUILD.yaml", "file"]);

    let text = ws.tenon("plugin list").stdout;
    assert!(text.starts_with(&format!("replacer 0.1.0 (replacer.wasm, {digest:.12})\n")), "{text}");
    assert!(
        text.contains("  grants    { clock = true }\n  replaces  file, on-changed, yaml\n"),
        "{text}"
    );
}

#[test]
fn outside_a_workspace_the_list_is_of_the_built_ins() {
    let list = Workspace::empty_dir().tenon("plugin list --json").json();
    let plugins = list.as_array().unwrap();
    assert!(plugins.iter().all(|it| it["origin"] == "built-in" && it["replaces"] == json!([])));
    let yaml = plugins.iter().find(|it| it["name"] == "yaml").unwrap();
    assert_eq!(yaml["grants"], json!({"run": [], "env": [], "clock": false}));
}
