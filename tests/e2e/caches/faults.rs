//! Remotes that are down, slow or wrong.

use std::fs;

use rustix::process::Signal;

use super::mock::{Fault, Mock, Reply};
use super::protocols::with_aws_key;
use super::servers::{AZURE_KEY, SECRET, refused_address};
use super::{COPY, ClientConfig, files_below, shared_directory};
use crate::support::{Outcome, eventually};

fn forty_targets() -> String {
    (0..40)
        .map(|n| {
            format!("- {{ name: t{n}, inputs: [in], outputs: [o{n}], command: echo {n} > o{n} }}\n")
        })
        .collect()
}

/// One configuration per protocol, all for one address, each with its own kind of secret.
fn config_per_protocol(address: &str) -> [ClientConfig; 5] {
    let token = format!("x-api-key={SECRET}");
    let azure = format!("AccountName=tenon;AccountKey={AZURE_KEY};BlobEndpoint=http://{address}");
    [
        ClientConfig::remote(&format!("http://me:{SECRET}@{address}/?token={SECRET}")),
        ClientConfig::remote(&format!("grpc://{address}")).env("TENON_CACHE_HEADERS", &token),
        with_aws_key(ClientConfig::remote(&format!("s3://b?endpoint=http://{address}")), SECRET)
            .env("AWS_SESSION_TOKEN", SECRET),
        ClientConfig::remote("gs://b").env("STORAGE_EMULATOR_HOST", address),
        ClientConfig::remote("azblob://b").env("AZURE_STORAGE_CONNECTION_STRING", &azure),
    ]
}

#[track_caller]
fn assert_builds_without_remote(config: &ClientConfig) -> Outcome {
    let outcome = config.client(&forty_targets()).build("--jobs 2");
    outcome.assert_warnings(1).assert_success().assert_says("remote cache");
    assert_eq!(
        outcome.assert_silent_on(SECRET).assert_silent_on(AZURE_KEY).with_status("built").len(),
        40
    );
    outcome
}

#[test]
fn a_remote_that_is_down_costs_one_warning() {
    let (address, _socket) = refused_address();
    for config in config_per_protocol(&address) {
        assert_builds_without_remote(&config).assert_says("Connection refused");
    }
}

#[test]
fn a_remote_that_fails_or_stalls_is_soon_disabled() {
    let faults: [Fault; 3] =
        [|_| Some(Reply::Status(500)), |_| Some(Reply::Status(403)), |_| Some(Reply::Stall)];
    for fault in faults {
        let mock = Mock::start(fault);
        for config in config_per_protocol(&mock.address) {
            assert_builds_without_remote(&config.with("timeout = '0.5s'"));
            eventually("it has been asked", || std::mem::take(&mut mock.state().connections) > 0);
            let requests = std::mem::take(&mut mock.state().requests);
            assert!(requests.len() < 20, "{requests:#?}");
        }
    }
}

#[test]
fn a_remote_that_answers_nonsense_costs_one_warning() {
    let mock = Mock::start(|_| Some(Reply::Garbage));
    for config in config_per_protocol(&mock.address) {
        assert_builds_without_remote(&config);
        assert_ne!(std::mem::take(&mut mock.state().connections), 0);
    }
}

#[test]
fn a_remote_that_stalls_on_uploads_does_not_hold_the_build() {
    let mock = Mock::start(|request| request.starts_with("PUT").then_some(Reply::Stall));
    assert_builds_without_remote(&ClientConfig::remote(&mock.url()).with("timeout = '1s'"));
}

#[test]
fn a_download_that_stalls_half_way_leaves_nothing_behind() {
    let mock = Mock::healthy();
    let config = ClientConfig::remote(&mock.url());
    config.client(COPY).build("").assert_ran(["//:copy"]);
    let mut ws = config.client(COPY);
    ws.build("--load-outputs=minimal").assert_ran([]);
    mock.state().fault = |request| request.starts_with("GET /cas").then_some(Reply::StallMidBody);
    ws.set_env("TENON_CACHE_TIMEOUT", "0.3s");
    ws.build("").assert_warnings(1).assert_ran(["//:copy"]);
    assert_eq!(ws.read("out"), "the content");
    assert!(files_below(&ws.store.join("v1/tmp")).is_empty());
}

#[test]
fn a_remote_that_refuses_uploads_is_still_read() {
    let mock = Mock::healthy();
    let config = ClientConfig::remote(&mock.url());
    let targets = format!("{}{COPY}", forty_targets());
    config.client(&targets).build("copy").assert_ran(["//:copy"]);
    mock.state().fault = |request| request.starts_with("PUT").then_some(Reply::Status(403));
    let outcome = config.client(&targets).build("");
    outcome.assert_warnings(1).assert_success().assert_status("cached", ["//:copy"]);
    outcome.assert_says("403 Forbidden").assert_says("mode = \"read\"");
}

