//! `observe`: what commands really use is in their keys.
#![cfg(target_os = "linux")]

mod facts;
mod processes;
mod reporting;
mod sharing;
mod toolchains;
mod tools;

use crate::support::Workspace;

/// With `//:a`, which declares only its output `out` and an input that never changes.
fn observing(level: &str, command: &str) -> Workspace {
    let ws = Workspace::new();
    ws.write("tenon.toml", &format!("observe = '{level}'\n"));
    let target = serde_json::json!({"name": "a", "inputs": ["tenon.toml"], "outputs": ["out"], "command": command});
    ws.targets("", &format!("- {target}"));
    ws
}

/// Builds twice: it runs, makes this output, and is then cached.
#[track_caller]
fn assert_makes(ws: &Workspace, output: &str) {
    ws.build("").assert_ran(["//:a"]).assert_warnings(0);
    assert_eq!(ws.read("out").trim(), output);
    ws.build("").assert_ran([]).assert_warnings(0);
}

/// Compiles `../bin/NAME`.
fn compile(ws: &Workspace, name: &str, flags: &str, source: &str) {
    ws.write("../program.c", source);
    ws.sh(&format!("mkdir -p ../bin; cc -w -o ../bin/{name} ../program.c {flags}"));
}
