//! Whatever a plugin tries, the result is an error that names it, and nothing is harmed.

use std::collections::BTreeMap;

use super::with_plugin;
use crate::support::{Outcome, Workspace};

const PLUGIN_NAME: &str = "the plugin `hostile`";
const SECRET: &str = "s3cr3t";

/// A workspace with things that a plugin must not harm: sources, a cached result, and a secret
/// outside it.
struct Fixture {
    ws: Workspace,
    before: [BTreeMap<String, String>; 2],
}

impl Fixture {
    fn new() -> Self {
        let mut ws = with_plugin("hostile", "timeout = '1s'\nmemory = '256MiB'");
        ws.sh("rm needy.wasm replacer.wasm");
        ws.set_env("TOKEN", SECRET);
        ws.write("../outside/secret", SECRET);
        ws.write("src/main.c", "int main;\n");
        ws.sh("ln -s ../../outside src/door; ln -s ../../outside/secret src/window");
        ws.targets(
            "src",
            "- {name: copy, command: cp main.c copy.c, inputs: [main.c], outputs: [copy.c]}",
        );
        ws.build("//src:copy").assert_ran(["//src:copy"]);
        Self { before: Self::protected_files(&ws), ws }
    }

    fn protected_files(ws: &Workspace) -> [BTreeMap<String, String>; 2] {
        [ws.tree("src"), ws.tree("../outside")]
    }

    fn run_format(&self, actions: &str) -> Outcome {
        self.ws.write("app/BUILD.hostile", actions);
        self.build("//app:ok")
    }

    /// Makes the output `app/out`, whose kind misbehaves in `function`.
    fn run_output(&self, function: &str, actions: &str) -> Outcome {
        self.declare(&format!("outputs: ['hostile::out#{function} {actions}']"));
        if matches!(function, "matches" | "restore") {
            self.build("//app:a").assert_ran(["//app:a"]);
        }
        self.build("//app:a")
    }

    fn run_policy(&self, function: &str, actions: &str) -> Outcome {
        self.declare(&format!(
            "outputs: [out], rebuild: {{policy: hostile, {function}: '{actions}'}}"
        ));
        self.build("//app:a")
    }

    fn declare(&self, fields: &str) {
        self.ws.sh("rm -rf app");
        let target =
            format!("- {{name: a, command: echo made > out, inputs: [//src/main.c], {fields}}}");
        self.ws.targets("app", &target);
    }

    fn build(&self, label: &str) -> Outcome {
        let outcome = self.ws.build(label);
        outcome.assert_silent_on(SECRET);
        assert_eq!(Self::protected_files(&self.ws), self.before, "{outcome}");
        outcome
    }

    /// The cached result can still be restored.
    fn assert_store_intact(self) {
        self.ws.remove("src/copy.c");
        self.build("//src:copy").assert_ran([]);
    }
}

#[track_caller]
fn assert_stopped(outcome: Outcome, message: &str) {
    assert!(matches!(outcome.code, Some(1 | 2)), "{outcome}");
    outcome.assert_says(PLUGIN_NAME).assert_says(message);
}

#[test]
fn a_format_cannot_read_outside_the_workspace() {
    let fixture = Fixture::new();
    let absolute = fixture.ws.path("../outside").canonicalize().unwrap().display().to_string();
    for directory in ["../outside", "src/../../outside", &absolute, "src/door"] {
        for actions in [
            format!("read {directory}/secret"),
            format!("read-text {directory}/secret"),
            format!("list {directory}"),
            format!("glob {directory} *"),
        ] {
            assert_stopped(fixture.run_format(&actions), "is outside the workspace");
        }
    }
    for actions in
        ["read src/window", "glob src ../../outside/*", &format!("glob src {absolute}/*")]
    {
        assert_stopped(fixture.run_format(actions), "is outside the workspace");
    }
    fixture.run_format("glob src door/*").assert_says("got: []");
    fixture.run_format("read src/main.c").assert_success().assert_says("int main;");
    fixture.assert_store_intact();
}

