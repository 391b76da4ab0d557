//! `tenon plugin check`.

use super::{patched_probe, with_probes};
use crate::support::{Outcome, Workspace, repository};

#[track_caller]
fn assert_fails(outcome: &Outcome, check: &str) {
    let failed = |line: &&str| line.starts_with("FAILED") && line.ends_with(check);
    assert!(outcome.assert_code(1).lines().iter().any(failed), "{outcome}");
}

#[test]
fn a_correct_plugin_passes_in_every_role_and_leaves_no_files() {
    let ws = with_probes();
    ws.remove("tenon.toml");
    let before = ws.tree("..");
    ws.tenon("plugin check replacer.wasm").assert_prints([
        "ok     format BUILD.yaml: answers odd text without crashing, and the same twice",
        "ok     kind file::sample: is claimed",
        "ok     kind file::sample: is captured",
        "ok     kind file::sample: matches its snapshot",
        "ok     kind file::sample: is cleared",
        "ok     kind file::sample: is restored from the blobs that it listed",
        "ok     kind file::sample: is restored over something else",
        "ok     kind file::sample: survives a damaged snapshot",
        "ok     policy onChanged: accepts its rule",
        "ok     policy onChanged: adds the same to a key twice",
        "ok     policy onChanged: gives a reason for every verdict",
    ]);
    assert!(ws.tree("..") == before);
}

#[test]
fn the_built_ins_pass() {
    let ws = Workspace::empty_dir();
    for name in [
        "yaml",
        "json",
        "toml",
        "makefile",
        "script",
        "file",
        "dir",
        "always",
        "never",
        "on-changed",
    ] {
        let file = repository(&format!("host/builtin/{name}.wasm"));
        ws.tenon_with(&["plugin", "check", file.to_str().unwrap()]).assert_success();
    }
}

#[test]
fn a_plugin_gets_no_grant_without_the_flag() {
    let ws = with_probes();
    ws.tenon("plugin check needy.wasm").assert_refused("--grant");
    ws.tenon("plugin check needy.wasm --grant").assert_success();
}

#[test]
fn a_sample_must_declare_what_tenon_accepts() {
    let ws = with_probes();
    ws.write("app/BUILD.yaml", "a: true ;; inputs = ../shared\n");
    ws.tenon("plugin check replacer.wasm --sample app/BUILD.yaml").assert_success();

    ws.write("app/BUILD.yaml", "a: true ;; input = x\n");
    let outcome = ws.tenon("plugin check replacer.wasm --sample app/BUILD.yaml");
    assert_fails(
        outcome.assert_says("did you mean `inputs`"),
        "declares a package that Tenon accepts",
    );
}

#[test]
fn a_sample_output_is_only_copied() {
    let ws = Workspace::empty_dir();
    ws.sh("mkdir -p site/empty; echo hello > site/page; ln -s page site/index");
    let (before, kind) = (ws.tree(""), repository("host/builtin/dir.wasm"));
    let outcome = ws.tenon_with(&["plugin", "check", kind.to_str().unwrap(), "--sample", "site"]);
    assert!(outcome.assert_success().stdout.contains("kind dir::site: is cleared"));
    assert_eq!(ws.tree(""), before);
}

#[test]
fn each_failed_check_is_named() {
    let ws = with_probes();
    ws.write("BUILD.hostile", "panic");
    let check = |flag, value| ws.tenon_with(&["plugin", "check", "hostile.wasm", flag, value]);
    assert_fails(
        check("--sample", "BUILD.hostile").assert_says("told to panic"),
        "the same answer twice",
    );
    assert_fails(&check("--output", "hostile::out#claims panic"), "is claimed");
    assert_fails(&check("--output", "hostile::out#capture unstored"), "is captured");
    assert_fails(
        check("--output", "hostile::out").assert_says("`matches` says no"),
        "matches its snapshot",
    );
    assert_fails(&check("--argument", "check=panic"), "accepts its rule");
    assert_fails(&check("--argument", "key=panic"), "adds the same to a key twice");
    assert_fails(&check("--argument", "decide=clock"), "gives a reason for every verdict");
}

#[test]
fn a_policy_must_give_a_reason() {
    let (ws, reason) = (Workspace::empty_dir(), "the replacer says so");
    ws.write_bytes("mute.wasm", &patched_probe("replacer", reason, &" ".repeat(reason.len())));
    let outcome = ws.tenon("plugin check mute.wasm");
    assert_fails(
        outcome.assert_says("a verdict has no reason"),
        "gives a reason for every verdict",
    );
}

#[test]
fn a_flag_that_does_not_apply_to_the_plugin_is_refused() {
    let ws = with_probes();
    ws.write_bytes("json.wasm", &std::fs::read(repository("host/builtin/json.wasm")).unwrap());
    for (arguments, message) in [
        ("--sample absent", "there is no sample absent"),
        ("--sample tenon.toml", "it parses: BUILD.json"),
        ("--output dir::x", "provides no kind"),
        ("--argument a=1", "provides no policy"),
    ] {
        ws.tenon(&format!("plugin check json.wasm {arguments}")).assert_refused(message);
    }
}
