//! Outputs that own part of a directory, and outputs that may be absent.

use crate::support::Workspace;

const COMPILE: &str = "- {name: objects, command: 'for c in *.c; do cp $c ${c%c}o; done', inputs: [.], outputs: ['glob::*.o']}";

fn with_sources(targets: &str) -> Workspace {
    let ws = Workspace::with(targets);
    ws.write("a.c", "a");
    ws.write("b.c", "b");
    ws
}

#[test]
fn a_pattern_may_lie_beside_sources() {
    for flags in ["", "--sandbox"] {
        let ws = with_sources(COMPILE);
        let build = || ws.build(&format!("objects {flags}"));
        build().assert_ran(["//:objects"]).assert_warnings(0);
        ws.remove("a.o");
        ws.write("stray.o", "");
        build().assert_ran([]);
        assert_eq!(ws.sh("echo *.c *.o"), "a.c b.c a.o b.o\n");

        ws.remove("b.c");
        build().assert_ran(["//:objects"]).assert_warnings(0);
        assert_eq!(ws.sh("echo *.c *.o"), "a.c a.o\n");
    }
}

#[test]
fn two_targets_share_a_directory_but_not_a_file() {
    let ws = Workspace::with(
        "
        - {name: js, command: mkdir -p dist/x; cp js dist/x/a.js, inputs: [js], outputs: ['glob::dist/**/*.js']}
        - {name: css, command: mkdir -p dist; cp css dist/a.css, inputs: [css], outputs: ['glob::dist/*.css']}
        ",
    );
    ws.sh("echo 1 | tee js css");
    ws.build("").assert_ran(["//:js", "//:css"]).assert_warnings(0);
    ws.write("js", "2");
    ws.build("").assert_ran(["//:js"]);
    ws.build("").assert_ran([]).assert_reason("//:css", "found in the cache");
    ws.remove("dist");
    ws.build("css").assert_ran([]);
    assert_eq!(ws.sh("find dist -type f"), "dist/a.css\n");

    let original = ws.read("BUILD.yaml");
    for clash in
        ["glob::dist/**", "glob::dist/x/*.js", "dir::dist", "dist/x/a.js", "glob::**/*.{css,js}"]
    {
        ws.write("BUILD.yaml", &original.replace("glob::dist/*.css", clash));
        ws.build("").assert_refused("overlaps");
    }
}

#[test]
fn a_dependent_gets_each_matching_file_and_no_other() {
    let link = "- {name: link, command: 'cat $(output :objects) > all; test ! -e a.c', dependencies: [':objects'], outputs: [all], tags: [sandbox]}";
    let ws = with_sources(&format!("{}\n{link}", COMPILE.replace("[.]", "['*.c']")));
    ws.build("link").assert_success();
    assert_eq!(ws.read("all"), "ab");
}

#[test]
fn a_matching_file_that_someone_wrote_is_kept() {
    let ws = Workspace::with(
        "- {name: a, command: sh make.sh, inputs: [make.sh], outputs: ['glob::*.{sh,yaml,toml}']}",
    );
    ws.write("make.sh", "echo > made.sh");
    ws.write("notes.sh", "mine");
    ws.build("a").assert_success().assert_says("such as notes.sh").assert_says("is kept in");
    assert!(["make.sh", "made.sh", "BUILD.yaml", "tenon.toml"].iter().all(|file| ws.exists(file)));

    ws.targets("", "- {name: a, command: 'true', outputs: ['glob::**']}");
    ws.build("a").assert_refused("would swallow the workspace");
}

#[test]
fn an_excluded_part_is_never_cleared_stored_or_restored() {
    for fields in [
        "outputs: ['dir::site', '!site/x/cache']",
        "outputs: ['glob::site/**'], exclude_outputs: ['**/cache']",
    ] {
        let command = "mkdir -p site/x/cache; cp in site/page; echo run >> site/x/cache/runs";
        let ws =
            Workspace::with(&format!("- {{name: a, command: {command}, inputs: [in], {fields}}}"));
        for (version, runs) in [("1", 1), ("2", 2), ("1", 2)] {
            ws.write("in", version);
            ws.build("a").assert_success().assert_warnings(0);
            assert_eq!(
                (ws.read("site/page"), ws.read("site/x/cache/runs").lines().count()),
                (version.into(), runs)
            );
        }
        ws.build("a").assert_reason("//:a", "found in the cache");
        ws.remove("site");
        ws.build("a").assert_ran([]);
        assert_eq!(ws.sh("find site"), "site\nsite/page\n");
    }
}

