//! The store, when it is shared, damaged or out of reach.

use std::fs;

use rustix::process::Signal;

use crate::support::{Workspace, eventually, paths_below};

const PAIR: &str = "
    - { name: a, inputs: [in], outputs: [a.out], command: 'echo a >> ../runs; cat in in > a.out' }
    - { name: b, dependencies: [':a'], outputs: ['dir::b'], command: 'mkdir b; cat a.out a.out > b/x' }
";

const BLOCKING: &str = "- { name: t, outputs: [out], command: 'touch ../started; until test -e ../go; do sleep 0.01; done; touch out' }";

fn pair() -> Workspace {
    let ws = Workspace::with(PAIR);
    ws.write("in", "1");
    ws
}

#[test]
fn damage_to_any_file_is_noticed_and_repaired() {
    let mut ws = pair();
    ws.set_env("TENON_PLUGIN_CACHE", ws.store.join("plugins").to_str().unwrap());
    ws.build("").assert_success();
    let built = ws.tree("");
    let files: Vec<_> = paths_below(&ws.store)
        .into_iter()
        .filter(|path| path.metadata().unwrap().len() > 0 && path.is_file())
        .collect();
    assert!(files.len() >= 9, "blobs, records, the memo and compiled plugins: {files:?}");
    let damages: [fn(&mut Vec<u8>); 2] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| {
            let middle = bytes.len() / 2;
            bytes[middle] ^= 0x10;
        },
    ];
    for (file, damage) in files.iter().flat_map(|file| damages.map(|damage| (file, damage))) {
        let mut bytes = fs::read(file).unwrap();
        damage(&mut bytes);
        fs::write(file, &bytes).unwrap();
        // A second checkout has no memo, so it reads every record, blob and plugin.
        for checkout in [&ws, &ws.second_checkout()] {
            checkout.sh("rm -r a.out b");
            checkout.build("").assert_success();
            assert_eq!(checkout.tree(""), built, "{}", file.display());
        }
        ws.sh("rm -r a.out b");
        ws.build("").assert_ran([]);
        if file.ends_with("memo") {
            // A damaged entry stays until it is read, but must not block new entries, such as a
            // taint.
            ws.tenon("taint //:a").assert_success();
            ws.build("").assert_ran(["//:a"]);
            ws.build("").assert_ran([]);
        } else {
            // The usage file is rebuilt by the next build that adds to the store.
            let is_repaired = fs::read(file).unwrap() != bytes || file.ends_with("usage");
            assert!(is_repaired, "{} stays damaged", file.display());
        }
    }
}

#[test]
fn a_cache_that_cannot_be_written_costs_one_warning() {
    let mut ws = pair();
    // No permission stops root, but nobody can make a directory below a file.
    ws.write("../file", "");
    ws.store = ws.path("../file/store");
    let outcome = ws.build("");
    outcome.assert_ran(["//:a", "//:b"]);
    assert_eq!(
        outcome.stderr.matches("warning: cannot write to the cache").count(),
        1,
        "{outcome}"
    );
    assert_eq!(ws.read("b/x"), "1111");
}

#[test]
fn a_directory_in_the_place_of_a_blob_or_a_record_is_replaced() {
    let ws = pair();
    ws.build("").assert_success();
    ws.sh("for file in $TENON_ROOT/v1/blobs/*/* $TENON_ROOT/v1/records/*/*; do rm $file; mkdir -p $file/x; done");
    let (first, second) = (ws.second_checkout(), ws.second_checkout());
    first.build("").assert_warnings(0).assert_ran(["//:a", "//:b"]);
    second.sh("rm -r a.out b");
    second.build("").assert_warnings(0).assert_ran([]);
}

#[test]
fn a_blob_that_does_not_fit_leaves_no_record() {
    let ws = pair();
    ws.write("../store/v1/blobs", "");
    ws.build("").assert_ran(["//:a", "//:b"]).assert_says("cannot write to the cache");
    assert!(!ws.exists("../store/v1/records"));
    ws.remove("a.out");
    ws.build("").assert_ran(["//:a"]);
}

#[test]
fn a_limit_on_the_size_of_files_is_like_a_full_disk() {
    let ws = Workspace::with(
        "- { name: t, outputs: [out], command: 'ulimit -S -f unlimited; seq 500000 | tee out' }",
    );
    ws.sh("ulimit -S -f 1000; $TENON build 2> ../errors");
    assert!(ws.read("../errors").contains("warning: cannot write to the cache"));
    assert!(ws.read("out").ends_with("\n500000\n"));
}

#[test]
fn an_output_cannot_hold_the_store() {
    let mut ws = Workspace::with("- { name: t, outputs: ['dir::out'], command: mkdir out }");
    ws.store = ws.path("out/cache");
    ws.build("").assert_refused("the output `out` would swallow the cache");
}

#[test]
fn eight_builds_in_one_checkout_do_the_work_once() {
    let ws = pair();
    for build in (0..8).map(|_| ws.start("build")).collect::<Vec<_>>() {
        build.finish().assert_success();
    }
    assert_eq!(ws.read("../runs"), "a\n");
}

