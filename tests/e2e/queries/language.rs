//! What `tenon query` understands.

use super::{assert_lists, diamond, query};
use crate::support::{Workspace, repository};

#[track_caller]
fn assert_answers(ws: &Workspace, cases: &[(&str, &str)]) {
    for (expression, answer) in cases {
        println!("{expression}");
        assert_lists(&query(ws, expression), answer);
    }
}

#[test]
fn operators_have_equal_precedence_and_associate_left() {
    assert_answers(
        &diamond(),
        &[
            ("web + //base ^ //base:", "//base:base"),
            ("web union (//base intersect //base:)", "//app:app //base:base"),
            ("//lib: - sides except //lib:core", "//lib:right_test"),
            ("//app: -web+docs:site", "//app:app_test //docs:site"),
            ("set(web '//docs:site'\n\"sides\")", "//app:app //docs:site //lib:left //lib:right"),
            ("set()", ""),
        ],
    );
}

#[test]
fn walks_follow_edges_and_stop_at_a_depth() {
    assert_answers(
        &diamond(),
        &[
            ("deps(web)", "//app:app //base:base //lib:core //lib:left //lib:right"),
            ("deps(web, 0)", "//app:app"),
            ("deps(web 1,)", "//app:app //lib:left //lib:right"),
            ("deps(web, 9, kind(library, first_order_deps()))", "//app:app //base:base //lib:left"),
            (
                "deps(web, 9, first_order_deps() - //lib:left - //base:)",
                "//app:app //lib:core //lib:right",
            ),
            ("rdeps(//..., //base, 1)", "//base:base //base:base_test //lib:core //lib:left"),
            ("rdeps(//lib:right, //base + //docs:site)", "//base:base //lib:core //lib:right"),
            (
                "allpaths(//app:app_test, //lib:core)",
                "//app:app //app:app_test //lib:core //lib:right",
            ),
            ("allpaths(//base, web)", ""),
            ("somepath(web, //base)", "//app:app //base:base //lib:left"),
            ("somepath(//base, web)", ""),
            ("testsof(//base + //lib:right)", "//base:base_test //lib:right_test"),
            ("testsof(//lib:core)", "//base:base_test"),
            ("testsof(//lib:left)", ""),
        ],
    );
}

#[test]
fn filters_look_at_types_labels_and_attributes() {
    assert_answers(
        &diamond(),
        &[
            ("kind(libr, //...)", "//base:base //lib:left"),
            ("kind('^(alias|binary)$', //...)", "//app:app //lib:core"),
            ("filter(b:r, //...)", "//lib:right //lib:right_test"),
            ("filter('\\.c$', inputs(//lib:right))", "lib/right.c"),
            ("attrfilter(tags, fast, //...)", "//lib:left"),
            ("attrfilter(tags, fas, //...)", ""),
            ("attrfilter(deps, //base, //...)", "//base:base_test //lib:left"),
            ("attrfilter(environment_variables, MODE, //...)", "//lib:right"),
            ("attrfilter(environment_variables, debug, //...)", "//lib:right"),
            ("attrfilter(deps, web, //...)", "//app:app_test"),
            ("attrfilter(visibility, PUBLIC, attrfilter(type, binary, //...))", "//app:app"),
            ("attrfilter(no_such_field, x, //...)", ""),
            ("attrregexfilter(command, '^cp ', //...)", "//app:app //lib:left"),
        ],
    );
}

#[test]
fn files_and_targets_lead_to_each_other() {
    assert_answers(
        &diamond(),
        &[
            ("inputs(//base + //docs:site)", "base/base.c base/util.c docs/pages/a.md"),
            ("labels(deps, web)", "//lib:left //lib:right app/main.c"),
            (
                "labels(dependencies, //lib:right) + labels(actual, //lib:core)",
                "//base:base //lib:core",
            ),
            (
                "labels(outputs, //lib:left) + labels(bin_output, web)",
                "app/app lib/headers lib/left.o",
            ),
            ("owner(shared/version)", "//lib:right"),
            ("owner(set(docs/pages/a.md base/util.c))", "//base:base //docs:site"),
            ("buildfile(deps(//lib:right))", "base/BUILD.yaml lib/BUILD.yaml"),
            ("inputs(//base) - inputs(//base) ^ //...", ""),
        ],
    );
}

#[test]
fn a_file_with_no_owner_only_warns() {
    let ws = diamond();
    query(&ws, "owner(base/skip.c)").assert_prints([]).assert_says("no target has `base/skip.c`");
    query(&ws, "owner(base/gone.c)").assert_prints([]).assert_says("is not a file");
    query(&ws, "owner(base)").assert_prints([]).assert_says("is not a file");
}

#[test]
fn patterns_are_relative_to_the_current_directory() {
    let ws = diamond();
    let outcome = ws.tenon_with(&["-C", "lib", "query", ":left + right + owner(app/main.c)"]);
    assert_lists(&outcome, "//app:app //lib:left //lib:right");
}

