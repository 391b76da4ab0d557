//! Files that people wrote, in places that commands own.

use crate::support::{Outcome, Workspace};

/// The content of the copy that the build says it kept.
#[track_caller]
fn kept(ws: &Workspace, outcome: &Outcome, file: &str) -> String {
    let mut lines = outcome.assert_warnings(1).stderr.lines();
    let refuge = lines.find_map(|line| line.strip_prefix("hint: what was there is kept in "));
    ws.read(&format!("{}/{file}", refuge.unwrap()))
}

const LOCK_FILE: &str = "- { name: t, inputs: ['*.json'], outputs: [lock.json, copy], command: 'touch lock.json; cp lock.json copy' }";

#[test]
fn an_edit_to_an_output_that_an_input_matches_is_kept_where_outputs_stay() {
    let ws = Workspace::grog();
    ws.targets("", LOCK_FILE);
    for content in ["first", "edited"] {
        ws.write("lock.json", content);
        ws.build("").assert_ran(["//:t"]);
        assert_eq!([ws.read("lock.json"), ws.read("copy")], [content; 2]);
    }
    ws.remove("copy");
    ws.build("").assert_ran([]);
}

#[test]
fn where_outputs_are_cleared_such_a_file_is_set_aside() {
    let ws = Workspace::with(LOCK_FILE);
    for content in ["before the first run", "before a restore"] {
        ws.write("lock.json", content);
        assert_eq!(kept(&ws, ws.build("").assert_success(), "lock.json"), content);
    }
    ws.write("other.json", "");
    ws.build("").assert_ran(["//:t"]).assert_silent_on("warning");
}

/// `//:gen` owns `api`, where a target in another package reads `input`.
fn generating(ws: Workspace, input: &str) -> Workspace {
    ws.targets("", "- { name: gen, inputs: [in], outputs: ['dir::api'], command: 'mkdir -p api; cp in api/made.py; test -s in' }");
    ws.targets(
        "app",
        &format!(
            "- {{ name: use, inputs: ['{input}'], dependencies: ['//:gen'], command: 'true' }}"
        ),
    );
    ws.write("in", "A");
    ws.write(".gitignore", "api");
    ws
}

#[test]
fn so_is_one_that_only_another_target_reads_even_if_that_is_not_being_built() {
    for input in ["../api/hand.py", "//api", "//**/*.py"] {
        let ws = generating(Workspace::new(), input);
        ws.write("broken/BUILD.yaml", "[");
        // Before the first run, a restore, another run, one that fails, and the one after that.
        for source in ["A", "A", "B", "", "C"] {
            ws.write("in", source);
            ws.write("api/hand.py", &format!("by hand, at {source}"));
            let outcome = ws.build(":gen");
            outcome.assert_says(
                "1 file that it may not have made, such as api/hand.py, an input of //app:use",
            );
            assert_eq!(kept(&ws, &outcome, "api/hand.py"), format!("by hand, at {source}"));
        }
    }
}

#[test]
fn an_edit_to_it_is_set_aside_before_a_restore_where_outputs_stay() {
    let ws = generating(Workspace::grog(), "//api/*.py");
    ws.write("api/hand.py", "first");
    ws.build("").assert_warnings(0).assert_ran(["//:gen", "//app:use"]);
    ws.write("api/hand.py", "edited");
    assert_eq!(kept(&ws, &ws.build(""), "api/hand.py"), "edited");
}

#[test]
fn junk_and_what_the_command_makes_again_are_not_worth_a_word() {
    let ws = generating(Workspace::new(), "//api/*.py");
    for change in ["true", "touch api/junk", "echo x >> api/made.py", "$TENON clean; echo B > in"] {
        ws.sh(change);
        ws.build("").assert_success().assert_warnings(0);
    }
    assert_eq!(ws.sh("find $TENON_ROOT -name made.py"), "");
}

