//! How `tenon query` prints its answer.

use serde_json::json;

use super::{assert_lists, diamond};

#[test]
fn json_is_an_array_or_an_object_by_argument() {
    let ws = diamond();
    assert_eq!(ws.tenon("query sides --json").stdout, r#"["//lib:left","//lib:right"]"#);
    assert_eq!(ws.tenon("query set() --output-format json").stdout, "[]");
    assert_eq!(
        ws.tenon("query testsof(%s) web docs //base --json").stdout,
        r#"{"//base":["//base:base_test"],"web":["//app:app_test"]}"#
    );
}

#[test]
fn attributes_are_keyed_by_label() {
    let ws = diamond();
    ws.tenon("query sides+inputs(web) --output-attributes buck.type tags nam").assert_prints([
        r#"{"#,
        r#"  "//lib:left" : {"#,
        r#"    "buck.type" : "library","#,
        r#"    "tags" : [ "fast" ]"#,
        r#"  },"#,
        r#"  "//lib:right" : {"#,
        r#"    "buck.type" : "target""#,
        r#"  }"#,
        r#"}"#,
    ]);
    assert_eq!(
        ws.tenon("query --output-attribute name --output-attribute doc %s web //base --json")
            .json(),
        json!({ "//app:app": { "doc": "The program", "name": "app" }, "//base:base": { "name": "base" } })
    );
}

#[test]
fn dot_joins_only_the_results() {
    let ws = diamond();
    let dot = |arguments: &str| ws.sh(&format!("$TENON query {arguments} | sed 's/#[0-9A-F]*/#/'"));
    let (base, edge, left) = (
        "  \"//base:base\" [style=filled,color=\"#\",buck_name=\"base\"];\n",
        "  \"//lib:left\" -> \"//base:base\";\n",
        "  \"//lib:left\" [style=filled,color=\"#\",buck_name=\"left\"];\n",
    );
    let arguments = "//base+//lib:left --dot --output-attributes name";
    assert_eq!(dot(arguments), format!("digraph result_graph {{\n{base}{edge}{left}}}\n"));
    assert_eq!(
        dot(&format!("{arguments} --bfs")),
        format!("digraph result_graph {{\n{edge}{left}{base}}}\n")
    );
    assert_eq!(dot("//... --output-format dot --bfs"), dot("//... --dot --bfs"));
    ws.tenon("query web --json --bfs").assert_says("--bfs has no effect");
    ws.tenon("query inputs(web) --dot").assert_refused("the result has the file app/main.c");
    ws.tenon("query web --dot --json").assert_refused("cannot be used with");
}

#[test]
fn ranks_are_distances_from_a_root() {
    let ws = diamond();
    let top = ["0 //app:app", "1 //lib:left", "1 //lib:right"];
    let ranked = |order| ws.tenon(&format!("query deps(web) --sort-output {order}"));
    assert_eq!(ranked("minrank").lines(), [&top[..], &["2 //base:base", "2 //lib:core"]].concat());
    assert_eq!(ranked("maxrank").lines(), [&top[..], &["2 //lib:core", "3 //base:base"]].concat());
}

#[test]
fn the_answer_can_be_filtered_and_sent_to_a_file() {
    let ws = diamond();
    assert_lists(&ws.tenon("query deps(web) --tag fast --output-file ../answer"), "");
    assert_eq!(ws.read("../answer"), "//lib:left\n");
}
