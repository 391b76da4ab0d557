//! Misnamed files and misplaced settings are reported, not silently ignored.

use crate::support::Workspace;

#[test]
fn a_misnamed_build_file() {
    for name in ["build.yaml", "Build.yml", "BUILD.yam", "BUILD.yaml.txt", "BUILD"] {
        let ws = Workspace::new();
        ws.write(&format!("app/{name}"), "targets: [{ name: t }]");
        for pattern in ["//app:t", "//app:", "app", "//..."] {
            ws.build(pattern).assert_refused(&format!("app/{name} is not read"));
        }
    }
}

#[test]
fn check_tells_a_misnamed_build_file_from_another_tools_file() {
    let ws = Workspace::with("- name: a");
    ws.write("app/build.yaml", "targets: [{ name: t }]");
    ws.write("dart/build.yaml", "targets: { $default: {} }");
    ws.tenon("check").assert_success().assert_warnings(1).assert_says("app/build.yaml");
}

#[test]
fn a_misnamed_root_file() {
    let ws = Workspace::empty_dir();
    ws.write("Tenon.toml", "");
    ws.build("").assert_refused("Tenon.toml is not read");
}

#[test]
fn list_in_an_empty_workspace_does_not_suggest_list() {
    Workspace::new()
        .tenon("list //...")
        .assert_refused("has no targets")
        .assert_silent_on("`tenon list");
}

#[test]
fn a_script_with_a_broken_shebang() {
    for (text, fault) in [
        ("#!/bin/sh\r\ntrue\r\n", "CRLF"),
        ("#!/usr/bin/env sh\r\ntrue\r\n", "CRLF"),
        ("\u{FEFF}#!/bin/sh\nfalse\n", "byte-order mark"),
        ("#!/no/such/shell\n", "names /no/such/shell"),
    ] {
        let ws = Workspace::with("- { name: call, command: ./a.tenon.sh }");
        ws.write("a.tenon.sh", text);
        ws.tenon("run :a.tenon.sh").assert_says(fault);
        ws.build(":call").assert_code(1).assert_says(fault);
    }
}

#[test]
fn a_setting_in_the_wrong_table() {
    let ws = Workspace::with("- name: a");
    for table in ["environment_variables", "alias", "concurrency_groups", "plugins.yaml.settings"] {
        ws.write("tenon.toml", &format!("[{table}]\nnum_workers = 2"));
        ws.tenon("list").assert_says("`num_workers` is under [").assert_says("tenon.toml:2");
    }
    for meant in
        ["[environment_variables]\n\"sandbox\" = true\ncolor = 'red'", "[alias]\ntag = '//:a'"]
    {
        ws.write("tenon.toml", meant);
        ws.tenon("list").assert_success().assert_warnings(0);
    }
    ws.write("tenon.toml", "[cache]\nsandbox = true");
    ws.tenon("list").assert_refused("belongs at the top");
    ws.write("tenon.toml", "max_size = '1GB'");
    ws.tenon("list").assert_refused("belongs under [cache]");

    let ws = Workspace::with("- { name: a, environment_variables: { timeout: 5s } }");
    ws.tenon("list").assert_says("`timeout` is under `environment_variables`");
}
