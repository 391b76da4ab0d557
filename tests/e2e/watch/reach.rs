//! A change stops and restarts what it reaches, and nothing else.

use super::{COPY, WAITING, Watch, save, wait_for};
use crate::support::{Workspace, eventually};

/// Logs its start, and ends once there is a `../go`.
const SLOW: &str =
    "echo start >> ../log; until test -e ../go; do sleep 0.01; done; echo end >> ../log";

#[test]
fn an_unrelated_command_runs_on_while_an_edit_is_built() {
    for fields in ["", "tags: [no-cache]", "rebuild: always"] {
        let ws = Workspace::with(&format!(
            "{COPY}\n- {{ name: slow, inputs: [other], command: '{SLOW}', {fields} }}"
        ));
        ws.sh("printf one > in; echo > other");
        let watch = Watch(ws.start("watch -j2"));
        wait_for(&ws, "../log", "start\n");
        for text in ["two", "three"] {
            save(&ws, "in", text);
            wait_for(&ws, "out", text);
        }
        ws.sh("cp BUILD.yaml ../draft; sed 's/cp in out/cat in in > out/' BUILD.yaml > ../draft; mv ../draft BUILD.yaml");
        wait_for(&ws, "out", "threethree");
        let printed = watch.after(|| ws.write("../go", ""));
        assert!(printed.contains(": 2 built"), "{printed}");
        watch.after(|| save(&ws, "in", "four"));
        assert_eq!(ws.read("../log"), "start\nend\n");
    }
}

#[test]
fn a_command_is_stopped_before_what_it_depends_on_is_rebuilt() {
    let ws = Workspace::with(&format!(
        "{COPY}\n- {{ name: group, dependencies: [copy] }}\n- {{ name: slow, after: [group], inputs: [tenon.toml], command: '{SLOW}' }}"
    ));
    ws.write("in", "one");
    let watch = Watch(ws.start("watch -j1"));
    wait_for(&ws, "../log", "start\n");
    save(&ws, "in", "two");
    wait_for(&ws, "../log", "start\nstart\n");
    assert_eq!(ws.read("out"), "two");
    assert!(!watch.after(|| ws.write("../go", "")).contains("warning"));
}

#[test]
fn limits_hold_across_rounds() {
    for (jobs, fields) in [(1, ""), (4, "concurrency_group: one")] {
        let ws = Workspace::with(&format!(
            "- {{ name: a, inputs: [in], command: 'if test -s in; then echo quick >> ../log; fi', {fields} }}\n\
             - {{ name: b, after: [a], inputs: [tenon.toml], command: 'true' }}\n\
             - {{ name: slow, inputs: [tenon.toml], command: '{SLOW}', {fields} }}"
        ));
        ws.write("in", "");
        let watch = Watch(ws.start(&format!("watch -j{jobs}")));
        wait_for(&ws, "../log", "start\n");
        save(&ws, "in", "two");
        watch.0.wait_until_it_says("in changed");
        ws.sh("sleep 0.5");
        watch.after(|| ws.write("../go", ""));
        assert_eq!(ws.read("../log"), "start\nend\nquick\n");
    }
}

#[test]
fn a_failure_stands_until_something_reaches_it() {
    let ws = Workspace::with(&format!(
        "{COPY}\n- {{ name: other, inputs: [other] }}\n\
         - {{ name: bad, after: [copy], inputs: [tenon.toml], command: 'echo run >> ../log; grep good out' }}"
    ));
    ws.sh("echo bad > in; echo > other");
    let watch = Watch::start(&ws, "");
    assert!(watch.after(|| save(&ws, "other", "two")).contains("1 failed"));
    assert_eq!(ws.read("../log"), "run\n");
    assert!(watch.after(|| save(&ws, "in", "good")).contains("built //:bad"));
}

/// Three servers that use `//:lib`, each of which logs its starts in `../NAME`.
fn servers() -> Workspace {
    let ws = Workspace::with(
        "- { name: lib, inputs: [in], outputs: [out], command: grep -v bad in > out }",
    );
    ws.write("in", "one");
    for (name, fields) in [
        ("api", "inputs: [code], dependencies: ['//:lib']"),
        ("web", "after: ['//:lib'], dependencies: ['//api:dev']"),
        ("docs", "inputs: [code]"),
    ] {
        let command = format!("echo $$ > ../../{name}.id; printf . >> ../../{name}; sleep 600");
        ws.targets(
            name,
            &format!("- {{ name: dev, persistent: true, command: '{command}', {fields} }}"),
        );
        ws.write(&format!("{name}/code"), "one");
    }
    ws
}

#[track_caller]
fn wait_for_starts(ws: &Workspace, starts: [usize; 3]) {
    for (name, count) in ["api", "web", "docs"].into_iter().zip(starts) {
        wait_for(ws, &format!("../{name}"), &".".repeat(count));
        assert!(ws.is_alive(&format!("../{name}.id")), "{name}");
    }
}

#[test]
fn only_the_servers_that_an_edit_reaches_restart() {
    let ws = servers();
    let watch = Watch(ws.start("watch run //...:dev"));
    wait_for_starts(&ws, [1, 1, 1]);
    save(&ws, "api/code", "two");
    wait_for_starts(&ws, [2, 1, 1]);
    save(&ws, "in", "two");
    wait_for_starts(&ws, [3, 1, 1]);

    save(&ws, "in", "bad");
    watch.0.wait_until_it_says("1 failed");
    assert!(!ws.is_alive("../api.id"));
    save(&ws, "docs/code", "two");
    wait_for(&ws, "../docs", "..");
    let good = ws.read("docs/BUILD.yaml");
    save(&ws, "docs/BUILD.yaml", "targets: [");
    watch.0.wait_until_it_says("docs/BUILD.yaml:");
    save(&ws, "docs/BUILD.yaml", &good);
    save(&ws, "in", "two");
    wait_for_starts(&ws, [4, 1, 2]);
    assert!(!watch.0.stderr().contains(WAITING));
}

#[test]
fn a_server_that_crashes_comes_back_and_one_that_is_removed_goes() {
    let ws = servers();
    let watch = Watch(ws.start("watch run //...:dev"));
    wait_for_starts(&ws, [1, 1, 1]);
    ws.sh("kill -9 $(cat ../web.id)");
    watch.0.wait_until_it_says("ended //web:dev: the program was killed by SIGKILL");
    save(&ws, "docs/code", "two");
    wait_for_starts(&ws, [1, 2, 2]);
    ws.remove("docs/BUILD.yaml");
    eventually("it has gone", || !ws.is_alive("../docs.id"));
    assert!(ws.is_alive("../api.id"));
}

#[test]
fn a_resource_stays_up_while_its_server_restarts() {
    let ws = Workspace::new();
    ws.write(
        "BUILD.yaml",
        "
        resources: [{ name: db, up: echo up >> ../log, down: echo down >> ../log }]
        targets: [{ name: api, persistent: true, inputs: [in], dependencies: [db], command: cat in >> ../log; sleep 600 }]
        ",
    );
    ws.write("in", "one\n");
    let watch = Watch(ws.start("watch run api"));
    wait_for(&ws, "../log", "up\none\n");
    save(&ws, "in", "two\n");
    wait_for(&ws, "../log", "up\none\ntwo\n");
    watch.reasons();
    assert_eq!(ws.read("../log"), "up\none\ntwo\ndown\n");
}
