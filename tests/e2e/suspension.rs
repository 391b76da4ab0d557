//! Suspending a build with Ctrl-Z, and resuming it.

use rustix::process::Signal;

use crate::support::{Running, Workspace, eventually};

/// Waits for `../go` in a process group of its own, below the command's shell.
const WAITING: &str = "
    - name: t
      timeout: 5s
      command: |
        echo $$ > ../shell
        timeout 600 sh -c 'echo $$ > ../inner; read -r _ < ../go'
";

fn suspended() -> (Workspace, Running) {
    let ws = Workspace::with(WAITING);
    ws.sh("mkfifo ../go; touch ../inner");
    let build = ws.start("build");
    ws.write("../tenon", &build.id().to_string());
    eventually("the command has started", || !ws.read("../inner").is_empty());
    build.signal(Signal::TSTP);
    await_state(&ws, |state| state == Some('T'));
    (ws, build)
}

fn await_state(ws: &Workspace, is_wanted: impl Fn(Option<char>) -> bool) {
    for process in ["../tenon", "../shell", "../inner"] {
        eventually(&format!("{process} is in that state"), || is_wanted(ws.process_state(process)));
    }
}

#[test]
fn commands_suspend_and_resume_with_tenon_and_their_timeout_pauses() {
    let (ws, build) = suspended();
    build.signal(Signal::CONT);
    await_state(&ws, |state| state != Some('T'));
    build.signal(Signal::TSTP);
    await_state(&ws, |state| state == Some('T'));
    // The passing of the timeout is the very event to wait for.
    ws.sh("sleep 5");
    build.signal(Signal::CONT);
    await_state(&ws, |state| state != Some('T'));
    ws.write("../go", "now\n");
    build.finish().assert_ran(["//:t"]);
}

#[test]
fn a_suspended_build_ends_on_sigterm_or_sigkill() {
    for signal in [Signal::TERM, Signal::KILL] {
        let (ws, build) = suspended();
        build.signal(signal);
        build.signal(Signal::CONT);
        await_state(&ws, |state| matches!(state, None | Some('Z')));
        assert_eq!(build.finish().code, (signal == Signal::TERM).then_some(143));
    }
}
