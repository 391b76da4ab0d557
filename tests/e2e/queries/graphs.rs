//! `tenon graph`, in its formats of text.

use super::diamond;
use crate::support::Workspace;

#[test]
fn a_tree_draws_each_branch_once() {
    let ws = diamond();
    ws.tenon("graph web //lib:right_test -t").assert_prints([
        "//app:app",
        "├── //lib:left",
        "│   └── //base:base",
        "└── //lib:right",
        "    └── //lib:core",
        "        └── //base:base",
        "//lib:right_test",
        "└── //lib:right (*)",
    ]);
    ws.tenon("graph //app: docs").assert_prints(["//app:app_test", "└── //app:app", "//docs:site"]);
}

#[test]
fn tags_and_sorts_filter_but_platforms_do_not() {
    let ws = diamond();
    ws.replace("app/BUILD.yaml", "doc: The program", "platforms: [plan9/mips]");
    ws.tenon("-C lib graph --target-type bin_output").assert_prints(["//app:app"]);
    ws.tenon("graph --tag fast -t").assert_prints(["//lib:left", "└── //base:base"]);
    ws.tenon("graph --tag none -o json").assert_prints([r#"{"nodes":[],"edges":{}}"#]);
}

#[test]
fn json_matches_grogs_format() {
    let ws = Workspace::grog();
    ws.targets("", "- { name: gen, command: ./g, outputs: ['dir::o'] }");
    ws.targets("ui", "- { name: app, dependencies: ['//:gen'] }");
    ws.tenon("graph -o json").assert_prints([concat!(
        r#"{"nodes":[{"label":{"package":"","name":"gen"},"command":"./g","outputs":[{"type":"dir","identifier":"o"}],"#,
        r#""is_selected":true},{"label":{"package":"ui","name":"app"},"command":"","#,
        r#""dependencies":[{"package":"","name":"gen"}],"is_selected":true}],"edges":{"//:gen":["//ui:app"]}}"#,
    )]);
}

#[test]
fn json_has_every_field_in_grogs_order() {
    let ws = Workspace::grog();
    ws.write(
        "p/BUILD.yaml",
        r#"
        targets:
          - name: a
            bin_output: tool
            binary_requires_push: true
            concurrency_group: g
            timeout: 1.5s
            output_checks: [{ command: x, expected_output: y }]
            environment_variables: { B: "2", A: "1" }
            fingerprint: { v: "1" }
            tags: [t]
            platforms: [linux/amd64]
            oci_push: { image: far/image }
            outputs: [out, "oci::image"]
            exclude_inputs: ["src/no*"]
            inputs: [z, "src/**/*.c"]
            dependencies: [":c"]
            command: a < b && c > d
        aliases: [{ name: b, actual: ":a" }]
        resources: [{ name: c, up: start, down: stop }]
        "#,
    );
    ws.sh("mkdir -p p/src/a; touch p/z p/src/a/x.c p/src/b.c p/src/no.c");
    ws.tenon("graph -o json").assert_prints([concat!(
        r#"{"nodes":[{"label":{"package":"p","name":"a"},"command":"a \u003c b \u0026\u0026 c \u003e d","#,
        r#""dependencies":[{"package":"p","name":"c"}],"inputs":["z","src/b.c","src/a/x.c"],"exclude_inputs":["src/no*"],"#,
        r#""outputs":[{"type":"file","identifier":"out"},{"type":"oci","identifier":"image"}],"#,
        r#""oci_push":{"image":["far/image"]},"platforms":["linux/amd64"],"tags":["t"],"fingerprint":{"v":"1"},"#,
        r#""environment_variables":{"A":"1","B":"2"},"output_checks":[{"command":"x","expected_output":"y"}],"#,
        r#""timeout":1500000000,"concurrency_group":"g","binary_requires_push":true,"is_selected":true,"#,
        r#""bin_output":{"type":"file","identifier":"tool"}},"#,
        r#"{"label":{"package":"p","name":"b"},"actual":{"package":"p","name":"a"},"is_selected":true},"#,
        r#"{"label":{"package":"p","name":"c"},"up":"start","down":"stop","is_selected":true}],"#,
        r#""edges":{"//p:a":["//p:b"],"//p:c":["//p:a"]}}"#,
    )]);
}

#[test]
fn mermaid_and_dot_can_show_inputs() {
    let ws = diamond();
    ws.tenon("graph web //lib:left -o mermaid -m").assert_prints([
        r#"flowchart TD"#,
        r#"  n0["//app:app"]"#,
        r#"  n1["//lib:left"]"#,
        r#"  f0(["app/main.c"])"#,
        r#"  f1(["lib/left.c"])"#,
        r#"  n0 --> n1"#,
        r#"  n0 -.-> f0"#,
        r#"  n1 -.-> f1"#,
    ]);
    assert_eq!(
        ws.tenon("graph -o dot").assert_success().stdout,
        ws.tenon("query //... --dot").stdout
    );
    assert!(ws.tenon("graph web -o dot -m").lines().contains(&r#"  "//app:app" -> "app/main.c";"#));
    ws.tenon("graph -m").assert_success().assert_says("has no effect");
}

#[test]
fn a_name_is_escaped_in_mermaid_and_dot() {
    let ws = Workspace::with(r#"- { name: 'a"];<b>#`\', command: "true" }"#);
    ws.tenon("graph -o mermaid")
        .assert_prints(["flowchart TD", r##"  n0["//:a#34;#93;#59;#60;b#62;#35;#96;#92;"]"##]);
    assert!(ws.tenon("graph -o dot").lines()[1].starts_with(r#"  "//:a\"];<b>#`\\" [style"#));
}
