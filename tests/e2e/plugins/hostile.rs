//! Whatever a plugin tries, the result is an error that names it, and nothing is harmed.

use std::collections::BTreeMap;

use super::using;
use crate::support::{Outcome, Workspace};

const NAMED: &str = "the plugin `hostile`";
const SECRET: &str = "s3cr3t";

/// A workspace with something to lose: sources, a cached result, and a secret beside it.
struct Victim {
    ws: Workspace,
    before: [BTreeMap<String, String>; 2],
}

impl Victim {
    fn new() -> Self {
        let mut ws = using("hostile", "timeout = '1s'\nmemory = '256MiB'");
        ws.sh("rm needy.wasm replacer.wasm");
        ws.set("TOKEN", SECRET);
        ws.write("../outside/secret", SECRET);
        ws.write("src/main.c", "int main;\n");
        ws.sh("ln -s ../../outside src/door; ln -s ../../outside/secret src/window");
        ws.targets(
            "src",
            "- {name: copy, command: cp main.c copy.c, inputs: [main.c], outputs: [copy.c]}",
        );
        ws.build("//src:copy").assert_ran(["//src:copy"]);
        Self { before: Self::valuables(&ws), ws }
    }

    fn valuables(ws: &Workspace) -> [BTreeMap<String, String>; 2] {
        [ws.tree("src"), ws.tree("../outside")]
    }

    fn parsing(&self, acts: &str) -> Outcome {
        self.ws.write("app/BUILD.hostile", acts);
        self.build("//app:ok")
    }

    /// Makes the output `app/out`, whose kind misbehaves in `function`.
    fn tending(&self, function: &str, acts: &str) -> Outcome {
        self.declare(&format!("outputs: ['hostile::out#{function} {acts}']"));
        if matches!(function, "matches" | "restore") {
            self.build("//app:a").assert_ran(["//app:a"]);
        }
        self.build("//app:a")
    }

