//! Finds out which image an archive holds, and which IDs engines will give it.
//!
//! Docker's classic store and Podman call an image by the digest of its config. The containerd
//! store calls it by the digest of the manifest or index that the archive's `index.json` names.
//! Docker before 25 and Podman write no `index.json`. containerd then makes a manifest up, and what
//! it makes depends on the layers that it has already, so we supply one.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tenon_sdk::{Context, Result, bail};

use crate::archive::Archive;
use crate::manifest::is_id;

const MANIFEST_TYPE: &str = "application/vnd.docker.distribution.manifest.v2+json";
const CONFIG_TYPE: &str = "application/vnd.docker.container.image.v1+json";
const LAYER_TYPE: &str = "application/vnd.docker.image.rootfs.diff.tar";

/// Engines nest indexes two deep.
const MAX_DEPTH: u32 = 4;

#[derive(Default)]
pub struct Layout {
    /// The digest of each platform's config, sorted. There is at least one.
    pub configs: Vec<String>,
    /// What the containerd store calls the image, once loaded with `missing_files`.
    pub containerd_id: String,
    pub has_attestations: bool,
    /// Names and contents.
    pub missing_files: Vec<(String, String)>,
}

impl Layout {
    pub fn of(archive: &Archive) -> Result<Self> {
        Self::read(archive).context("cannot read the image that the engine saved")
    }

    fn read(archive: &Archive) -> Result<Self> {
        let mut layout = Self::default();
        for descriptor in items(&archive.json("index.json")?["manifests"]) {
            layout.visit(archive, descriptor, 0)?;
            if layout.containerd_id.is_empty() && !layout.configs.is_empty() {
                layout.containerd_id = digest_in(descriptor)?.into();
            }
        }
        layout.configs.sort();
        layout.configs.dedup();
        if layout.configs.is_empty() { Self::without_index(archive) } else { Ok(layout) }
    }

    /// Passes over what is named but absent, such as the platforms that a pull left out.
    fn visit(&mut self, archive: &Archive, descriptor: &Value, depth: u32) -> Result<()> {
        if depth > MAX_DEPTH {
            bail!("its indexes are nested too deeply");
        }
        let content = archive.json(&blob_path(digest_in(descriptor)?))?;
        if is_attestation(descriptor) {
            self.has_attestations |= !content.is_null();
        } else if content["config"].is_object() {
            let config = digest_in(&content["config"])?;
            if archive.size_of(&blob_path(config)).is_some() {
                self.configs.push(config.into());
            }
        }
        items(&content["manifests"]).iter().try_for_each(|it| self.visit(archive, it, depth + 1))
    }

    fn without_index(archive: &Archive) -> Result<Self> {
        let image = &archive.json("manifest.json")?[0];
        let config_path = image["Config"].as_str().context("it names no config")?;
        let config_bytes = archive.read(config_path)?.context("its config is missing")?;
        let config = sha256(&config_bytes);

        // These layers are not compressed, so their digests are the ones that the config lists.
        let parsed: Value = serde_json::from_slice(&config_bytes)?;
        let digests = items(&parsed["rootfs"]["diff_ids"]);
        let describe = |digest: &Value| {
            // A layer that comes twice is a file once, and a link otherwise.
            let paths = digests.iter().zip(items(&image["Layers"])).filter(|it| it.0 == digest);
            let size = paths.filter_map(|(_, path)| archive.size_of(path.as_str()?)).next();
            let size = size.context(format_args!("its layer {digest} is missing"))?;
            Ok(json!({ "digest": digest, "mediaType": LAYER_TYPE, "size": size }))
        };
        let manifest = json!({
            "config": { "digest": config, "mediaType": CONFIG_TYPE, "size": config_bytes.len() },
            "layers": digests.iter().map(describe).collect::<Result<Vec<_>>>()?,
            "mediaType": MANIFEST_TYPE,
            "schemaVersion": 2,
        })
        .to_string();

        let id = sha256(manifest.as_bytes());
        let index = json!({
            "manifests": [{ "digest": id, "mediaType": MANIFEST_TYPE, "size": manifest.len() }],
            "schemaVersion": 2,
        });
        // containerd finds the config and layers by their digests, wherever in the archive they are.
        let missing_files = vec![
            (blob_path(&id), manifest),
            ("index.json".into(), index.to_string()),
            ("oci-layout".into(), json!({ "imageLayoutVersion": "1.0.0" }).to_string()),
        ];
        Ok(Self {
            configs: vec![config],
            containerd_id: id,
            has_attestations: false,
            missing_files,
        })
    }
}

/// Whether an entry of an index describes how an image was built, and is no image itself.
pub fn is_attestation(descriptor: &Value) -> bool {
    descriptor["platform"]["os"] == "unknown"
        || descriptor["annotations"]["vnd.docker.reference.type"] == "attestation-manifest"
        || descriptor["annotations"]["io.containerd.manifest.subject"].is_string()
}

pub fn sha256(bytes: &[u8]) -> String {
    let digits: String = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    format!("sha256:{digits}")
}

pub fn blob_path(digest: &str) -> String {
    format!("blobs/{}", digest.replace(':', "/"))
}

fn digest_in(descriptor: &Value) -> Result<&str> {
    let digest = &descriptor["digest"];
    digest.as_str().filter(|it| is_id(it)).context(format_args!("{digest} is not a SHA-256 digest"))
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}
