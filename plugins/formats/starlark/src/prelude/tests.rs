//! Dialects of a workspace's own, and what Buck's makes of rules. Building them is tested end to end.

use tenon_sdk::testing::Host;
use tenon_sdk::{Result, Value};

use crate::Starlark;

fn host_with(name: &str, preludes: &[&str]) -> Host {
    let (host, preludes) = (Host::new(), preludes.iter().copied().collect::<Value>());
    host.set_settings(Value::map().with("preludes", Value::map().with(name, preludes)));
    host
}

fn buck() -> Host {
    let host = host_with("BUCK", &["@tenon/buck.star"]);
    host.set_variable("TENON_OS", "linux").set_variable("TENON_ARCH", "amd64");
    host
}

fn last_target(host: &Host, file: &str, text: &str) -> Result<Value> {
    Ok(host.parse::<Starlark>(file, text)?["targets"].items().last().unwrap().clone())
}

/// An expression's value in `app/BUCK`.
fn value_of(host: &Host, expression: &str) -> String {
    let target = last_target(host, "app/BUCK", &format!("probe(name = 'x', out = {expression})"));
    target.unwrap()["attributes"]["out"].to_string()
}

#[test]
fn a_preludes_names_reach_the_file_and_what_it_loads() {
    let host = host_with("TASKS", &["//tools/first.star", "tools/second.star"]);
    host.write("tools/first.star", "def task(name): target(name, 'first')\nWHO = 'first'")
        .write("tools/second.star", "WHO = 'second'\n_HIDDEN = 1")
        .write("app/m.star", "def macro(): native.task(WHO)");
    let target = last_target(&host, "app/TASKS", "load('m.star', 'macro')\n\nmacro()").unwrap();
    assert_eq!(
        (target.to_string(), target.line),
        (r#"{name: "second", command: "first"}"#.into(), 3)
    );
    assert!(host.parse::<Starlark>("app/TASKS", "_HIDDEN").is_err());
    assert!(host.parse::<Starlark>("app/BUILD.star", "WHO").is_err());
}

#[test]
fn a_prelude_can_read_a_file_that_is_not_starlark() {
    let host = host_with("Procfile", &["p.star"]);
    host.write(
        "p.star",
        "def __parse__(text):\n  for line in text.splitlines(): target(*line.split(': '))",
    );
    assert_eq!(last_target(&host, "Procfile", "web: ./serve").unwrap()["command"], "./serve");
    assert!(host.parse::<Starlark>("Procfile", "").unwrap().is_null());
}

#[test]
fn a_missing_or_misshapen_prelude_is_named() {
    let error = host_with("TASKS", &["nope.star"]).parse::<Starlark>("TASKS", "").unwrap_err();
    assert!(error.message.contains("in the prelude `nope.star`"), "{error}");
    let host = Host::new();
    host.set_settings(Value::map().with("preludes", "p.star"));
    assert!(host.parse::<Starlark>("BUILD.star", "").unwrap_err().message.contains("a table"));
}

#[test]
fn any_other_rule_keeps_its_attributes_and_finds_its_sources() {
    let host = buck();
    host.write("app/pre.h", "").write("app/mac.m", "").write("app/b.c", "").write("app/x/y", "");
    let text = r#"
cxx_library(
    name = "lib",
    srcs = ["a*.c", ("b.c", ["-O0"]), ":gen"],
    exported_headers = {"App/a.h": "a.h"},
    header_namespace = "x",
    prefix_header = "pre.h",
    platform_srcs = [("mac.*", ["mac.m"])],
    linker_flags = ["-T$(location //ld:script)", "https://x:1/y"],
    deps = ["//base:base#shared"] + select({"//os:linux": [":posix"], "DEFAULT": []}),
    tests = [":lib_test"],
    extra_tests = [":ui_test"],
    visibility = ["//app/..."],
)"#;
    let target = last_target(&host, "app/BUCK", text).unwrap();
    assert_eq!(target["type"], "cxx_library");
    assert_eq!(target["inputs"].to_string(), r#"["a\\*.c", "b.c", "a.h", "pre.h", "mac.m"]"#);
    assert_eq!(
        target["dependencies"].to_string(),
        r#"[":gen", "//ld:script", "//base:base", ":posix"]"#
    );
    assert_eq!(target["attributes"]["exported_headers"]["App/a.h"], "a.h");
    assert!(target["command"].as_str().unwrap().contains("cannot build this `cxx_library`"));
}

#[test]
fn labels_and_loads_start_at_their_cell() {
    let host = buck();
    host.write(".buckconfig", "[repositories]\nlib = third/lib\nfar = ../far")
        .write("third/lib/.buckconfig", "")
        .write("third/lib/defs.bzl", "load('//sub:n.bzl', 'N')\nNAME = N")
        .write("third/lib/sub/n.bzl", "N = 'n'");
    let text = "load('@lib//:defs.bzl', 'NAME')\nr(name = NAME, deps = ['lib//a:b', 'far//a:b'])";
    let target = last_target(&host, "app/BUCK", text).unwrap();
    assert_eq!(target["dependencies"].to_string(), r#"["//third/lib/a:b"]"#);
    assert!(host.warnings()[0].message.contains("far//a:b is in a cell outside"));

    let text = "r(package_name(), deps = ['//:c'])";
    let target = last_target(&host, "third/lib/a/BUCK", text).unwrap();
    assert_eq!(target["name"], "a");
    assert_eq!(target["dependencies"].to_string(), r#"["//third/lib:c"]"#);
}

#[test]
fn bucks_functions_answer_as_they_do_there() {
    let host = buck();
    host.write("app/inc/a/b.h", "").write("app/inc/.c.h", "").write("app/.d/e.h", "");
    host.write(".buckconfig", "[a]\n  x = 1 \\\n    2\n  y = old\n<file:more>\n<?file:no>")
        .write("more", "; note\nz = \"$(config a.x) $(config a.y)\"")
        .write(".buckconfig.local", "[a]\ny = new");
    for (expression, value) in [
        ("glob(['**/*.h', ''], exclude = [''])", r#"["inc/a/b.h"]"#),
        ("glob(['**/*.h'], excludes = ['inc/**'], include_dotfiles = True)", r#"[".d/e.h"]"#),
        ("subdir_glob([('inc', '**/*.h')], prefix = 'p').items()", r#"[["p/a/b.h", "inc/a/b.h"]]"#),
        ("[read_config('a', 'z'), native.read_config('a', 'q', 3)]", r#"["1 2 new", 3]"#),
        (
            "[host_info().os.is_linux, host_info().arch.is_arm, get_base_path()]",
            r#"[true, false, "app"]"#,
        ),
    ] {
        assert_eq!(value_of(&host, expression), value, "{expression}");
    }
}

#[test]
fn a_mistake_is_reported_in_the_buck_file() {
    for (text, message) in [
        ("genrule(name = 'a', cmd = 'true')", "a `genrule` needs `out`"),
        ("genrule(name = 'a', cmd = 'true', out = '../b')", "no `..`"),
        ("filegroup(name = 'a', srcs = 'x')", "expected a list"),
        ("sh_binary(main = 'x')", "needs a `name`"),
        ("glbo(['*'])", "`glbo` is not defined"),
        ("include_defs('//DEFS')", "write `load("),
    ] {
        let error = buck().parse::<Starlark>("app/BUCK", &format!("\n{text}")).unwrap_err();
        assert!(error.message.contains(message) && !error.message.contains("@tenon"), "{error}");
        assert_eq!(error.location.map(|at| (at.file, at.line)), Some(("app/BUCK".into(), 2)));
    }
}

#[test]
fn the_roots_aliases_become_shortcuts() {
    let host = host_with(".buckconfig", &["@tenon/buckconfig.star"]);
    let parse = |file: &str, text: &str| host.write(file, text).parse::<Starlark>(file, text);
    assert_eq!(
        parse(".buckconfig", "[alias]\n a = //x:a#f\n all = a //x:b\n far = far//x:c")
            .unwrap()
            .to_string(),
        r#"{shortcuts: [{name: "a", labels: ["//x:a"]}, {name: "all", labels: ["//x:a", "//x:b"]}]}"#
    );
    assert!(parse("cell/.buckconfig", "[alias]\n a = //x:a").unwrap().is_null());
    assert!(parse(".buckconfig", "[alias]\n a = b").unwrap_err().message.contains("no earlier"));
}