    fn deciding(&self, function: &str, acts: &str) -> Outcome {
        self.declare(&format!(
            "outputs: [out], rebuild: {{policy: hostile, {function}: '{acts}'}}"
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
        assert_eq!(Self::valuables(&self.ws), self.before, "{outcome}");
        outcome
    }

    /// The store still has what it had.
    fn assert_unharmed(self) {
        self.ws.remove("src/copy.c");
        self.build("//src:copy").assert_ran([]);
    }
}

#[track_caller]
fn assert_stopped(outcome: Outcome, why: &str) {
    assert!(matches!(outcome.code, Some(1 | 2)), "{outcome}");
    outcome.assert_says(NAMED).assert_says(why);
}

#[test]
fn a_format_cannot_read_outside_the_workspace() {
    let victim = Victim::new();
    let absolute = victim.ws.path("../outside").canonicalize().unwrap().display().to_string();
    for directory in ["../outside", "src/../../outside", &absolute, "src/door"] {
        for acts in [
            format!("read {directory}/secret"),
            format!("read-text {directory}/secret"),
            format!("list {directory}"),
            format!("glob {directory} *"),
        ] {
            assert_stopped(victim.parsing(&acts), "is outside the workspace");
        }
    }
    for acts in ["read src/window", "glob src ../../outside/*", &format!("glob src {absolute}/*")] {
        assert_stopped(victim.parsing(acts), "is outside the workspace");
    }
    victim.parsing("glob src door/*").assert_says("got: []");
    victim.parsing("read src/main.c").assert_success().assert_says("int main;");
    victim.assert_unharmed();
}

#[test]
fn a_kind_cannot_reach_beyond_its_claim() {
    let victim = Victim::new();
    let absolute = victim.ws.path("src/main.c").display().to_string();
    let paths = [
        "src/main.c",
        "app/out/../../src/main.c",
        "../outside/secret",
        &absolute,
        "app",
        "app/out2",
    ];
    for path in paths {
        for verb in [
            "inspect", "walk", "peek", "store", "append", "mkdir", "remove", "place", "stat",
            "chmod",
        ] {
            assert_stopped(
                victim.tending("clear", &format!("{verb} {path}")),
                "outside what its output claims",
            );
        }
    }
    assert_stopped(victim.tending("clear", "link src/main.c /"), "outside what its output claims");
    assert_stopped(victim.tending("claims", "claim ../src"), "it claimed `../src`");
    victim.assert_unharmed();
}

#[test]
fn a_kind_cannot_go_through_a_link_of_its_own_making() {
    let victim = Victim::new();
    for verb in ["append", "remove", "place", "peek", "store", "chmod"] {
        for acts in [
            format!("link app/out ../src; {verb} app/out/main.c"),
            // The way was clear when it was first looked at.
            format!("append app/out/d/x; link app/out/d ../../src; {verb} app/out/d/main.c"),
        ] {
            assert_stopped(victim.tending("clear", &acts), "beyond a symbolic link");
        }
    }
    for verb in ["append", "peek", "store", "chmod"] {
        let acts = format!("link app/out ../../outside/secret; {verb} app/out");
        assert_stopped(victim.tending("clear", &acts), "symbolic link");
    }
    victim.assert_unharmed();
}

#[test]
fn a_kind_cannot_write_to_a_source_through_a_hard_link() {
    let victim = Victim::new();
    for verb in ["append", "chmod"] {
        victim.declare(&format!("outputs: ['hostile::out#clear {verb} app/out']"));
        victim.ws.sh("ln src/main.c app/out");
        victim.build("//app:a").assert_ran(["//app:a"]);
    }
    victim.assert_unharmed();
}

#[test]
fn a_kind_changes_its_claim_only_while_clearing_or_restoring() {
    let victim = Victim::new();
    for acts in ["append app/out", "chmod app/out"] {
        assert_stopped(victim.tending("capture", acts), "only while clearing or restoring");
    }
    assert_eq!(victim.ws.read("app/out"), "made\n");
    victim.assert_unharmed();
}

#[test]
fn a_failed_restore_is_reported_and_the_command_runs() {
    let victim = Victim::new();
    for acts in ["append src/main.c", "panic"] {
        let outcome = victim.tending("restore", acts);
        let reason = outcome.assert_ran(["//app:a"]).entry("//app:a")["reason"].to_string();
        assert!(reason.contains(NAMED), "{outcome}");
    }
    victim.assert_unharmed();
}

#[test]
fn a_crash_while_restoring_is_a_warning_and_a_refusal_is_not() {
    let victim = Victim::new();
    let warning = format!("warning: {NAMED} failed: it crashed");
    victim.tending("restore", "panic").assert_says(&warning).assert_says("told to panic");
    victim.tending("restore", "append src/main.c").assert_silent_on("warning:");
}

#[test]
fn nothing_is_granted_by_default() {
    let victim = Victim::new();
    assert_stopped(victim.parsing("env TOKEN"), "may not read the variable `TOKEN`");
    assert_stopped(victim.parsing("clock"), "may not read the clock");
    assert_stopped(victim.tending("clear", "run touch src/new"), "may not run `touch`");
    assert_stopped(victim.deciding("decide", "env TOKEN"), "may not read the variable");
    victim.assert_unharmed();
}

#[test]
fn a_grant_covers_only_what_it_names() {
    let victim = Victim::new();
    victim.ws.replace(
        "tenon.toml",
        "timeout",
        "allow = { run = ['true'], env = ['TOK'] }\ntimeout",
    );
    victim.tending("clear", "run true").assert_success().assert_says("got: 0");
    assert_stopped(victim.tending("clear", "run ./true"), "may not run `./true`");
    assert_stopped(victim.tending("clear", "env TOKEN"), "may not read the variable");
    assert_stopped(victim.parsing("run true"), "from a function that may not");
}

#[test]
fn wasi_is_empty() {
    let victim = Victim::new();
    victim.parsing("wasi-read src/main.c").assert_says("got: None");
    victim.parsing("wasi-env").assert_says("got: []");
    victim.parsing("wasi-clock").assert_says("got: Some(0ns)");
}

#[test]
fn a_role_cannot_borrow_the_imports_of_another() {
    let victim = Victim::new();
    for outcome in [
        victim.parsing("remove src/main.c"),
        victim.parsing("label"),
        victim.tending("claims", "remove src/main.c"),
        victim.tending("capture", "read src/main.c"),
        victim.deciding("key", "cached-at"),
        victim.deciding("decide", "remove src/main.c"),
    ] {
        assert_stopped(outcome, "from a function that may not");
    }
    victim.assert_unharmed();
}

fn is_stopped_in_every_role(act: &str, why: &str) {
    let victim = Victim::new();
    assert_stopped(victim.parsing(act), why);
    assert_stopped(victim.tending("capture", act), why);
    assert_stopped(victim.deciding("decide", act), why);
    victim.assert_unharmed();
}

#[test]
fn a_loop_is_stopped() {
    is_stopped_in_every_role("loop", "time limit of 1s");
}

#[test]
fn sleeping_is_stopped() {
    is_stopped_in_every_role("sleep", "tried to sleep");
}

#[test]
fn eating_memory_is_stopped() {
    is_stopped_in_every_role("memory", "memory limit");
}

#[test]
fn endless_recursion_is_stopped() {
    is_stopped_in_every_role("overflow", "stack overflowed");
}

#[test]
fn exiting_ends_only_the_plugin() {
    is_stopped_in_every_role("exit", "bug in the plugin");
}

#[test]
fn a_panic_in_any_function_shows_its_message() {
    let victim = Victim::new();
    assert_stopped(victim.parsing("panic"), "told to panic");
    for function in ["claims", "clear", "capture", "matches"] {
        assert_stopped(victim.tending(function, "panic"), "told to panic");
    }
    for function in ["check", "key", "decide"] {
        assert_stopped(victim.deciding(function, "panic"), "told to panic");
    }
    victim.assert_unharmed();
}

#[test]
fn nonsense_is_refused() {
    let victim = Victim::new();
    for (nonsense, why) in [
        ("bad-id", "not a tree"),
        ("cycle", "not a tree"),
        ("shared", "not a tree"),
        ("deep", "nested more than"),
        ("not-a-map", "app/BUILD.hostile"),
        ("bad-location", "look here"),
    ] {
        // Making half a million nodes takes a while on a busy machine.
        victim.ws.write("tenon.toml", "plugins.hostile.path = 'hostile.wasm'");
        assert_stopped(victim.parsing(nonsense), why);
    }
    for digest in ["", "../../secret"] {
        assert_stopped(victim.tending("capture", &format!("unstored {digest}")), "never stored");
    }
    victim.assert_unharmed();
}

#[test]
fn a_verdict_cannot_pass_off_what_was_never_built() {
    for verdict in ["reuse", "leave"] {
        let victim = Victim::new();
        victim.deciding("decide", verdict).assert_ran(["//app:a"]);
        assert_eq!(victim.ws.read("app/out"), "made\n");
    }
}

#[test]
fn an_endless_message_is_cut_short() {
    let victim = Victim::new();
    victim.ws.write("big", &"x".repeat(1 << 20));
    assert!(victim.parsing("read big").assert_success().stderr.len() < 20_000);
}
