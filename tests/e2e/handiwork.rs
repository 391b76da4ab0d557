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
