//! `amend: true`, which changes a target that another file declares.

use crate::support::Workspace;

fn amending(targets: &str) -> Workspace {
    let ws = Workspace::with(targets);
    ws.write(
        "Makefile",
        "# @tenon\n# inputs: [a]\n# outputs: [out]\n# timeout: 1m\n# environment_variables: {A: one, B: one}\nout:\n\tcat a b > out\n\n# @tenon\nother:\n",
    );
    ws.sh("touch a b");
    ws
}

#[test]
fn lists_and_maps_are_added_to_and_the_rest_is_replaced() {
    let ws = amending(
        "
        - { name: out, amend: true, inputs: [a, b], dependencies: [':first'], timeout: 2m, environment_variables: { B: two } }
        - { name: first, inputs: [a], command: 'true' }
        ",
    );
    let target = &ws.tenon("targets :out --json").json()[0];
    assert_eq!(target["inputs"], serde_json::json!(["a", "Makefile", "b"]));
    assert_eq!(target["environment_variables"], serde_json::json!({ "A": "one", "B": "two" }));
    assert_eq!([&target["timeout"], &target["command"]], ["2m", "make out"]);
    ws.build(":out").assert_ran(["//:first", "//:out"]);
    ws.write("b", "edited");
    ws.build(":out").assert_ran(["//:out"]);
    ws.targets("", "- { name: out, amend: True, cmd: echo mine > out }");
    ws.build(":out").assert_ran(["//:out"]);
    assert_eq!(ws.read("out"), "mine\n");
}

#[test]
fn a_mistake_in_an_amendment_is_blamed_on_its_file() {
    for (target, message) in [
        ("{ name: othr, amend: true }", "did you mean `other`?"),
        ("{ name: out, amend: true, input: [b] }", "did you mean `inputs`?"),
        ("{ name: out, amend: true, timeout: soon }", "soon"),
        ("{ name: out, amend: true, inputs: [../b] }", "outside the workspace"),
        ("{ name: out, amend: perhaps }", "perhaps"),
        ("{ amend: true }", "name"),
        ("{ name: out, inputs: [b] }", "add `amend: true`"),
    ] {
        amending(&format!("- {target}"))
            .tenon("list")
            .assert_refused(message)
            .assert_says("BUILD.yaml:2");
    }
    let ws = amending("- { name: out, amend: true, dependencies: [':nothing'] }");
    ws.build(":out").assert_refused("no target `nothing`").assert_says("BUILD.yaml amends it");
}

#[test]
fn an_edit_to_an_amendment_affects_only_its_target() {
    let ws = amending("- { name: out, amend: true, timeout: 2m }");
    ws.sh("git init -q; git add .; git -c user.name=a -c user.email=a@example.com commit -qm one");
    ws.replace("BUILD.yaml", "2m", "3m");
    ws.tenon("changes --since HEAD").assert_prints(["//:out"]);
}
#[test]
fn every_format_can_amend() {
    for (file, text) in [
        ("BUILD.json", r#"{"targets": [{"name": "out", "amend": true, "inputs": ["b"]}]}"#),
        ("BUILD.toml", "[[targets]]\nname = 'out'\namend = true\ninputs = ['b']"),
        ("BUILD.star", "target(name = 'out', amend = True, inputs = ['b'])"),
        (
            "BUILD.pkl",
            "amends \"@tenon/package.pkl\"\ntargets { new { name = \"out\"; amend = true; inputs { \"b\" } } }",
        ),
    ] {
        let ws = amending("- { name: unrelated }");
        ws.write(file, text);
        let target = &ws.tenon("targets :out --json").json()[0];
        assert_eq!(target["inputs"], serde_json::json!(["a", "Makefile", "b"]), "{file}");
        assert_eq!(target["command"], "make out", "{file}");
    }
}
#[test]
fn a_make_rule_that_amends_leaves_the_command() {
    let ws = Workspace::with("- { name: a, command: echo mine }");
    ws.write("Makefile", "# @tenon\n# amend: true\n# tags: [more]\na:\n");
    let target = &ws.tenon("targets :a --json").json()[0];
    assert_eq!([&target["command"], &target["tags"][0]], ["echo mine", "more"]);
}