#[test]
fn an_exclusion_outside_every_output_is_refused_or_is_a_name() {
    let ws = Workspace::with(
        "- {name: a, command: touch '!x' y, inputs: [BUILD.yaml], outputs: ['!x', y]}",
    );
    ws.build("a").assert_success();
    ws.remove("!x");
    ws.build("a").assert_ran([]);
    assert!(ws.exists("!x"));
    ws.targets("", "- {name: a, command: 'true', outputs: ['dir::y'], exclude_outputs: [x]}");
    ws.build("a").assert_refused("`x` is not inside any of the outputs");
}

#[test]
fn an_optional_output_is_restored_as_present_or_as_absent() {
    let ws = Workspace::with(
        "- {name: a, command: sh make, inputs: [make], optional_outputs: [log, 'dir::d', 'glob::*.map']}",
    );
    ws.write(".gitignore", "log\nd\n*.map\n");
    let [all, none] = ["mkdir d; touch log d/x a.map", "true"];
    for (script, runs) in [(all, true), (none, true), (all, false), (none, false)] {
        ws.write("make", script);
        assert_eq!(!ws.build("a").assert_success().with_status("built").is_empty(), runs);
        assert_eq!(["log", "d/x", "a.map"].map(|it| ws.exists(it)), [script == all; 3]);
    }
    ws.replace("BUILD.yaml", "optional_outputs: [log, 'dir::d', ", "outputs: [");
    ws.build("a")
        .assert_code(1)
        .assert_says("did not make the output `*.map`")
        .assert_says("optional_outputs");
}

#[test]
fn present_files_may_be_shared_and_only_their_loss_is_noticed() {
    let ws = Workspace::with(
        "
        - {name: a, command: mkdir -p d; cp in d/a, inputs: [in], outputs: ['present::d/**']}
        - {name: b, command: cp in d/b, dependencies: [':a'], outputs: ['present::d/**']}
        ",
    );
    for version in ["1", "2", "1"] {
        ws.write("in", version);
        ws.build("").assert_ran(["//:a", "//:b"]).assert_warnings(0);
    }
    ws.write("d/other", "");
    ws.build("").assert_ran([]);
    ws.remove("d/a");
    ws.build("a").assert_ran(["//:a"]);
    assert!(ws.exists("d/other"));
}

#[test]
fn matches_are_stored_compressed_verified_evicted_and_shared() {
    let ws = Workspace::with(
        "- {name: a, command: 'yes | head -c 3000000 > big.o; echo x > small.o', inputs: [BUILD.yaml], outputs: ['glob::*.o']}",
    );
    ws.write("tenon.toml", &format!("cache.remote = 'file://{}'", ws.path("../remote").display()));
    ws.write(".gitignore", "*.o");
    ws.build("a").assert_success().assert_warnings(0);
    let stats = || ws.tenon("cache stats --json").json();
    assert!(ws.sh("du -sk ../store/v1").split('\t').next().unwrap().parse::<u32>().unwrap() < 1000);
    ws.tenon("cache verify").assert_success();
    assert_eq!(stats()["blobs"], 2);

    // Another machine, which has only the remote.
    ws.sh("rm *.o; TENON_ROOT=$PWD/../other $TENON build a 2>&1 | grep '1 restored'; test $(wc -c < big.o) = 3000000");

    ws.write("tenon.toml", "");
    ws.sh("rm *.o; for blob in ../store/v1/zstd/*/*; do chmod +w $blob; printf junk > $blob; done");
    ws.build("a").assert_ran(["//:a"]);
    ws.remove("small.o");
    ws.build("a").assert_ran([]);
    ws.tenon("cache gc --max-size 0").assert_success();
    assert_eq!(stats()["blobs"], 0);
}

#[test]
fn deferred_outputs_that_share_a_directory_are_all_loaded_for_a_key() {
    let ws = Workspace::with(
        "
        - {name: js, command: mkdir -p d; echo > d/a.js, inputs: [BUILD.yaml], outputs: ['glob::d/*.js']}
        - {name: css, command: mkdir -p d; echo > d/a.css, inputs: [BUILD.yaml], outputs: ['glob::d/*.css']}
        - {name: list, command: ls d, inputs: ['d/*'], dependencies: [':js', ':css']}
        ",
    );
    ws.build("list").assert_success();
    ws.remove("d");
    ws.build("list --load-outputs minimal").assert_ran([]);
}
