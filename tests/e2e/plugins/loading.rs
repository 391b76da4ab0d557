//! Files that are not what a plugin must be, and plugins that change.

use std::fs;

use super::{patched_probe, probe, with_plugin};
use crate::support::{Workspace, paths_below};

const SUPPORTED: &str = "this Tenon loads WASI 0.2 components built for tenon:plugin@1.0";

#[test]
fn a_file_that_is_not_a_plugin_is_identified() {
    let whole = probe("replacer");
    let files: [(&[u8], &str); 7] = [
        (&patched_probe("replacer", "@1.1.0", "@2.0.0"), "@2.0.0"),
        (b"\0asm\x01\0\0\0", "a core WebAssembly module"),
        (b"\0asm\x0d\0\x01\0", "it exports nothing"),
        (b"Not found\n", "a text file"),
        (b"version https://git-lfs.example/spec/v1\n", "git lfs pull"),
        (b"\x7FELF\xFF", "not a WebAssembly component"),
        (&whole[..whole.len() / 2], "not a valid component"),
    ];
    let ws = with_plugin("replacer", "");
    for (bytes, what) in files {
        ws.write_bytes("replacer.wasm", bytes);
        for command in ["list", "plugin add replacer.wasm", "plugin check replacer.wasm"] {
            ws.tenon(command)
                .assert_refused("replacer.wasm")
                .assert_says(what)
                .assert_says(SUPPORTED);
        }
    }
}

#[test]
fn a_later_minor_version_loads_if_it_uses_nothing_new() {
    let ws = with_plugin("replacer", "");
    ws.write_bytes("replacer.wasm", &patched_probe("replacer", "@1.1.0", "@1.7.0"));
    ws.write("BUILD.yaml", "a: touch out ;; outputs = out\n");
    ws.build("//:a").assert_ran(["//:a"]);
}

#[test]
fn an_import_that_tenon_lacks_is_named() {
    let ws = with_plugin("hostile", "");
    ws.write_bytes("hostile.wasm", &patched_probe("hostile", "make-link", "make-pipe"));
    ws.tenon("list").assert_refused("hostile.wasm").assert_says("make-pipe").assert_says(SUPPORTED);
}

#[test]
fn a_table_that_names_no_component_is_explained() {
    let ws = Workspace::new();
    let pin = format!("sha256 = '{}'", "0".repeat(64));
    for (lines, message) in [
        ("", "has no `path` or `url`"),
        ("path = 'absent.wasm'", "there is no file absent.wasm"),
        ("url = 'file:///p.wasm'", "its `url` has no `sha256`"),
        ("url = 'file:///p.wasm'\npath = 'p.wasm'", "both a `path` and a `url`"),
        ("url = 'file:///p.wasm'\nsha256 = '../x'", "`../x` is not a SHA-256 digest"),
        (&format!("url = 'file:///p.wasm'\n{pin}"), "not an HTTP or HTTPS URL"),
        (&format!("path = 'p.wasm'\n{pin}"), "a `sha256` but no `url`"),
    ] {
        ws.write("tenon.toml", &format!("[plugins.mine]\n{lines}"));
        ws.tenon("list").assert_refused(message).assert_says("`mine`").assert_says("tenon.toml:1");
    }
}

#[test]
fn a_changed_plugin_file_parses_the_package_again() {
    let ws = with_plugin("hostile", "");
    ws.write("BUILD.hostile", "print");
    ws.tenon("list").assert_prints(["//:ok"]).assert_says("hostile was here");
    ws.tenon("list").assert_prints(["//:ok"]).assert_silent_on("was here");

    ws.write_bytes(
        "hostile.wasm",
        &patched_probe("hostile", "hostile was here", "another was here"),
    );
    ws.tenon("list").assert_prints(["//:ok"]).assert_says("another was here");
}

#[test]
fn changed_settings_parse_the_package_again() {
    let ws = with_plugin("hostile", "settings = { level = 1 }");
    ws.write("BUILD.hostile", "print");
    ws.tenon("list").assert_says("hostile was here");
    ws.replace("tenon.toml", "1", "2");
    ws.tenon("list").assert_says("hostile was here");
}

#[test]
fn damaged_compiled_code_is_compiled_again() {
    let mut ws = with_plugin("replacer", "");
    let cache = ws.path("../compiled");
    ws.set_env("TENON_PLUGIN_CACHE", cache.to_str().unwrap());
    ws.tenon("plugin list").assert_success();
    for file in paths_below(&cache) {
        let mut bytes = fs::read(&file).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        fs::write(file, bytes).unwrap();
    }
    ws.write("BUILD.yaml", "a: true\n");
    ws.tenon("list").assert_prints(["//:a"]);
}

#[test]
#[cfg(target_os = "linux")]
fn plugins_run_in_four_gigabytes_of_addresses() {
    let ws = with_plugin("replacer", "");
    ws.write("BUILD.yaml", "a: echo made > out ;; outputs = out\n");
    ws.sh("ulimit -v 4000000; $TENON build //:a");
    assert_eq!(ws.read("out"), "made\n");
}

#[test]
fn packages_that_ask_the_same_are_all_parsed_again_when_the_answer_changes() {
    let ws = with_plugin("hostile", "");
    for package in ["a", "b"] {
        ws.write(
            &format!("{package}/BUILD.hostile"),
            &format!("print; read shared; glob {package} ../*/*.c"),
        );
    }
    let parses =
        |arguments| ws.tenon(arguments).assert_success().stderr.matches("was here").count();
    for change in
        ["true", "echo 1 > shared", "echo 2 > shared", "touch b/new.c", "rm shared b/new.c"]
    {
        ws.sh(change);
        // One is parsed on its own first, which must not make the other seem current.
        assert_eq!(["list //a:", "list //...", "list //..."].map(parses), [1, 1, 0], "{change}");
    }
}

#[test]
#[ignore = "needs strace"]
fn a_no_op_checks_each_answer_once_however_many_packages_asked() {
    let ws = with_plugin("hostile", "");
    for number in 0..20 {
        ws.write(
            &format!("p{number}/BUILD.hostile"),
            &format!("read p{number}/own; read shared; glob p{number} ../*/manifest"),
        );
        ws.write(&format!("p{number}/manifest"), "");
    }
    ws.sh("sleep 0.1; $TENON list //...; strace -fo ../calls -e trace=%file $TENON list //...");
    let calls = ws.read("../calls");
    // Threads that ask at the same moment may each look.
    for file in ["\"shared\"", "\"p7/manifest\""] {
        assert!((1..10).contains(&calls.matches(file).count()), "{calls}");
    }
}
