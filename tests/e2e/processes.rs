//! Running commands: their environment, their failures, and stopping them.

use std::os::unix::process::CommandExt;

use rustix::process::Signal;

use crate::support::{Outcome, TENON, Workspace, eventually};

/// Waits, for a minute at most, until the file `$1` exists.
const AWAIT: &str =
    "n=0; until test -e \"$1\"; do n=$((n + 1)); test $n -lt 6000; sleep 0.01; done";

/// Has a trap, a grandchild, another that has left its process group, and an orphan that has too.
const HARD_TO_KILL: &str = "
    - name: t
      dependencies: [':service']
      command: |
        trap 'touch ../trapped; exit 1' INT TERM HUP
        sh -c 'trap \"\" INT TERM HUP; echo $$ > ../deaf; exec sleep 600' &
        timeout 600 sh -c 'echo $$ > ../escaped; exec sleep 600' &
        (timeout 600 sh -c 'echo $$ > ../orphan; exec sleep 600' &)
        until test -s ../deaf && test -s ../escaped && test -s ../orphan; do sleep 0.01; done
        touch ../started
        wait
    resources: [{ name: service, up: touch ../up, down: rm ../up }]
";

fn assert_dies(ws: &Workspace, pid_file: &str) {
    eventually("the process is gone", || matches!(ws.process_state(pid_file), None | Some('Z')));
}

fn assert_cleaned_up(ws: &Workspace) {
    assert!(ws.exists("../trapped") && !ws.exists("../up"));
    assert_dies(ws, "../deaf");
    assert_dies(ws, "../escaped");
    assert_dies(ws, "../orphan");
}

#[test]
fn independent_targets_run_at_once() {
    let ws = Workspace::with(
        "
        - { name: a, command: 'touch ../a; sh -e ../await ../b' }
        - { name: b, command: 'touch ../b; sh -e ../await ../a' }
    ",
    );
    ws.write("../await", AWAIT);
    ws.build("-j2").assert_ran(["//:a", "//:b"]);
}

#[test]
fn jobs_and_concurrency_groups_limit_parallelism() {
    let exclusive = |n| {
        format!(
            "- {{ name: t{n}, concurrency_group: Db, command: 'mkdir ../held; sleep 0.02; rmdir ../held' }}\n"
        )
    };
    let ws = Workspace::with(&(0..6).map(exclusive).collect::<String>());
    ws.build("-j6").assert_success();
    ws.write("tenon.toml", "num_workers = 1\n[concurrency_groups]\ndb = 6");
    ws.build("").assert_success();

    ws.targets(
        "",
        "
        - { name: a, concurrency_group: db, command: 'touch ../a; sh -e ../await ../b' }
        - { name: b, concurrency_group: DB, command: 'touch ../b; sh -e ../await ../a' }
    ",
    );
    ws.write("../await", AWAIT);
    ws.build("--jobs 2").assert_success();
}

#[test]
fn a_command_gets_both_tenon_and_grog_variables() {
    let ws = Workspace::new();
    ws.targets("a/b", "- { name: t, command: 'env > ../../../env; pwd > ../../../pwd' }");
    let hash = ws.sh(
        "git init -q; git add -A; git commit -qm first; git pack-refs --all; git rev-parse HEAD",
    );
    ws.build("--platform plan9/mips --platform-tag y,x").assert_success();
    let root = ws.root.display();
    let facts = format!(
        "TARGET=//a/b:t PACKAGE=a/b OS=plan9 ARCH=mips PLATFORM=plan9/mips PLATFORM_TAGS=x,y WORKSPACE_ROOT={root} GIT_HASH={hash}"
    );
    let env = ws.read("../env");
    for fact in
        facts.split_whitespace().flat_map(|fact| [format!("GROG_{fact}"), format!("TENON_{fact}")])
    {
        assert!(env.lines().any(|line| line == fact), "{fact} is not in\n{env}");
    }
    assert_eq!(ws.read("../pwd"), format!("{root}/a/b\n"));
}

#[test]
fn the_shell_is_strict_unless_told_otherwise() {
    let ws = Workspace::with(
        "
        - { name: errexit, command: 'false; true' }
        - { name: nounset, command: echo $UNSET_HERE }
    ",
    );
    ws.build("").assert_status("failed", ["//:errexit", "//:nounset"]);
    ws.build("--disable-default-shell-flags").assert_success();
}

#[test]
fn a_command_does_not_inherit_stdin() {
    let ws = Workspace::with("- { name: t, command: '! read x' }");
    assert_eq!(ws.sh("echo typed | { $TENON build; cat; }"), "typed\n");
}

#[test]
fn an_inherited_ignored_sigchld_does_not_lose_exit_statuses() {
    let ws = Workspace::with("- { name: t, command: exit 3 }");
    let mut tenon = ws.program(TENON);
    let ignore_children = || {
        // SAFETY: it installs no handler.
        unsafe { libc::signal(libc::SIGCHLD, libc::SIG_IGN) };
        Ok(())
    };
    // SAFETY: `signal` may be called between a fork and an exec.
    unsafe { tenon.pre_exec(ignore_children) };
    Outcome::new(tenon.arg("build").output().unwrap(), None).assert_says("exited with status 3");
}

