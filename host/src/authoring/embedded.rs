//! The contract and the SDK's sources, carried in the binary so that a new plugin needs no checkout.
//!
//! They are reached through links inside this crate, which `cargo package` follows.

use toml_edit::DocumentMut;

use crate::base::{Context, Result};

/// Each file's name and text, from a directory of this crate.
macro_rules! embed {
    ($directory:literal: $($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../", $directory, "/", $name)))),*]
    };
}

type Embedded = &'static [(&'static str, &'static str)];

/// The first introduces the rest.
const WIT: Embedded =
    embed!("wit": "plugin.wit" "common.wit" "format.wit" "output.wit" "policy.wit");

const SDK: Embedded = embed!("templates/sdk":
    "LICENSE-APACHE" "LICENSE-MIT"
    "src/about.rs" "src/blobs.rs" "src/disk.rs" "src/document.rs" "src/error.rs" "src/format.rs"
    "src/host.rs" "src/lib.rs" "src/output.rs" "src/path.rs" "src/policy.rs" "src/probes.rs"
    "src/programs.rs" "src/target.rs" "src/value.rs" "src/workspace.rs"
    "src/component/exports.rs" "src/component/imports.rs" "src/component/mod.rs"
    "src/testing/files.rs" "src/testing/imports.rs" "src/testing/mod.rs" "src/testing/output.rs"
    "src/testing/patterns.rs" "src/testing/state.rs"
);

const SDK_MANIFEST: &str = include_str!("../../templates/sdk/Cargo.toml.in");

/// The whole contract as one file, which may name its package only once.
pub fn contract() -> String {
    let mut files = WIT.iter().map(|(_, text)| *text);
    let first = files.next().unwrap_or_default().to_owned();
    files.fold(first, |all, text| all + text.split_once('\n').map_or("", |(_package, rest)| rest))
}

/// The SDK as a crate that stands alone: each file's path and text.
pub fn sdk() -> Result<Vec<(String, String)>> {
    let mut manifest: DocumentMut = SDK_MANIFEST.parse().context(|| "cannot read the SDK")?;
    // It inherits these from the same Cargo workspace as this crate, and will have none.
    for (key, value) in [
        ("version", env!("CARGO_PKG_VERSION")),
        ("edition", "2024"),
        ("rust-version", env!("CARGO_PKG_RUST_VERSION")),
        ("license", env!("CARGO_PKG_LICENSE")),
    ] {
        manifest["package"][key] = toml_edit::value(value);
    }
    let sources = SDK.iter().map(|&(path, text)| (path.into(), text.into()));
    let made = [("Cargo.toml".into(), manifest.to_string()), ("wit/plugin.wit".into(), contract())];
    Ok(sources.chain(made).collect())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::path::Path;

    use super::*;

    fn on_disk(directory: &str) -> BTreeSet<String> {
        let top = Path::new(env!("CARGO_MANIFEST_DIR")).join(directory);
        let walk = ignore::WalkBuilder::new(&top).follow_links(true).build().map(Result::unwrap);
        walk.filter(|entry| entry.path().is_file())
            .map(|entry| entry.path().strip_prefix(&top).unwrap().display().to_string())
            .collect()
    }

    fn names(embedded: Embedded) -> BTreeSet<String> {
        embedded.iter().map(|(name, _)| name.to_string()).collect()
    }

    #[test]
    fn every_file_is_embedded() {
        assert_eq!(names(WIT), on_disk("wit"));
        let mut sdk = names(SDK);
        sdk.insert("Cargo.toml.in".into());
        assert_eq!(sdk, on_disk("templates/sdk"));
    }

    #[test]
    fn the_vendored_sdk_needs_no_workspace() {
        let files = sdk().unwrap();
        let (_, manifest) = files.iter().find(|(path, _)| path == "Cargo.toml").unwrap();
        assert!(!manifest.contains("workspace"), "{manifest}");
        let workspace =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../Cargo.toml"));
        let edition = manifest.lines().find(|line| line.starts_with("edition")).unwrap();
        assert!(workspace.unwrap().contains(edition), "the SDK is no longer of {edition}");
    }
}
