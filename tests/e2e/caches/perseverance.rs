//! A remote that fails for a while is used again, and gets what it has missed.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::mock::{Mock, Reply};
use super::protocols::with_aws_key;
use super::servers::SECRET;
use super::{COPY, ClientConfig};
use crate::support::eventually;

#[test]
fn a_remote_that_throttles_is_waited_for() {
    static LEFT: AtomicUsize = AtomicUsize::new(0);
    let mock = Mock::start(|_| {
        let left = LEFT.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1));
        left.ok().map(|_| Reply::StatusWith(429, "retry-after: 0"))
    });
    let bucket = format!("s3://b?region=r&endpoint={}", mock.url());
    for config in
        [ClientConfig::remote(&mock.url()), with_aws_key(ClientConfig::remote(&bucket), SECRET)]
    {
        config.client(COPY).build("").assert_ran(["//:copy"]).assert_warnings(0);
        LEFT.store(4, Relaxed);
        config.client(COPY).build("").assert_ran([]).assert_warnings(0);
    }
}

#[test]
fn a_remote_that_asks_for_a_long_pause_gets_it_and_costs_nothing() {
    let mock = Mock::start(|_| Some(Reply::StatusWith(503, "retry-after: 3600")));
    ClientConfig::remote(&mock.url())
        .client(COPY)
        .build("")
        .assert_ran(["//:copy"])
        .assert_warnings(1);
    assert_eq!(mock.count(""), 1);
}

#[test]
fn a_remote_that_comes_back_is_used_later_in_the_same_build() {
    let mock = Mock::healthy();
    let targets = "
        - { name: wait, inputs: [own], outputs: [a], command: 'touch ../started; until [ -e ../go ]; do sleep 0.05; done; sleep 1.1; touch a' }
        - { name: copy, dependencies: [':wait'], inputs: [in], outputs: [out], command: cp in out }";
    let config = ClientConfig::remote(&mock.url());
    let (first, second) = (config.client(targets), config.client(targets));
    first.sh("echo 1 > own; touch ../go");
    first.build("").assert_success();
    second.write("own", "2");
    mock.state().fault = |_| Some(Reply::Status(500));
    let build = second.start("build");
    eventually("it has given the remote up", || second.exists("../started"));
    mock.state().fault = |_| None;
    second.write("../go", "");
    build.finish().assert_ran(["//:wait"]).assert_warnings(1);
}

#[test]
fn a_result_whose_upload_failed_is_sent_by_a_later_build() {
    let mock = Mock::start(|request| request.starts_with("PUT").then_some(Reply::Status(500)));
    let config = ClientConfig::remote(&mock.url());
    let ws = config.client(COPY);
    ws.build("").assert_ran(["//:copy"]).assert_says("a later build will try again");
    mock.state().fault = |_| None;
    ws.build("").assert_ran([]).assert_warnings(0);
    let requests = mock.count("");
    ws.build("").assert_ran([]);
    assert_eq!(mock.count(""), requests);
    config.client(COPY).build("").assert_ran([]);
}

#[test]
fn a_result_that_nobody_can_look_up_is_not_sent() {
    let mock = Mock::healthy();
    let targets = "
        - { name: bare, outputs: [a], command: touch a }
        - { name: always, inputs: [in], outputs: [b], rebuild: always, command: touch b }";
    ClientConfig::remote(&mock.url())
        .client(targets)
        .build("")
        .assert_ran(["//:always", "//:bare"]);
    assert_eq!(mock.count("PUT"), 0);
}
