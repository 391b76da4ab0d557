//! Changes that start a round.

use super::{COPY, WAITING, Watch, save, wait_for};
use crate::support::Workspace;

fn copying() -> Workspace {
    let ws = Workspace::with(COPY);
    ws.write("in", "one");
    ws
}

#[test]
fn an_edit_rebuilds_only_what_it_reaches() {
    let ws = copying();
    ws.targets("other", COPY);
    ws.write("other/in", "other");
    let watch = Watch::start(&ws, "//...");
    let printed = watch.after(|| ws.write("in", "two"));
    assert!(printed.contains("//:copy") && !printed.contains("//other:copy"), "{printed}");
    assert_eq!(ws.read("out"), "two");
    // No lock is held meanwhile.
    ws.build("").assert_ran([]);
}

#[test]
fn files_come_and_go_in_directories_that_come_and_go() {
    let ws = Workspace::with(
        "- { name: list, inputs: ['src/**/*.c'], outputs: [out], command: 'echo $(find . -name *.c) > out' }",
    );
    let watch = Watch::start(&ws, "build");
    for _ in 0..2 {
        watch.after(|| ws.write("src/deep/a.c", ""));
        assert_eq!(ws.read("out"), "./src/deep/a.c\n");
        watch.after(|| drop(ws.sh("mv src/deep/a.c src/deep/b.c")));
        assert_eq!(ws.read("out"), "./src/deep/b.c\n");
        watch.after(|| ws.remove("src"));
        assert_eq!(ws.read("out"), "\n");
    }
}

#[test]
fn a_new_package_is_built() {
    let ws = copying();
    let watch = Watch::start(&ws, "");
    ws.write("new/deep/in", "new");
    watch.after(|| save(&ws, "new/deep/BUILD.yaml", &ws.read("BUILD.yaml")));
    assert_eq!(ws.read("new/deep/out"), "new");
}

#[test]
fn a_broken_build_file_or_configuration_is_reported_and_watching_continues() {
    let ws = copying();
    let good = ws.read("BUILD.yaml");
    ws.write("BUILD.yaml", "targets: [");
    let watch = Watch::start(&ws, ":copy");
    assert!(watch.0.stderr().contains("BUILD.yaml:"));
    watch.after(|| save(&ws, "BUILD.yaml", &good));
    assert_eq!(ws.read("out"), "one");

    assert!(watch.after(|| save(&ws, "tenon.toml", "[")).contains("error"));
    assert!(watch.after(|| save(&ws, "in", "two")).contains("error"));
    watch.after(|| save(&ws, "tenon.toml", ""));
    assert_eq!(ws.read("out"), "two");
}

#[test]
fn the_environment_file_is_watched() {
    let ws = Workspace::with("- { name: t, outputs: [out], command: printf $WORD > out }");
    ws.write("tenon.toml", "environment_variables_file = '.config/env'");
    ws.write(".config/env", "WORD=one");
    let watch = Watch::start(&ws, "");
    watch.after(|| save(&ws, ".config/env", "WORD=two"));
    assert_eq!(ws.read("out"), "two");
}

#[test]
fn what_starlark_loads_or_globs_is_watched() {
    let ws = Workspace::new();
    ws.write("rules/word.star", "WORD = 'one'");
    ws.write("app/data/a.txt", "");
    ws.write(
        "app/BUILD.star",
        r#"
        load("//rules/word.star", "WORD")
        words = " ".join([WORD] + glob(["data/*.txt"]))
        target(name = "app", outputs = ["out"], command = "echo " + words + " > out")
        "#,
    );
    let watch = Watch::start(&ws, "//app");
    assert!(ws.exists("app/out"), "{}", watch.0.stderr());
    watch.after(|| save(&ws, "rules/word.star", "WORD = 'two'"));
    watch.after(|| save(&ws, "app/data/b.txt", ""));
    assert_eq!(ws.read("app/out"), "two data/a.txt data/b.txt\n");
}

#[test]
fn the_file_behind_a_link_is_watched() {
    let ws = Workspace::with(COPY);
    ws.write("../elsewhere/real", "one");
    ws.sh("ln -s ../elsewhere/real in");
    let watch = Watch::start(&ws, "");
    watch.after(|| save(&ws, "../elsewhere/real", "two"));
    assert_eq!(ws.read("out"), "two");
}

#[test]
fn a_deleted_output_comes_back() {
    let ws = copying();
    let watch = Watch::start(&ws, "");
    watch.after(|| ws.remove("out"));
    assert_eq!(ws.read("out"), "one");
    assert_eq!(watch.reasons(), ["out"]);
}

