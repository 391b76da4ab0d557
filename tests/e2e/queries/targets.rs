//! `tenon targets`, apart from its hashes.

use serde_json::json;

use super::{assert_lists, diamond};

#[test]
fn patterns_and_aliases_give_sorted_labels() {
    let ws = diamond();
    assert_lists(
        &ws.tenon("targets sides //app: web"),
        "//app:app //app:app_test //lib:left //lib:right",
    );
    assert_eq!(ws.tenon("targets sides --print0").stdout, "//lib:left\0//lib:right\0");
    assert_lists(&ws.tenon("targets //lib: --exclude-tag slow,fast"), "//lib:core //lib:right");
    ws.tenon("targets").assert_refused("PATTERN");
}

#[test]
fn types_match_exactly() {
    let ws = diamond();
    assert_lists(
        &ws.tenon("targets //... --type library binary"),
        "//app:app //base:base //lib:left",
    );
    assert_lists(&ws.tenon("targets //... --type alias"), "//lib:core");
    assert_lists(&ws.tenon("targets //... --type lib"), "");
    assert_lists(&ws.tenon("targets //... --type lib --show-rulekey"), "");
}

#[test]
fn aliases_resolve_in_the_order_given() {
    let ws = diamond();
    assert_lists(
        &ws.tenon("targets --resolve-alias sides //base:base web"),
        "//lib:right //lib:left //base:base //app:app",
    );
    ws.tenon("targets --resolve-alias web --json")
        .assert_prints(["//app:app"])
        .assert_says("has no effect with --resolve-alias");
    ws.tenon("targets --resolve-alias wbe").assert_refused("did you mean `web`?");
    ws.tenon("targets --resolve-alias //lib:none").assert_refused("no target `none`");
    ws.tenon("targets --resolve-alias //lib/...").assert_code(2);
}

#[test]
fn a_referenced_file_selects_its_owners_and_their_dependents() {
    let ws = diamond();
    for (arguments, labels) in [
        ("--referenced-file lib/left.c", "//app:app //app:app_test //lib:left"),
        (
            "//lib: --referenced-file base/deleted.c",
            "//lib:core //lib:left //lib:right //lib:right_test",
        ),
        (
            "--referenced-file app/BUILD.yaml docs/pages/a.md",
            "//app:app //app:app_test //docs:site",
        ),
        ("//base: --referenced-file shared tenon.toml", "//base:base //base:base_test"),
        ("//lib: --referenced-file shared", "//lib:right //lib:right_test"),
        ("--referenced-file README base/skip.c ../outside /etc/hostname", ""),
    ] {
        assert_lists(&ws.tenon(&format!("targets {arguments}")), labels);
    }
    ws.tenon("targets //... --referenced-file app/main.c --show-output")
        .assert_prints(["//app:app app/app", "//app:app_test"]);
}

#[test]
fn a_file_behind_a_link_is_referenced_too() {
    let ws = diamond();
    ws.sh("mkdir prose; touch prose/b.md; ln -s ../../prose docs/pages/more; ln -s ../README base/readme.c");
    assert_lists(&ws.tenon("targets --referenced-file prose/b.md"), "//docs:site");
    assert_lists(&ws.tenon("owners README"), "//base:base");
}

#[test]
fn piping_into_test_runs_exactly_the_tests_that_a_file_can_affect() {
    for (file, tests) in [
        ("lib/left.c", &["//app:app_test"][..]),
        ("shared/version", &["//app:app_test", "//lib:right_test"]),
        ("base/util.c", &["//app:app_test", "//base:base_test", "//lib:right_test"]),
    ] {
        let ws = diamond();
        ws.sh(&format!("$TENON targets //... --type test --referenced-file {file} | xargs $TENON test --report ../report"));
        let report: serde_json::Value = serde_json::from_str(&ws.read("../report")).unwrap();
        let labels = report["targets"]
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["label"].as_str().unwrap());
        assert_eq!(labels.filter(|label| label.ends_with("test")).collect::<Vec<_>>(), tests);
    }
}

#[test]
fn each_output_has_a_line() {
    diamond().tenon("targets sides --show-output").assert_prints([
        "//lib:left lib/left.o",
        "//lib:left lib/headers",
        "//lib:right",
    ]);
}

#[test]
fn json_has_bucks_keys_and_layout() {
    let ws = diamond();
    ws.tenon("targets //lib:core //base:base_test --json").assert_prints([
        r#"["#,
        r#"{"#,
        r#"  "buck.base_path" : "base","#,
        r#"  "buck.direct_dependencies" : [ "//base:base" ],"#,
        r#"  "buck.type" : "test","#,
        r#"  "command" : "test -f base.o","#,
        r#"  "dependencies" : [ "//base:base" ],"#,
        r#"  "fully_qualified_name" : "//base:base_test","#,
        r#"  "name" : "base_test""#,
        r#"},"#,
        r#"{"#,
        r#"  "actual" : "//base:base","#,
        r#"  "buck.base_path" : "lib","#,
        r#"  "buck.direct_dependencies" : [ "//base:base" ],"#,
        r#"  "buck.type" : "alias","#,
        r#"  "fully_qualified_name" : "//lib:core","#,
        r#"  "name" : "core""#,
        r#"}"#,
        r#"]"#,
    ]);
    assert_eq!(
        ws.tenon("targets web --show-output --output-attributes buck.outputPath deps nam").json(),
        json!([{
            "buck.outputPath": "app/app",
            "deps": { "libraries": ["//lib:left", "//lib:right"], "sources": ["main.c"] },
        }])
    );
    assert_eq!(ws.tenon("targets web --type none --json").json(), json!([]));
    ws.tenon("targets web --output-attributes (").assert_refused("not a regular expression");
    ws.tenon("targets web --json --print0").assert_success().assert_says("--print0 has no effect");
}

#[test]
fn what_a_check_does_not_set_is_left_out() {
    let ws = diamond();
    ws.targets(
        "",
        "- { name: t, output_checks: [{ command: a }, { command: b, expected_output: c }] }",
    );
    assert_eq!(
        ws.tenon("targets :t --output-attributes output_checks").json()[0]["output_checks"],
        json!([{ "command": "a" }, { "command": "b", "expected_output": "c" }])
    );
}

#[test]
fn no_query_runs_a_command_or_changes_the_next_build() {
    let ws = diamond();
    let ask = || {
        let before = ws.tree("");
        for arguments in [
            "targets //... --show-rulekey --show-output --show-target-hash",
            "query inputs(//...)",
            "graph -o json",
        ] {
            ws.tenon(arguments).assert_success();
        }
        assert_eq!(ws.tree(""), before);
    };
    ask();
    ws.build("//lib:left").assert_ran(["//base:base", "//lib:left"]);
    ws.write("lib/left.c", "edited");
    ask();
    ws.build("//lib:left")
        .assert_ran(["//lib:left"])
        .assert_reason("//lib:left", "input lib/left.c changed");
}
