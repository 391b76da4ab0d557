//! Whole BUILD files, run against the in-memory host.

mod corpus;
mod limits;
#[path = "../../../../tests/fuzz/mutants.rs"]
mod mutants;
mod refusals;

use tenon_sdk::testing::Host;
use tenon_sdk::{Error, Result, Value};

use crate::Pkl;

/// Runs a BUILD file whose first line amends the schema.
fn run(host: &Host, text: &str) -> Result<Value> {
    host.parse::<Pkl>("app/BUILD.pkl", &format!("amends \"@grog/package.pkl\"\n{text}"))
}

fn names(package: Result<Value>) -> Vec<String> {
    let package = package.unwrap();
    package["targets"].items().iter().map(|it| it["name"].as_str().unwrap().to_owned()).collect()
}

fn location(error: &Error) -> (&str, u32) {
    error.location.as_ref().map(|at| (at.file.as_str(), at.line)).unwrap()
}

#[test]
fn an_empty_file_is_an_empty_package() {
    assert_eq!(Host::new().parse::<Pkl>("BUILD.pkl", "// Soon.\n"), Ok(Value::map().at(1)));
}

#[test]
fn each_value_is_at_the_line_of_the_build_file_that_made_it() {
    let host = Host::new();
    host.write("lib.pkl", "function make(n) = new Dynamic { name = n }\nmore = List(make(\"c\"))");
    let text = r#"import "../lib.pkl"
targets {
  new {
    name = "a"
    inputs {
      "x"
    }
  }
  lib.make("b")
  ...lib.more
}"#;
    let targets = &run(&host, text).unwrap()["targets"];
    assert_eq!(targets.items().iter().map(|target| target.line).collect::<Vec<_>>(), [4, 10, 11]);
    assert_eq!((targets[0]["inputs"].line, targets[0]["inputs"][0].line), (6, 7));
}