#[test]
fn the_longest_chain_starts_first_unless_something_else_ran_last_time() {
    let target = |name: &str, needs: &str| {
        let command = format!("echo {name} | tee -a ../order");
        format!(
            "- {{ name: {name}, inputs: [{name}.in], dependencies: [{needs}], command: {command} }}\n"
        )
    };
    let ws = Workspace::with(
        &[target("a", ""), target("b", ""), target("c", "d"), target("d", "")].concat(),
    );
    let order_after_editing = |names: &str| {
        ws.sh(&format!(
            "rm -f ../order; for name in {names}; do echo >> $name.in; done; $TENON build -j1"
        ));
        ws.read("../order").replace('\n', "")
    };
    assert_eq!(order_after_editing("a b c d"), "dabc");
    assert_eq!(order_after_editing("b"), "b");
    assert_eq!(order_after_editing("a b c d"), "bdac");
}

#[test]
fn a_failure_blocks_only_its_dependents_and_is_shown_last() {
    let ws = Workspace::with(
        "
        - { name: a, command: 'echo to stdout; echo to stderr > /dev/stderr; exit 3' }
        - { name: after, dependencies: [':a'], command: 'true' }
        - { name: last, dependencies: [':after'], command: 'true' }
        - { name: other, command: echo not shown }
        - { name: quiet, log_error: false, command: 'echo not shown; false' }
    ",
    );
    let outcome = ws.build("-j1");
    outcome
        .assert_code(1)
        .assert_status("failed", ["//:a", "//:quiet"])
        .assert_status("blocked", ["//:after", "//:last"]);
    outcome
        .assert_reason("//:last", "//:a failed")
        .assert_silent_on("not shown")
        .assert_silent_on("\x1b");
    let (progress, failures) = outcome.stderr.split_once("error: ").unwrap();
    assert!(progress.contains("built //:other"), "{outcome}");
    assert!(
        failures.starts_with("//:a: the command exited with status 3\n  to stdout\n  to stderr\n"),
        "{outcome}"
    );
    assert_eq!(outcome.stdout, "");
}

#[test]
fn fail_fast_cancels_the_rest() {
    let ws = Workspace::with(
        "
        - { name: a, command: 'sh -e ../await ../started; false' }
        - { name: after, dependencies: [':a'] }
        - { name: slow, command: 'touch ../started; exec sleep 600' }
        - { name: waiting, dependencies: [':slow'] }
    ",
    );
    ws.write("../await", AWAIT);
    let outcome = ws.build("-j2 --fail-fast");
    outcome
        .assert_code(1)
        .assert_status("blocked", ["//:after"])
        .assert_status("cancelled", ["//:slow", "//:waiting"]);
}

