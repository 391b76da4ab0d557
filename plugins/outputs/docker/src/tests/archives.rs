//! Archives as engines write them.

use serde_json::{Value, json};

use crate::layout::{blob_path, sha256};

type Files = Vec<(String, Vec<u8>)>;

pub fn config(layers: &[&[u8]]) -> String {
    let digests: Vec<_> = layers.iter().map(|layer| sha256(layer)).collect();
    json!({ "rootfs": { "diff_ids": digests } }).to_string()
}

/// What Docker before 25 and Podman write.
pub fn classic(layers: &[&[u8]]) -> Vec<u8> {
    let paths: Vec<_> = (0..layers.len()).map(|index| format!("{index}/layer.tar")).collect();
    let listing = json!([{ "Config": "config.json", "Layers": paths }]);
    let mut files: Files = paths.into_iter().zip(layers.iter().map(|it| it.to_vec())).collect();
    files.push(("config.json".into(), config(layers).into()));
    files.push(("manifest.json".into(), listing.to_string().into()));
    pack(&files)
}

/// What the containerd store writes for an image that has one layer on each platform.
pub fn containerd(platforms: &[&[u8]], attestation: Option<&str>) -> Vec<u8> {
    let mut files = Files::new();
    let mut add = |content: &[u8]| {
        files.push((blob_path(&sha256(content)), content.into()));
        json!({ "digest": sha256(content) })
    };
    let mut manifests = Vec::new();
    for layer in platforms.iter().copied().chain(attestation.map(str::as_bytes)) {
        let manifest =
            json!({ "config": add(config(&[layer]).as_bytes()), "layers": [add(layer)] });
        manifests.push(add(manifest.to_string().as_bytes()));
    }
    if let Some(descriptor) = manifests.get_mut(platforms.len()) {
        descriptor["platform"] = json!({ "os": "unknown" });
    }
    // A platform that was not pulled.
    manifests.push(json!({ "digest": sha256(b"absent") }));
    let top = add(json!({ "manifests": manifests }).to_string().as_bytes());
    let listing = json!([{ "Config": blob_path(&sha256(config(&platforms[..1]).as_bytes())) }]);
    files.push(("index.json".into(), json!({ "manifests": [top] }).to_string().into()));
    files.push(("manifest.json".into(), listing.to_string().into()));
    pack(&files)
}

pub fn pack(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, content.as_slice()).unwrap();
    }
    archive.into_inner().unwrap()
}

pub fn file(archive: &[u8], name: &str) -> Option<Vec<u8>> {
    let mut members = tar::Archive::new(archive);
    let mut members = members.entries().unwrap().map(Result::unwrap);
    let member = members.find(|member| *member.path_bytes() == *name.as_bytes())?;
    Some(archive[member.raw_file_position() as usize..][..member.size() as usize].into())
}

pub fn json_file(archive: &[u8], name: &str) -> Value {
    file(archive, name).map_or(Value::Null, |bytes| serde_json::from_slice(&bytes).unwrap())
}

/// The ID that the classic store would give it.
pub fn config_digest(archive: &[u8]) -> String {
    let listing = json_file(archive, "manifest.json");
    let config = listing[0]["Config"].as_str().and_then(|path| file(archive, path));
    sha256(&config.unwrap_or_default())
}
