//! When targets run: the built-in policies, bare targets, taints and checks.

use crate::support::Workspace;

#[test]
fn always_reruns_its_dependents_only_if_its_output_changes() {
    let ws = Workspace::with("
        - { name: fetch, rebuild: always, inputs: [BUILD.yaml], outputs: [data], command: cp ../upstream data }
        - { name: use, dependencies: [':fetch'], command: cat data }
    ");
    ws.write("../upstream", "1");
    ws.build("").assert_ran(["//:fetch", "//:use"]);
    ws.build("").assert_ran(["//:fetch"]);
    ws.write("../upstream", "2");
    ws.build("").assert_ran(["//:fetch", "//:use"]);
}

#[test]
fn never_leaves_existing_outputs_alone() {
    let ws = Workspace::with("
        - { name: once, rebuild: { policy: never }, inputs: [in], outputs: [out], command: cp in out }
        - { name: use, dependencies: [':once'], command: cat out }
    ");
    ws.sh("printf A > in; printf 'by hand' > out");
    ws.build("").assert_ran(["//:use"]);
    ws.write("in", "B");
    ws.build("").assert_ran([]);
    ws.write("out", "edited");
    ws.build("").assert_ran(["//:use"]);
    ws.remove("out");
    ws.build("").assert_ran(["//:once", "//:use"]);
    ws.remove("out");
    ws.build("").assert_ran([]);
    assert_eq!(ws.read("out"), "B");
}

#[test]
fn never_does_not_accept_what_a_failure_left() {
    let ws = Workspace::with(
        "
        - { name: half, rebuild: never, outputs: [out], command: 'touch out; test -e ../ok' }
        - { name: setup, rebuild: never, command: test -e ../ok }
    ",
    );
    ws.build("").assert_status("failed", ["//:half", "//:setup"]);
    ws.write("../ok", "");
    ws.build("").assert_ran(["//:half", "//:setup"]);
    ws.replace("BUILD.yaml", "test -e", "test -f");
    ws.build("").assert_ran([]);
}

#[test]
fn a_mistaken_rule_is_refused_at_its_line() {
    Workspace::with("- { name: t, rebuild: allways }")
        .build("")
        .assert_refused("did you mean `always`?")
        .assert_says("BUILD.yaml:2");
    Workspace::with("- { name: t, rebuild: { policy: always, age: 1h } }")
        .tenon("check")
        .assert_refused("age");
}

#[test]
fn a_bare_target_runs_always_or_once_in_each_checkout() {
    let ws = Workspace::with("- { name: bare, command: 'true' }");
    ws.build("").assert_ran(["//:bare"]);
    ws.build("").assert_ran(["//:bare"]).assert_silent_on("warning");

    ws.sh("mv tenon.toml grog.toml");
    ws.build("").assert_ran(["//:bare"]).assert_says("so it runs only once");
    ws.build("").assert_ran([]);
    ws.second_checkout().build("").assert_ran(["//:bare"]);
    ws.write("grog.toml", "bare_targets = 'always'");
    ws.build("").assert_ran(["//:bare"]);
}

#[test]
fn a_taint_holds_until_one_success() {
    let ws = Workspace::with("- { name: t, inputs: [BUILD.yaml], command: test ! -e ../broken }");
    ws.build("").assert_ran(["//:t"]);
    ws.tenon("taint //:t").assert_success();
    ws.second_checkout().build("").assert_ran([]);
    ws.write("../broken", "");
    ws.build("").assert_code(1);
    ws.remove("../broken");
    ws.build("").assert_ran(["//:t"]).assert_reason("//:t", "it is tainted");
    ws.build("").assert_ran([]);
}

#[test]
fn checks_decide_whether_a_setup_step_runs() {
    let ws = Workspace::with(
        "
        - name: install
          command: echo installing; echo 2 > ../version
          output_checks: [{ command: cat ../version, expected_output: ' 2 ' }]
    ",
    );
    ws.write("../version", "2");
    ws.build("").assert_ran([]).assert_reason("//:install", "its checks pass");
    ws.write("../version", "1");
    ws.build("")
        .assert_ran(["//:install"])
        .assert_reason("//:install", "the check `cat ../version` did not print `2`");
    ws.build("").assert_ran([]);
    ws.tenon("logs :install").assert_prints(["installing"]);
}

#[test]
fn a_passing_check_does_not_hide_a_changed_input() {
    let ws = Workspace::with(
        "- { name: t, inputs: [in], outputs: [out], command: cp in out, output_checks: [{ command: test -s out }] }",
    );
    for content in ["A", "B"] {
        ws.write("in", content);
        ws.build("").assert_ran(["//:t"]);
    }
    ws.remove("out");
    ws.build("").assert_ran([]);
    ws.write("in", "");
    ws.build("").assert_code(1).assert_says("the check `test -s out` exited with status 1");
}

#[test]
fn a_check_has_the_targets_timeout() {
    let ws = Workspace::with(
        "- { name: t, command: 'true', timeout: 200ms, output_checks: [{ command: sleep 600 }] }",
    );
    ws.build("").assert_code(1).assert_says("timed out after 0.2s");
}

#[test]
fn retries_are_counted_and_reported() {
    let ws = Workspace::with(
        "- { name: flaky, retries: 2, outputs: [out], command: 'echo x | tee -a out >> ../tries; test $(wc -l < ../tries) = 3' }",
    );
    let outcome = ws.build("");
    outcome.assert_ran(["//:flaky"]).assert_says("retry 1 of 2").assert_says("retry 2 of 2");
    assert_eq!(outcome.entry("//:flaky")["attempts"], 3);
    assert_eq!(ws.read("out"), "x\n");
    assert_eq!(ws.build("").assert_code(1).entry("//:flaky")["attempts"], 3);
}

#[test]
fn a_test_never_passes_without_its_command_having_run() {
    let ws = Workspace::with(
        "
        - { name: checked_test, command: 'false', output_checks: [{ command: 'true' }] }
        - { name: never_test, command: 'false', rebuild: never, outputs: [report] }",
    );
    ws.write("report", "from elsewhere");
    ws.write("s.tenon.sh", "#!/bin/sh\n# @tenon\n# name: script_test\ntest \"$1\" = pass\n");
    ws.tenon("test")
        .assert_status("failed", ["//:checked_test", "//:never_test", "//:script_test"]);
    ws.tenon("test :script_test -- pass").assert_ran(["//:script_test"]);
}