#[test]
fn a_kind_cannot_reach_beyond_its_claim() {
    let fixture = Fixture::new();
    let absolute = fixture.ws.path("src/main.c").display().to_string();
    let paths = [
        "src/main.c",
        "app/out/../../src/main.c",
        "../outside/secret",
        &absolute,
        "app",
        "app/out2",
    ];
    for path in paths {
        for operation in [
            "inspect", "walk", "peek", "store", "append", "mkdir", "remove", "place", "stat",
            "chmod",
        ] {
            assert_stopped(
                fixture.run_output("clear", &format!("{operation} {path}")),
                "outside what its output claims",
            );
        }
    }
    assert_stopped(
        fixture.run_output("clear", "link src/main.c /"),
        "outside what its output claims",
    );
    assert_stopped(fixture.run_output("claims", "claim ../src"), "it claimed `../src`");
    fixture.assert_store_intact();
}

#[test]
fn a_kind_cannot_go_through_a_link_of_its_own_making() {
    let fixture = Fixture::new();
    for operation in ["append", "remove", "place", "peek", "store", "chmod"] {
        for actions in [
            format!("link app/out ../src; {operation} app/out/main.c"),
            // The path held no link when it was first checked.
            format!("append app/out/d/x; link app/out/d ../../src; {operation} app/out/d/main.c"),
        ] {
            assert_stopped(fixture.run_output("clear", &actions), "beyond a symbolic link");
        }
    }
    for operation in ["append", "peek", "store", "chmod"] {
        let actions = format!("link app/out ../../outside/secret; {operation} app/out");
        assert_stopped(fixture.run_output("clear", &actions), "symbolic link");
    }
    fixture.assert_store_intact();
}

#[test]
fn a_kind_cannot_write_to_a_source_through_a_hard_link() {
    let fixture = Fixture::new();
    for operation in ["append", "chmod"] {
        fixture.declare(&format!("outputs: ['hostile::out#clear {operation} app/out']"));
        fixture.ws.sh("ln src/main.c app/out");
        fixture.build("//app:a").assert_ran(["//app:a"]);
    }
    fixture.assert_store_intact();
}

#[test]
fn a_kind_changes_its_claim_only_while_clearing_or_restoring() {
    let fixture = Fixture::new();
    for actions in ["append app/out", "chmod app/out"] {
        assert_stopped(fixture.run_output("capture", actions), "only while clearing or restoring");
    }
    assert_eq!(fixture.ws.read("app/out"), "made\n");
    fixture.assert_store_intact();
}

#[test]
fn a_failed_restore_is_reported_and_the_command_runs() {
    let fixture = Fixture::new();
    for actions in ["append src/main.c", "panic"] {
        let outcome = fixture.run_output("restore", actions);
        let reason = outcome.assert_ran(["//app:a"]).entry("//app:a")["reason"].to_string();
        assert!(reason.contains(PLUGIN_NAME), "{outcome}");
    }
    fixture.assert_store_intact();
}

#[test]
fn a_crash_while_restoring_is_a_warning_and_a_refusal_is_not() {
    let fixture = Fixture::new();
    let warning = format!("warning: {PLUGIN_NAME} failed: it crashed");
    fixture.run_output("restore", "panic").assert_says(&warning).assert_says("told to panic");
    fixture.run_output("restore", "append src/main.c").assert_silent_on("warning:");
}

#[test]
fn nothing_is_granted_by_default() {
    let fixture = Fixture::new();
    assert_stopped(fixture.run_format("env TOKEN"), "may not read the variable `TOKEN`");
    assert_stopped(fixture.run_format("clock"), "may not read the clock");
    assert_stopped(fixture.run_output("clear", "run touch src/new"), "may not run `touch`");
    assert_stopped(fixture.run_policy("decide", "env TOKEN"), "may not read the variable");
    fixture.assert_store_intact();
}

