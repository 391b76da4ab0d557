//! Components that were compiled for contract 1.1, and use what it added.

use super::frozen::fixture;
use crate::support::Workspace;

fn with_plugin(role: &str, lines: &str) -> Workspace {
    let mut ws = Workspace::new();
    ws.set_env("TENON_TRUST", "true");
    ws.write_bytes("frozen.wasm", &fixture(&format!("1.1/{role}")));
    ws.write("tenon.toml", &format!("[plugins.frozen]\npath = 'frozen.wasm'\n{lines}\n"));
    ws
}

#[test]
fn they_have_never_been_rebuilt() {
    for (role, digest) in [
        ("format", "576e1c7d89497b440c528e7d11141771579ea19c2ac99f3a36ce41d7f09e76ac"),
        ("output", "b33fa1ec16e8721b8dd6a6ecb24acf5524ee06a04f70cff3f44020ab54d127c0"),
        ("policy", "1eb7968f3d98999702798dc032a6e06828ebe888d49ae898ec22a29e15728897"),
        ("workspace_format", "ca52409f79a59b2125987c90b29b1a92e96511d69cb80558d51e812613b1b3d9"),
    ] {
        let found = blake3::hash(&fixture(&format!("1.1/{role}")));
        assert_eq!(found.to_string(), digest, "put 1.1/{role}.wasm back");
    }
}

#[test]
fn the_format_asks_a_program_and_has_a_preset() {
    let ws = with_plugin("format", "allow = { run = ['echo'] }");
    ws.write("app/a.asked", "first");
    ws.tenon("list //...").assert_prints(["//app:first"]);
    ws.write("app/a.asked", "second");
    ws.tenon("list //...").assert_prints(["//app:second"]);
    ws.write(".askedrc", "");
    ws.tenon("init").assert_says("[plugins.frozen]\nfiles = [\"ASKED\"]\n");
}

#[test]
fn the_workspace_format_declares_its_members() {
    let ws = with_plugin("workspace_format", "");
    ws.sh(
        "mkdir app lib; printf 'app\nlib' > members.frozen; echo a > app/name; echo l > lib/name",
    );
    ws.tenon("list //...").assert_prints(["//app:a", "//lib:l"]);
    ws.tenon("targets --referenced-file lib/notes").assert_prints(["//lib:l"]);
}

#[test]
fn the_kind_owns_only_what_its_patterns_match() {
    let ws = with_plugin("output", "");
    ws.targets(
        "",
        "
        - { name: made, inputs: [tenon.toml], command: echo made > obj/a.o, outputs: ['frozen::obj'] }
        - { name: seen, inputs: [tenon.toml], command: touch a.log, outputs: ['seen::*.log'] }",
    );
    ws.sh("mkdir obj; touch obj/keep.o obj/a.c");
    ws.build("").assert_ran(["//:made", "//:seen"]);
    let made = ws.tree("obj");
    assert_eq!(Vec::from_iter(made.keys()), ["a.c", "a.o", "keep.o"]);
    ws.sh("rm obj/a.o a.log");
    ws.build("").assert_ran(["//:seen"]);
    assert_eq!(ws.tree("obj"), made);
}

#[test]
fn the_policy_keys_by_a_file_and_a_program_and_stores_nothing() {
    let ws = with_plugin("policy", "allow = { run = ['cat'] }");
    ws.targets("", "- { name: t, command: 'true', rebuild: frozen }");
    for (edition, tool) in [("1", "1"), ("2", "1"), ("2", "2"), ("1", "1")] {
        ws.sh(&format!("echo {edition} > edition; echo {tool} > tool"));
        ws.build("").assert_ran(["//:t"]);
        ws.build("").assert_ran([]).assert_reason("//:t", "it has run here");
    }
}