#[test]
fn a_killed_command_stores_nothing() {
    let ws = Workspace::with("
        - { name: half, inputs: [BUILD.yaml], outputs: [out], command: 'echo half > out; kill -9 $$' }
        - { name: use, dependencies: [':half'], command: cat out }
    ");
    for _ in 0..2 {
        ws.build("")
            .assert_code(1)
            .assert_says("killed by SIGKILL")
            .assert_status("blocked", ["//:use"]);
    }
}

fn assert_stopped_by(signal: Signal) {
    let ws = Workspace::with(HARD_TO_KILL);
    let build = ws.start("build");
    eventually("the command has started", || ws.exists("../started"));
    build.signal(signal);
    build.finish().assert_code(128 + signal.as_raw()).assert_status("cancelled", ["//:t"]);
    assert_cleaned_up(&ws);
}

#[test]
fn ctrl_c_stops_everything() {
    assert_stopped_by(Signal::INT);
}

#[test]
fn sigterm_stops_everything() {
    assert_stopped_by(Signal::TERM);
}

#[test]
fn sighup_stops_everything() {
    assert_stopped_by(Signal::HUP);
}

#[test]
fn a_timeout_stops_everything() {
    let ws = Workspace::with(&HARD_TO_KILL.replace("name: t\n", "name: t\n      timeout: 4s\n"));
    ws.build("").assert_code(1).assert_says("timed out after 4s");
    assert_cleaned_up(&ws);
}

#[test]
fn a_build_under_nohup_outlasts_a_hang_up() {
    let ws = Workspace::with("- { name: t, command: kill -HUP $PPID; sleep 0.5; touch done }");
    ws.sh("nohup \"$TENON\" build");
    assert!(ws.exists("done"));
}

#[test]
fn commands_do_not_outlive_a_killed_tenon() {
    let ws = Workspace::with(
        "- { name: t, command: 'sleep 0.2; echo $$ > ../shell; timeout 600 sh ../inner; true' }",
    );
    ws.write("../inner", "echo $$ > ../new; mv ../new ../pid; exec sleep 600");
    let build = ws.start("build");
    eventually("the command has started", || ws.exists("../pid"));
    build.signal(Signal::KILL);
    assert_dies(&ws, "../shell");
    assert_dies(&ws, "../pid");
}

#[test]
fn a_background_job_does_not_hold_up_the_build() {
    let ws = Workspace::with("- { name: t, command: 'sleep 600 & echo $! > ../pid; echo done' }");
    ws.build("").assert_success();
    ws.tenon("logs :t").assert_prints(["done"]);
    ws.sh("kill $(cat ../pid)");
}

#[test]
fn logs_can_be_streamed() {
    let ws =
        Workspace::with("- { name: t, command: 'echo early; sh -e ../await ../go; printf late' }");
    ws.write("../await", AWAIT);
    let build = ws.start("build --stream-logs");
    build.wait_until_it_says("//:t | early\n");
    ws.write("../go", "");
    build.finish().assert_success().assert_says("//:t | late\n");
}

#[test]
fn a_flood_of_binary_output_shows_only_its_tail() {
    let ws = Workspace::with(
        r"- { name: t, command: 'head -c 500000000 /dev/zero; printf ''\377the end''; false' }",
    );
    let outcome = ws.build("");
    let log = ws.tenon("logs -p :t").stdout;
    outcome.assert_code(1).assert_says("the end").assert_says(log.trim());
    assert!(outcome.stderr.len() < 10_000);
    assert_eq!(std::fs::metadata(log.trim()).unwrap().len(), 500_000_008);
}

#[test]
fn a_flood_of_output_fails_nothing_and_is_not_held_in_memory() {
    let ws = Workspace::with(
        r"
        - name: t
          command: |
            ps -o rss= -p $PPID > ../before
            head -c 250000000 /dev/zero; head -c 250000000 /dev/zero | LC_ALL=C tr '\0' '\377'
            ps -o rss= -p $PPID > ../after
    ",
    );
    ws.build("").assert_ran(["//:t"]);
    let [before, after] =
        ["../before", "../after"].map(|file| ws.read(file).trim().parse::<u64>().unwrap());
    assert!(after < before + 50_000, "from {before} to {after} KiB");
}

#[test]
fn jobs_beyond_the_file_descriptor_limit_wait() {
    let target = |n| format!("- {{ name: t{n}, command: 'echo logged; sleep 0.3' }}\n");
    let ws = Workspace::with(&(0..60).map(target).collect::<String>());
    ws.sh("ulimit -n 128; $TENON build -j60");
}

#[test]
fn a_command_may_be_longer_than_any_argument() {
    let ws = Workspace::with(&format!(
        "- {{ name: t_test, command: ': {}; echo \"$1\" > ../out' }}",
        "x".repeat(1 << 20)
    ));
    ws.tenon("test -- given").assert_success();
    assert_eq!(ws.read("../out"), "given\n");
}

#[test]
fn a_closed_stdout_pipe_is_not_an_error() {
    let ws = Workspace::with(
        &(0..5000).map(|n| format!("- name: a-rather-long-name-{n}\n")).collect::<String>(),
    );
    assert_eq!(
        ws.sh("{ $TENON list 2> ../errors; echo $? >> ../errors; } | head -1; cat ../errors"),
        "//:a-rather-long-name-0\n0\n"
    );
}

#[test]
fn a_failure_keeps_its_colours_but_no_other_escape_sequences() {
    let ws = Workspace::with(
        r#"- { name: t, command: 'printf "\033[?25l\033[2J\033[1;31mred"; false' }"#,
    );
    ws.build("--color yes")
        .assert_says("  \x1b[1;31mred")
        .assert_silent_on("[2J")
        .assert_silent_on("[?25l");
}

#[test]
fn a_non_blocking_pipe_loses_no_output() {
    let ws = Workspace::with("- { name: a, command: 'seq 50000; exit 1' }");
    ws.targets(
        "many",
        &(0..9000).map(|n| format!("- name: a_rather_long_name_{n}\n")).collect::<String>(),
    );
    for (arguments, lines) in [("list many:", 9000), ("build :a --stream-logs", 50000)] {
        let (reader, writer) = std::io::pipe().unwrap();
        rustix::io::ioctl_fionbio(&writer, true).unwrap();
        let mut command = ws.program(crate::support::TENON);
        command.args(arguments.split(' ')).stdout(writer.try_clone().unwrap()).stderr(writer);
        let mut tenon = command.spawn().unwrap();
        drop(command);
        let is_full = || rustix::io::ioctl_fionread(&reader).unwrap() > 50_000;
        crate::support::eventually("the pipe fills", is_full);
        std::thread::sleep(std::time::Duration::from_millis(200));
        let printed = std::io::read_to_string(reader).unwrap();
        tenon.wait().unwrap();
        assert_eq!(printed.lines().filter(|line| line.starts_with("//")).count(), lines);
    }
}
