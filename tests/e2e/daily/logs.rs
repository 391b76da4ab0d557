//! A log belongs to its result.

use crate::support::Workspace;

const WARNS: &str = r#"- { name: a, inputs: [in], outputs: [out], command: 'echo "about $(cat in)"; grep -qv bad in; cp in out' }"#;

#[test]
fn the_log_is_that_of_the_current_result_or_the_last_failure() {
    let ws = Workspace::with(WARNS);
    for content in ["one", "two", "one", "bad", "two"] {
        ws.write("in", content);
        ws.build("");
        ws.tenon("logs a").assert_prints([&format!("about {content}")]);
        assert_eq!(ws.sh("cat \"$($TENON logs -p a)\""), format!("about {content}\n"));
    }
    // No build is needed to see it elsewhere.
    ws.write("in", "one");
    ws.second_checkout().tenon("logs a").assert_prints(["about one"]);
}

#[test]
fn a_hit_replays_it_only_when_asked() {
    let ws = Workspace::with(WARNS);
    ws.write("in", "one");
    ws.build("").assert_silent_on("about");
    ws.build("").assert_silent_on("about");
    ws.build("--stream-logs").assert_ran([]).assert_says("//:a | about one\n");
}

#[test]
fn it_travels_through_a_remote_unless_that_is_turned_off() {
    for uploads in [true, false] {
        let ws = Workspace::with(WARNS);
        let remote = ws.path("../remote");
        ws.write(
            "tenon.toml",
            &format!("[cache]\nremote = 'file://{}'\nupload_logs = {uploads}", remote.display()),
        );
        ws.write("in", "one");
        ws.build("").assert_ran(["//:a"]);
        ws.second_checkout().tenon("logs a").assert_prints(["about one"]);
        let elsewhere = Workspace::copy_of(&ws.root);
        assert_eq!(
            elsewhere.build("--stream-logs").assert_ran([]).stderr.contains("about one"),
            uploads
        );
        match uploads {
            true => elsewhere.tenon("logs a").assert_prints(["about one"]),
            false => elsewhere.tenon("logs a").assert_code(1).assert_says("stored without one"),
        };
    }
}

#[test]
fn a_long_one_is_stored_by_its_ends_and_whole_where_it_ran() {
    let ws = Workspace::with("- { name: a, inputs: [BUILD.yaml], command: seq 1000000 }");
    ws.build("").assert_success();
    assert_eq!(ws.tenon("logs a").lines().len(), 1_000_000);
    let stored = ws.second_checkout().tenon("logs a").stdout;
    assert!(
        stored.starts_with("1\n2\n")
            && stored.ends_with("\n1000000\n")
            && stored.contains("is left out]")
    );
    assert!(stored.len() < 140_000);
}

#[test]
fn a_chore_shows_its_output_when_it_is_named() {
    let ws = Workspace::with(
        "
        - { name: serve, virtual: true, command: echo address }
        - { name: lint, manual: true, inputs: [BUILD.yaml], command: echo unused }
        - { name: quiet, dependencies: [serve, lint], command: echo noise }
        ",
    );
    ws.build("serve").assert_says("//:serve | address");
    ws.build("//...:lint").assert_ran(["//:lint"]).assert_says("//:lint | unused");
    ws.build("lint").assert_ran([]).assert_says("//:lint | unused");
    ws.build("quiet").assert_success().assert_silent_on("|");
}
