//! A build says what happened, and another tool's words get Tenon's.

use crate::support::Workspace;

#[test]
fn the_summary_tells_restored_from_untouched_and_names_a_repair() {
    let ws = Workspace::with(
        "
        - { name: a, inputs: [in], outputs: ['dir::deps'], command: mkdir deps; cp in deps }
        - { name: b, inputs: [in], outputs: [out], command: cp in out }
        ",
    );
    ws.sh("echo deps > .gitignore; echo > in");
    ws.build("").assert_says(": 2 built\n");
    ws.build("").assert_says(": 2 cached\n");
    ws.remove("out");
    ws.build("").assert_ran([]).assert_says(": 2 cached (1 restored)\n");
    ws.write("deps/mine", "");
    let repair = ws.build("");
    repair.assert_says("repaired //:a (removed 1 file that its command did not make: deps/mine)");
    repair.assert_says(": 2 cached (1 restored); 1 file removed\n");
}

#[test]
fn groups_and_scripts_are_not_announced_as_built() {
    let ws = Workspace::with(
        "- { name: group, inputs: [tool] }\n- { name: script, inputs: [tool], bin_output: tool }",
    );
    ws.write("tool", "");
    ws.build("").assert_says(": 2 with nothing to run").assert_silent_on("built");
}

#[test]
fn force_runs_what_is_selected_and_stores_the_result() {
    let ws = Workspace::with(
        "
        - { name: lib, inputs: [BUILD.yaml], outputs: [lib], command: echo > lib }
        - { name: app, dependencies: [lib], outputs: [app], command: echo $$ > app }
        - { name: group, dependencies: [app] }
        ",
    );
    ws.build("").assert_success();
    assert!(ws.build("--dry-run --force :app").assert_success().stdout.contains("//:app"));
    ws.build("--force :app").assert_ran(["//:app"]).assert_reason("//:app", "it is forced");
    ws.build("--force :group").assert_ran(["//:app", "//:group"]);
    let made = ws.read("app");
    ws.remove("app");
    ws.build("").assert_ran([]);
    assert_eq!(ws.read("app"), made);
}

#[test]
fn other_tools_words_are_answered() {
    let ws = Workspace::with("- { name: a, dependencies: ['^build'] }");
    for (arguments, hint) in [
        ("build --filter=web", "//apps/web:build"),
        ("run dev --filter web", "//apps/web:build"),
        ("test --affected", "--since main"),
        ("build ^build", "Tenon has no `^`"),
        ("build a", "Tenon has no `^`"),
        ("dev", "tenon run //...:dev"),
    ] {
        ws.tenon(arguments).assert_refused(hint);
    }
}
