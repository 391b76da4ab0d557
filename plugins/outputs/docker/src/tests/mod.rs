//! `docker::`, run against the in-memory host and a fake engine.

mod archives;
mod fake_engine;
mod stores;

use std::cell::RefCell;
use std::rc::Rc;

use tenon_sdk::Value;
use tenon_sdk::programs::Finished;
use tenon_sdk::testing::{Host, TestOutput};

use self::fake_engine::FakeEngine;
use super::{Image, Manifest, Snapshot};

const BASE: &[u8] = &[7; 20_001];
const DESTINATION: &str = "registry.example/app:1";

/// A host whose engine has just built `app:1`.
fn built() -> (Host, Rc<RefCell<FakeEngine>>, TestOutput<Image>) {
    let host = Host::new();
    let engine = FakeEngine::install(&host);
    engine.borrow_mut().build("app:1", &[BASE, b"app", &[8; 9_216]]);
    let output = host.output("app", "docker::app:1").unwrap();
    (host, engine, output)
}

fn take_calls(engine: &RefCell<FakeEngine>) -> Vec<String> {
    std::mem::take(&mut engine.borrow_mut().calls)
}

#[test]
fn an_image_that_is_gone_is_loaded_with_its_members_byte_for_byte() {
    let (_, engine, output) = built();
    let snapshot = output.snapshot();
    let (id, before) = engine.borrow_mut().images.pop_first().unwrap();
    output.restore(&snapshot).unwrap();
    let end_marker = 1024;
    assert!(engine.borrow().images[&id].starts_with(&before[..before.len() - end_marker]));
}

#[test]
fn clearing_frees_the_name_and_keeps_the_image() {
    let (_, engine, output) = built();
    let before = engine.borrow().images.clone();
    output.clear().unwrap();
    assert_eq!(output.capture(), Ok(None));
    assert_eq!(engine.borrow().images, before);
}

#[test]
fn an_image_that_is_present_costs_no_work_and_a_moved_tag_is_moved_back() {
    let (_, engine, output) = built();
    let snapshot = output.snapshot();
    assert_eq!(snapshot.identity, engine.borrow().tags["app:1"].as_bytes());
    assert_eq!(output.matches(&snapshot), Ok(true));
    assert_eq!(take_calls(&engine), ["save"]);

    engine.borrow_mut().build("app:1", &[b"another"]);
    assert_eq!(output.matches(&snapshot), Ok(false));
    output.restore(&snapshot).unwrap();
    assert_eq!(take_calls(&engine), ["tag"]);
    assert_eq!(output.matches(&snapshot), Ok(true));
}

#[test]
fn a_shared_layer_is_one_blob() {
    let (host, engine, app) = built();
    engine.borrow_mut().build("tool:latest", &[b"first", BASE]);
    let tool = host.output::<Image>("tool", "oci::tool").unwrap();
    let layer = tenon_sdk::blobs::digest(BASE);
    assert!(app.snapshot().blobs.contains(&layer) && tool.snapshot().blobs.contains(&layer));
}

#[test]
fn an_image_that_will_not_be_cached_is_not_saved() {
    let (_, engine, output) = built();
    let snapshot = output.capture_uncached().unwrap().unwrap();
    assert!(take_calls(&engine).is_empty());
    assert_eq!(snapshot.identity, output.snapshot().identity);

    engine.borrow_mut().images.clear();
    let error = output.restore(&snapshot).unwrap_err();
    assert_eq!(error.message, "the image `app:1` is gone, and was not cached");
}

#[test]
fn an_image_that_was_never_made_is_absent() {
    let (host, ..) = built();
    let output = host.output::<Image>("app", "docker::other").unwrap();
    assert_eq!((output.clear(), output.capture()), (Ok(()), Ok(None)));
}

