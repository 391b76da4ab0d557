//! `observe = "tools"`.

use super::{assert_makes, compile, observing};
use crate::support::Workspace;

fn put_first_on_path(ws: &mut Workspace, directories: &[&str]) {
    let directories =
        directories.iter().map(|it| format!("{}:", ws.root.with_file_name(it).display()));
    ws.set_env("PATH", &(String::from_iter(directories) + &std::env::var("PATH").unwrap()));
}

fn install(ws: &Workspace, path: &str, script: &str) {
    ws.write(path, &format!("#!/bin/sh\n{script}\n"));
    ws.chmod(path, 0o755);
}

#[test]
fn a_tool_that_is_upgraded_shadowed_or_found_through_another_path() {
    let mut ws = observing("tools", "gen > out");
    put_first_on_path(&mut ws, &["early", "bin"]);
    for (path, version) in [("../bin/gen", "1"), ("../bin/gen", "2"), ("../early/gen", "3")] {
        install(&ws, path, &format!("echo {version}"));
        assert_makes(&ws, version);
    }
    install(&ws, "../other/gen", "echo 4");
    put_first_on_path(&mut ws, &["other", "early", "bin"]);
    ws.tenon("explain").assert_prints(["//:a would run: `PATH` leads to another `gen`"]);
    assert_makes(&ws, "4");
}

#[test]
fn a_library_that_a_tool_loads() {
    let ws = observing("tools", "../bin/tool > out");
    let library = |version| {
        compile(&ws, "libv.so", "-shared -fPIC", &format!("int version() {{ return {version}; }}"))
    };
    library(1);
    let source = "#include <stdio.h>\nint version(); int main() { printf(\"%d\", version()); }";
    compile(&ws, "tool", "-L../bin -lv -Wl,-rpath,'$ORIGIN'", source);
    assert_makes(&ws, "1");
    library(2);
    assert_makes(&ws, "2");
}

#[test]
fn what_is_elsewhere_counts_only_under_tools_and_outside_the_ignored_places() {
    let command = r#"cat /proc/uptime ../data ../noise/x "$TMPDIR/x" ~/.cache/x; ls ~/logs ..; date +%N > ~/logs/$$; touch out"#;
    for level in ["workspace", "tools"] {
        let mut ws = observing(level, command);
        let beside = |name| ws.root.with_file_name(name).display().to_string();
        let (home, temporary, noise) = (beside("home"), beside("temporary"), beside("noise"));
        ws.set_env("HOME", &home);
        ws.set_env("TMPDIR", &temporary);
        if level == "tools" {
            ws.write("tenon.toml", &format!("observe = 'tools'\nobserve_ignore = ['{noise}']"));
        }
        let write_noise = |text| {
            for file in [
                "../noise/x",
                "../temporary/x",
                "../home/.cache/x",
                &format!("../home/logs/{text}"),
                &format!("../{text}"),
            ] {
                ws.write(file, text);
            }
        };
        write_noise("one");
        ws.write("../data", "one");
        assert_makes(&ws, "");
        write_noise("two");
        ws.build("").assert_ran([]);
        ws.write("../data", "two");
        assert_eq!(ws.build("").with_status("built").len(), usize::from(level == "tools"));
    }
}

#[test]
fn a_mistaken_setting_is_explained() {
    let ws = observing("all", "true");
    ws.build("").assert_refused("off, workspace, tools");
    ws.write("tenon.toml", "observe = 'tools'\nobserve_ignore = ['target']");
    ws.build("").assert_refused("use a target's `exclude_inputs`");
}
