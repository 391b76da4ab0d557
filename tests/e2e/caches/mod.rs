//! The local store's bounds, remote caches, and images.

mod configuration;
mod eviction;
mod faults;
mod images;
mod mock;
mod protocols;
pub mod servers;
mod sharing;

use std::path::{Path, PathBuf};

use crate::support::{Workspace, paths_below};

/// Builds `out` from `in`.
const COPY: &str = "- { name: copy, inputs: [in], outputs: [out], command: cp in out }";

/// What sets a machine up: the content of `tenon.toml`, and variables.
#[derive(Clone, Default)]
struct Team {
    configuration: String,
    variables: Vec<(&'static str, String)>,
}

impl Team {
    fn sharing(url: &str) -> Self {
        Self { configuration: format!("[cache]\nremote = '{url}'\n"), variables: Vec::new() }
    }

    /// Adds a line to the configuration.
    fn with(mut self, line: &str) -> Self {
        self.configuration += &format!("{line}\n");
        self
    }

    fn setting(mut self, name: &'static str, value: &str) -> Self {
        self.variables.push((name, value.into()));
        self
    }

    /// A checkout at a new path, with an empty store.
    fn machine(&self, targets: &str) -> Workspace {
        let mut ws = Workspace::with(targets);
        ws.write("tenon.toml", &self.configuration);
        ws.write("in", "the content");
        ws.set("NO_PROXY", "127.0.0.1");
        self.variables.iter().for_each(|(name, value)| ws.set(name, value));
        ws
    }
}

/// A team whose remote cache is a directory.
fn shared_directory() -> (tempfile::TempDir, Team) {
    let directory = tempfile::tempdir().unwrap();
    let team = Team::sharing(&format!("file://{}", directory.path().display()));
    (directory, team)
}

fn files_below(directory: &Path) -> Vec<PathBuf> {
    paths_below(directory).into_iter().filter(|path| path.is_file()).collect()
}
