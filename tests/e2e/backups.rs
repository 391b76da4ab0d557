//! Backups of users' files that lie inside a target's outputs.

use crate::support::{Outcome, Workspace};

/// Reads a file from the backup directory that the build's warning names.
#[track_caller]
fn read_backup(ws: &Workspace, outcome: &Outcome, file: &str) -> String {
    let mut lines = outcome.assert_warnings(1).stderr.lines();
    let backup_dir = lines.find_map(|line| line.strip_prefix("hint: what was there is kept in "));
    ws.read(&format!("{}/{file}", backup_dir.unwrap()))
}

const LOCK_FILE: &str = "- { name: t, inputs: ['*.json'], outputs: [lock.json, copy], command: 'touch lock.json; cp lock.json copy' }";

#[test]
fn an_edited_output_that_is_also_an_input_stays_if_outputs_are_not_cleared() {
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
fn an_edited_output_that_is_also_an_input_is_backed_up_if_outputs_are_cleared() {
    let ws = Workspace::with(LOCK_FILE);
    for content in ["before the first run", "before a restore"] {
        ws.write("lock.json", content);
        assert_eq!(read_backup(&ws, ws.build("").assert_success(), "lock.json"), content);
    }
    ws.write("other.json", "");
    ws.build("").assert_ran(["//:t"]).assert_silent_on("warning");
}

/// `//:gen` owns `api`, where a target in another package reads `input`.
fn with_generator(ws: Workspace, input: &str) -> Workspace {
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
fn another_targets_input_is_backed_up_even_if_that_target_is_not_built() {
    for input in ["../api/hand.py", "//api", "//**/*.py"] {
        let ws = with_generator(Workspace::new(), input);
        ws.write("broken/BUILD.yaml", "[");
        // Before the first run, a restore, another run, one that fails, and the one after that.
        for source in ["A", "A", "B", "", "C"] {
            ws.write("in", source);
            ws.write("api/hand.py", &format!("by hand, at {source}"));
            let outcome = ws.build(":gen");
            outcome.assert_says(
                "1 file that it may not have made, such as api/hand.py, an input of //app:use",
            );
            assert_eq!(read_backup(&ws, &outcome, "api/hand.py"), format!("by hand, at {source}"));
        }
    }
}

#[test]
fn another_targets_edited_input_is_backed_up_before_a_restore() {
    let ws = with_generator(Workspace::grog(), "//api/*.py");
    ws.write("api/hand.py", "first");
    ws.build("").assert_warnings(0).assert_ran(["//:gen", "//app:use"]);
    ws.write("api/hand.py", "edited");
    assert_eq!(read_backup(&ws, &ws.build(""), "api/hand.py"), "edited");
}

#[test]
fn ignored_and_regenerated_files_get_no_backup_or_warning() {
    let ws = with_generator(Workspace::new(), "//api/*.py");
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
fn a_file_that_is_not_ignored_is_backed_up_with_or_without_git() {
    for start in ["true", "git init -q"] {
        let ws = site(Workspace::new());
        ws.sh(start);
        // Before the first run, a restore, and another run.
        for (iteration, source) in ["A", "A", "B"].into_iter().enumerate() {
            ws.write("in", source);
            ws.write("public/art/logo.svg", &format!("drawing {iteration}"));
            ws.write("public/notes", "");
            let outcome = ws.build("");
            outcome.assert_success().assert_says("public/art/logo.svg").assert_says("public/notes");
            assert_eq!(
                read_backup(&ws, &outcome, "public/art/logo.svg"),
                format!("drawing {iteration}")
            );
        }
        ws.tenon("clean").assert_success();
        assert_eq!(ws.sh("find $TENON_ROOT -name logo.svg | wc -l").trim(), "3");
    }
}

#[test]
fn under_an_ignore_rule_only_tracked_files_are_backed_up() {
    let ws = site(Workspace::new());
    ws.write("../.gitignore", "public/");
    ws.write("public/logo.svg", "drawn");
    ws.sh("git init -q ..; git add -f public; echo ' more' >> public/logo.svg; touch public/junk");
    let outcome = ws.build("");
    assert_eq!(
        read_backup(&ws, outcome.assert_silent_on("junk"), "public/logo.svg"),
        "drawn more\n"
    );
}

#[test]
fn an_edit_to_a_generated_file_is_backed_up() {
    let ws = Workspace::with("- { name: a, inputs: [in], outputs: [out], command: cp in out }");
    ws.write("in", "made");
    for edit in ["before the first run", "before a restore"] {
        ws.write("out", edit);
        assert_eq!(read_backup(&ws, ws.build("").assert_success(), "out"), edit);
    }
}

#[test]
fn a_users_file_that_was_cached_with_uncleared_outputs_is_backed_up() {
    let ws = site(Workspace::grog());
    ws.build("").assert_success();
    ws.write("public/logo.svg", "drawn");
    ws.write("in", "B");
    ws.build("").assert_ran(["//:site"]).assert_warnings(0);
    ws.write("in", "A");
    assert_eq!(read_backup(&ws, ws.build("").assert_ran([]), "public/logo.svg"), "drawn");
}

#[test]
fn replacing_a_symlink_or_a_repository_at_an_outputs_path_warns() {
    let ws = site(Workspace::new());
    ws.write(".gitignore", "public");
    ws.write("../disk/old", "there");
    ws.sh("ln -s ../disk public");
    ws.build("").assert_ran(["//:site"]).assert_says("public, a symbolic link");
    assert_eq!(ws.sh("ls ../disk"), "old\n");
    ws.write("public/.git/HEAD", "pages");
    assert_eq!(read_backup(&ws, &ws.build(""), "public/.git/HEAD"), "pages");
}

#[test]
fn a_commands_own_files_are_not_backed_up_after_a_failure_or_a_deferred_hit() {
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
#[test]
fn only_gits_rules_make_a_file_disposable_and_an_inner_repository_overrides_them() {
    const COMMIT: &str =
        "git add -f .; git -c user.name=a -c user.email=a@example.com commit -qm one";
    for setup in [
        "echo dist > .ignore; mkdir -p lib/dist; touch lib/dist/work".to_owned(),
        format!(
            "mkdir -p lib/dist; cd lib; git init -q; echo dist > .gitignore; touch dist/work; {COMMIT}"
        ),
        format!(
            "echo dist > .gitignore; touch work; {COMMIT}; git worktree add -qb pages lib/dist"
        ),
    ] {
        let ws = Workspace::new();
        ws.sh(&format!("git init -q; {setup}"));
        ws.targets("", "- { name: a, outputs: ['dir::lib/dist'], command: mkdir -p lib/dist }");
        ws.write("lib/dist/work", "edited");
        assert_eq!(read_backup(&ws, ws.build("").assert_success(), "lib/dist/work"), "edited");
    }
}
