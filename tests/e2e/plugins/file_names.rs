//! Which files a format reads: `files`, `enabled` and dot-files.

use super::with_plugin;
use crate::support::Workspace;

const TARGET: &str = "targets: [{ name: a, command: 'true' }]";

#[test]
fn files_gives_any_format_more_names() {
    let ws = with_plugin(
        "hostile",
        "files = ['*.acts']\n[plugins.yaml]\nfiles = ['TASKS', 'BUILD.json']",
    );
    ws.write("one/my.acts", "");
    ws.write("two/TASKS", TARGET);
    // This is no JSON, so the configuration's choice has won over the built-in's own name.
    ws.write("three/BUILD.json", TARGET);
    ws.tenon("list //...").assert_prints(["//one:ok", "//three:a", "//two:a"]);
    ws.replace("tenon.toml", "'TASKS', ", "");
    ws.tenon("list //...").assert_prints(["//one:ok", "//three:a"]);
}

#[test]
fn a_new_name_finds_files_in_a_directory_that_has_not_changed() {
    let ws = Workspace::with("- { name: root }");
    ws.write("two/TASKS", TARGET);
    // Only what is older than a clock tick is remembered.
    ws.sh("sleep 0.1");
    ws.tenon("list //...").assert_prints(["//:root"]);
    ws.write("tenon.toml", "[plugins.yaml]\nfiles = ['TASKS']");
    ws.tenon("list //...").assert_prints(["//:root", "//two:a"]);
}

#[test]
fn a_dot_file_is_read_only_if_a_name_starts_with_its_dot() {
    let ws = with_plugin("hostile", "files = ['.acts', '.ci-*', '*.more']");
    for file in ["a/.acts", "b/.ci-linux", "c/.hidden.more", ".d/.acts"] {
        ws.write(file, "");
    }
    ws.tenon("list //...").assert_prints(["//a:ok", "//b:ok"]);
}

#[test]
fn wrong_files_are_refused() {
    for (lines, message) in [
        ("files = ['a/BUILD']", "is not a file's name"),
        ("[plugins.dir]\nfiles = ['BUILD']", "the plugin `dir` has none"),
        ("files = ['X']\n[plugins.yaml]\nfiles = ['X']", "both provide the file `X`"),
    ] {
        with_plugin("hostile", lines)
            .tenon("list")
            .assert_refused(message)
            .assert_says("tenon.toml:");
    }
}

#[test]
fn a_plugin_that_is_not_enabled_is_not_loaded() {
    let ws = Workspace::with("- { name: a, command: 'true' }");
    ws.write("Makefile", "# @tenon\nb:\n");
    ws.write(
        "tenon.toml",
        "[plugins.makefile]\nenabled = false\n[plugins.gone]\npath = 'gone.wasm'\nenabled = false",
    );
    ws.tenon("list").assert_prints(["//:a"]).assert_warnings(0);
    ws.replace("tenon.toml", "[plugins.makefile]", "[plugins.always]");
    ws.tenon("list").assert_prints(["//:a", "//:b"]);
    ws.build(":a")
        .assert_says("the rebuild policy `always` is turned off")
        .assert_says("[plugins.always]");
}
