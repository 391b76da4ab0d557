//! Third-party plugins. Most tests use the probes, which `tests/plugins/probe` describes.

mod adding;
mod built;
mod checking;
mod debugging;
mod downloads;
mod examples;
mod file_names;
mod frozen;
mod frozen_1_1;
mod grants;
mod hostile;
mod javascript;
mod loading;
mod packaged;
mod partial_outputs;
mod probes;
mod registries;
mod replacing;
mod scaffolds;
mod workspace_formats;

use std::fs;
use std::path::Path;

use crate::support::{Workspace, repository};

const NEEDY_GRANTS: &str = r#"allow = { run = ["cat", "tee"], env = ["NEEDY_*"], clock = true }"#;
const ROSTER_GRANTS: &str = r#"allow = { run = ["sh"] }"#;

fn probe(name: &str) -> Vec<u8> {
    fs::read(repository(&format!("tests/plugins/{name}.wasm"))).unwrap()
}

/// A probe with some text changed throughout, which makes it another component.
fn patched_probe(name: &str, old: &str, new: &str) -> Vec<u8> {
    assert_eq!(old.len(), new.len(), "offsets must stay as they are");
    let mut bytes = probe(name);
    while let Some(start) = bytes.windows(old.len()).position(|it| it == old.as_bytes()) {
        bytes[start..][..new.len()].copy_from_slice(new.as_bytes());
    }
    assert!(bytes != probe(name), "{name} has no {old:?}");
    bytes
}

/// A workspace that holds every probe as `NAME.wasm`, and configures none.
fn with_probes() -> Workspace {
    let ws = Workspace::new();
    for name in ["hostile", "needy", "replacer", "roster"] {
        ws.write_bytes(&format!("{name}.wasm"), &probe(name));
    }
    ws
}

/// A workspace that configures one probe, with these further lines in its table.
fn with_plugin(name: &str, lines: &str) -> Workspace {
    let ws = with_probes();
    ws.write("tenon.toml", &format!("[plugins.{name}]\npath = \"{name}.wasm\"\n{lines}\n"));
    ws
}

/// Compiles the plugin crate at `source` to `NAME.wasm` in the workspace, where NAME is that of its
/// directory. All such builds share one target directory.
fn compile(ws: &Workspace, source: &Path) {
    let (script, source) = (repository("plugins/build"), source.display());
    ws.sh(&format!("'{}' --crate '{source}' --out .", script.display()));
}
