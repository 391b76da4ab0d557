//! Seeing why: `explain`, `--dry-run`, `--report`, `--trace` and `--junit`.

use crate::support::{Workspace, paths_below};

fn chain() -> Workspace {
    let ws = Workspace::with(
        "
        - { name: a, inputs: ['*.in'], env_inputs: [TOKEN], outputs: [a], command: cat *.in > a }
        - { name: b, dependencies: [':a'], outputs: [b], command: cp a b }
        - { name: c, inputs: [BUILD.yaml], outputs: [c], command: touch c }
    ",
    );
    ws.write("x.in", "1");
    ws
}

#[test]
fn explain_names_all_that_differs() {
    let mut ws = chain();
    ws.tenon("explain :a").assert_prints(["//:a would run: it has not been built here before"]);
    ws.build("").assert_success();
    ws.tenon("explain :b").assert_prints(["//:b is up to date: found in the cache"]);
    ws.remove("b");
    ws.tenon("explain :b").assert_prints([
        "//:b would be restored: output b is missing or differs from the cached one",
    ]);
    ws.sh("echo 2 > x.in; touch y.in");
    ws.set_env("TOKEN", "hunter2");
    ws.tenon("explain :b").assert_prints([
        "//:b may run: if the outputs of //:a change",
        "//:a would run: variable TOKEN changed, and 2 more",
        "  variable TOKEN changed",
        "  input x.in changed",
        "  input y.in was added",
    ]);
    let outcome = ws.build("-v");
    outcome
        .assert_reason("//:a", "variable TOKEN changed, and 2 more")
        .assert_says("(variable TOKEN changed, and 2 more)");
}

#[test]
fn no_variables_value_is_shown_or_stored() {
    let mut ws = chain();
    ws.set_env("TOKEN", "hunter2");
    ws.write("tenon.toml", "environment_variables.OTHER = 'hunter2'");
    ws.build("-v --report ../store/report --trace ../store/trace")
        .assert_success()
        .assert_silent_on("hunter2");
    for file in paths_below(&ws.store).iter().filter(|path| path.is_file()) {
        assert!(
            !String::from_utf8_lossy(&std::fs::read(file).unwrap()).contains("hunter2"),
            "{}",
            file.display()
        );
    }
}

#[test]
fn a_dry_run_lists_what_would_run_and_changes_nothing() {
    let ws = chain();
    ws.sh("$TENON build; echo 2 > x.in; rm c");
    let before = ws.tree("..");
    ws.build("--dry-run").assert_prints([
        "//:a would run: input x.in changed",
        "//:b may run: if the outputs of //:a change",
    ]);
    assert_eq!(ws.tree(".."), before);
}

#[test]
fn a_report_is_written_even_if_the_build_never_starts() {
    let ws = chain();
    ws.build("--report ../out/report.json").assert_success();
    let report: serde_json::Value = serde_json::from_str(&ws.read("../out/report.json")).unwrap();
    assert_eq!(report["targets"][1]["label"], "//:b");
    assert_eq!(report["targets"][1]["where"], "local");
    assert!(report["targets"][1]["seconds"].as_f64().unwrap() > 0.0);
    ws.build("//:missing --report ../out/report.json").assert_code(2);
    assert_eq!(ws.read("../out/report.json"), "{\"targets\": [\n]}\n");
}

#[test]
fn a_trace_has_a_span_for_each_target_in_order() {
    let ws = chain();
    ws.build("--trace ../trace.json").assert_success();
    let trace: serde_json::Value = serde_json::from_str(&ws.read("../trace.json")).unwrap();
    let span = |label: &str| {
        let event = trace["traceEvents"]
            .as_array()
            .unwrap()
            .iter()
            .find(|event| event["name"] == label && event["ph"] == "X")
            .unwrap();
        ["ts", "dur"].map(|key| event[key].as_u64().unwrap())
    };
    assert!(span("//:a").iter().sum::<u64>() <= span("//:b")[0]);
    assert!(span("//:c")[1] > 0);
}

#[test]
fn a_slow_build_names_its_critical_path() {
    let ws = Workspace::with(
        "
        - { name: first, command: sleep 3 }
        - { name: second, dependencies: [':first'], command: sleep 2 }
        - { name: aside }
    ",
    );
    let outcome = ws.build("-j2");
    let line = outcome.stderr.lines().find(|line| line.starts_with("critical path")).unwrap();
    assert!(
        line.contains(": //:first (") && line.contains("-> //:second (") && !line.contains("aside"),
        "{line}"
    );
}

#[test]
fn junit_has_a_case_for_each_test() {
    let ws = Workspace::with(
        r#"
        - { name: broken, command: 'false' }
        - { name: blocked_test, dependencies: [':broken'], command: 'true' }
        - { name: failing_test, command: 'printf "\033[31m1 < 2 & \001more"; false' }
        - { name: passing_test, command: 'true' }
    "#,
    );
    ws.tenon("test --junit ../junit.xml").assert_code(1);
    let xml = ws.read("../junit.xml");
    for part in [
        r#"<testsuite name="tenon" tests="3" failures="1" errors="1" skipped="0""#,
        r#"<error message="//:broken failed"/>"#,
        r#"<failure message="the command exited with status 1">1 &lt; 2 &amp; more</failure>"#,
        r#"name="//:passing_test""#,
    ] {
        assert!(xml.contains(part), "{part} is not in\n{xml}");
    }
}

#[test]
fn explain_as_json_gives_each_prediction_and_by_default_covers_all() {
    let ws = Workspace::with(
        "
        - { name: edited, inputs: [in], outputs: [out], command: cp in out }
        - { name: later, dependencies: [':edited'], command: 'true' }
        - { name: lost, inputs: [BUILD.yaml], outputs: [gone], command: touch gone }
        - { name: same, inputs: [BUILD.yaml], command: 'true' }
    ",
    );
    ws.sh("echo 1 > in; $TENON build; echo 2 > in; rm gone");
    let targets = ws.tenon("explain --json").json()["targets"].take();
    let column = |key: &str| -> Vec<_> {
        targets.as_array().unwrap().iter().map(|entry| entry[key].clone()).collect()
    };
    assert_eq!(column("label"), ["//:edited", "//:later", "//:lost", "//:same"]);
    assert_eq!(column("forecast"), ["would_run", "may_run", "would_be_restored", "up_to_date"]);
    assert_eq!(column("changes")[0], serde_json::json!(["input in changed"]));
}
