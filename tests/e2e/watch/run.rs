//! `tenon watch run`.

use rustix::process::{Pid, test_kill_process};

use super::{Watch, save, wait_for};
use crate::support::Workspace;

fn with_program(script: &str) -> Workspace {
    let ws = Workspace::with(
        "- { name: app, inputs: [app.sh, word], bin_output: app, command: 'cp app.sh app; grep -v bad word' }",
    );
    ws.write("app.sh", &format!("#!/bin/sh\n{script}\n"));
    ws.write("word", "one");
    ws
}

fn is_alive(id: &str) -> bool {
    test_kill_process(Pid::from_raw(id.parse().unwrap()).unwrap()).is_ok()
}

#[test]
fn the_program_is_stopped_with_its_children_and_restarted() {
    let ws = with_program("sleep 600 & echo $$ $! > ../ids; cp word \"$1\"; wait");
    let watch = Watch(ws.start("watch run app -- ../said"));
    wait_for(&ws, "../said", "one");
    let first = ws.read("../ids");
    assert!(first.split_whitespace().all(is_alive));

    save(&ws, "word", "two");
    wait_for(&ws, "../said", "two");
    assert!(!first.split_whitespace().any(is_alive));

    assert_eq!(watch.reasons(), ["word"]);
    assert!(!ws.read("../ids").split_whitespace().any(is_alive));
}

#[cfg(target_os = "linux")]
#[test]
fn an_orphan_that_ignores_sigterm_is_killed() {
    let ws = with_program("(trap '' TERM; sleep 600 & printf $! > ../id)");
    let watch = Watch::start(&ws, "run app");
    let orphan = ws.read("../id");
    assert!(is_alive(&orphan));
    watch.after(|| save(&ws, "word", "bad"));
    assert!(!is_alive(&orphan));
}

#[test]
fn a_failed_build_or_an_ended_program_waits_for_the_next_change() {
    let ws = with_program("cat word >> ../said; exit 3");
    let watch = Watch::start(&ws, "run app");
    assert!(watch.0.stderr().contains("the program exited with status 3"));
    watch.after(|| save(&ws, "word", "bad"));
    watch.after(|| save(&ws, "word", "two"));
    assert_eq!(ws.read("../said"), "onetwo");
}
