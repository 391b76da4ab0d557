//! Formats and policies that ask a program, and policies that read files.

use super::workspace_formats::three_members;
use crate::support::Workspace;

/// Its members are those in `list`, and each time that it is asked shows in `../asked`.
fn probing(roster: &str) -> Workspace {
    let ws = three_members();
    ws.write("ROSTER", roster);
    ws.write("list", "lib");
    ws.write("probe", "echo >> ../asked; cat list");
    ws
}

fn times_asked(ws: &Workspace) -> usize {
    if ws.exists("../asked") { ws.read("../asked").len() } else { 0 }
}

#[test]
fn a_probe_runs_only_in_a_checkout_that_is_trusted() {
    let ws = probing("ask sh probe");
    ws.tenon("list //...").assert_refused("not allowed to start `sh`").assert_says("--trust");
    assert_eq!(times_asked(&ws), 0);
    ws.tenon("list //... --trust").assert_prints(["//lib:b"]);
    ws.tenon("list //...").assert_refused("not allowed");
    ws.build("//...").assert_success();
    ws.tenon("list //...").assert_prints(["//lib:b"]);

    ws.write("ROSTER", "ask cat list");
    ws.build("//...").assert_refused("may not run `cat`");
}

#[test]
fn without_files_a_probe_is_asked_once_in_every_build() {
    let ws = probing("ask sh probe");
    for (list, asked) in [("lib", 1), ("lib", 2), ("other", 3)] {
        ws.write("list", list);
        ws.build(&format!("//{list}:b")).assert_success();
        assert_eq!(times_asked(&ws), asked);
    }
}

#[test]
fn an_answer_is_remembered_against_its_files_and_its_program() {
    let mut ws = probing("remember li*t\nask sh probe");
    ws.write("../bin/sh", "#!/bin/sh\nexec /bin/sh \"$@\"\n");
    ws.chmod("../bin/sh", 0o755);
    ws.set_env("PATH", &format!("{}:/usr/bin:/bin", ws.path("../bin").display()));
    for (change, asked) in [
        ("true", 1),
        ("true", 1),
        ("echo 'doc: x' >> lib/MEMBER", 1),
        ("echo other > list", 2),
        ("echo >> ../bin/sh", 3),
    ] {
        ws.sh(change);
        ws.build("//...").assert_success();
        assert_eq!(times_asked(&ws), asked, "after {change}");
    }
    ws.tenon("list //...").assert_prints(["//other:b"]);
}

#[test]
fn a_failure_is_not_remembered() {
    let ws = probing("remember list\nask sh probe");
    ws.write("probe", "echo offline >&2; exit 1");
    ws.build("//...").assert_refused("offline");
    ws.write("probe", "cat list");
    ws.build("//...").assert_success();
}

#[test]
fn a_program_is_stopped_at_its_time_limit_with_all_that_it_started() {
    let ws = probing("ask sh probe");
    ws.replace("tenon.toml", "allow", "program_timeout = '1s'\nallow");
    ws.write("probe", "sleep 600 & echo $! > ../sleeper; wait");
    ws.build("//...")
        .assert_refused("ran past its time limit of 1s")
        .assert_says("program_timeout");
    crate::support::eventually("it has gone", || {
        matches!(ws.process_state("../sleeper"), None | Some('Z'))
    });
}

#[test]
fn a_policy_reads_a_file_that_a_dependency_made_and_asks_a_program_once() {
    let ws = probing("");
    let rule = "rebuild: {policy: asking, file: made, script: probe}, after: [':make']";
    ws.targets(
        "",
        &format!("- {{name: make, command: cp source made, inputs: [source], outputs: [made]}}\n- {{name: a, command: 'true', {rule}}}\n- {{name: b, command: 'true', {rule}}}"),
    );
    ws.write("source", "1");
    ws.build("").assert_ran(["//:make", "//:a", "//:b"]);
    assert_eq!(times_asked(&ws), 1);
    ws.build("").assert_ran([]);
    ws.write("source", "2");
    ws.build("a").assert_reason("//:a", "policy value file changed");
    ws.write("list", "newer");
    ws.build("a").assert_reason("//:a", "policy value script changed");
}
