//! What helps a plugin's author to see what it does.

use super::{patched_probe, with_plugin};
use crate::support::paths_below;

#[test]
fn parse_shows_a_formats_answer_and_prints_every_time() {
    let ws = with_plugin("hostile", "");
    ws.write("app/BUILD.hostile", "print; list app");
    ws.tenon("list //...").assert_success();
    for _ in 0..2 {
        let outcome = ws.tenon("-C app plugin parse BUILD.hostile");
        outcome.assert_says("hostile was here").assert_warnings(1);
        assert_eq!(outcome.json()["targets"][0]["name"], "ok");
    }
    ws.tenon("plugin parse absent/BUILD.yaml").assert_refused("there is no file");
    ws.tenon("plugin parse tenon.toml").assert_refused("no format reads");
}

#[test]
fn a_trap_shows_a_backtrace() {
    let ws = with_plugin("hostile", "");
    for act in ["panic", "overflow"] {
        ws.write("BUILD.hostile", act);
        let outcome = ws.tenon("list");
        outcome.assert_says("Wasm backtrace:\n    function ");
        assert!(outcome.stderr.lines().count() < 40, "{}", outcome.stderr);
    }
}

#[test]
fn gc_removes_the_code_of_a_plugin_that_was_rebuilt_or_is_long_unused() {
    let mut ws = with_plugin("hostile", "");
    let cache = ws.root.with_file_name("compiled");
    ws.set_env("TENON_PLUGIN_CACHE", cache.to_str().unwrap());
    let compiled =
        || paths_below(&cache).iter().filter(|it| it.extension() == Some("code".as_ref())).count();
    ws.tenon("plugin list").assert_success();
    ws.write_bytes("hostile.wasm", &patched_probe("hostile", "was here", "is newer"));
    ws.write("BUILD.hostile", "");
    ws.tenon("list").assert_success();
    assert_eq!(compiled(), 2);
    ws.tenon("cache gc").assert_says("compiled plugins");
    assert_eq!(compiled(), 1);

    ws.sh("touch -d 2001-01-01 ../compiled/*; echo > BUILD.hostile; $TENON list; $TENON cache gc");
    assert_eq!(compiled(), 1);
    ws.sh("touch -d 2001-01-01 ../compiled/*; $TENON cache gc");
    assert_eq!(paths_below(&cache).len(), 0);
}
