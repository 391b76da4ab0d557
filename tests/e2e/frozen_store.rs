//! What each release stored is still found, under the same keys, and is still whole.

use crate::caches::servers::Server;
use crate::support::{Outcome, Workspace, repository};

/// A copy of the fixture's workspace, and of one more of its parts at `destination`.
fn with_copy(name: &str, part: &str, destination: impl Fn(&Workspace) -> String) -> Workspace {
    let fixture = repository("tests/fixtures").join(name);
    let ws = Workspace::copy_of(&fixture.join("workspace"));
    let (from, to) = (fixture.join(part), destination(&ws));
    ws.sh(&format!("mkdir -p \"$(dirname '{to}')\"; cp -R '{}' '{to}'", from.display()));
    ws
}

fn with_store(name: &str) -> Workspace {
    let ws = with_copy(name, "root", |_| "../store".into());
    ws.tenon("cache verify").assert_success();
    ws
}

fn with_remote(name: &str) -> Workspace {
    let mut ws = with_copy(name, "remote", |_| "../remote".into());
    let remote = ws.path("../remote").canonicalize().unwrap();
    ws.set_env("TENON_CACHE_REMOTE", &format!("file://{}", remote.display()));
    ws
}

fn with_memo(name: &str) -> Workspace {
    with_copy(name, "memo", |ws| {
        format!("{}/memo", ws.tenon("info --json").json()["checkout_state"].as_str().unwrap())
    })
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
    assert_all_is_restored(&with_store("store"));
}

#[test]
fn its_remote_results_are_restored() {
    assert_all_is_restored(&with_remote("store"));
}

#[test]
fn its_checkout_remembers_what_has_run_and_what_is_tainted() {
    let ws = with_memo("store");
    ws.replace("BUILD.yaml", "edition: 1", "edition: 2");
    build(&ws, ":once :tainted")
        .assert_ran(["//:tainted"])
        .assert_reason("//:tainted", "it is tainted");
    ws.write("name.txt", "moon");
    build(&ws, ":tainted").assert_reason("//:tainted", "input name.txt changed");
    build(&ws, ":sources").assert_reason("//:sources", "input name.txt changed");
}

#[test]
#[cfg(target_os = "linux")]
fn the_second_releases_results_are_restored() {
    for ws in [with_store("store-2"), with_remote("store-2")] {
        build(&ws, "").assert_ran(["//:install"]).assert_warnings(0);
        let found = ws.sh("cat pages/12 one two/inner observed; tail -n 1 numbers.o");
        assert_eq!(found, "page 12\nfile\ndirectory\nworld\nunlisted\n2000\n");
        ws.tenon("logs :pages --platform linux/amd64").assert_prints(["written"]);
        ws.write("unlisted.txt", "changed");
        build(&ws, "").assert_ran(["//:observed"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_second_releases_checkout_remembers_its_install() {
    build(&with_memo("store-2"), ":install").assert_ran([]);
}

#[test]
fn the_second_releases_marker_says_that_a_result_holds_a_path() {
    build(&with_store("store-2/per-path"), "")
        .assert_ran(["//:located"])
        .assert_reason("//:located", "its cached result holds another checkout's path");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn the_second_releases_result_on_an_engine_is_found() {
    let engine = Server::buildbox();
    let flags = format!("--load-outputs=minimal --remote-executor {}", engine.url("grpc"));
    // The fixture has only the record, so first give the engine what that lists.
    let filler = Workspace::copy_of(&repository("tests/fixtures/store-2/on-engine/workspace"));
    build(&filler, &flags).assert_ran(["//:first", "//:last"]);

    let ws = with_store("store-2/on-engine");
    build(&ws, &flags)
        .assert_ran(["//:last"])
        .assert_reason("//:first", "the engine has its outputs");
    assert_eq!(ws.read("out"), "world\nworld\n");
}
