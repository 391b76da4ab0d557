//! One format call that declares many packages, and kinds that claim patterns.

use super::{ROSTER_GRANTS, with_plugin};
use crate::support::Workspace;

/// `app` depends on `lib`, and `other` stands alone.
pub fn three_members() -> Workspace {
    let ws = with_plugin("roster", ROSTER_GRANTS);
    ws.write("ROSTER", "app\nlib\nother\n");
    ws.write("app/MEMBER", "name: b\ncommand: true\ndependencies: //lib:b\n");
    ["lib", "other"].iter().for_each(|it| {
        ws.write(&format!("{it}/MEMBER"), "name: b\ncommand: true\ninputs: MEMBER\n")
    });
    ws
}

#[test]
fn an_edit_to_one_member_affects_it_and_its_dependents() {
    let ws = three_members();
    ws.build("//...").assert_ran(["//app:b", "//lib:b", "//other:b"]);
    ws.sh("git init -q; git add -A; git commit -qm first");
    ws.replace("lib/MEMBER", "true", ":");
    ws.tenon("changes --since HEAD --dependents transitive").assert_prints(["//app:b", "//lib:b"]);
    ws.build("//...").assert_ran(["//app:b", "//lib:b"]);

    ws.write("ROSTER", "app\nlib\n");
    ws.tenon("list //...").assert_prints(["//app:b", "//lib:b"]);
    ws.sh("git checkout -q lib");
    ws.tenon("changes --since HEAD").assert_prints(["//app:b", "//lib:b"]);
}

#[test]
fn a_mistake_is_shown_in_the_file_that_has_it() {
    let ws = three_members();
    ws.write("lib/MEMBER", "name: b\nnonsense\n");
    ws.build("//...").assert_refused("not a field").assert_says("lib/MEMBER:2");
    ws.write("lib/MEMBER", "name: b\ncommand: true\ntimeout: soon\n");
    ws.build("//...").assert_refused("soon").assert_says("lib/MEMBER:3");
    ws.build("//other:b").assert_success();

    ws.write("ROSTER", "app\napp\n");
    ws.build("//...").assert_refused("it gave the member `app` twice").assert_says("ROSTER");
    ws.remove("ROSTER");
    ws.build("//...").assert_refused("finds no ROSTER in the root").assert_says("`roots`");
}

#[test]
fn a_build_file_adds_to_a_member_and_amends_it() {
    let ws = three_members();
    ws.build("//...").assert_success();
    ws.targets(
        "other",
        "- {name: b, amend: true, dependencies: ['//lib:b']}\n- {name: c, dependencies: [':b']}",
    );
    ws.tenon("deps //other:c --transitive").assert_prints(["//lib:b", "//other:b"]);
    ws.targets("other", "- {name: b}");
    ws.build("//...").assert_refused("declared twice").assert_says("other/MEMBER");
}

#[test]
fn workspaces_may_be_in_several_directories_and_where_discovery_does_not_look() {
    let ws = with_plugin("roster", &format!("{ROSTER_GRANTS}\nroots = ['a', 'b']"));
    ws.sh("mkdir -p a/.x b/y; echo .x > a/ROSTER; echo y > b/ROSTER; echo 'name: t' | tee a/.x/MEMBER b/y/MEMBER");
    ws.tenon("list //...").assert_prints(["//a/.x:t", "//b/y:t"]);
    assert_eq!(ws.tenon("plugin parse b/ROSTER").json()[0]["files"][0], "b/y/MEMBER");
    ws.write("a/ROSTER", "../b/y");
    ws.tenon("list //b/...").assert_prints(["//b/y:t"]);
    ws.tenon("list //...").assert_refused("not a path at or below its root");
    ws.write("tenon.toml", "[plugins.yaml]\nroots = ['a']");
    ws.tenon("list").assert_refused("`roots` is for a workspace format");
}

#[test]
fn a_kind_sees_and_touches_only_what_its_pattern_matches() {
    let ws = with_plugin("roster", ROSTER_GRANTS);
    ws.sh("mkdir -p d/sub; echo mine > d/other; touch d/sub/b.txt d/old.o");
    ws.targets(
        "",
        "- {name: a, command: touch d/a.o, inputs: [ROSTER], outputs: ['greedy::d#**/*.o']}",
    );
    ws.write("ROSTER", "");
    ws.build("a").assert_success().assert_says("it sees [a.o]");
    assert_eq!((ws.read("d/other"), ws.exists("d/sub/b.txt")), ("mine\n".into(), true));

    for output in ["wide::x", "greedy::d#../*.c"] {
        ws.targets("", &format!("- {{name: a, command: 'true', outputs: ['{output}']}}"));
        ws.build("a").assert_refused("does not name");
    }
}
