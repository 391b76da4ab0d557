//! Observed files in `explain`, `undeclared`, warnings and `watch`.

use super::{assert_makes, observing};
use crate::support::{Workspace, eventually};

#[test]
fn explain_names_them_like_any_input() {
    let ws = observing("workspace", "cat in > out; cat optional || :; ls dir");
    ws.sh("echo > in; mkdir dir");
    assert_makes(&ws, "");
    ws.sh("echo two > in; touch optional dir/x");
    let changes = &ws.tenon("explain --json").json()["targets"][0]["changes"];
    assert_eq!(
        *changes,
        serde_json::json!([
            "the files in dir changed",
            "input in changed",
            "input optional was added"
        ])
    );
}

#[test]
fn undeclared_gives_the_lines_to_add() {
    let ws = Workspace::with(
        "- { name: gen, inputs: [tenon.toml], outputs: [made], command: touch made }",
    );
    ws.targets("app", "- name: app\n  command: cat main 'odd name' ../shared ../made > out\n  outputs: [out]\n  inputs:\n  - main");
    ws.sh("touch app/main 'app/odd name' shared");
    ws.tenon("undeclared").assert_refused("observe = \"workspace\"");
    ws.write("tenon.toml", "observe = 'workspace'");
    ws.build("gen").assert_success();
    ws.tenon("undeclared").assert_says("nothing is known of 1 target, such as //app:app");
    let build = ws.build("//app");
    build
        .assert_says("//app:app read made, an output of //:gen, without depending on that")
        .assert_says("add `//:gen`");
    let listed = ws.tenon("undeclared");
    listed.assert_prints([
        "# //app:app, at app/BUILD.yaml:2",
        "inputs:",
        r#"  - "//shared""#,
        r#"  - "odd name""#,
        "dependencies:",
        r#"  - "//:gen""#,
    ]);

    let added =
        listed.lines()[2..].iter().map(|line| format!("\n  {}", line.trim())).collect::<String>();
    ws.replace("app/BUILD.yaml", "  - main", &format!("  - main{added}"));
    ws.tenon("undeclared").assert_prints([]);
    ws.build("--sandbox").assert_success().assert_warnings(0);
}

#[test]
fn watch_watches_them_also_after_a_failure() {
    let ws = observing("workspace", "cat lib/* > out; grep -qv bad out");
    ws.write("lib/a", "one");
    let watch = ws.start("watch");
    let after = |rounds| {
        eventually("the round is over", || {
            watch.stderr().matches("waiting for changes").count() == rounds
        });
        ws.read("out")
    };
    assert_eq!(after(1), "one");
    for (rounds, (file, text, output)) in
        (2..).zip([("a", "bad", "bad"), ("a", "two", "two"), ("b", "!", "two!")])
    {
        ws.sh(&format!("printf {text} > ../draft; mv ../draft lib/{file}"));
        assert_eq!(after(rounds), output);
    }
    assert_eq!(watch.stderr().matches("lib/a changed").count(), 2);
}