#[test]
fn a_transient_failure_is_retried() {
    use std::sync::atomic::{AtomicBool, Ordering};
    static HAS_FAILED: AtomicBool = AtomicBool::new(false);
    let mock = Mock::healthy();
    let config = ClientConfig::remote(&mock.url());
    config.client(COPY).build("").assert_ran(["//:copy"]);
    mock.state().fault =
        |_| (!HAS_FAILED.swap(true, Ordering::SeqCst)).then_some(Reply::Status(503));
    config.client(COPY).build("").assert_warnings(0).assert_ran([]);
}

#[test]
fn a_required_remote_fails_the_build() {
    let (address, _socket) = refused_address();
    let ws =
        ClientConfig::remote(&format!("http://{address}")).with("required = true").client(COPY);
    ws.build("").assert_code(1).assert_says("error: cannot use the remote cache");

    let mock = Mock::start(|request| request.starts_with("PUT").then_some(Reply::Status(403)));
    let config = ClientConfig::remote(&mock.url()).with("required = true");
    config.client(COPY).build("").assert_code(1).assert_says("error: cannot upload");
    mock.state().fault = |_| None;
    config.client(COPY).build("").assert_ran(["//:copy"]);
}

#[test]
fn a_signal_ends_the_wait_for_a_remote() {
    let faults: [(&str, Fault); 2] = [
        ("GET", |_| Some(Reply::Stall)),
        ("PUT", |request| request.starts_with("PUT").then_some(Reply::Stall)),
    ];
    for (method, fault) in faults {
        let mock = Mock::start(fault);
        let ws = ClientConfig::remote(&mock.url()).with("timeout = '1h'").client(COPY);
        let build = ws.start("build");
        eventually("the request has arrived", || mock.count(method) > 0);
        build.signal(Signal::INT);
        assert_ne!(build.finish().assert_warnings(0).code, Some(0));
    }
}

#[track_caller]
fn assert_repairs_remote(config: &ClientConfig) {
    let ws = config.client(COPY);
    ws.build("").assert_ran(["//:copy"]);
    assert_eq!(ws.read("out"), "the content");
    config.client(COPY).build("").assert_warnings(0).assert_ran([]);
}

#[test]
fn a_lost_or_corrupt_object_in_a_bucket_is_rebuilt_once_and_uploaded_again() {
    let (directory, config) = shared_directory();
    config.client(COPY).build("").assert_ran(["//:copy"]);
    let files = files_below(directory.path());
    assert_eq!(files.len(), 2);
    for file in files {
        fs::write(&file, "the CONTENT").unwrap();
        assert_repairs_remote(&config);
        fs::remove_file(&file).unwrap();
        assert_repairs_remote(&config);
    }
}

#[test]
fn a_lost_or_corrupt_blob_in_an_http_cache_is_rebuilt_once_and_uploaded_again() {
    let mock = Mock::healthy();
    let config = ClientConfig::remote(&mock.url());
    config.client(COPY).build("").assert_ran(["//:copy"]);
    let objects = mock.state().objects.clone();
    let (blob, _) = objects.into_iter().find(|(_, content)| content == b"the content").unwrap();
    for wrong in ["the CONTENT", "the", "the content and more"] {
        mock.state().objects.insert(blob.clone(), wrong.into());
        assert_repairs_remote(&config);
    }
    mock.state().objects.remove(&blob);
    assert_repairs_remote(&config);
}

#[test]
fn a_record_whose_manifest_leads_outside_the_output_is_refused() {
    let targets = "- { name: tree, inputs: [in], outputs: ['dir::out'], command: mkdir out; cp in out/abcdefg }";
    let (directory, config) = shared_directory();
    config.client(targets).build("").assert_ran(["//:tree"]);
    let file = files_below(&directory.path().join("tenon-v1/records")).remove(0);
    for name in [b"../evil", b"/x/evil"] {
        let mut bytes = fs::read(&file).unwrap();
        let start = bytes.windows(7).position(|window| window == b"abcdefg").unwrap();
        bytes[start..start + 7].copy_from_slice(name);
        let (payload, trailer) = bytes.split_last_chunk_mut::<24>().unwrap();
        let checksum =
            xxhash_rust::xxh3::xxh3_128_with_seed(payload, u64::from_le_bytes(*b"record/1"));
        trailer[8..].copy_from_slice(&checksum.to_le_bytes());
        fs::write(&file, bytes).unwrap();

        let ws = config.client(targets);
        ws.build("").assert_ran(["//:tree"]).assert_silent_on("damaged content");
        assert!(!ws.exists("evil") && !ws.exists("/x/evil") && ws.exists("out/abcdefg"));
    }
}
