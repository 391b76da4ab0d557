//! The example that the README builds.

use crate::support::{Workspace, repository};

const EVERYTHING: [&str; 5] =
    ["//app:app", "//greetings:table", "//lib:lib", "//site:site", "//text:text"];

fn quickstart() -> Workspace {
    let ws = Workspace::copy_of(&repository("examples/quickstart"));
    ws.build("").assert_ran(EVERYTHING);
    ws
}

#[test]
fn the_second_build_runs_nothing() {
    quickstart().build("").assert_ran([]).assert_status("cached", EVERYTHING);
}

#[test]
fn an_edit_reruns_only_what_it_reaches() {
    let ws = quickstart();
    ws.replace("greetings/greetings.txt", "Hola", "Buenas");
    ws.build("").assert_ran(["//greetings:table", "//lib:lib", "//app:app", "//site:site"]);
    ws.tenon("run app -- es mundo").assert_prints(["Buenas, Mundo!"]);
}

#[test]
fn an_edit_that_leaves_an_output_the_same_stops_there() {
    let ws = quickstart();
    ws.replace("greetings/greetings.txt", "# One", "# Exactly one");
    ws.build("").assert_ran(["//greetings:table"]);
}

#[test]
fn deleted_outputs_come_back_without_running() {
    let ws = quickstart();
    let built = ws.tree("");
    ws.sh("rm -r app/hello greetings/table.h lib/greet.o site/public text/text.o");
    ws.build("").assert_ran([]);
    assert_eq!(ws.tree(""), built);
}

#[test]
fn only_test_runs_tests() {
    let ws = quickstart();
    ws.tenon("test").assert_ran(["//app:app_test", "//text:text_test"]);
    ws.tenon("test").assert_ran([]);
}