#[test]
fn arguments_fill_the_placeholders() {
    let ws = diamond();
    assert_lists(&ws.tenon("query testsof(%s) web //base"), "//app:app_test //base:base_test");
    assert_lists(&ws.tenon("query deps(%Ss,1)^%Ss web //base"), "//app:app //base:base");
    assert_lists(
        &ws.tenon("query deps(%Ss)^%Ss+%Ss web -- //lib: -- docs"),
        "//docs:site //lib:core //lib:left //lib:right",
    );
    assert_lists(&ws.tenon("query (%Ss)-(%Ss) web --"), "//app:app");
    assert_lists(&ws.tenon("query %Ss -- web"), "//app:app");
    ws.write("../files", "lib/left.c\r\n\nshared/version\n");
    assert_lists(&ws.tenon("query owner(%Ss) @../files"), "//lib:left //lib:right");
    assert_eq!(ws.sh("echo web | $TENON query %s @-"), "//app:app\n");
    ws.tenon("query deps(%s)").assert_refused("no argument");
    ws.tenon("query web //base").assert_refused("no `%s` or `%Ss`");
    ws.tenon("query %Ss+%Ss+%Ss web -- web").assert_refused("3 `%Ss`, but 2 groups");
    ws.tenon("query %s @nowhere").assert_refused("cannot read arguments");
}

#[test]
fn an_empty_file_of_arguments_has_an_empty_answer() {
    let ws = diamond();
    assert_lists(&ws.tenon("query owner(%s) @-"), "");
    assert_eq!(ws.tenon("query owner(%s) @- --json").assert_success().stdout, "{}");
}

#[test]
fn regular_expressions_are_javas_but_for_look_around() {
    let ws = diamond();
    assert_lists(&query(&ws, r"filter('\Q//lib:\E\p{Lower}{4}$', //...)"), "//lib:core //lib:left");
    query(&ws, "filter('^(?!//lib)', //...)").assert_refused("X - filter(REGEX, X)");
}

#[test]
fn an_unknown_attribute_warns() {
    let ws = diamond();
    query(&ws, "attrfilter(tgas, fast, //...)").assert_prints([]).assert_says("mean `tags`?");
    query(&ws, "labels(hdrs, web)").assert_prints([]).assert_says("there is no attribute `hdrs`");
    ws.tenon("query web --output-attributes nmae").assert_success().assert_says("mean `name`?");
    let outputs = "targets web --output-attributes buck.output.* retries";
    ws.tenon(outputs).assert_success().assert_says("there is no attribute `buck.output.*`");
    ws.tenon(&format!("{outputs} --show-output")).assert_success().assert_silent_on("warning");
}

#[test]
fn a_syntax_error_points_at_its_column() {
    let ws = diamond();
    query(&ws, "deps(web, many)").assert_code(2).assert_says(
        "error: at column 11 of the query: expected a number of steps, but found `many`\n  \
         deps(web, many)\n            ^\nhint: write deps(X [, DEPTH [, NEXT]])",
    );
    for (expression, column, problem) in [
        ("", 1, "expected a pattern"),
        ("web +", 6, "expected a pattern"),
        ("(web", 5, "expected an operator or `)`"),
        ("web web", 5, "expected an operator or the end"),
        ("é = b", 3, "`=` has no meaning"),
        ("web + 'a", 7, "this quote is never closed"),
        ("set(a, b)", 6, "expected a word or `)`"),
        ("web + let", 7, "expected a pattern"),
        ("dpes(web)", 1, "there is no function `dpes`"),
        ("rdeps(web)", 10, "expected a pattern"),
        ("inputs(web, web)", 13, "expected `)`"),
        ("kind('(', web)", 6, "`(` is not a regular expression"),
        ("first_order_deps()", 1, "`first_order_deps()` belongs"),
    ] {
        query(&ws, expression).assert_refused(&format!("column {column} of the query: {problem}"));
    }
    query(&ws, "//lib:lefy").assert_refused("did you mean `//lib:left`?");
}

#[test]
fn a_broken_package_stops_only_the_queries_that_need_it() {
    let ws = diamond();
    ws.write("docs/BUILD.yaml", "targets: [");
    assert_lists(&query(&ws, "rdeps(web, //lib:left)"), "//app:app //lib:left");
    query(&ws, "testsof(web)").assert_refused("docs/BUILD.yaml");
}

#[test]
fn a_field_that_a_format_adds_is_like_any_other() {
    let ws = Workspace::new();
    let plugin = repository("tests/plugins/replacer.wasm");
    ws.write("tenon.toml", &format!("[plugins.replacer]\npath = {plugin:?}"));
    ws.write("BUILD.yaml", "a: true ;; owner = ada\nb: true ;; owner = //team\nc: true");
    ws.write("team/BUILD.yaml", "team: true");
    assert_answers(
        &ws,
        &[
            ("attrfilter(owner, ada, //...)", "//:a"),
            ("attrfilter(owner, //team:team, //...)", "//:b"),
            ("attrregexfilter(owner, a, //...)", "//:a //:b"),
            ("labels(owner, //:b)", "//team:team"),
        ],
    );
    assert_eq!(ws.tenon("targets //:a --json").json()[0]["owner"], "ada");
}
