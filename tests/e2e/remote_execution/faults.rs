//! An engine that is absent, silent, cut off or killed.

use std::net::TcpListener;

use rustix::process::Signal;

use super::proxy::Proxy;
use super::{assert_ran_on, configure};
use crate::caches::servers::{Server, refused_address};
use crate::support::{Workspace, eventually, paths_below};

const TWO: &str = "
    - { name: a, outputs: [a], command: echo a > a }
    - { name: b, dependencies: [':a'], outputs: [b], command: cat a a > b }";

#[test]
fn an_absent_engine_costs_one_warning_unless_it_is_required() {
    let mut ws = Workspace::with(TWO);
    let (address, _socket) = refused_address();
    let flag = format!("--remote-executor grpc://{address}");
    let outcome = ws.build(&flag);
    assert_ran_on(outcome.assert_ran(["//:a", "//:b"]), "//:b", "local");
    assert_eq!(outcome.stderr.matches("cannot use the remote executor").count(), 1, "{outcome}");

    ws.set_env("TENON_EXECUTION_REQUIRED", "true");
    ws.build(&flag).assert_code(1).assert_says("`required = true`");
}

#[test]
fn a_local_fallback_is_not_cached_for_another_platform() {
    let ws =
        Workspace::with("- { name: a, inputs: [tenon.toml], outputs: [a], command: uname > a }");
    let (address, _socket) = refused_address();
    let flag = format!("--remote-executor grpc://{address}");
    for _ in 0..2 {
        ws.build(&format!("{flag} --platform plan9/mips"))
            .assert_ran(["//:a"])
            .assert_says("is not cached");
    }
    ws.build(&flag).assert_ran(["//:a"]).assert_silent_on("is not cached");
    ws.build(&flag).assert_ran([]);
}

#[test]
fn an_unresponsive_engine_times_out() {
    let (ws, silent) = (Workspace::with(TWO), TcpListener::bind("127.0.0.1:0").unwrap());
    configure(
        &ws,
        &format!("grpc://{}", silent.local_addr().unwrap()),
        "request_timeout = '200ms'",
    );
    ws.build("").assert_ran(["//:a", "//:b"]).assert_says("kept Tenon waiting");
}

#[test]
fn bad_settings_are_refused() {
    let ws = Workspace::with(TWO);
    ws.build("--remote-executor http://127.0.0.1:1").assert_refused("grpc://");
    configure(&ws, "grpc://127.0.0.1:1", "jobs = 0");
    ws.build("").assert_refused("cannot be 0");
}

/// On the engine, which has no `../here`, `slow` goes on until `go` appears beside `started`.
fn with_slow_command(url: &str) -> Workspace {
    let ws = Workspace::with(
        "
        - { name: first, outputs: [a], command: echo a > a }
        - name: slow
          dependencies: [':first']
          outputs: [b]
          command: test -e ../here || { touch started; until [ -e go ]; do sleep 0.05; done; }; cp a b
        - { name: last, dependencies: [':slow'], outputs: [c], command: cp b c }",
    );
    ws.write("../here", "");
    configure(&ws, url, "");
    ws
}

/// The directories on the worker in which `slow` is running.
fn slow_commands(engine: &Server) -> Vec<std::path::PathBuf> {
    let marks = paths_below(&engine.path("data")).into_iter().filter(|it| it.ends_with("started"));
    marks.map(|mark| mark.with_file_name("")).collect()
}

fn await_slow_command(engine: &Server) {
    eventually("the command starts", || !slow_commands(engine).is_empty());
}

#[test]
#[ignore = "needs buildbox-casd"]
fn killing_the_engine_falls_back_to_a_correct_local_build() {
    let engine = Server::buildbox();
    let ws = with_slow_command(&engine.url("grpc"));
    let build = ws.start("build");
    await_slow_command(&engine);
    drop(engine);
    let outcome = build.finish();
    outcome.assert_success().assert_says("cannot use the remote executor");
    assert_ran_on(&outcome, "//:first", "remote");
    assert_ran_on(&outcome, "//:slow", "local");
    assert_eq!(ws.read("c"), "a\n");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_command_outlasts_a_break_of_three_seconds() {
    let engine = Server::buildbox();
    let proxy = Proxy::to(engine.port);
    let mut ws = with_slow_command(&proxy.url);
    ws.set_env("TENON_EXECUTION_REQUEST_TIMEOUT", "1m");
    ws.build(":first").assert_success();
    let before = proxy.operations_announced();
    let build = ws.start("build");
    await_slow_command(&engine);
    eventually("Tenon knows the operation", || proxy.operations_announced() > before);
    proxy.go_down_for(std::time::Duration::from_secs(3));
    // A second execution would wait for ever.
    std::fs::write(slow_commands(&engine)[0].join("go"), "").unwrap();
    assert_ran_on(build.finish().assert_success(), "//:slow", "remote");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn an_engine_that_stops_responding_times_out() {
    let engine = Server::buildbox();
    let proxy = Proxy::to(engine.port);
    let mut ws = with_slow_command(&proxy.url);
    ws.set_env("TENON_EXECUTION_REQUEST_TIMEOUT", "5s");
    let build = ws.start("build");
    await_slow_command(&engine);
    proxy.drop_replies();
    assert_ran_on(build.finish().assert_success().assert_says("kept Tenon"), "//:slow", "local");
    std::fs::write(slow_commands(&engine)[0].join("go"), "").unwrap();
}

#[test]
#[ignore = "needs buildbox-casd"]
fn an_interrupt_cancels_the_command_on_the_engine() {
    let engine = Server::buildbox();
    let ws = with_slow_command(&engine.url("grpc"));
    let build = ws.start("build");
    await_slow_command(&engine);
    build.signal(Signal::INT);
    build.finish().assert_code(130).assert_status("cancelled", ["//:last", "//:slow"]);
    eventually("the worker is cleared", || slow_commands(&engine).is_empty());
}

#[test]
#[ignore = "needs buildbox-casd"]
fn what_the_engine_has_is_not_sent_again() {
    let engine = Server::buildbox();
    let proxy = Proxy::to(engine.port);
    let ws = Workspace::with("- { name: t, inputs: [big, small], command: cksum big small }");
    configure(&ws, &proxy.url, "required = true");
    ws.sh("seq 300000 > big; echo > small");
    ws.build("").assert_ran(["//:t"]);
    assert!(proxy.take_sent() > 1 << 20);
    ws.write("small", "changed");
    ws.build("").assert_ran(["//:t"]);
    assert!(proxy.take_sent() < 100 << 10);
}
