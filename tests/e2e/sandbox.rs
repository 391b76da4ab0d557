//! Commands that see only what they declare.

use crate::support::{Workspace, repository};

#[test]
fn an_undeclared_input_fails_with_a_hint_until_it_is_declared() {
    let ws = Workspace::new();
    ws.targets("p", "- { name: t, inputs: [run.sh], outputs: [out], command: sh -e run.sh }");
    ws.write("p/run.sh", "cat ../shared/forgotten.txt > out");
    ws.write("shared/forgotten.txt", "text");
    ws.build("").assert_ran(["//p:t"]);
    ws.build("--sandbox").assert_code(1).assert_says(
        "could not see shared/forgotten.txt; if it reads that, add `../shared/forgotten.txt`",
    );
    ws.replace("p/BUILD.yaml", "[run.sh]", "[run.sh, ../shared/forgotten.txt]");
    assert_eq!(ws.build("--sandbox").assert_ran(["//p:t"]).entry("//p:t")["where"], "sandbox");
    assert_eq!(ws.read("p/out"), "text");
    ws.build("--sandbox").assert_ran([]);
}

#[test]
fn the_tree_is_inputs_with_transitive_outputs_and_file_groups() {
    let ws = Workspace::new();
    ws.targets("lib", "
        - { name: files, inputs: ['*.h'] }
        - { name: lib, dependencies: [':files'], inputs: [lib.c], outputs: ['dir::out'], command: 'mkdir -p out/empty; cp lib.h out; ln -s lib.h out/link' }
        - { name: mid, dependencies: [':lib'], outputs: [mid], command: touch mid }
    ");
    ws.targets("app", r#"
        - name: app
          tags: [sandbox]
          dependencies: ['//lib:mid']
          inputs: [linked]
          command: test -f "$(output //lib:mid 0)"; cat linked; cd "$TENON_WORKSPACE_ROOT"; find . ! -type d -o -empty | LC_ALL=C sort
    "#);
    ws.sh("touch lib/lib.h lib/lib.c app/other; echo behind > elsewhere; ln -s ../elsewhere app/linked; $TENON build");
    ws.tenon("logs //app").assert_prints([
        "behind",
        "./app/linked",
        "./lib/lib.h",
        "./lib/mid",
        "./lib/out/empty",
        "./lib/out/lib.h",
        "./lib/out/link",
    ]);
}

#[test]
fn only_declared_outputs_come_back() {
    let ws = Workspace::with("
        - { name: vandal, inputs: [in], outputs: [sub/out], command: 'mkdir sub; touch sub/out junk; echo more >> in; rm -rf ../store in' }
        - { name: tidy, inputs: [list], outputs: [list], command: sort -o list list }
    ");
    ws.write("tenon.toml", "sandbox = true");
    ws.write("in", "source");
    ws.write("list", "b\na\n");
    ws.build("").assert_success();
    assert_eq!([ws.read("in"), ws.read("list")], ["source", "a\nb\n"]);
    assert!(ws.exists("sub/out") && !ws.exists("junk") && ws.exists("../store/locks"));
}

#[test]
fn virtual_and_tagged_targets_are_not_sandboxed() {
    let ws = Workspace::with(
        "
        - { name: out, tags: [no-sandbox], command: test -e tenon.toml }
        - { name: chore, virtual: true, command: test -e tenon.toml }
    ",
    );
    assert_eq!(
        ws.build("--sandbox :out :chore").assert_success().entry("//:out")["where"],
        "local"
    );
}

#[test]
fn the_quickstart_declares_all_that_it_reads() {
    Workspace::copy_of(&repository("examples/quickstart")).tenon("bat --sandbox").assert_success();
}
