//! `tenon plugin new`: from nothing to a working plugin, in a directory far from this repository.

use std::fs;

use super::compile;
use crate::support::{Workspace, paths_below, repository};

#[test]
fn a_new_project_is_self_contained() {
    let ws = Workspace::empty_dir();
    let checkout = repository("").canonicalize().unwrap().display().to_string();
    for role in ["format", "output", "policy"] {
        for language in ["rust", "python", "js"] {
            let command =
                format!("plugin new {language}/my-{role} --role {role} --lang {language}");
            ws.tenon(&command).assert_success().assert_says("tenon plugin check");
        }
    }
    for path in paths_below(&ws.root).iter().filter(|path| !path.is_dir()) {
        let text = fs::read_to_string(path).unwrap();
        let is_own = !path.to_string_lossy().contains("/vendor/");
        assert!(
            !(path.is_symlink() || text.contains(&checkout) || is_own && text.contains("{{")),
            "{path:?}"
        );
    }
    let contract = ws.tenon("plugin wit").stdout;
    assert_eq!(ws.read("python/my-format/wit/plugin.wit"), contract);
    assert_eq!(ws.read("rust/my-format/vendor/tenon-sdk/wit/plugin.wit"), contract);
}

#[test]
fn the_contract_is_printed_as_one_package() {
    let printed = Workspace::empty_dir().tenon("plugin wit").stdout;
    assert_eq!(printed.matches("\npackage tenon:plugin@").count(), 1);
    for file in paths_below(&repository("wit")) {
        let text = fs::read_to_string(&file).unwrap();
        assert!(
            printed.contains(text.split_once("package tenon:plugin@1.1.0;\n").unwrap().1),
            "{file:?}"
        );
    }
}

#[test]
fn nothing_is_overwritten_or_badly_named() {
    let ws = Workspace::empty_dir();
    ws.write("mine/Cargo.toml", "precious");
    let before = ws.tree("");
    ws.tenon("plugin new mine --role format").assert_refused("mine already exists");
    for name in ["Mine", "my_plugin", "3d", "..", "a\"b"] {
        ws.tenon(&format!("plugin new {name} --role format")).assert_refused("cannot be called");
    }
    assert_eq!(ws.tree(""), before);
}

fn test_and_compile(ws: &Workspace, project: &str) {
    let shared = concat!(env!("CARGO_TARGET_TMPDIR"), "/scaffolds");
    let tests = ws.sh(&format!("cd {project}; cargo test --target-dir '{shared}'"));
    assert!(tests.contains(" ... ok"), "{tests}");
    compile(ws, &ws.path(project));
}

/// Scaffolds, tests, builds, checks and adds the plugin `my-ROLE`.
fn workspace_with_new(role: &str, language: &str) -> Workspace {
    let (ws, name) = (Workspace::new(), format!("my-{role}"));
    ws.tenon(&format!("plugin new ../{name} --role {role} --lang {language}")).assert_success();
    if language == "rust" {
        test_and_compile(&ws, &format!("../{name}"));
    } else {
        // Exactly what its README says, but for installing the tools.
        let readme = ws.read(&format!("../{name}/README.md"));
        let starts = ["python3 ", "componentize-py ", "npm test", "npm run "];
        let steps = readme.lines().filter(|it| starts.iter().any(|start| it.starts_with(start)));
        let lint = (language == "js").then_some("oxlint --deny-warnings *.js");
        let steps = steps.chain(lint).collect::<Vec<_>>().join("; ");
        ws.sh(&format!("cd ../{name}; {steps}; mv {name}.wasm ../checkout"));
    }
    ws.tenon(&format!("plugin check {name}.wasm")).assert_success();
    ws.tenon(&format!("plugin add {name}.wasm")).assert_success();
    ws
}

fn a_new_format_works(language: &str) {
    let ws = workspace_with_new("format", language);
    ws.write("app/BUILD.my-format", "# Tasks.\ngreet: echo hello > greeting\n");
    ws.tenon("plugin check my-format.wasm --sample app/BUILD.my-format").assert_success();
    ws.build("//app:greet").assert_ran(["//app:greet"]);
    assert_eq!(ws.read("app/greeting"), "hello\n");

    ws.write("app/BUILD.my-format", "# Tasks.\noops\n");
    ws.build("//app:greet").assert_refused("not a target").assert_says("app/BUILD.my-format:2");
}