#[test]
fn seven_builds_outlive_an_eighth_that_is_killed_and_a_clean() {
    for is_shared in [true, false] {
        let ws = Workspace::with(&format!(
            "{BLOCKING}\n- {{ name: u, inputs: [tenon.toml], outputs: [u], command: echo u > u }}"
        ));
        let others: Vec<_> = (0..7).map(|_| (!is_shared).then(|| ws.second_checkout())).collect();
        let checkouts = || others.iter().map(|other| other.as_ref().unwrap_or(&ws));
        let killed = ws.start("build");
        eventually("the first build is running", || ws.exists("../started"));
        let builds: Vec<_> = checkouts().map(|checkout| checkout.start("build")).collect();
        checkouts().for_each(|it| eventually("it is running", || it.exists("../started")));
        killed.signal(Signal::KILL);
        checkouts().for_each(|checkout| checkout.write("../go", ""));
        ws.tenon("cache gc --max-size 0").assert_success();
        ws.tenon("clean --force");
        builds.into_iter().for_each(|build| _ = build.finish().assert_success());
        for checkout in checkouts() {
            assert_eq!([checkout.read("out"), checkout.read("u")], ["", "u\n"]);
        }
        ws.write("../go", "");
        ws.build("").assert_success();
    }
}

#[test]
fn eight_checkouts_share_one_store_while_it_is_cleaned() {
    let ws = pair();
    let checkouts: Vec<_> = (0..8).map(|_| ws.second_checkout()).collect();
    let builds: Vec<_> = checkouts.iter().map(|checkout| checkout.start("build")).collect();
    ws.tenon("clean --force");
    ws.tenon("clean --expunge --force");
    for (build, checkout) in builds.into_iter().zip(&checkouts) {
        build.finish().assert_success();
        assert_eq!(checkout.read("b/x"), "1111");
    }
}

#[test]
fn waiting_for_the_lock_names_its_holder_and_a_kill_leaves_no_stale_lock() {
    let ws = Workspace::with(BLOCKING);
    let first = ws.start("build");
    eventually("the first build is running", || ws.exists("../started"));
    let second = ws.start("build");
    second.wait_until_it_says(&format!(
        "waiting for another build in this checkout (process {})",
        first.id()
    ));
    first.signal(Signal::KILL);
    ws.write("../go", "");
    second.finish().assert_ran(["//:t"]);
}

#[test]
fn clean_waits_its_turn_and_the_lock_can_be_skipped() {
    let ws = Workspace::with(&format!("{BLOCKING}\n- {{ name: other, command: 'true' }}"));
    let build = ws.start("build :t");
    eventually("the build is running", || ws.exists("../started"));
    ws.tenon("clean").assert_code(1).assert_says("--force");
    ws.build(":other --skip-workspace-lock").assert_ran(["//:other"]);
    ws.write("../go", "");
    build.finish().assert_success();
}

#[test]
fn a_command_may_query_but_not_build_its_own_checkout() {
    let ws = Workspace::with(
        "
        - { name: query, command: $TENON list }
        - { name: nested, command: '$TENON build :query' }
        - { name: scrubbed, command: 'unset TENON_INSIDE_BUILD; $TENON build :query', timeout: 1m }
    ",
    );
    ws.build(":query").assert_ran(["//:query"]);
    for label in [":nested", ":scrubbed"] {
        let outcome = ws.build(label);
        outcome
            .assert_code(1)
            .assert_says("cannot start a build in the checkout that is being built");
    }
}

#[test]
fn clean_forgets_results_and_expunge_removes_only_tenons_files() {
    let ws = pair();
    ws.build("").assert_success();
    ws.tenon("clean").assert_success();
    assert!(ws.exists("a.out") && ws.exists("../store/v1/blobs"));
    ws.build("").assert_ran(["//:a", "//:b"]);
    ws.write("../store/mine", "");
    ws.tenon("clean --expunge").assert_success();
    assert!(!ws.exists("../store/v1") && ws.exists("../store/mine"));
}

#[test]
fn nothing_but_outputs_is_written_into_the_workspace() {
    let ws = pair();
    ws.sh("$TENON build; rm -r b; $TENON build");
    assert_eq!(
        ws.tree("").into_keys().collect::<Vec<_>>(),
        ["BUILD.yaml", "a.out", "b", "b/x", "in", "tenon.toml"]
    );
}

#[test]
#[ignore = "needs strace"]
fn a_no_op_reads_no_content_parses_nothing_and_starts_nothing() {
    let ws = pair();
    ws.targets("p", "- { name: c, inputs: ['**/*.c'], dependencies: ['//:b'], outputs: [out], command: touch out }");
    ws.write("p/src/x.c", "");
    // Only what is older than a clock tick is remembered.
    ws.sh("$TENON build; sleep 0.1; $TENON build; strace -f -o ../calls -e trace=%file,%process,%network,getdents64 $TENON build");
    let calls = ws.read("../calls");
    let with = |name: &str| {
        calls.lines().filter(|line| line.contains(&format!(" {name}("))).collect::<Vec<_>>()
    };
    assert_eq!(with("execve").len(), 1);
    for name in ["getdents64", "connect", "mkdir", "rename", "unlink", "vfork"] {
        assert_eq!(with(name), [""; 0]);
    }
    for unread in [
        "\"in\"",
        "a.out",
        "\"b/x",
        "x.c",
        "p/out",
        "BUILD.yaml",
        "/blobs/",
        "/records/",
        // Any plugin's compiled code.
        ".code",
    ] {
        assert!(
            !with("openat").iter().any(|call| call.contains(unread)),
            "{unread} was opened:\n{calls}"
        );
    }
}
