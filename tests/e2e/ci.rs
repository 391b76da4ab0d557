//! `--shard`, and what Tenon says to GitHub Actions.

use crate::support::Workspace;

fn seven_targets() -> Workspace {
    let ws = Workspace::new();
    for n in 0..7 {
        ws.targets(&format!("p{n}"), "- { name: t, inputs: [in], command: 'true' }");
        ws.write(&format!("p{n}/in"), "");
    }
    ws
}

/// What each shard runs, on a machine of its own.
fn shares(ws: &Workspace, count: usize, flags: &str) -> Vec<String> {
    let share = |number| {
        let outcome =
            Workspace::copy_of(&ws.root).build(&format!("--shard {number}/{count} {flags}"));
        outcome.assert_success().with_status("built").join(" ").replace(":t", "")
    };
    (1..=count).map(share).collect()
}

#[test]
fn shards_split_the_selection_evenly_whatever_its_order() {
    let ws = seven_targets();
    assert_eq!(shares(&ws, 3, ""), ["//p0 //p3 //p6", "//p1 //p4", "//p2 //p5"]);
    assert_eq!(shares(&ws, 2, "//p5:t //p1:t //p2:t"), ["//p1 //p5", "//p2"]);
}

#[test]
fn shards_split_what_since_leaves_and_may_be_empty() {
    let ws = seven_targets();
    ws.sh("git init -q; git add .; git commit -qm first; echo > p0/in; echo > p3/in");
    assert_eq!(shares(&ws, 3, "--since HEAD"), ["//p0", "//p3", ""]);
}

#[test]
fn a_shard_that_cannot_be_is_refused() {
    for shard in ["0/2", "3/2", "1/0", "2", "a/b"] {
        seven_targets().build(&format!("--shard {shard}")).assert_refused("K/N");
    }
}

fn on_github(targets: &str) -> Workspace {
    let mut ws = Workspace::with(targets);
    ws.set_env("GITHUB_ACTIONS", "true");
    ws.set_env("GITHUB_STEP_SUMMARY", ws.path("../summary").to_str().unwrap());
    ws.set_env("GITHUB_WORKSPACE", ws.path("..").to_str().unwrap());
    ws
}

/// The lines that the runner would act on.
fn commands(output: &str) -> Vec<&str> {
    output
        .split(['\n', '\r'])
        .filter(|line| line.trim_start().starts_with("::") || line.contains("##["))
        .collect()
}

#[test]
fn github_gets_folds_annotations_and_a_summary() {
    let ws = on_github(
        "
        - { name: good, command: echo fine }
        - { name: bad, dependencies: [':good'], command: echo 100% wrong; false }",
    );
    let output = ws.sh("! $TENON build 2>&1");
    assert!(output.contains("::group:://:good\nfine\n::endgroup::\n"), "{output}");
    let annotation = commands(&output).pop().unwrap();
    assert!(
        annotation.starts_with("::error file=checkout/BUILD.yaml,line=3,title=//%3Abad::"),
        "{output}"
    );
    assert!(annotation.ends_with("%0A100%25 wrong"), "{output}");
    let summary = ws.read("../summary");
    assert!(
        summary.contains("**//:bad** failed") && summary.contains("| //:good | built |"),
        "{summary}"
    );
}

#[test]
fn a_command_cannot_forge_any_of_that() {
    let ws = on_github("- { name: forger, command: cat forged; cat forged >&2; false }");
    let lines = "::error::a\n  ::endgroup::\nb\r::error::c\nd ##[error]e\n\x1b[0m::stop-commands::f\n</pre><h1>g";
    ws.write("forged", lines);
    for flags in ["", "--stream-logs", "-v --color always"] {
        let output = ws.sh(&format!("! $TENON build {flags} 2>&1"));
        let own = ["::group:://:forger", "::endgroup::", "::error file="];
        let mut found = commands(&output);
        assert!(found.len() <= 3, "{output}");
        found.retain(|line| {
            !own.iter().any(|start| line.starts_with(start)) || line.contains("##[")
        });
        assert!(found.is_empty() && output.contains("::error::a"), "{output}");
    }
    assert!(!ws.read("../summary").contains("<h1>"));
}
