//! What is uploaded to and downloaded from a healthy remote, and when.

use super::mock::{Mock, Reply};
use super::{COPY, ClientConfig, files_below, shared_directory};

#[test]
fn a_reader_uses_the_cache_and_adds_nothing() {
    let (directory, config) = shared_directory();
    let readers = config.clone().env("TENON_CACHE_MODE", "read");
    readers.client(COPY).build("").assert_ran(["//:copy"]);
    assert!(files_below(directory.path()).is_empty());
    config.client(COPY).build("").assert_ran(["//:copy"]);
    readers.client(COPY).build("").assert_ran([]);
}

#[test]
fn a_build_that_the_local_store_can_serve_opens_no_connection() {
    let mock = Mock::healthy();
    let config = ClientConfig::remote(&mock.url());
    let (builder, user) = (config.client(COPY), config.client(COPY));
    builder.build("").assert_ran(["//:copy"]);
    user.build("").assert_ran([]);
    let connections = mock.state().connections;
    for ws in [&builder, &user, &user.second_checkout()] {
        ws.build("").assert_ran([]);
        ws.remove("out");
        ws.build("").assert_ran([]);
    }
    assert_eq!(mock.state().connections, connections);
}

#[test]
fn a_record_is_uploaded_only_after_its_blobs() {
    let mock = Mock::start(|request| request.starts_with("PUT /cas").then_some(Reply::Status(507)));
    ClientConfig::remote(&mock.url())
        .client(COPY)
        .build("")
        .assert_ran(["//:copy"])
        .assert_says("507");
    assert_eq!(mock.count("PUT /ac"), 0);
}

#[test]
fn a_blob_that_was_already_stored_here_is_still_uploaded() {
    let (_directory, config) = shared_directory();
    let mut ws = config.client(COPY);
    ws.set_env("TENON_CACHE_REMOTE", "off");
    ws.build("").assert_ran(["//:copy"]);
    ws.unset_env("TENON_CACHE_REMOTE");
    let renamed = COPY.replace("copy", "same");
    ws.targets("", &renamed);
    ws.build("").assert_ran(["//:same"]);
    config.client(&renamed).build("").assert_ran([]);
}

#[test]
fn a_blob_that_the_remote_has_is_not_uploaded_again() {
    let mock = Mock::healthy();
    let config = ClientConfig::remote(&mock.url());
    config.client(COPY).build("").assert_ran(["//:copy"]);
    let first = mock.count("PUT");
    config.client(&COPY.replace("copy", "same")).build("").assert_ran(["//:same"]);
    assert_eq!(mock.count("PUT") - first, first - 1);
}

#[test]
fn minimal_loading_downloads_only_what_a_command_needs() {
    let targets = "
        - { name: a, inputs: [in], outputs: [a], command: echo a > a }
        - { name: b, inputs: [in], outputs: [b], command: echo b > b }
        - { name: use, dependencies: [':a'], outputs: [used], command: cp a used }
    ";
    let mock = Mock::healthy();
    let config = ClientConfig::remote(&mock.url());
    config.client(targets).build("a b").assert_ran(["//:a", "//:b"]);
    let ws = config.client(targets);
    let blobs = || files_below(&ws.store.join("v1/blobs")).len();
    ws.build("--load-outputs=minimal a b").assert_ran([]);
    assert_eq!(blobs(), 0);

    // This time the checkout remembers the records, so nothing has been looked up.
    ws.build("--load-outputs=minimal").assert_ran(["//:use"]);
    assert_eq!((ws.read("used").as_str(), blobs(), ws.exists("b")), ("a\n", 1, false));
}

#[test]
fn what_was_evicted_here_comes_back_from_the_remote() {
    let (_directory, config) = shared_directory();
    let ws = config.client(COPY);
    ws.build("").assert_ran(["//:copy"]);
    ws.tenon("cache gc --max-size 0").assert_success();
    ws.remove("out");
    ws.build("").assert_ran([]);
    assert_eq!(ws.read("out"), "the content");
}

#[test]
fn without_background_writes_a_result_is_uploaded_before_its_dependents_run() {
    let (directory, config) = shared_directory();
    let records = directory.path().join("tenon-v1/records");
    let after = format!(
        "- {{ name: after, dependencies: [':copy'], command: 'ls {}/*/*' }}",
        records.display()
    );
    let ws = config.env("TENON_ASYNC_CACHE_WRITES", "false").client(&format!("{COPY}\n{after}"));
    ws.build("").assert_ran(["//:after", "//:copy"]);
}

#[test]
fn what_succeeded_in_a_failed_build_is_shared() {
    let (_directory, config) = shared_directory();
    let targets = format!("{COPY}\n- {{ name: broken, dependencies: [':copy'], command: exit 1 }}");
    config.client(&targets).build("").assert_code(1);
    config
        .client(&targets)
        .build("")
        .assert_status("cached", ["//:copy"])
        .assert_status("failed", ["//:broken"]);
}

#[test]
fn every_object_in_a_bucket_is_under_the_version_prefix() {
    let (directory, config) = shared_directory();
    config.client(COPY).build("").assert_ran(["//:copy"]);
    let (top, blob) = (directory.path().join("tenon-v1"), blake3::hash(b"the content"));
    let mut files = files_below(directory.path());
    files.sort();
    assert_eq!(files[0], top.join(format!("blobs/{:.2}/{blob}", blob.to_hex())));
    assert!(files.len() == 2 && files[1].starts_with(top.join("records")), "{files:?}");
}
