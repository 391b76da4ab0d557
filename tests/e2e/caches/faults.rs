//! Remotes that are down, slow or wrong.

use std::fs;

use rustix::process::Signal;

use super::mock::{Fault, Mock, Reply};
use super::protocols::with_aws_key;
use super::servers::{AZURE_KEY, SECRET, nobody};
use super::{COPY, Team, files_below, shared_directory};
use crate::support::{Outcome, eventually};

fn forty_targets() -> String {
    (0..40)
        .map(|n| {
            format!("- {{ name: t{n}, inputs: [in], outputs: [o{n}], command: echo {n} > o{n} }}\n")
        })
        .collect()
}

/// Every protocol, aimed at one address and with a secret of its own kind.
fn teams(address: &str) -> [Team; 5] {
    let token = format!("x-api-key={SECRET}");
    let azure = format!("AccountName=tenon;AccountKey={AZURE_KEY};BlobEndpoint=http://{address}");
    [
        Team::sharing(&format!("http://me:{SECRET}@{address}/?token={SECRET}")),
        Team::sharing(&format!("grpc://{address}")).setting("TENON_CACHE_HEADERS", &token),
        with_aws_key(Team::sharing(&format!("s3://b?endpoint=http://{address}")), SECRET)
            .setting("AWS_SESSION_TOKEN", SECRET),
        Team::sharing("gs://b").setting("STORAGE_EMULATOR_HOST", address),
        Team::sharing("azblob://b").setting("AZURE_STORAGE_CONNECTION_STRING", &azure),
    ]
}

#[track_caller]
fn assert_builds_alone(team: &Team) -> Outcome {
    let outcome = team.machine(&forty_targets()).build("--jobs 2");
    outcome.assert_warnings(1).assert_success().assert_says("remote cache");
    assert_eq!(
        outcome.assert_silent_on(SECRET).assert_silent_on(AZURE_KEY).with_status("built").len(),
        40
    );
    outcome
}

#[test]
fn a_remote_that_is_down_costs_one_warning() {
    let (address, _socket) = nobody();
    for team in teams(&address) {
        assert_builds_alone(&team).assert_says("Connection refused");
    }
}

#[test]
fn a_remote_that_fails_or_stalls_is_soon_left_alone() {
    let faults: [Fault; 3] =
        [|_| Some(Reply::Status(500)), |_| Some(Reply::Status(403)), |_| Some(Reply::Silence)];
    for fault in faults {
        let mock = Mock::start(fault);
        for team in teams(&mock.address) {
            assert_builds_alone(&team.with("timeout = '0.5s'"));
            eventually("it has been asked", || std::mem::take(&mut mock.state().connections) > 0);
            let requests = std::mem::take(&mut mock.state().requests);
            assert!(requests.len() < 20, "{requests:#?}");
        }
    }
}

#[test]
fn a_remote_that_answers_nonsense_costs_one_warning() {
    let mock = Mock::start(|_| Some(Reply::Nonsense));
    for team in teams(&mock.address) {
        assert_builds_alone(&team);
        assert_ne!(std::mem::take(&mut mock.state().connections), 0);
    }
}

#[test]
fn a_remote_that_stalls_on_uploads_does_not_hold_the_build() {
    let mock = Mock::start(|request| request.starts_with("PUT").then_some(Reply::Silence));
    assert_builds_alone(&Team::sharing(&mock.url()).with("timeout = '1s'"));
}

#[test]
fn a_download_that_stalls_half_way_leaves_nothing_behind() {
    let mock = Mock::healthy();
    let team = Team::sharing(&mock.url());
    team.machine(COPY).build("").assert_ran(["//:copy"]);
    let mut ws = team.machine(COPY);
    ws.build("--load-outputs=minimal").assert_ran([]);
    mock.state().fault = |request| request.starts_with("GET /cas").then_some(Reply::Half);
    ws.set("TENON_CACHE_TIMEOUT", "0.3s");
    ws.build("").assert_warnings(1).assert_ran(["//:copy"]);
    assert_eq!(ws.read("out"), "the content");
    assert!(files_below(&ws.store.join("v1/tmp")).is_empty());
}

#[test]
fn a_remote_that_refuses_uploads_is_still_read() {
    let mock = Mock::healthy();
    let team = Team::sharing(&mock.url());
    let targets = format!("{}{COPY}", forty_targets());
    team.machine(&targets).build("copy").assert_ran(["//:copy"]);
    mock.state().fault = |request| request.starts_with("PUT").then_some(Reply::Status(403));
    let outcome = team.machine(&targets).build("");
    outcome.assert_warnings(1).assert_success().assert_status("cached", ["//:copy"]);
    outcome.assert_says("403 Forbidden").assert_says("mode = \"read\"");
}