const SITE: &str = "- { name: site, inputs: [in], outputs: ['dir::public'], command: 'mkdir -p public; cp in public/$(cat in); test $(cat in) != bad' }";

fn site(ws: Workspace) -> Workspace {
    ws.targets("", SITE);
    ws.write("in", "A");
    ws
}

#[test]
fn a_file_that_no_rule_ignores_is_kept_with_or_without_git() {
    for start in ["true", "git init -q"] {
        let ws = site(Workspace::new());
        ws.sh(start);
        // Before the first run, a restore, and another run.
        for (round, source) in ["A", "A", "B"].into_iter().enumerate() {
            ws.write("in", source);
            ws.write("public/art/logo.svg", &format!("drawing {round}"));
            ws.write("public/notes", "");
            let outcome = ws.build("");
            outcome.assert_success().assert_says("public/art/logo.svg").assert_says("public/notes");
            assert_eq!(kept(&ws, &outcome, "public/art/logo.svg"), format!("drawing {round}"));
        }
        ws.tenon("clean").assert_success();
        assert_eq!(ws.sh("find $TENON_ROOT -name logo.svg | wc -l").trim(), "3");
    }
}

#[test]
fn so_is_a_tracked_one_under_an_ignore_rule_but_not_its_neighbours() {
    let ws = site(Workspace::new());
    ws.write("../.gitignore", "public/");
    ws.write("public/logo.svg", "drawn");
    ws.sh("git init -q ..; git add -f public; echo ' more' >> public/logo.svg; touch public/junk");
    let outcome = ws.build("");
    assert_eq!(kept(&ws, outcome.assert_silent_on("junk"), "public/logo.svg"), "drawn more\n");
}

#[test]
fn so_is_an_edit_to_a_generated_file() {
    let ws = Workspace::with("- { name: a, inputs: [in], outputs: [out], command: cp in out }");
    ws.write("in", "made");
    for edit in ["before the first run", "before a restore"] {
        ws.write("out", edit);
        assert_eq!(kept(&ws, ws.build("").assert_success(), "out"), edit);
    }
}

#[test]
fn so_is_one_that_was_stored_with_outputs_that_are_not_cleared() {
    let ws = site(Workspace::grog());
    ws.build("").assert_success();
    ws.write("public/logo.svg", "drawn");
    ws.write("in", "B");
    ws.build("").assert_ran(["//:site"]).assert_warnings(0);
    ws.write("in", "A");
    assert_eq!(kept(&ws, ws.build("").assert_ran([]), "public/logo.svg"), "drawn");
}

#[test]
fn a_link_or_a_repository_at_an_outputs_place_is_not_replaced_in_silence() {
    let ws = site(Workspace::new());
    ws.write(".gitignore", "public");
    ws.write("../disk/old", "there");
    ws.sh("ln -s ../disk public");
    ws.build("").assert_ran(["//:site"]).assert_says("public, a symbolic link");
    assert_eq!(ws.sh("ls ../disk"), "old\n");
    ws.write("public/.git/HEAD", "pages");
    assert_eq!(kept(&ws, &ws.build(""), "public/.git/HEAD"), "pages");
}

#[test]
fn what_the_command_left_is_its_own_after_a_failure_or_a_deferred_hit() {
    let ws = site(Workspace::new());
    for (source, flags) in
        [("A", ""), ("bad", ""), ("B", ""), ("A", "--load-outputs minimal"), ("C", "")]
    {
        ws.write("in", source);
        ws.build(flags).assert_warnings(0);
    }
}

#[test]
#[ignore = "needs strace"]
fn an_ignored_directory_is_not_read_before_it_is_cleared() {
    let ws = site(Workspace::new());
    ws.write(".gitignore", "public");
    ws.write("public/deep/library.js", "old");
    ws.sh("git init -q; strace -fo ../calls -e trace=openat $TENON build");
    assert!(ws.exists("public/A") && !ws.read("../calls").contains("library.js"));
}
