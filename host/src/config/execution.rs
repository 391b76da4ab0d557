//! The `[execution]` table.

use std::collections::BTreeMap;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::units::HumanDuration;
use crate::base::{Error, Result};
use crate::remote::Headers;

/// Which engine runs commands remotely.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct ExecutionConfig {
    /// The engine's URL, `grpc://`, `grpcs://` or `unix://`. With `off`, everything runs here.
    pub(super) remote: Option<String>,
    /// How many commands to run on it at once. The default is 32.
    pub(super) jobs: Option<usize>,
    /// Fail a target that cannot run on it, instead of running it here.
    pub required: bool,
    /// Platform properties, by which the engine chooses a worker.
    pub platform: BTreeMap<String, String>,
    /// `PATH` on the worker. The default is `/usr/local/bin:/usr/bin:/bin`.
    pub(super) path: Option<String>,
    /// How long a command may run there, if its target has no `timeout`.
    pub(super) timeout: Option<HumanDuration>,
    /// How long the engine may take to answer before it counts as unreachable. The default is `10s`.
    pub(super) request_timeout: Option<HumanDuration>,
    /// Headers for each request. Put tokens in `TENON_EXECUTION_HEADERS` instead.
    pub(super) headers: Headers,
    /// A program that gives more headers, by Bazel's protocol for credential helpers.
    pub(super) credential_helper: Option<String>,
    /// The instance name. The default is the URL's path.
    pub(super) instance: String,
    /// A PEM file with the authorities to trust instead of the system's.
    pub(super) ca_certificate: Option<String>,
    /// A PEM file with the certificate to show to the engine.
    pub(super) client_certificate: Option<String>,
    /// A PEM file with its key, if that is not in the same file.
    pub(super) client_key: Option<String>,
}

impl ExecutionConfig {
    pub fn url(&self) -> Option<&str> {
        self.remote.as_deref().filter(|url| !matches!(*url, "" | "off"))
    }

    pub fn jobs(&self) -> usize {
        self.jobs.unwrap_or(32)
    }

    pub fn path(&self) -> &str {
        self.path.as_deref().unwrap_or("/usr/local/bin:/usr/bin:/bin")
    }

    pub fn timeout(&self) -> Option<Duration> {
        self.timeout.map(|HumanDuration(limit)| limit)
    }

    pub(super) fn check(&self) -> Result<()> {
        let is_zero =
            |span: Option<HumanDuration>| span.is_some_and(|HumanDuration(limit)| limit.is_zero());
        let zeroes = [
            ("jobs", self.jobs == Some(0)),
            ("timeout", is_zero(self.timeout)),
            ("request_timeout", is_zero(self.request_timeout)),
        ];
        match zeroes.into_iter().find(|(_, is_zero)| *is_zero) {
            Some((key, _)) => Err(Error::input(format!("`execution.{key}` cannot be 0"))),
            None => Ok(()),
        }
    }
}
