//! Observed results in other checkouts, and through a remote cache.

use super::{assert_makes, observing};
use crate::support::{Workspace, paths_below};

/// Reads the file that `which` names, so that runs with one key use different paths.
const INDIRECT: &str = "cat $(cat which) > out";

fn with_remote(ws: &mut Workspace, remote: &std::path::Path) {
    ws.set_env("TENON_CACHE_REMOTE", &format!("file://{}", remote.display()));
}

#[test]
fn another_checkout_or_machine_finds_the_result_for_its_own_files() {
    for level in ["workspace", "tools"] {
        let mut ws = observing(level, INDIRECT);
        let remote = ws.path("../remote");
        with_remote(&mut ws, &remote);
        ws.sh("echo a > a; echo b > b");
        for name in ["a", "b"] {
            ws.write("which", name);
            assert_makes(&ws, name);
        }
        let mut machine = Workspace::copy_of(&ws.root);
        with_remote(&mut machine, &remote);
        for other in [ws.second_checkout(), machine] {
            for name in ["a", "b"] {
                other.write("which", name);
                other.build("").assert_ran([]);
                assert_eq!(other.read("out").trim(), name);
            }
            other.write("b", &other.root.display().to_string());
            other.build("").assert_ran(["//:a"]);
        }
    }
}

#[test]
fn a_result_that_was_not_observed_so_closely_does_not_serve() {
    let mut ws = observing("off", "cat in > out");
    ws.write("in", "one");
    for level in ["off", "workspace", "tools"] {
        ws.set_env("TENON_OBSERVE", level);
        assert_makes(&ws, "one");
    }
}

#[test]
fn only_the_latest_path_sets_are_kept() {
    let ws = observing("workspace", INDIRECT);
    let build = |number: u32| {
        ws.sh(&format!("echo f{number} > which; echo {number} > f{number}"));
        ws.build("").assert_success().with_status("built").len()
    };
    assert_eq!((0..9).map(build).sum::<usize>(), 9);
    assert_eq!([2, 0].map(build), [0, 1]);
}

#[test]
fn a_path_set_that_names_what_no_input_could_is_not_looked_at() {
    let mut ws = observing("workspace", "cat in > out");
    let remote = ws.path("../remote");
    with_remote(&mut ws, &remote);
    ws.write("in", "one");
    assert_makes(&ws, "one");
    let holds_sets =
        |path: &_| std::fs::read(path).is_ok_and(|it| it.windows(7).any(|word| word == b"paths/1"));
    let file = paths_below(&remote).into_iter().find(|path| holds_sets(path)).unwrap();
    let key = std::fs::read(&file).unwrap()[..33].to_vec();
    // Reading this would never end.
    ws.sh("mkfifo ../pipe pipe");
    for path in ["../pipe", "/dev/zero", "pipe"] {
        let set = postcard::to_stdvec(&(vec![(path, 1u8)], Vec::<u8>::new())).unwrap();
        let snapshot = (&b"paths/1"[..], zstd::bulk::compress(&set, 1).unwrap(), Vec::<u8>::new());
        let payload = [key.clone(), postcard::to_stdvec(&(0u64, vec![snapshot])).unwrap()].concat();
        let checksum =
            xxhash_rust::xxh3::xxh3_128_with_seed(&payload, u64::from_le_bytes(*b"record/1"));
        std::fs::write(&file, [&payload[..], b"record/1", &checksum.to_le_bytes()].concat())
            .unwrap();
        ws.sh("$TENON clean");
        ws.write("in", path);
        assert_makes(&ws, path);
    }
}

#[test]
fn an_indirect_dependencys_output_counts_even_while_it_is_left_in_the_cache() {
    let ws = Workspace::with(
        "
        - { name: base, inputs: [in], outputs: [base], command: cp in base }
        - { name: middle, dependencies: [base], outputs: [middle], command: touch middle }
        - { name: top, dependencies: [middle], outputs: [top], command: cp base top }
        ",
    );
    ws.write("tenon.toml", "observe = 'workspace'");
    ws.write("in", "one");
    ws.build("middle").assert_success();
    ws.write("in", "two");
    ws.build("").assert_ran(["//:base", "//:middle", "//:top"]).assert_warnings(0);
    ws.write("in", "one");
    ws.build("--load-outputs=minimal").assert_ran(["//:top"]);
    assert_eq!(ws.read("top"), "one");
}
