//! Persistent targets, and the others that `tenon run` starts.

use rustix::process::Signal;

use crate::support::{Workspace, eventually};

/// A server that says where it listens, and leaves its shell's id in `../NAME.id`.
fn server(name: &str, fields: &str) -> String {
    format!(
        "- {{ name: dev, persistent: true, command: 'echo $$ > ../../{name}.id; echo {name} listens; sleep 600', {fields} }}"
    )
}

#[test]
fn servers_all_start_whatever_the_jobs_and_hold_no_lock() {
    let ws = Workspace::with("- { name: lib, inputs: [in], outputs: [out], command: cp in out }");
    ws.write("in", "one");
    for name in ["api", "docs", "web"] {
        ws.targets(name, &server(name, "dependencies: ['//:lib']"));
    }
    let run = ws.start("run -j1 //...:dev");
    for line in
        ["//api:dev  | api listens", "//docs:dev | docs listens", "//web:dev  | web listens"]
    {
        eventually(line, || run.stdout().contains(line));
    }
    assert_eq!(ws.read("out"), "one");
    ws.write("in", "two");
    ws.build("//...").assert_ran(["//:lib"]).assert_silent_on("waiting");
    run.signal(Signal::INT);
    run.finish().assert_code(130).assert_silent_on("ended");
    assert!(["../api.id", "../docs.id", "../web.id"].iter().all(|id| !ws.is_alive(id)));
}

