//! Tab completion, in a real bash.

use std::net::TcpListener;

use crate::support::{Workspace, repository};

/// Types these keys into an interactive shell.
fn type_in(ws: &Workspace, keys: &str) {
    ws.write("../keys", &format!("source <(tenon completion bash)\n{keys}"));
    ws.sh("PATH=$(dirname $TENON):$PATH HISTFILE=/dev/null INPUTRC=/dev/null bash --norc -i < ../keys || true");
}

fn candidates(ws: &Workspace, word: &str) -> String {
    ws.sh(&format!("TENON_COMPLETE=fish $TENON -- tenon build {word}"))
}

#[test]
fn a_completed_name_is_escaped_in_any_quoting_style() {
    let names =
        ["a (shop)", "b$(touch ran)", "c`touch ran`", "d'q'\"q\"", "e*", "f;touch ran", "g!g\\"];
    let ws = Workspace::new();
    for name in names {
        ws.targets(name, "- { name: t, command: echo >> built }");
    }
    ws.write("eX:t", "");
    ws.tenon("check").assert_success();
    let lines = names.iter().flat_map(|name| {
        ["", "'", "\""].map(|quote| format!("tenon build {quote}//{}\t\n", &name[..1]))
    });
    type_in(&ws, &(lines.collect::<String>() + "tenon build //a\\ \\(shop\\):\t\n"));
    assert_eq!(ws.sh("find .. -name ran"), "");
    let builds = names.map(|name| ws.read(&format!("{name}/built")).len());
    assert_eq!(builds, [4, 3, 3, 3, 3, 3, 3]);
}

#[test]
fn it_downloads_nothing() {
    let (ws, server) = (Workspace::with("- name: a"), TcpListener::bind("127.0.0.1:0").unwrap());
    ws.tenon("list").assert_success();
    let address = server.local_addr().unwrap();
    ws.write(
        "tenon.toml",
        &format!("[plugins.x]\nurl = 'http://{address}/x'\nsha256 = '{:064}'", 0),
    );
    assert_eq!(candidates(&ws, "//"), "//:a\n");
    server.set_nonblocking(true).unwrap();
    assert!(server.accept().is_err());
}

#[test]
fn it_gives_up_on_a_stuck_plugin_whatever_its_timeout() {
    let ws = Workspace::with("- name: a");
    let plugin = repository("tests/plugins/hostile.wasm");
    ws.write("tenon.toml", &format!("[plugins.hostile]\npath = {plugin:?}\ntimeout = '1000h'"));
    ws.tenon("list").assert_success();
    ws.write("stuck/BUILD.hostile", "loop");
    assert_eq!(candidates(&ws, "//"), "//:a\n");
}