#[test]
fn a_missing_or_unreachable_engine_is_explained() {
    let host = Host::new();
    let output = host.output::<Image>("app", "docker::app").unwrap();
    assert!(output.capture().unwrap_err().hints[0].contains("need Docker"));

    host.set_program("docker", |_, _| Finished::failed("Cannot connect to the Docker daemon\n"));
    let error = output.capture().unwrap_err();
    assert_eq!(
        error.message,
        "`docker` cannot reach its engine: Cannot connect to the Docker daemon"
    );
}

#[test]
fn names_are_checked_and_get_their_tag() {
    let host = Host::new();
    let claim = |name: &str| {
        host.output::<Image>("", &format!("docker::{name}")).map(|output| output.place().to_owned())
    };
    assert_eq!(claim("app").unwrap(), "app:latest");
    assert_eq!(claim("localhost:5000/a/b_c").unwrap(), "localhost:5000/a/b_c:latest");
    assert_eq!(claim("team/app:V1.0-rc").unwrap(), "team/app:V1.0-rc");
    for name in ["", "App", "--help", "-a.b/c", "a b", "a:", "a:-1", "a//b", "a@sha256:12"] {
        assert_eq!(claim(name).unwrap_err().message, format!("`{name}` is not an image name"));
    }
}

#[test]
fn podman_is_chosen_by_a_setting() {
    let host = Host::new();
    let id = "ab".repeat(32);
    let answer = id.clone();
    host.set_program("podman", move |_, _| Finished::ok(answer.clone()));

    host.set_settings(Value::map().with("engine", "podman"));
    let snapshot = host.output::<Image>("", "oci::app").unwrap().capture_uncached();
    assert_eq!(snapshot.unwrap().unwrap().identity, format!("sha256:{id}").as_bytes());

    host.set_settings(Value::map().with("engine", "rkt"));
    let error = host.output::<Image>("", "oci::app").unwrap_err();
    assert!(error.message.ends_with("`engine` cannot be `rkt`: choose `docker` or `podman`"));
}

#[test]
fn a_bad_manifest_never_reaches_the_engine() {
    let (_, engine, output) = built();
    let id = engine.borrow().tags["app:1"].clone();
    for manifest in [
        "image 1\n--help".into(),
        format!("image 1\n{id}\n../x"),
        format!("image 2\n{id}"),
        format!("image 2\n\n{id}\nplain"),
        format!("image 2\n{id}\n{id} --help\nplain"),
        format!("image 3\n{id}\n{id}\nplain"),
    ] {
        let snapshot = Snapshot { manifest: String::into_bytes(manifest), ..Snapshot::default() };
        assert!(output.restore(&snapshot).unwrap_err().message.contains("damaged"));
    }
    assert!(take_calls(&engine).is_empty());
}

#[test]
fn a_registry_is_sent_only_what_it_lacks() {
    let (_, engine, output) = built();
    let first = output.snapshot();
    assert_eq!(output.publish(&first, DESTINATION), Ok(true));
    assert_eq!(output.publish(&first, DESTINATION), Ok(false));

    engine.borrow_mut().build("app:1", &[b"another"]);
    let second = output.snapshot();
    assert_eq!(output.publish(&second, DESTINATION), Ok(true));
    let pushed = archives::config_digest(&engine.borrow().registry[DESTINATION]);
    assert_eq!(pushed.as_bytes(), second.identity);
}

#[test]
fn only_a_transient_failure_is_tried_again_and_only_twice() {
    let publish_despite = |failures: &[&'static str]| {
        let (_, engine, output) = built();
        engine.borrow_mut().push_failures = failures.into();
        let published = output.publish(&output.snapshot(), DESTINATION).is_ok();
        (published, take_calls(&engine).iter().filter(|&verb| verb == "push").count())
    };
    assert_eq!(publish_despite(&["503 Service Unavailable", "unexpected EOF"]), (true, 3));
    assert_eq!(publish_despite(&["i/o timeout"; 4]), (false, 3));
    assert_eq!(publish_despite(&["denied: requested access is denied"]), (false, 1));
}
