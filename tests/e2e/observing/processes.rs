//! Being observed must not break a command.

use rustix::process::Signal;

use super::{assert_makes, compile, observing};
use crate::support::{Workspace, eventually};

/// Prints the id of the shell's tracer, or 0.
const TRACER: &str = "awk '/TracerPid/ { print $2 }' /proc/$$/status";

#[test]
fn only_commands_that_can_be_cached_are_traced() {
    let uncached = [
        "virtual: true",
        "interactive: true",
        "persistent: true",
        "tags: [no-cache]",
        "tags: [no-observe]",
        "rebuild: always",
        "rebuild: perCheckout",
    ];
    for fields in uncached.into_iter().chain([""]) {
        let ws = Workspace::with(&format!(
            "- {{ name: a, inputs: [tenon.toml], command: \"{TRACER} > ../tracer\", {fields} }}"
        ));
        ws.write("tenon.toml", "observe = 'tools'");
        ws.build("a").assert_success();
        assert_eq!(ws.read("../tracer") == "0\n", !fields.is_empty(), "{fields}");
    }
}

#[test]
fn signals_and_exit_statuses_are_as_before() {
    let ws = observing(
        "workspace",
        "trap 'echo caught > out' USR1; kill -USR1 $$; sleep 5 & kill $!; wait $! || echo $? >> out",
    );
    assert_makes(&ws, "caught\n143");
    observing("workspace", "kill -SEGV $$")
        .build("")
        .assert_code(1)
        .assert_says("was killed by SIGSEGV");
    let ws = observing("workspace", "trap 'touch ../cleaned; exit 1' TERM; sleep 600 & wait");
    ws.replace("BUILD.yaml", "{", r#"{"timeout": "1s", "#);
    ws.build("").assert_says("timed out after 1s");
    assert!(ws.exists("../cleaned"));
}

#[test]
fn no_signal_makes_a_call_fail() {
    let ws = observing(
        "workspace",
        "for i in $(seq 1500); do true & test -e tenon.toml; done; touch out",
    );
    assert_makes(&ws, "");
}

#[test]
fn a_command_is_suspended_continued_and_interrupted() {
    let ws = observing(
        "workspace",
        "trap 'touch ../cleaned; exit 1' INT; mkfifo ../pipe; echo $$ > ../id; read -r _ < ../pipe",
    );
    let build = ws.start("build");
    eventually("it has started", || ws.exists("../id") && !ws.read("../id").is_empty());
    build.signal(Signal::TSTP);
    eventually("it is stopped", || {
        ws.sh(&format!("ps -o stat= -p {}", build.id())).starts_with('T')
            && ws.process_state("../id") == Some('t')
    });
    build.signal(Signal::CONT);
    eventually("it goes on", || ws.process_state("../id") == Some('S'));
    build.signal(Signal::INT);
    build.finish().assert_code(130).assert_warnings(0);
    assert!(ws.exists("../cleaned"));
}

#[test]
fn a_command_keeps_its_pseudo_terminal() {
    let ws = observing("workspace", "test -t 1; touch out");
    assert!(ws.in_terminal("build").contains("built"));
}

#[test]
fn a_daemon_works_on_after_tenon_and_its_tracer_ends_with_it() {
    let daemon = "until test -e ../go; do sleep 0.01; done; cp tenon.toml ../copy";
    let ws = observing(
        "workspace",
        &format!("{TRACER} > ../tracer; ({daemon}) > /dev/null 2>&1 & touch out"),
    );
    // Through a pipe, which nothing may hold open.
    ws.sh("$TENON build 2>&1 | cat");
    assert!(ws.is_alive("../tracer"));
    ws.write("../go", "");
    eventually("the tracer has ended", || !ws.is_alive("../tracer"));
    assert_eq!(ws.read("../copy"), ws.read("tenon.toml"));
}

#[test]
fn a_command_that_traces_runs_again_unobserved() {
    let ws = observing("workspace", "../bin/debugger > out; echo printed");
    compile(
        &ws,
        "debugger",
        "",
        "#include <sys/ptrace.h>\n#include <stdio.h>\nint main() { return ptrace(PTRACE_TRACEME, 0, 0, 0) || puts(\"traced\") < 0; }",
    );
    for _ in 0..2 {
        ws.build("").assert_ran(["//:a"]).assert_warnings(1).assert_says("`no-observe`");
        ws.tenon("logs a").assert_prints(["printed"]);
    }
    assert_eq!(ws.read("out"), "traced\n");
    ws.replace("BUILD.yaml", "{", r#"{"tags": ["no-observe"], "#);
    ws.build("").assert_ran([]).assert_warnings(0);
}

#[test]
#[ignore = "needs strace, and gcc's sanitizers"]
fn so_do_real_tracers_and_sanitizers() {
    for command in ["../bin/checked; touch out", "strace -o /dev/null touch out"] {
        let ws = observing("workspace", command);
        compile(&ws, "checked", "-fsanitize=address", "int main() {}");
        ws.build("").assert_ran(["//:a"]).assert_warnings(1).assert_says("`no-observe`");
    }
}

#[test]
#[ignore = "needs root"]
fn so_does_a_setuid_program_for_another_user() {
    let mut ws = observing("workspace", "../bin/id -u > out");
    ws.sh("mkdir ../bin; install -m 4755 $(command -v id) ../bin");
    ws.is_other_user = true;
    ws.build("").assert_ran(["//:a"]).assert_warnings(1).assert_says("needs more rights");
    assert_eq!(ws.read("out"), "0\n");
}

#[test]
#[ignore = "needs strace"]
fn where_nothing_can_be_traced_it_says_so_once_and_goes_by_the_declarations() {
    let ws = observing("workspace", "touch out");
    ws.targets("b", "- { name: b, inputs: [BUILD.yaml], command: 'true' }");
    for summary in ["2 built", "2 cached"] {
        let printed = ws.sh("strace -f -o /dev/null $TENON build 2>&1");
        assert!(
            printed.contains(summary) && printed.contains("cannot be observed here"),
            "{printed}"
        );
        assert_eq!(printed.matches("warning").count(), 1, "{printed}");
    }
    ws.build("").assert_ran(["//:a", "//b:b"]);
}