#[test]
fn a_passing_failure_is_retried() {
    use std::sync::atomic::{AtomicBool, Ordering};
    static HAS_FAILED: AtomicBool = AtomicBool::new(false);
    let mock = Mock::healthy();
    let team = Team::sharing(&mock.url());
    team.machine(COPY).build("").assert_ran(["//:copy"]);
    mock.state().fault =
        |_| (!HAS_FAILED.swap(true, Ordering::SeqCst)).then_some(Reply::Status(503));
    team.machine(COPY).build("").assert_warnings(0).assert_ran([]);
}

#[test]
fn a_required_remote_fails_the_build() {
    let (address, _socket) = nobody();
    let ws = Team::sharing(&format!("http://{address}")).with("required = true").machine(COPY);
    ws.build("").assert_code(1).assert_says("error: cannot use the remote cache");

    let mock = Mock::start(|request| request.starts_with("PUT").then_some(Reply::Status(403)));
    let team = Team::sharing(&mock.url()).with("required = true");
    team.machine(COPY).build("").assert_code(1).assert_says("error: cannot upload");
    mock.state().fault = |_| None;
    team.machine(COPY).build("").assert_ran(["//:copy"]);
}

#[test]
fn a_signal_ends_the_wait_for_a_remote() {
    let faults: [(&str, Fault); 2] = [
        ("GET", |_| Some(Reply::Silence)),
        ("PUT", |request| request.starts_with("PUT").then_some(Reply::Silence)),
    ];
    for (method, fault) in faults {
        let mock = Mock::start(fault);
        let ws = Team::sharing(&mock.url()).with("timeout = '1h'").machine(COPY);
        let build = ws.start("build");
        eventually("the request has arrived", || mock.count(method) > 0);
        build.signal(Signal::INT);
        assert_ne!(build.finish().assert_warnings(0).code, Some(0));
    }
}

#[track_caller]
fn assert_heals(team: &Team) {
    let ws = team.machine(COPY);
    ws.build("").assert_ran(["//:copy"]);
    assert_eq!(ws.read("out"), "the content");
    team.machine(COPY).build("").assert_warnings(0).assert_ran([]);
}

#[test]
fn whatever_a_bucket_loses_or_spoils_is_made_once_and_uploaded_again() {
    let (directory, team) = shared_directory();
    team.machine(COPY).build("").assert_ran(["//:copy"]);
    let files = files_below(directory.path());
    assert_eq!(files.len(), 2);
    for file in files {
        fs::write(&file, "the CONTENT").unwrap();
        assert_heals(&team);
        fs::remove_file(&file).unwrap();
        assert_heals(&team);
    }
}

#[test]
fn a_blob_that_an_http_cache_loses_or_spoils_is_made_once_and_uploaded_again() {
    let mock = Mock::healthy();
    let team = Team::sharing(&mock.url());
    team.machine(COPY).build("").assert_ran(["//:copy"]);
    let objects = mock.state().objects.clone();
    let (blob, _) = objects.into_iter().find(|(_, content)| content == b"the content").unwrap();
    for wrong in ["the CONTENT", "the", "the content and more"] {
        mock.state().objects.insert(blob.clone(), wrong.into());
        assert_heals(&team);
    }
    mock.state().objects.remove(&blob);
    assert_heals(&team);
}

#[test]
fn a_record_whose_manifest_leads_outside_the_output_is_refused() {
    let targets = "- { name: tree, inputs: [in], outputs: ['dir::out'], command: mkdir out; cp in out/abcdefg }";
    let (directory, team) = shared_directory();
    team.machine(targets).build("").assert_ran(["//:tree"]);
    let file = files_below(&directory.path().join("tenon-v1/records")).remove(0);
    for name in [b"../evil", b"/x/evil"] {
        let mut bytes = fs::read(&file).unwrap();
        let start = bytes.windows(7).position(|window| window == b"abcdefg").unwrap();
        bytes[start..start + 7].copy_from_slice(name);
        let (payload, seal) = bytes.split_last_chunk_mut::<24>().unwrap();
        let checksum =
            xxhash_rust::xxh3::xxh3_128_with_seed(payload, u64::from_le_bytes(*b"record/1"));
        seal[8..].copy_from_slice(&checksum.to_le_bytes());
        fs::write(&file, bytes).unwrap();

        let ws = team.machine(targets);
        ws.build("").assert_ran(["//:tree"]).assert_silent_on("damaged content");
        assert!(!ws.exists("evil") && !ws.exists("/x/evil") && ws.exists("out/abcdefg"));
    }
}
