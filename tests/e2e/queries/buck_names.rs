//! Buck's names for attributes and flags, and paths as words.

use serde_json::json;

use super::{assert_lists, diamond, query};
use crate::support::Workspace;

#[test]
fn srcs_labels_and_deps_work_wherever_an_attribute_is_named() {
    let ws = diamond();
    assert_lists(&query(&ws, "labels(srcs, //base)"), "base/base.c base/util.c");
    assert_lists(query(&ws, "attrfilter(labels, fast, //...)").assert_warnings(0), "//lib:left");
    assert_lists(&query(&ws, "attrregexfilter(srcs, '^right', //...)"), "//lib:right");
    let expected = json!({ "srcs": ["left.c"], "labels": ["fast"], "deps": ["//base:base"] });
    let chosen = |command| {
        ws.tenon(&format!("{command} //lib:left --output-attributes srcs labels deps")).json()
    };
    assert_eq!(chosen("query")["//lib:left"], expected);
    assert_eq!(chosen("targets")[0], expected);
    assert_eq!(
        ws.tenon("query //lib:left --output-attributes .*").json()["//lib:left"].get("srcs"),
        None
    );
}

#[test]
fn a_files_path_is_a_word() {
    let ws = diamond();
    assert_lists(&query(&ws, "inputs(//base) - base/util.c"), "base/base.c");
    assert_lists(&query(&ws, "set(README //base)"), "//base:base README");
    query(&ws, "base/absent.c").assert_refused("absent.c");
}

#[test]
fn ranks_stand_beside_attributes() {
    let ws = diamond();
    ws.tenon("query deps(//lib:left) --output minrank")
        .assert_prints(["0 //lib:left", "1 //base:base"]);
    let outcome = ws.tenon("query deps(//lib:left) --output maxrank --output-attributes name");
    assert_eq!(
        outcome.assert_warnings(0).json()["//base:base"],
        json!({ "name": "base", "maxrank": 1 })
    );
}

#[test]
fn targets_gives_full_paths_and_draws() {
    let ws = diamond();
    let line = format!("//base:base {}", ws.path("base/base.o").display());
    ws.tenon("targets //base --show-full-output").assert_prints([&line]);
    let drawn = ws.tenon("targets //base //lib:left --dot").stdout.clone();
    assert!(drawn.contains(r#""//lib:left" -> "//base:base";"#), "{drawn}");
    assert_eq!(drawn, ws.tenon("query //base+//lib:left --dot").stdout);
}

#[test]
fn a_list_of_tests_replaces_those_that_depend_on_a_target() {
    let ws = Workspace::with(
        "
        - { name: listed, tests: [':far_test'] }
        - { name: none, tests: [] }
        - { name: silent }
        - { name: mistaken, tests: [':gone'] }
        - { name: far_test, command: 'true' }
        - { name: near_test, command: 'true', dependencies: [':listed', ':none', ':silent'] }",
    );
    ws.tenon("query testsof(:listed)").assert_prints(["//:far_test"]);
    ws.tenon("query testsof(:none)").assert_prints([]);
    ws.tenon("query testsof(:silent)").assert_prints(["//:near_test"]);
    ws.tenon("query testsof(:mistaken)").assert_refused("no target `gone`");
    ws.tenon("deps :listed").assert_prints([]);
}

#[test]
fn attributes_are_for_queries_and_stay_out_of_the_key() {
    let ws = Workspace::with(
        "- { name: t, inputs: [tenon.toml], command: 'true', attributes: { team: web, command: null } }",
    );
    ws.tenon("query attrfilter(team,web,//...)").assert_prints(["//:t"]).assert_warnings(0);
    let shown = ws.tenon("targets :t --output-attributes team command").json();
    assert_eq!(shown, json!([{"team": "web"}]));
    ws.build("").assert_ran(["//:t"]);
    ws.replace("BUILD.yaml", "web", "api");
    ws.build("").assert_ran([]);
    ws.targets("", "- { name: t, attributes: [web] }");
    ws.tenon("check").assert_refused("`attributes` must be a map");
}

#[test]
fn only_the_root_package_has_shortcuts_and_the_configuration_wins() {
    let shortcuts = "shortcuts: [{ name: x, labels: [':a'] }, { name: y, labels: [':a'] }]";
    let ws = Workspace::with(&format!("- name: a\n- name: b\n{shortcuts}"));
    ws.write("tenon.toml", "[alias]\ny = '//:b'");
    ws.tenon("targets --resolve-alias x y").assert_prints(["//:a", "//:b"]);
    ws.write("sub/BUILD.yaml", shortcuts);
    ws.tenon("check").assert_refused("only the root package").assert_says("sub/BUILD.yaml:1");
}