#[test]
fn a_grant_covers_only_what_it_names() {
    let fixture = Fixture::new();
    fixture.ws.replace(
        "tenon.toml",
        "timeout",
        "allow = { run = ['true'], env = ['TOK'] }\ntimeout",
    );
    fixture.run_output("clear", "run true").assert_success().assert_says("got: 0");
    assert_stopped(fixture.run_output("clear", "run ./true"), "may not run `./true`");
    assert_stopped(fixture.run_output("clear", "env TOKEN"), "may not read the variable");
    assert_stopped(fixture.run_format("run true"), "from a function that may not");
}

#[test]
fn wasi_is_empty() {
    let fixture = Fixture::new();
    fixture.run_format("wasi-read src/main.c").assert_says("got: None");
    fixture.run_format("wasi-env").assert_says("got: []");
    fixture.run_format("wasi-clock").assert_says("got: Some(0ns)");
}

#[test]
fn a_role_cannot_call_the_imports_of_another() {
    let fixture = Fixture::new();
    for outcome in [
        fixture.run_format("remove src/main.c"),
        fixture.run_format("label"),
        fixture.run_output("claims", "remove src/main.c"),
        fixture.run_output("capture", "read src/main.c"),
        fixture.run_policy("key", "cached-at"),
        fixture.run_policy("decide", "remove src/main.c"),
    ] {
        assert_stopped(outcome, "from a function that may not");
    }
    fixture.assert_store_intact();
}

fn assert_stopped_in_every_role(action: &str, message: &str) {
    let fixture = Fixture::new();
    assert_stopped(fixture.run_format(action), message);
    assert_stopped(fixture.run_output("capture", action), message);
    assert_stopped(fixture.run_policy("decide", action), message);
    fixture.assert_store_intact();
}

#[test]
fn a_loop_is_stopped() {
    assert_stopped_in_every_role("loop", "time limit of 1s");
}

#[test]
fn sleeping_is_stopped() {
    assert_stopped_in_every_role("sleep", "tried to sleep");
}

#[test]
fn exceeding_the_memory_limit_is_stopped() {
    assert_stopped_in_every_role("memory", "memory limit");
}

#[test]
fn endless_recursion_is_stopped() {
    assert_stopped_in_every_role("overflow", "stack overflowed");
}

#[test]
fn exiting_ends_only_the_plugin() {
    assert_stopped_in_every_role("exit", "bug in the plugin");
}

#[test]
fn a_panic_in_any_function_shows_its_message() {
    let fixture = Fixture::new();
    assert_stopped(fixture.run_format("panic"), "told to panic");
    for function in ["claims", "clear", "capture", "matches"] {
        assert_stopped(fixture.run_output(function, "panic"), "told to panic");
    }
    for function in ["check", "key", "decide"] {
        assert_stopped(fixture.run_policy(function, "panic"), "told to panic");
    }
    fixture.assert_store_intact();
}

#[test]
fn a_malformed_result_is_refused() {
    let fixture = Fixture::new();
    for (action, message) in [
        ("bad-id", "not a tree"),
        ("cycle", "not a tree"),
        ("shared", "not a tree"),
        ("deep", "nested more than"),
        ("not-a-map", "app/BUILD.hostile"),
        ("bad-location", "look here"),
    ] {
        // Making half a million nodes takes a while on a busy machine.
        fixture.ws.write("tenon.toml", "plugins.hostile.path = 'hostile.wasm'");
        assert_stopped(fixture.run_format(action), message);
    }
    for digest in ["", "../../secret"] {
        assert_stopped(
            fixture.run_output("capture", &format!("unstored {digest}")),
            "never stored",
        );
    }
    fixture.assert_store_intact();
}

#[test]
fn a_policy_cannot_skip_a_target_that_was_never_built() {
    for verdict in ["reuse", "leave"] {
        let fixture = Fixture::new();
        fixture.run_policy("decide", verdict).assert_ran(["//app:a"]);
        assert_eq!(fixture.ws.read("app/out"), "made\n");
    }
}

#[test]
fn an_endless_message_is_cut_short() {
    let fixture = Fixture::new();
    fixture.ws.write("big", &"x".repeat(1 << 20));
    assert!(fixture.run_format("read big").assert_success().stderr.len() < 20_000);
}