fn a_new_kind_works(language: &str) {
    let ws = workspace_with_new("output", language);
    ws.targets(
        "",
        "
        - {name: gen, command: cp in out; chmod 750 out, inputs: [in], outputs: ['my-output::out']}
        - {name: use, command: cat out, dependencies: [':gen']}
        ",
    );
    ws.write("in", "# Monday\nx = 1\n");
    ws.build("//:use").assert_ran(["//:gen", "//:use"]);
    ws.write("in", "# Friday\nx = 1\n");
    ws.build("//:use").assert_ran(["//:gen"]);
    ws.remove("out");
    ws.build("//:use").assert_ran([]);
    assert_eq!(ws.sh("test -x out; cat out"), "# Friday\nx = 1\n");
    ws.write("in", "# Friday\nx = 2\n");
    ws.build("//:use").assert_ran(["//:gen", "//:use"]);
}

fn a_new_policy_works(language: &str) {
    let ws = workspace_with_new("policy", language);
    ws.targets(
        "",
        "- {name: a, command: cp in out, inputs: [in], outputs: [out], rebuild: my-policy}",
    );
    ws.write("in", "first");
    ws.build("//:a").assert_ran(["//:a"]).assert_reason("//:a", "an output is missing");
    ws.write("in", "second");
    ws.build("//:a").assert_ran([]).assert_reason("//:a", "its outputs exist");
    ws.remove("out");
    ws.build("//:a").assert_ran(["//:a"]);
}

#[test]
#[ignore = "needs a Wasm toolchain"]
fn a_format_in_rust() {
    a_new_format_works("rust");
}

#[test]
#[ignore = "needs a Wasm toolchain"]
fn a_kind_in_rust() {
    a_new_kind_works("rust");
}

#[test]
#[ignore = "needs a Wasm toolchain"]
fn a_policy_in_rust() {
    a_new_policy_works("rust");
}

#[test]
#[ignore = "needs componentize-py"]
fn a_format_in_python() {
    a_new_format_works("python");
}

#[test]
#[ignore = "needs componentize-py"]
fn a_kind_in_python() {
    a_new_kind_works("python");
}

#[test]
#[ignore = "needs componentize-py"]
fn a_policy_in_python() {
    a_new_policy_works("python");
}

#[test]
#[ignore = "needs jco"]
fn a_format_in_javascript() {
    a_new_format_works("js");
}

#[test]
#[ignore = "needs jco"]
fn a_kind_in_javascript() {
    a_new_kind_works("js");
}

#[test]
#[ignore = "needs jco"]
fn a_policy_in_javascript() {
    a_new_policy_works("js");
}

#[test]
#[ignore = "needs a Wasm toolchain"]
fn the_check_catches_a_format_that_keeps_state() {
    let ws = Workspace::empty_dir();
    ws.tenon("plugin new forgetful --role format").assert_success();
    let counting =
        "static CALLS: std::sync::atomic::AtomicU32 = std::sync::atomic::AtomicU32::new(0);
        let calls = CALLS.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        Ok(Value::map().at(calls)";
    ws.replace("forgetful/src/lib.rs", "Ok(Value::map()", counting);
    compile(&ws, &ws.path("forgetful"));
    ws.tenon("plugin check forgetful.wasm").assert_code(1).assert_says("two different answers");
}

#[test]
#[ignore = "needs a Wasm toolchain"]
fn the_tutorials_work() {
    let page = fs::read_to_string(repository("docs/writing-plugins.md")).unwrap();
    let listings: Vec<_> = page.split("```").filter_map(|it| it.strip_prefix("rust\n")).collect();
    let projects =
        [("tasks", "format"), ("tasks", "format"), ("config", "output"), ("daily", "policy")];
    assert_eq!(listings.len(), projects.len());
    for ((name, role), listing) in projects.into_iter().zip(listings) {
        let ws = Workspace::empty_dir();
        ws.tenon(&format!("plugin new {name} --role {role}")).assert_success();
        ws.write(&format!("{name}/src/lib.rs"), listing);
        test_and_compile(&ws, name);
        ws.tenon(&format!("plugin check {name}.wasm --grant")).assert_success();
    }
}