#[test]
fn one_server_alone_is_not_labelled_and_build_starts_it_too() {
    let ws =
        Workspace::with(r#"- { name: dev, persistent: true, command: 'echo "port $1"; exit 7' }"#);
    let run = ws.tenon("run dev -- 80");
    assert_eq!(run.assert_code(7).stdout, "port 80\n");
    run.assert_says("ended //:dev: the program exited with status 7");
    ws.replace("BUILD.yaml", "$1", "1");
    assert_eq!(ws.build("dev").assert_code(7).stdout, "port 1\n");
    ws.build("//...").assert_refused("//:dev is persistent, so it runs only when named");
}

#[test]
fn a_server_waits_until_the_one_that_it_needs_is_ready() {
    let ws = Workspace::with(
        "
        - { name: api, persistent: true, ready: test -e ../up, command: sleep 0.3; touch ../up; sleep 600 }
        - { name: web, persistent: true, after: [api], command: ls ../up }
        ",
    );
    let run = ws.tenon("run web");
    run.assert_prints(["//:web | ../up"]).assert_says("ready //:api");
}

#[test]
fn a_server_that_never_gets_ready_says_why() {
    let ws = Workspace::with(
        "
        - { name: slow, persistent: true, ready: echo refused; false, timeout: 300ms, command: sleep 600 }
        - { name: dies, persistent: true, ready: 'false', command: echo no such port; exit 3 }
        - { name: web, persistent: true, after: [slow], command: touch ../started }
        - { name: a_test, dependencies: [dies], command: touch ../started }
        ",
    );
    ws.tenon("run web")
        .assert_code(1)
        .assert_says("//:slow: waiting for it to be ready timed out")
        .assert_says("refused");
    let test = ws.tenon("test");
    test.assert_code(1)
        .assert_says("it needs //:dies: the program exited with status 3 before it was ready");
    test.assert_says("no such port");
    assert!(!ws.exists("../started"));
}

#[test]
fn a_crash_stops_the_others_and_a_clean_end_does_not() {
    let ws = Workspace::with(
        "
        - { name: done, persistent: true, command: 'true' }
        - { name: crash, persistent: true, command: 'until test -e ../go; do sleep 0.01; done; kill -9 $$' }
        - { name: stays, persistent: true, command: echo $$ > ../id; echo up; sleep 600 }
        - { name: all, dependencies: [done, crash, stays] }
        ",
    );
    let run = ws.start("run all");
    run.wait_until_it_says("ended //:done: the program exited with status 0");
    eventually("the third is up", || run.stdout().contains("| up"));
    assert!(ws.is_alive("../id"));
    ws.write("../go", "");
    run.finish().assert_code(137).assert_says("ended //:crash: the program was killed by SIGKILL");
    assert!(!ws.is_alive("../id"));
}

#[test]
fn a_test_has_its_server_only_while_it_needs_it() {
    let ws = Workspace::with(
        "
        - { name: api, persistent: true, inputs: [code], ready: test -s ../id, command: echo $$ > ../id; sleep 600 }
        - { name: api_test, dependencies: [api], command: kill -0 $(cat ../id) }
        ",
    );
    for (code, runs) in [("one", true), ("one", false), ("two", true)] {
        ws.write("code", code);
        ws.write("../id", "");
        assert_eq!(
            ws.tenon("test -j1").assert_success().with_status("built").len(),
            usize::from(runs)
        );
        assert_eq!(ws.read("../id").is_empty(), !runs);
        assert!(!runs || !ws.is_alive("../id"));
    }
}

#[test]
fn a_resource_stays_up_for_as_long_as_its_server() {
    let ws = Workspace::new();
    ws.write(
        "BUILD.yaml",
        "
        resources: [{ name: db, up: echo up >> ../log, down: echo down >> ../log, exports: { PORT: 5 } }]
        targets: [{ name: api, persistent: true, dependencies: [db], command: sleep 0.2; echo $PORT >> ../log }]
        ",
    );
    ws.tenon("run api").assert_success();
    assert_eq!(ws.read("../log"), "up\n5\ndown\n");
}

#[cfg(target_os = "linux")]
#[test]
fn nothing_of_a_server_outlives_tenon() {
    let command = "sleep 600 & echo $! > ../child; (setsid sleep 600 > /dev/null 2>&1 & echo $! > ../daemon); echo up; wait";
    for (labels, signal) in
        [("a", Signal::INT), ("a b", Signal::INT), ("a", Signal::TERM), ("a", Signal::KILL)]
    {
        let ws = Workspace::with(&format!(
            "- {{ name: a, persistent: true, command: '{command}' }}\n- {{ name: b, persistent: true, command: sleep 600 }}"
        ));
        let run = ws.start(&format!("run {labels}"));
        eventually("it is up", || run.stdout().contains("up"));
        run.signal(signal);
        run.finish();
        eventually("its child is gone", || !ws.is_alive("../child"));
        // Only a Tenon that is alive can look for one.
        assert_eq!(ws.is_alive("../daemon"), signal == Signal::KILL);
        ws.sh("kill $(cat ../daemon) 2> /dev/null || :");
    }
}

#[test]
fn a_server_cannot_wipe_the_screen_and_may_start_a_build() {
    let ws = Workspace::with(
        r#"
        - { name: a, persistent: true, command: 'printf "\033c\033[2J\033[H1%%\r\033[31mred\nstill red\n"' }
        - { name: b, persistent: true, command: '"$TENON" build c' }
        - { name: c, command: touch ../built }
        "#,
    );
    let shown = ws.in_terminal("run a b");
    assert!(
        shown.contains("\x1b[31mred\x1b[0m\r\n") && shown.contains("\x1b[31mstill red\x1b[0m"),
        "{shown:?}"
    );
    assert!(
        !shown.contains("\x1bc") && !shown.contains("[2J") && !shown.contains("1%"),
        "{shown:?}"
    );
    assert!(ws.exists("../built"));
}

#[test]
fn run_gives_a_virtual_or_interactive_target_its_own_streams() {
    for fields in ["virtual: true", "interactive: true", "virtual: true, retries: 1"] {
        let ws = Workspace::with(&format!(
            r#"- {{ name: ask, inputs: [BUILD.yaml], {fields}, command: 'read name; echo "$1 $name"' }}"#
        ));
        for name in ["you", "again"] {
            assert_eq!(
                ws.sh(&format!("echo {name} | $TENON run ask -- hello")),
                format!("hello {name}\n")
            );
        }
    }
    let ws =
        Workspace::with("- { name: up, virtual: true, command: 'sleep 600 & echo $! > ../id' }");
    ws.tenon("run up").assert_success();
    assert!(ws.is_alive("../id"));
    ws.sh("kill $(cat ../id)");
}

#[test]
fn an_interactive_target_runs_alone_and_is_never_cached() {
    let alone = "mkdir ../busy; sleep 0.1; rmdir ../busy";
    let ws = Workspace::with(&format!(
        "- {{ name: ask, interactive: true, inputs: [BUILD.yaml], outputs: [out], command: {alone}; cat > out }}\n\
         - {{ name: other, command: {alone} }}"
    ));
    ws.build("//...").assert_ran(["//:other"]);
    for answer in ["yes", "no"] {
        ws.sh(&format!("printf {answer} | $TENON build -j4 ask other"));
        assert_eq!(ws.read("out"), answer);
    }
}

#[test]
fn what_cannot_work_is_refused_or_warned_of() {
    for (fields, message) in [
        ("persistent: true", "so it needs a command"),
        ("persistent: true, command: x, outputs: [out]", "so it cannot have outputs"),
        ("command: x, cpus: 0", "`cpus` must be at least 1"),
    ] {
        Workspace::with(&format!("- {{ name: a, {fields} }}"))
            .tenon("check")
            .assert_refused(message);
    }
    let ws = Workspace::with(
        "- { name: a, command: x, ready: x }\n- { name: b, command: x, interactive: true }\n- { name: c, command: x, interactive: true }",
    );
    ws.tenon("check").assert_says("`ready` has no effect without `persistent: true`");
    ws.tenon("run b c").assert_refused("cannot share the terminal");
    ws.tenon("run //...:a").assert_refused("give it `persistent: true`");
}