#[test]
fn an_edit_cancels_the_build_that_it_makes_stale() {
    let ws = Workspace::with(
        r#"
        - name: slow
          inputs: [in]
          outputs: [out]
          command: |
            trap 'echo stopped >> ../log; exit 1' TERM
            cp in ../started
            grep -q last ../started || { sleep 600 & wait; }
            cp in out
        "#,
    );
    ws.write("in", "one");
    let watch = Watch(ws.start("watch"));
    for (now, next) in [("one", "two"), ("two", "three"), ("three", "last")] {
        wait_for(&ws, "../started", now);
        save(&ws, "in", next);
    }
    wait_for(&ws, "out", "last");
    assert_eq!(ws.read("../log"), "stopped\n".repeat(3));
    assert_eq!(watch.reasons(), ["in"; 3]);
}

#[test]
fn a_file_added_during_a_round_is_not_lost() {
    let ws = Workspace::with(
        r#"
        - name: join
          inputs: ["*.txt"]
          outputs: [out]
          command: cat *.txt > out; until [ -e ../go ]; do sleep 0.01; done
        "#,
    );
    ws.write("a.txt", "a");
    let watch = ws.start("watch");
    wait_for(&ws, "out", "a");
    save(&ws, "b.txt", "b");
    ws.write("../go", "");
    watch.wait_until_it_says(WAITING);
    assert_eq!(ws.read("out"), "ab");
}

#[test]
fn tests_are_rerun_with_the_users_flags() {
    let ws = Workspace::new();
    ws.targets("lib", r#"- { name: test, inputs: [in], command: 'grep "$1" in' }"#);
    ws.write("lib/in", "bad");
    let watch = Watch::start(&ws, "test -C lib --report ../../report -- good");
    assert!(ws.read("../report").contains("failed"));
    watch.after(|| save(&ws, "lib/in", "good"));
    assert!(ws.read("../report").contains("built"));
}

#[test]
fn an_edit_brings_in_what_since_left_out() {
    let ws = copying();
    ws.sh("git init -q; git add .; git commit -qm first");
    let watch = Watch::start(&ws, "--since HEAD");
    assert!(!ws.exists("out"));
    watch.after(|| save(&ws, "in", "two"));
    assert_eq!(ws.read("out"), "two");
}

#[test]
fn polling_sees_changes_too() {
    let ws = copying();
    let watch = Watch::start(&ws, "--poll");
    watch.after(|| save(&ws, "in", "two"));
    assert_eq!(ws.read("out"), "two");
}

#[test]
fn an_error_that_no_edit_can_fix_ends_the_watch() {
    Workspace::empty_dir().tenon("watch").assert_refused("no tenon.toml");
    copying().tenon("watch --report r test").assert_refused("the mode must come before");
}
#[test]
fn an_edit_to_a_plugins_source_starts_a_round_even_if_it_never_built() {
    let ws = copying();
    let probe = crate::support::repository("tests/plugins/hostile.wasm");
    ws.write("tenon.toml", "[plugins.hostile]\ntarget = '//tools:plugin'");
    ws.targets("tools", &format!("- {{ name: plugin, inputs: [in], outputs: [p.wasm], command: test -s in; cp {} p.wasm }}", probe.display()));
    ws.write("tools/in", "");
    let watch = Watch::start(&ws, ":copy");
    for content in ["mended", "edited"] {
        assert!(watch.after(|| ws.write("tools/in", content)).contains("built //tools:plugin"));
    }
    assert_eq!(ws.read("out"), "one");
}

#[test]
fn a_lost_match_of_a_pattern_starts_a_round_and_a_new_one_does_not() {
    let ws =
        Workspace::with("- { name: a, inputs: [.], outputs: ['glob::*.o'], command: cp a.c a.o }");
    ws.write("a.c", "1");
    let watch = Watch::start(&ws, "build");
    watch.after(|| save(&ws, "a.c", "2"));
    watch.after(|| ws.remove("a.o"));
    assert_eq!(ws.read("a.o"), "2");
    assert_eq!(watch.reasons(), ["a.c", "*.o"]);
}

#[test]
fn a_source_among_present_files_still_starts_a_round() {
    let ws = Workspace::with(
        "- { name: a, inputs: [in], outputs: ['present::**'], command: cp in out }",
    );
    ws.write("in", "1");
    let watch = Watch::start(&ws, "build");
    watch.after(|| save(&ws, "in", "2"));
    assert_eq!((ws.read("out"), watch.reasons()), ("2".into(), vec!["in".to_owned()]));
}
