//! The local store's bounds, remote caches, and images.

mod configuration;
mod credentials;
mod eviction;
mod faults;
mod images;
mod mock;
mod packs;
mod perseverance;
mod protocols;
pub mod servers;
mod sharing;

use std::path::{Path, PathBuf};

use crate::support::{Workspace, paths_below};

/// Builds `out` from `in`.
const COPY: &str = "- { name: copy, inputs: [in], outputs: [out], command: cp in out }";

/// A cache client's configuration: the content of `tenon.toml`, and environment variables.
#[derive(Clone, Default)]
struct ClientConfig {
    toml: String,
    variables: Vec<(&'static str, String)>,
}

impl ClientConfig {
    fn remote(url: &str) -> Self {
        Self { toml: format!("[cache]\nremote = '{url}'\n"), variables: Vec::new() }
    }

    /// Adds a line to the configuration.
    fn with(mut self, line: &str) -> Self {
        self.toml += &format!("{line}\n");
        self
    }

    fn env(mut self, name: &'static str, value: &str) -> Self {
        self.variables.push((name, value.into()));
        self
    }

    /// A checkout at a new path, with an empty store.
    fn client(&self, targets: &str) -> Workspace {
        let mut ws = Workspace::with(targets);
        ws.write("tenon.toml", &self.toml);
        ws.write("in", "the content");
        ws.set_env("NO_PROXY", "127.0.0.1");
        self.variables.iter().for_each(|(name, value)| ws.set_env(name, value));
        ws
    }
}

/// A configuration whose remote cache is a directory.
fn shared_directory() -> (tempfile::TempDir, ClientConfig) {
    let directory = tempfile::tempdir().unwrap();
    let config = ClientConfig::remote(&format!("file://{}", directory.path().display()));
    (directory, config)
}

fn files_below(directory: &Path) -> Vec<PathBuf> {
    paths_below(directory).into_iter().filter(|path| path.is_file()).collect()
}
