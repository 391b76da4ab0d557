//! Sends an image to a registry, with the credentials that the engine already has.

use tenon_sdk::{Context, Result, Value, host};

use crate::engine::{Engine, failed_with};
use crate::layout::is_attestation;
use crate::manifest::Manifest;
use crate::reference::Reference;

const ATTEMPTS: u32 = 3;

/// Failures that another attempt may get past, unlike a refused password.
const TRANSIENT: &[&str] = &[
    "500 internal server error",
    "502 bad gateway",
    "503 service unavailable",
    "broken pipe",
    "connection refused",
    "connection reset",
    "eof",
    "temporary failure",
    "timed out",
    "timeout",
    "too many requests",
    "toomanyrequests",
];

/// Returns false if the destination had the image already.
pub fn push(
    engine: Engine,
    id: &str,
    manifest: &Manifest,
    destination: &Reference,
) -> Result<bool> {
    let name = &destination.to_string();
    let insecure = destination.registry.is_some_and(is_insecure);
    let command = match engine {
        Engine::Docker if registry_has(id, manifest, name, insecure)? => return Ok(false),
        Engine::Docker => {
            engine.tag(id, name)?;
            engine.command(&["push", "--quiet", name])
        }
        // Podman cannot look at a single image in a registry, but it sends only missing layers.
        Engine::Podman => engine
            .command(&["push", "--quiet"])
            .args(insecure.then_some("--tls-verify=false"))
            .args([id, name]),
    };

    let mut finished = engine.run(command.clone())?;
    for _ in 1..ATTEMPTS {
        if failed_with(&finished, TRANSIENT) {
            finished = engine.run(command.clone())?;
        }
    }
    finished.checked().map(|_| true).context(format_args!("cannot push `{name}`"))
}

/// False if in doubt, since pushing again is harmless.
fn registry_has(id: &str, manifest: &Manifest, name: &str, insecure: bool) -> Result<bool> {
    let command = Engine::Docker
        .command(&["manifest", "inspect", "--verbose"])
        .args(insecure.then_some("--insecure"))
        .args([name]);
    let answer = serde_json::from_slice(&Engine::Docker.run(command)?.stdout).unwrap_or_default();
    let entries = match answer {
        serde_json::Value::Array(index) => index,
        single if single["Descriptor"]["digest"] == id => return Ok(true),
        single => vec![single],
    };
    let (attestations, images): (Vec<_>, Vec<_>) =
        entries.iter().partition(|entry| is_attestation(&entry["Descriptor"]));
    let mut configs: Vec<&str> = (images.iter())
        .map(|image| image.get("OCIManifest").unwrap_or(&image["SchemaV2Manifest"]))
        .map(|manifest| manifest["config"]["digest"].as_str().unwrap_or_default())
        .collect();
    configs.sort();
    configs.dedup();

    // The classic store, whose ID is the config's digest, has no attestations to send.
    if configs == [id] {
        return Ok(true);
    }
    // Another build's attestations will do, since they differ every time.
    let lacks_attestations = manifest.has_attestations && attestations.is_empty();
    let known = if manifest.is_version_1() { &manifest.ids } else { &manifest.configs };
    Ok(configs == *known && !lacks_attestations)
}

fn is_insecure(registry: &str) -> bool {
    let host = registry.rsplit_once(':').map_or(registry, |(host, _port)| host);
    let settings = host::settings();
    let setting = &settings["insecure_registries"];
    // One registry needs no list around it.
    let listed = setting.items().iter().chain([setting]).filter_map(Value::as_str);
    // Docker itself takes plain HTTP from this machine.
    listed
        .chain(["localhost", "127.0.0.1", "[::1]"])
        .any(|entry| entry == registry || entry == host)
}

#[cfg(test)]
mod tests {
    use tenon_sdk::testing::Host;

    use super::*;

    #[test]
    fn a_registry_is_insecure_only_if_it_is_listed() {
        for listed in [Value::from("a.test"), Value::from(["b.test", "a.test:5000"])] {
            Host::new().set_settings(Value::map().with("insecure_registries", listed));
            assert!(is_insecure("a.test:5000") && !is_insecure("c.test:5000"));
        }
    }
}
