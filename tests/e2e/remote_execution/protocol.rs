//! What Tenon tells an engine, and how it heeds what it is told.

use std::collections::BTreeSet;

use bazel_remote_apis::build::bazel::remote::execution::v2 as proto;
use bazel_remote_apis::google::{longrunning, protobuf, rpc};
use prost::Message;
use tonic::{Code, Status};

use super::interposer::{Answer, Fault, Interposer};
use super::{assert_ran_on, configure};
use crate::caches::servers::Server;
use crate::support::Workspace;

const TWO: &str = "
    - { name: a, inputs: [tenon.toml], outputs: [a], command: echo a > a }
    - { name: b, dependencies: [':a'], outputs: [b], command: cat a a > b }";

fn interposed(targets: &str, fault: Fault) -> (Workspace, Interposer, Server) {
    let (ws, engine) = (Workspace::with(targets), Server::buildbox());
    let interposer = Interposer::before(engine.port, fault);
    configure(&ws, &interposer.url, "required = true\nplatform = { pool = 'small' }");
    (ws, interposer, engine)
}

fn capabilities(method: &str, cache: proto::CacheCapabilities) -> Answer {
    let all = proto::ServerCapabilities { cache_capabilities: Some(cache), ..Default::default() };
    (method == "GetCapabilities").then(|| Ok(all.encode_to_vec()))
}

fn executed(method: &str, response: proto::ExecuteResponse) -> Answer {
    let type_url = "type.googleapis.com/build.bazel.remote.execution.v2.ExecuteResponse".into();
    let result = longrunning::operation::Result::Response(protobuf::Any {
        type_url,
        value: response.encode_to_vec(),
    });
    let operation =
        longrunning::Operation { done: true, result: Some(result), ..Default::default() };
    (method == "Execute").then(|| Ok(operation.encode_to_vec()))
}

#[test]
#[ignore = "needs buildbox-casd"]
fn every_call_names_one_invocation_and_its_target() {
    let (ws, interposer, _engine) = interposed(TWO, |_, _| None);
    ws.build("").assert_ran(["//:a", "//:b"]);
    let sent = |start| {
        interposer.calls(start).into_iter().map(|call| {
            let header =
                call.metadata.get_bin("build.bazel.remote.execution.v2.requestmetadata-bin");
            proto::RequestMetadata::decode(header.unwrap().to_bytes().unwrap()).unwrap()
        })
    };
    let invocations = BTreeSet::from_iter(sent("").map(|it| it.tool_invocation_id));
    assert!(invocations.len() == 1 && !invocations.contains(""), "{invocations:?}");
    for method in ["Execute", "GetActionResult", "UpdateActionResult"] {
        assert_eq!(
            BTreeSet::from_iter(sent(method).map(|it| it.target_id)),
            ["//:a".into(), "//:b".into()].into()
        );
    }
}

