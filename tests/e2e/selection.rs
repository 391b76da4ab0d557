//! Manual targets.

use crate::support::Workspace;

#[test]
fn a_manual_target_is_selected_only_by_its_name_and_is_cached() {
    let ws = Workspace::new();
    let target = |name: &str, more: &str| {
        format!("- {{name: {name}, command: 'true', inputs: [BUILD.yaml], {more}}}\n")
    };
    let targets = [
        target("build", ""),
        target("lint", "manual: true"),
        target("slow_test", "manual: true"),
        target("ship", "virtual: true"),
    ];
    ws.targets("app", &targets.concat());

    ws.tenon("bat //...").assert_ran(["//app:build"]);
    ws.build("//app:").assert_ran([]);
    ws.tenon("test //...").assert_refused("//app:slow_test is manual");
    ws.build("//...:lint").assert_ran(["//app:lint"]);
    ws.build("//app:lint").assert_status("cached", ["//app:lint"]);
    ws.build("//...:ship").assert_refused("is virtual");
    assert_eq!(ws.tenon("list //...").lines().len(), 4);
}

#[test]
fn a_manual_target_may_wait_for_a_test_and_is_built_as_a_dependency() {
    let ws = Workspace::with(
        "
        - {name: generate, command: 'true', inputs: [BUILD.yaml], manual: true}
        - {name: test, command: 'true', dependencies: [':generate']}
        - {name: deploy, command: 'true', dependencies: [':test'], manual: true}
        ",
    );
    ws.build("deploy").assert_ran(["//:generate", "//:test", "//:deploy"]);
}
