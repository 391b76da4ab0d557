//! Under `--load-outputs=minimal`, what only other remote commands need stays on the engine.

use super::proxy::Proxy;
use super::{assert_ran_on, configure, remote};
use crate::caches::servers::Server;
use crate::support::Workspace;

const MINIMAL: &str = "--load-outputs=minimal";

const CHAIN: &str = r#"
    - name: first
      inputs: [in]
      outputs: ["dir::tree", tool]
      command: |
        mkdir -p tree/empty; yes "$(head -1 in)" | head -c 2000000 > tree/big; ln -s big tree/link
        echo 'wc -c < tree/link; head -1 tree/big' > tool; chmod +x tool
    - { name: second, dependencies: [":first"], outputs: [half], command: test -d tree/empty; ./tool > half }
    - { name: last, dependencies: [":second"], inputs: [more], outputs: [out], command: cat half more tool > out }
"#;

fn chain(url: &str, settings: &str) -> Workspace {
    let ws = Workspace::with(CHAIN);
    configure(&ws, url, settings);
    ws.sh("echo one > in; : > more");
    ws
}

#[test]
#[ignore = "needs buildbox-casd"]
fn only_the_last_output_is_downloaded() {
    let engine = Server::buildbox();
    let proxy = Proxy::to(engine.port);
    let ws = chain(&proxy.url, "required = true");
    ws.build(MINIMAL).assert_ran(["//:first", "//:last", "//:second"]).assert_warnings(0);
    assert!(
        ws.read("out").starts_with("2000000\none\n") && !ws.exists("tree") && !ws.exists("half")
    );
    ws.build(MINIMAL).assert_ran([]).assert_reason("//:first", "the engine has its outputs");
    chain(&proxy.url, "required = true").build(MINIMAL).assert_ran([]);
    ws.write("more", "more\n");
    ws.build(MINIMAL).assert_ran(["//:last"]);
    ws.write("in", "one\nunread");
    ws.build(MINIMAL).assert_ran(["//:first"]);
    ws.write("in", "two");
    ws.build(MINIMAL).assert_ran(["//:first", "//:last", "//:second"]);
    assert!(ws.read("out").starts_with("2000000\ntwo\nmore\n"));
    ws.build(&format!("{MINIMAL} --force")).assert_ran(["//:first", "//:last", "//:second"]);
    assert!(proxy.take_sent() + proxy.received() < 500_000);
}

#[test]
#[ignore = "needs buildbox-casd"]
fn older_outputs_on_this_machine_are_never_used_in_their_place() {
    let engine = Server::buildbox();
    let (ws, other) = (
        chain(&engine.url("grpc"), "required = true"),
        chain(&engine.url("grpc"), "required = true"),
    );
    ws.build("").assert_success();
    other.write("in", "two");
    other.build(MINIMAL).assert_success();
    ws.sh("printf two > in; echo more > more");
    ws.build(MINIMAL).assert_ran(["//:last"]);
    assert!(ws.read("out").starts_with("2000000\ntwo\n"));
    ws.build("").assert_success().assert_warnings(0);
    assert_eq!(ws.read("half"), "2000000\ntwo\n");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn what_the_engine_has_lost_is_made_again() {
    let (first, second) = (Server::buildbox(), Server::buildbox());
    let ws = chain(&first.url("grpc"), "required = true");
    ws.build(MINIMAL).assert_success();
    ws.write("more", "more\n");
    let elsewhere = format!("{MINIMAL} --remote-executor {}", second.url("grpc"));
    ws.build(&elsewhere).assert_ran(["//:first", "//:last", "//:second"]).assert_warnings(0);
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_command_that_falls_back_to_this_machine_gets_them() {
    let engine = Server::buildbox();
    let ws = chain(&engine.url("grpc"), "");
    ws.replace(
        "BUILD.yaml",
        "cat half more tool",
        &format!("cat half {}/more tool", ws.root.display()),
    );
    assert_ran_on(ws.build(MINIMAL).assert_success(), "//:last", "local");
    assert!(ws.read("out").starts_with("2000000\none\n"));
}

#[test]
#[ignore = "needs buildbox-casd"]
fn what_is_needed_here_is_downloaded_and_a_missing_output_fails() {
    let made = "- { name: made, inputs: [tenon.toml], outputs: [a], command: echo a > a }\n";
    for user in ["tags: [local]", "inputs: [a]"] {
        let (ws, _engine) = remote(&format!(
            "{made}- {{ name: user, dependencies: [':made'], {user}, command: cat a }}"
        ));
        ws.build(MINIMAL).assert_ran(["//:made", "//:user"]);
        assert_eq!(ws.read("a"), "a\n");
    }
    let (ws, _engine) =
        remote(&format!("{made}- {{ name: user, dependencies: [':made'], command: 'true' }}"));
    ws.replace("BUILD.yaml", "echo a > a", "echo a");
    ws.build(MINIMAL).assert_status("failed", ["//:made"]);
}