#[test]
#[ignore = "needs buildbox-casd"]
fn batches_keep_to_the_servers_limit() {
    let targets = "- { name: t, inputs: ['in/*'], outputs: ['dir::out'], command: cp -r in out }";
    let (ws, interposer, _engine) = interposed(targets, |method, _| {
        capabilities(
            method,
            proto::CacheCapabilities { max_batch_total_size_bytes: 20_000, ..Default::default() },
        )
    });
    ws.sh("mkdir in; for n in $(seq 40); do head -c $((n * 1000)) /dev/urandom > in/$n; done");
    ws.build("").assert_ran(["//:t"]).assert_warnings(0);
    ws.sh("diff -r in out");
    let sizes =
        Vec::from_iter(interposer.calls("BatchUpdate").iter().map(|call| call.message.len()));
    assert!(sizes.len() > 5 && sizes.iter().all(|size| *size <= 20_000), "{sizes:?}");
    for call in interposer.calls("BatchRead") {
        let asked = proto::BatchReadBlobsRequest::decode(&call.message[..]).unwrap().digests;
        assert!(asked.iter().map(|digest| digest.size_bytes).sum::<i64>() <= 20_000);
    }
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_server_without_sha256_is_told_apart() {
    let (ws, interposer, _engine) = interposed(TWO, |method, _| {
        let digest_functions = vec![proto::digest_function::Value::Blake3.into()];
        capabilities(method, proto::CacheCapabilities { digest_functions, ..Default::default() })
    });
    ws.build("").assert_code(1).assert_says("it takes only BLAKE3, and Tenon uses SHA256");
    assert_eq!(interposer.calls("").len(), interposer.calls("GetCapabilities").len());
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_busy_engine_is_asked_again() {
    let (ws, _interposer, _engine) = interposed(TWO, |method, earlier| match method {
        "Execute" if earlier < 5 => Some(Err(Status::resource_exhausted("the queue is full"))),
        // Only its `RetryInfo`, of one millisecond, says that this may pass.
        "FindMissingBlobs" if earlier < 4 => {
            let value = vec![0x0a, 4, 0x10, 0xc0, 0x84, 0x3d];
            let details = vec![protobuf::Any {
                type_url: "type.googleapis.com/google.rpc.RetryInfo".into(),
                value,
            }];
            let status = rpc::Status {
                code: Code::FailedPrecondition as i32,
                message: String::new(),
                details,
            };
            Some(Err(Status::with_details(
                Code::FailedPrecondition,
                "not yet",
                status.encode_to_vec().into(),
            )))
        }
        _ => None,
    });
    assert_ran_on(ws.build("").assert_ran(["//:a", "//:b"]).assert_warnings(0), "//:a", "remote");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn the_engines_message_is_shown_and_its_deadline_is_a_timeout() {
    let (ws, interposer, _engine) = interposed(TWO, |method, _| {
        let status =
            Some(rpc::Status { code: Code::DeadlineExceeded as i32, ..Default::default() });
        executed(
            method,
            proto::ExecuteResponse { status, message: "see job 7".into(), ..Default::default() },
        )
    });
    ws.build("").assert_code(1).assert_says("timed out").assert_says("the engine says: see job 7");
    assert_eq!(interposer.calls("Execute").len(), 1);
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_targets_properties_join_those_of_the_workspace() {
    let targets =
        "- { name: t, inputs: [tenon.toml], command: 'true', exec_properties: { gpu: a100 } }";
    let (ws, interposer, _engine) = interposed(targets, |method, _| {
        executed(
            method,
            proto::ExecuteResponse { result: Some(Default::default()), ..Default::default() },
        )
    });
    let last_properties = || {
        let uploads = interposer.calls("BatchUpdate").into_iter().flat_map(|call| {
            proto::BatchUpdateBlobsRequest::decode(&call.message[..]).unwrap().requests
        });
        let execute = interposer.calls("Execute").pop().unwrap();
        let digest = proto::ExecuteRequest::decode(&execute.message[..]).unwrap().action_digest;
        let action = uploads.into_iter().find(|blob| blob.digest == digest).unwrap();
        let platform = proto::Action::decode(&action.data[..]).unwrap().platform.unwrap();
        Vec::from_iter(platform.properties.iter().map(|it| format!("{}={}", it.name, it.value)))
    };
    ws.build("").assert_ran(["//:t"]);
    assert_eq!(last_properties(), ["gpu=a100", "pool=small"]);
    ws.replace("BUILD.yaml", "gpu: a100", "pool: large");
    ws.build("").assert_ran(["//:t"]);
    assert_eq!(last_properties(), ["pool=large"]);
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_shared_input_is_asked_after_and_sent_once() {
    let target = |n| format!("- {{ name: t{n}, inputs: [big], command: 'cksum big # {n}' }}\n");
    let (ws, interposer, _engine) =
        interposed(&String::from_iter((0..16).map(target)), |_, _| None);
    ws.sh("head -c 3000000 /dev/urandom > big");
    assert_eq!(ws.build("").assert_success().with_status("built").len(), 16);
    assert_eq!(interposer.calls("Write").len(), 1);
    let asked = interposer.calls("FindMissing").into_iter().flat_map(|call| {
        proto::FindMissingBlobsRequest::decode(&call.message[..]).unwrap().blob_digests
    });
    assert_eq!(asked.filter(|digest| digest.size_bytes == 3_000_000).count(), 1);
}

#[test]
#[ignore = "needs buildbox-casd and nginx"]
fn an_engine_on_a_unix_socket() {
    let (ws, engine) = (Workspace::with(TWO), Server::buildbox());
    let socket = ws.path("../engine.sock").display().to_string();
    let pass =
        format!("listen unix:{socket} http2; location / {{ grpc_pass {}; }}", engine.url("grpc"));
    let _front = Server::nginx("http2", &pass);
    configure(&ws, &format!("unix://{socket}"), "required = true");
    assert_ran_on(ws.build("").assert_warnings(0), "//:b", "remote");
    ws.sh("rm -r a b ../store");
    ws.build("").assert_ran([]).assert_warnings(0);
    assert_eq!(ws.read("b"), "a\na\n");
}
