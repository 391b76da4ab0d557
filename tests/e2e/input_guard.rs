//! The input guard, which notices files that change while a command that reads them runs.

use crate::support::{Workspace, eventually};

#[test]
fn an_input_edited_during_the_run_stores_nothing() {
    let ws = Workspace::with(
        "- { name: copy, inputs: [in], outputs: [out], command: 'sh ../meanwhile; cp in out' }",
    );
    ws.write("in", "A");
    ws.write("../meanwhile", "printf B > in");
    ws.build("").assert_ran(["//:copy"]).assert_says("the input in changed while //:copy ran");
    ws.write("in", "A");
    ws.write("../meanwhile", "touch in");
    ws.build("").assert_ran(["//:copy"]).assert_silent_on("warning");
    assert_eq!(ws.read("out"), "A");
    ws.build("").assert_ran([]);
}

#[test]
fn a_file_groups_file_edited_during_a_dependents_run_stores_nothing() {
    let ws = Workspace::with("
        - { name: files, inputs: [in] }
        - { name: more, dependencies: [':files'] }
        - { name: use, dependencies: [':more'], outputs: [out], command: 'sh ../meanwhile; cp in out' }
    ");
    ws.write("in", "A");
    ws.write("../meanwhile", "printf B > in");
    ws.build("").assert_success().assert_says("the input in changed while //:use ran");
    ws.write("in", "A");
    ws.write("../meanwhile", "touch in");
    ws.build("").assert_ran(["//:use"]).assert_silent_on("warning");
    assert_eq!(ws.read("out"), "A");
}

#[test]
fn an_input_that_is_edited_and_put_back_within_one_run_stores_nothing() {
    let ws = Workspace::with(
        "
        - { name: copy, inputs: [in], outputs: [out], command: 'sh ../meanwhile' }
    ",
    );
    ws.sh("printf A > in; mkfifo ../go");
    ws.write("../meanwhile", "touch ../started; read -r _ < ../go; cp in out; printf A > in");
    let build = ws.start("build");
    eventually("the command has started", || ws.exists("../started"));
    ws.write("in", "B");
    build.wait_until_it_says("the input in changed while //:copy ran");
    ws.write("../go", "now\n");
    build.finish().assert_ran(["//:copy"]).assert_warnings(1);
    assert_eq!([ws.read("in"), ws.read("out")], ["A", "B"]);
    ws.write("../meanwhile", "cp in out");
    ws.build("").assert_ran(["//:copy"]);
    assert_eq!(ws.read("out"), "A");
}

#[test]
fn a_command_may_rewrite_its_input_unchanged_and_make_temporary_files() {
    let ws = Workspace::with("
        - name: t
          inputs: ['*.json']
          command: mv lock.json old.json; sleep 0.3; { sleep 0.3; cat old.json; } > lock.json; rm old.json
    ");
    ws.write("lock.json", "{}");
    ws.build("").assert_ran(["//:t"]).assert_warnings(0);
    ws.build("").assert_ran([]);
}

/// Builds `use` from what `gen` makes, with `script` run just before it reads that.
fn using_outputs(script: &str, fields: &str) -> Workspace {
    let ws = Workspace::with(&format!("
        - name: gen
          inputs: [tenon.toml]
          outputs: [file, link, 'dir::tree']
          command: mkdir tree; echo 1 > file; echo 2 > tree/a; echo 3 > tree/b; ln -s file link
        - {{ name: group, dependencies: [':short'] }}
        - {{ name: use, dependencies: [':group'], outputs: [out], command: 'sh ../meanwhile; cat file link tree/? > out', {fields} }}
        aliases: [{{ name: short, actual: ':gen' }}]
    "));
    ws.write("../meanwhile", script);
    ws
}

#[test]
fn a_dependencys_output_edited_during_the_run_stores_nothing() {
    for (script, path) in [
        ("echo 9 > file", "file"),
        ("echo 9 > tree/b", "tree/b"),
        ("rm tree/a", "tree"),
        ("ln -sf tree/a link", "link"),
    ] {
        let ws = using_outputs(script, "");
        ws.write(".gitignore", "file\ntree\nlink");
        let warning = format!("the output {path} of //:gen changed while //:use ran");
        ws.build("").assert_success().assert_says(&warning);
        ws.write("../meanwhile", "");
        ws.build("").assert_ran(["//:use"]).assert_warnings(0);
        assert_eq!(ws.read("out"), "1\n1\n2\n3\n");
    }
}

#[test]
fn a_command_may_touch_or_add_to_a_dependencys_outputs_and_edit_excluded_ones() {
    for (script, fields) in [
        ("touch file; chmod +x file; mkdir tree/.cache; date > tree/.cache/x", ""),
        ("echo 9 > tree/b", "exclude_inputs: ['**/b']"),
    ] {
        let ws = using_outputs(script, fields);
        ws.build("").assert_success().assert_warnings(0);
        ws.build("").assert_ran([]);
    }
}
