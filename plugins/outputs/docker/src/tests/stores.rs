//! Images that cross between Docker's classic store and its containerd store.

use tenon_sdk::blobs;

use super::archives::{self, classic, containerd};
use super::*;
use crate::layout::{blob_path, sha256};

/// Whether the store is containerd's, and the same image as that store saves it.
fn origins() -> [(bool, Vec<u8>); 2] {
    [(false, classic(&[BASE])), (true, containerd(&[BASE], Some("built on Monday")))]
}

fn holding(
    is_containerd: bool,
    archive: &[u8],
) -> (Host, Rc<RefCell<FakeEngine>>, TestOutput<Image>) {
    let (host, engine, output) = built();
    *engine.borrow_mut() = FakeEngine { is_containerd, ..FakeEngine::default() };
    engine.borrow_mut().add_as("app:1", archive.into());
    (host, engine, output)
}

/// Leaves the engine empty, and keeps the registry.
fn switch_store(engine: &RefCell<FakeEngine>) {
    let FakeEngine { is_containerd, registry, .. } = engine.take();
    *engine.borrow_mut() =
        FakeEngine { is_containerd: !is_containerd, registry, ..FakeEngine::default() };
}

/// What the first release made of the image: its ID and its archive as it was saved.
fn version_1(output: &TestOutput<Image>, engine: &RefCell<FakeEngine>) -> Snapshot {
    let id = engine.borrow().tags["app:1"].clone();
    let mut chunks = Manifest::of(&output.snapshot()).unwrap().chunks;
    // The last has what is added now. An archive is whole without it.
    chunks.pop();
    take_calls(engine);
    let manifest = format!("image 1\n{id}\n{}", chunks.join("\n")).into();
    Snapshot { manifest, identity: id.into(), blobs: chunks }
}

/// Users have these stored, so this text must never change.
#[test]
fn a_manifest_of_version_2_keeps_its_layout() {
    let [config, one, other] = ["1", "2", "3"].map(|digit| format!("sha256:{}", digit.repeat(64)));
    let chunks = ["4", "5"].map(|digit| digit.repeat(64));
    let text = format!("image 2\n{config}\n{one} {other}\nattested\n{}", chunks.join("\n"));
    let stored =
        Snapshot { identity: config.clone().into(), manifest: text.into(), blobs: chunks.to_vec() };
    let manifest = Manifest::of(&stored).unwrap();
    assert_eq!((&manifest.configs[..], &manifest.chunks[..]), (&[config][..], &chunks[..]));
    assert_eq!(Snapshot::from(manifest), stored);
}

#[test]
fn the_identity_is_the_configs_digest_in_either_store_whether_cached_or_not() {
    let identity = sha256(archives::config(&[BASE]).as_bytes());
    let again = (true, containerd(&[BASE], Some("built on Tuesday")));
    for (is_containerd, archive) in origins().into_iter().chain([again]) {
        let (_, _, output) = holding(is_containerd, &archive);
        assert_eq!(output.snapshot().identity, identity.as_bytes());
        assert_eq!(output.capture_uncached().unwrap().unwrap().identity, identity.as_bytes());
    }
}

#[test]
fn an_image_crosses_and_is_then_a_hit_that_costs_no_work() {
    for (is_containerd, archive) in origins() {
        let (_, engine, output) = holding(is_containerd, &archive);
        let snapshot = output.snapshot();
        assert_eq!(output.publish(&snapshot, DESTINATION), Ok(true));
        switch_store(&engine);
        output.restore(&snapshot).unwrap();
        assert_eq!(take_calls(&engine), ["load", "tag"]);
        assert_eq!(output.matches(&snapshot), Ok(true));
        assert_eq!(output.publish(&snapshot, DESTINATION), Ok(false));
        assert!(take_calls(&engine).is_empty());
        assert_eq!(output.snapshot().identity, snapshot.identity);
    }
}

#[test]
fn version_1_matches_restores_and_pushes_in_either_store() {
    for (is_containerd, archive) in origins() {
        let (_, engine, output) = holding(is_containerd, &archive);
        let snapshot = version_1(&output, &engine);
        assert_eq!(output.matches(&snapshot), Ok(true));
        assert!(take_calls(&engine).is_empty());
        for _ in 0..2 {
            switch_store(&engine);
            engine.borrow_mut().add_as("app:1", classic(&[b"another"]));
            assert_eq!(output.matches(&snapshot), Ok(false));
            output.restore(&snapshot).unwrap();
            assert_eq!(output.matches(&snapshot), Ok(true));
            output.publish(&snapshot, DESTINATION).unwrap();
            let pushed = archives::config_digest(&engine.borrow().registry[DESTINATION]);
            assert_eq!(pushed, archives::config_digest(&archive));
        }
    }
}

#[test]
fn every_platform_counts_and_the_classic_store_cannot_take_them() {
    let (_, engine, output) = holding(true, &containerd(&[BASE, b"arm"], None));
    let (snapshot, old) = (output.snapshot(), version_1(&output, &engine));
    engine.borrow_mut().add_as("app:1", containerd(&[BASE, b"other arm"], None));
    assert_ne!(output.snapshot().identity, snapshot.identity);

    switch_store(&engine);
    assert!(output.restore(&snapshot).unwrap_err().message.contains("several platforms"));
    assert!(output.restore(&old).is_err());
    assert!(engine.borrow().tags.is_empty());
}

#[test]
fn attestations_are_pushed_only_to_a_destination_that_has_none() {
    let (_, engine, output) = holding(true, &containerd(&[BASE], None));
    assert_eq!(output.publish(&output.snapshot(), DESTINATION), Ok(true));
    for (attestation, is_sent) in [(Some("Monday"), true), (Some("Tuesday"), false), (None, false)]
    {
        engine.borrow_mut().add_as("app:1", containerd(&[BASE], attestation));
        assert_eq!(output.publish(&output.snapshot(), DESTINATION), Ok(is_sent));
    }
}

#[test]
fn an_archive_that_makes_no_sense_is_an_error() {
    let index = format!(r#"{{"manifests": [{{"digest": "{}"}}]}}"#, sha256(b"loop"));
    let cases = [
        (vec![], "it is empty"),
        (vec![("other".into(), "")], "it names no config"),
        (vec![("manifest.json".into(), "{")], "is not JSON"),
        (vec![("index.json".into(), r#"{"manifests": [{"digest": "--help"}]}"#)], "not a SHA-256"),
        (vec![("index.json".into(), &index), (blob_path(&sha256(b"loop")), &index)], "too deeply"),
    ];
    for (files, complaint) in cases {
        let files: Vec<_> = files.into_iter().map(|(name, text)| (name, text.into())).collect();
        let (_, engine, output) = built();
        let id = format!("sha256:{}", blobs::digest(b"any"));
        engine.borrow_mut().images.insert(id.clone(), archives::pack(&files));
        engine.borrow_mut().tags.insert("app:1".into(), id);
        let error = output.capture().unwrap_err();
        assert!(error.message.contains(complaint), "{error:?}");
    }
}
