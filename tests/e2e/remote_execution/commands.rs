//! Commands behave the same remotely as locally.

use super::{assert_ran_on, configure, remote};
use crate::caches::servers::Server;
use crate::support::{Workspace, repository};

#[test]
#[ignore = "needs buildbox-casd"]
fn the_quickstart_builds_the_same_remotely_and_a_second_client_runs_nothing() {
    let engine = Server::buildbox();
    let [local_ws, remote_ws, second] = [(); 3].map(|()| {
        let ws = Workspace::copy_of(&repository("examples/quickstart"));
        configure(&ws, &engine.url("grpc"), "required = true");
        ws
    });
    local_ws.tenon("build-and-test --remote-executor off").assert_success();
    let outcome = remote_ws.tenon("build-and-test");
    assert_eq!(outcome.assert_success().with_status("built").len(), 7);
    outcome.with_status("built").iter().for_each(|label| assert_ran_on(&outcome, label, "remote"));
    assert_eq!(remote_ws.tree(""), local_ws.tree(""));

    second.tenon("build-and-test").assert_ran([]);
    assert_eq!(second.tree(""), local_ws.tree(""));
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_failure_shows_its_log_in_order_and_its_status() {
    let (ws, _engine) =
        remote("- { name: t, command: 'echo one; echo two >&2; echo three; cat notes || exit 7' }");
    ws.write("notes", "");
    let outcome = ws.build("");
    outcome.assert_code(1).assert_says("exited with status 7").assert_says("could not see notes");
    assert_ran_on(&outcome, "//:t", "remote");
    assert!(ws.tenon("logs :t").stdout.starts_with("one\ntwo\nthree\n"));
}

#[test]
#[ignore = "needs buildbox-casd"]
fn functions_variables_and_arguments_are_right_on_the_worker() {
    let (mut ws, _engine) =
        remote("- { name: tool, inputs: [tool.sh], bin_output: tool, command: cp tool.sh tool }");
    ws.write("tool.sh", "#!/bin/sh\necho tool");
    ws.targets(
        "(shop)/web app",
        r#"
        - name: test
          dependencies: ["//:tool"]
          env_inputs: [KEYED]
          outputs: [../up]
          command: |
            test "$GROG_WORKSPACE_ROOT/$TENON_PACKAGE" = "$PWD"
            touch "$HOME/file"
            echo $("$(bin //:tool)") $KEYED ${OTHER-unset} "$1" > "$TENON_WORKSPACE_ROOT/(shop)/up"
        "#,
    );
    ws.set_env("KEYED", "keyed");
    ws.set_env("OTHER", "other");
    ws.tenon("test -- argument").assert_success();
    assert_eq!(ws.read("(shop)/up"), "tool keyed unset argument\n");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn trees_and_large_files_make_the_round_trip() {
    let targets = r#"
        - name: make
          outputs: ["dir::made", "dir::bare", big]
          command: |
            mkdir -p made/empty made/a made/b bare
            echo same > made/a/x; echo same > made/b/x; chmod +x made/b/x; : > "made/größe's"
            ln -s a made/link; ln -s nowhere made/dangling
            seq 900000 > big
        - name: use
          dependencies: [":make"]
          inputs: [source]
          outputs: [listing]
          command: (find made bare -printf '%p %y %l\n' | sort; cksum big source; test -x made/b/x) > listing
        "#;
    let ((remote_ws, _engine), local_ws) = (remote(targets), Workspace::with(targets));
    for ws in [&local_ws, &remote_ws] {
        ws.sh("seq 2 900000 > source");
        ws.build("").assert_ran(["//:make", "//:use"]);
        ws.remove("tenon.toml");
    }
    assert!(remote_ws.tree("") == local_ws.tree(""), "{:?}", remote_ws.tree("made"));
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_very_long_command_runs() {
    let (ws, _engine) = remote("- { name: unused }");
    let padding = "x".repeat(1 << 20);
    ws.targets(
        "a/b",
        &format!("- {{ name: t, outputs: [o], command: 'echo ok > o; : {padding}' }}"),
    );
    ws.build("//a/b:t").assert_ran(["//a/b:t"]);
    assert_eq!(ws.read("a/b/o"), "ok\n");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_forced_rerun_bypasses_the_engines_cache() {
    let (ws, _engine) =
        remote("- { name: t, rebuild: always, outputs: [out], command: date +%N%s > out }");
    let [first, second] = [(); 2].map(|()| {
        ws.build("").assert_ran(["//:t"]);
        ws.read("out")
    });
    assert_ne!(first, second);
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_timeout_ends_the_command() {
    let (ws, _engine) = remote("- { name: t, timeout: 1s, command: sleep 600 }");
    ws.build("").assert_code(1).assert_says("timed out after 1s");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn platform_properties_reach_the_engine() {
    let (ws, engine) = (Workspace::with("- { name: t, command: 'true' }"), Server::buildbox());
    configure(&ws, &engine.url("grpc"), "required = true\nplatform = { pool = 'large-pool' }");
    ws.build("").assert_ran(["//:t"]);
    ws.sh(&format!("grep -rq large-pool '{}'", engine.path("data").display()));
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_missing_output_fails_the_target() {
    let (ws, _engine) = remote("- { name: t, outputs: [out], command: 'true' }");
    ws.build("").assert_code(1).assert_status("failed", ["//:t"]);
}

#[test]
#[ignore = "needs buildbox-casd"]
fn what_cannot_run_remotely_runs_locally() {
    let (ws, engine) = (Workspace::new(), Server::buildbox());
    configure(&ws, &engine.url("grpc"), "");
    ws.targets(
        "",
        &format!(
            r#"
            - {{ name: tagged, tags: [local], command: 'true' }}
            - {{ name: rooted, command: 'test -d {}' }}
            - {{ name: odd, inputs: [odd], command: 'true' }}
            - {{ name: plain, command: 'true' }}
            "#,
            ws.root.display()
        ),
    );
    ws.sh(r"mkdir odd; touch odd/$(printf '\377')");
    let outcome = ws.build("");
    outcome.assert_success().assert_says("cannot run //:rooted remotely").assert_says("not UTF-8");
    for label in ["//:tagged", "//:rooted", "//:odd"] {
        assert_ran_on(&outcome, label, "local");
    }
    assert_ran_on(&outcome, "//:plain", "remote");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn only_what_a_pattern_matches_comes_back() {
    for package in ["", "lib"] {
        let (ws, _engine) = remote("- { name: unused }");
        let command =
            "cp a.c a.o; echo spoilt > a.c; mkdir -p site/cache; touch junk site/page site/cache/x";
        let outputs = "['glob::*.o', 'dir::site', '!site/cache']";
        ws.targets(package, &format!("- {{ name: t, command: {command}, inputs: [a.c], outputs: {outputs}, optional_outputs: [log] }}"));
        ws.sh(&format!("echo source > ./{package}/a.c"));
        let label = format!("//{package}:t");
        assert_ran_on(ws.build(&label).assert_success(), &label, "remote");
        assert_eq!(
            ws.sh(&format!("cd ./{package}; cat a.c a.o; ls site; test ! -e junk")),
            "source\nsource\npage\n"
        );
    }
}