#[test]
fn shortcuts_are_exported() {
    let package =
        run(&Host::new(), r#"shortcuts { new { name = "s"; labels { ":a" } } }"#).unwrap();
    assert_eq!(package["shortcuts"].to_string(), r#"[{name: "s", labels: [":a"]}]"#);
}

#[test]
fn an_unknown_field_is_left_for_tenon_to_report() {
    let package =
        run(&Host::new(), "targets { new { name = \"a\"\ninput { \"x\" } } }\ntarget = 1").unwrap();
    assert_eq!(package["targets"].to_string(), r#"[{name: "a", input: ["x"]}]"#);
    assert_eq!((package["targets"][0]["input"].line, package["target"].line), (3, 4));
}

#[test]
fn listings_mappings_and_sequences_have_the_members_of_collections() {
    let text = r#"targets {
        for (it in new Listing { "a" }.map((it) -> it + "1")) { new { name = it } }
        for (it in new Mapping { ["k"] = "b" }.values) { new { name = it } }
        for (it in IntSeq(1, 2).filter((it) -> it > 1)) { new { name = "c\(it)" } }
    }"#;
    assert_eq!(names(run(&Host::new(), text)), ["a1", "b", "c2"]);
}

#[test]
fn a_duration_is_a_timeout() {
    let package =
        run(&Host::new(), r#"targets { new { name = "a"; timeout = 1.5.min } }"#).unwrap();
    assert_eq!(package["targets"][0]["timeout"], "1.5m");
}

#[test]
fn every_kind_of_error_has_its_line() {
    for (mistake, message) in [
        (r#"new { name = "a }"#, "missing"),
        (r#"new { name = "a", }"#, "expected a member"),
        (r#"new { name = "a"; inputs = ["x"] }"#, "expected a value"),
        (r#"new { name = "a"; name = "b" }"#, "already defined"),
        (r#"new { name = "\(nope)" }"#, "cannot find the property `nope`"),
        (r#"new { name = "a".nope() }"#, "has no method `nope`"),
        (r#"new { name = name }"#, "in terms of itself"),
        (r#"new { name = 5 }"#, "in `name`: expected a value of type `String`, found 5"),
        (r#"new { name = throw("No") }"#, "No"),
        (r#"new { name = read("env:UNSET") }"#, "cannot find the resource"),
        (r#"new { name = import("gone.pkl").x }"#, "cannot find the module `app/gone.pkl`"),
        (r#"new { name = import("https://example.com/x.pkl").x }"#, "offline"),
        (r#"new { name = import("../../x.pkl").x }"#, "not in the workspace"),
        (r#"new { name = import("pkl:reflect").x }"#, "not supported"),
        (r#"new { name = List().first }"#, "empty"),
        (r#"new { command = "b" }"#, "`name` of `Target` has no value"),
        (r#"new { name = "a"; fingerprint { v = "1" } }"#, "has no property `v`"),
        (r#"new Tagret { name = "a" }"#, "cannot find the type `Tagret`"),
        (r#"name = "a""#, "has no property `name`"),
    ] {
        let error = run(&Host::new(), &format!("targets {{\n{mistake}\n}}")).unwrap_err();
        assert!(error.message.contains(message), "{mistake}: {error:?}");
        assert_eq!(location(&error), ("app/BUILD.pkl", 3), "{mistake}");
    }
}

#[test]
fn a_mistake_in_a_module_says_how_it_was_reached() {
    let host = Host::new();
    host.write("app/lib.pkl", "class Server {\n  port: Int(this > 0) = -1\n}");
    let text = "import \"lib.pkl\"\ntargets { new { name = \"\\(new lib.Server {}.port)\" } }";
    let error = run(&host, text).unwrap_err();
    assert_eq!(location(&error), ("app/lib.pkl", 2));
    assert_eq!(
        error.message,
        "in `port`: expected a value of type `Int(this > 0)`, found -1\n  reached from app/BUILD.pkl:3"
    );
}

#[test]
fn the_schema_is_found_however_it_is_named() {
    let host = Host::new();
    let dependency = r#"["g"] { uri = "package://grog.build/releases/v0.30.0/grog@0.30.0" }"#;
    host.write("PklProject", format!("amends \"pkl:Project\"\ndependencies {{ {dependency} }}"));
    let release =
        "package://github.com/chrismatix/grog/releases/download/v0.21.0/grog@0.21.0#/package.pkl";
    for uri in [
        release,
        "@tenon/package.pkl",
        "@g/package.pkl",
        ".../pkl/package.pkl",
        "../../../pkl/package.pkl",
    ] {
        let text = format!("amends \"{uri}\"\ntargets {{ new Target {{ name = \"a\" }} }}");
        assert_eq!(names(host.parse::<Pkl>("app/BUILD.pkl", &text)), ["a"], "{uri}");
    }
}

#[test]
fn modules_are_found_above_and_in_local_projects() {
    let host = Host::new();
    host.write(
        "PklProject",
        "amends \"pkl:Project\"\ndependencies { [\"r\"] = import(\"rules/PklProject\") }",
    );
    host.write("rules/PklProject", "amends \"pkl:Project\"\npackage { name = \"r\" }");
    host.write("rules/x.pkl", "name = \"x\"").write("y.pkl", "name = \"y\"");
    let text = r#"targets { new { name = import("@r/x.pkl").name + import(".../y.pkl").name } }"#;
    assert_eq!(names(run(&host, text)), ["xy"]);
}

#[test]
fn a_configured_variable_overrides_an_inherited_one() {
    let host = Host::new();
    host.set_variable("A", "configured")
        .set_env("A", "hidden")
        .set_env("B", "inherited")
        .set_option("c", "given");
    let text =
        r#"targets { for (uri in List("env:A", "env:B", "prop:c")) { new { name = read(uri) } } }"#;
    assert_eq!(names(run(&host, text)), ["configured", "inherited", "given"]);
}
