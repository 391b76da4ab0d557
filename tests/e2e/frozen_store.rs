//! What the first release stored is still found, under the same keys, and is still whole.

use crate::support::{Outcome, Workspace, repository};

/// A copy of the fixture's workspace, and of one more of its parts at `destination`.
fn with_copy(part: &str, destination: impl Fn(&Workspace) -> String) -> Workspace {
    let fixture = repository("tests/fixtures/store");
    let ws = Workspace::copy_of(&fixture.join("workspace"));
    let (from, to) = (fixture.join(part), destination(&ws));
    ws.sh(&format!("mkdir -p \"$(dirname '{to}')\"; cp -R '{}' '{to}'", from.display()));
    ws
}

fn build(ws: &Workspace, patterns: &str) -> Outcome {
    ws.tenon(&format!("build-and-test --platform linux/amd64 {patterns}"))
}

#[track_caller]
fn assert_all_is_restored(ws: &Workspace) {
    // With no outputs, `never` goes by the checkout alone.
    build(ws, "").assert_ran(["//:once"]).assert_warnings(0);
    let found = ws.sh("./greet; cat site/link; ls -ld site/empty site/index | cut -c -10");
    assert_eq!(found, "hello world!\nhello world!\ndrwx------\n-rw-r-----\n");
}

#[test]
fn its_results_are_restored() {
    let ws = with_copy("root", |_| "../store".into());
    ws.tenon("cache verify").assert_success();
    assert_all_is_restored(&ws);
}

#[test]
fn its_remote_results_are_restored() {
    let mut ws = with_copy("remote", |_| "../remote".into());
    let remote = ws.path("../remote").canonicalize().unwrap();
    ws.set_env("TENON_CACHE_REMOTE", &format!("file://{}", remote.display()));
    assert_all_is_restored(&ws);
}

#[test]
fn its_checkout_remembers_what_has_run_and_what_is_tainted() {
    let ws = with_copy("memo", |ws| {
        let info: serde_json::Value =
            serde_json::from_str(&ws.tenon("info --json").stdout).unwrap();
        format!("{}/memo", info["checkout_state"].as_str().unwrap())
    });
    ws.replace("BUILD.yaml", "edition: 1", "edition: 2");
    build(&ws, ":once :tainted")
        .assert_ran(["//:tainted"])
        .assert_reason("//:tainted", "it is tainted");
    ws.write("name.txt", "moon");
    build(&ws, ":tainted").assert_reason("//:tainted", "input name.txt changed");
    build(&ws, ":sources").assert_reason("//:sources", "input name.txt changed");
}
