//! The `[execution]` table.

use std::collections::BTreeMap;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::units::HumanDuration;
use crate::base::{Error, Result, notice};
use crate::remote::network::Timeout;
use crate::remote::{Endpoint, Headers, Tls, reapi};
use crate::workspace::Workspace;

/// Which engine runs commands remotely.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct ExecutionConfig {
    /// The engine's URL, `grpc://` or `grpcs://`. With `off`, everything runs here.
    remote: Option<String>,
    /// How many commands to run on it at once. The default is 32.
    jobs: Option<usize>,
    /// Fail a target that cannot run on it, instead of running it here.
    pub required: bool,
    /// Platform properties, by which the engine chooses a worker.
    pub platform: BTreeMap<String, String>,
    /// `PATH` on the worker. The default is `/usr/local/bin:/usr/bin:/bin`.
    path: Option<String>,
    /// How long a command may run there, if its target has no `timeout`.
    timeout: Option<HumanDuration>,
    /// How long the engine may take to answer before it counts as unreachable. The default is `10s`.
    request_timeout: Option<HumanDuration>,
    /// Headers for each request. Put tokens in `TENON_EXECUTION_HEADERS` instead.
    headers: Headers,
    /// The instance name. The default is the URL's path.
    instance: String,
    /// A PEM file with the authorities to trust instead of the system's.
    ca_certificate: Option<String>,
    /// A PEM file with the certificate to show to the engine.
    client_certificate: Option<String>,
    /// A PEM file with its key, if that is not in the same file.
    client_key: Option<String>,
}

impl ExecutionConfig {
    pub(super) fn url(&self) -> Option<&str> {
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

    fn check(&self) -> Result<()> {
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

impl Workspace {
    /// Whether what runs on this machine, in place of the engine, is for another platform.
    pub fn builds_for_another_platform(&self) -> bool {
        let host = crate::graph::Platform::host();
        (&self.platform.os, &self.platform.arch) != (&host.os, &host.arch)
    }
    /// Where the engine is, if there is one. Errors name no line, since that could show a secret.
    pub fn engine_endpoint(&self) -> Result<Option<Endpoint>> {
        let execution = &self.config.execution;
        if execution.required && execution.remote.is_none() {
            notice::warn(Error::input(
                "`execution.required` has no effect without a remote executor",
            ));
        }
        let Some(url) = execution.url() else { return Ok(None) };
        execution.check()?;
        let mut endpoint = Endpoint::new(url, reapi::SCHEMES, &execution.headers)
            .map_err(|error| error.within("the remote executor"))?;
        let ExecutionConfig { ca_certificate, client_certificate, client_key, .. } = execution;
        endpoint.tls = self.tls(ca_certificate, client_certificate, client_key)?;
        endpoint.instance.clone_from(&execution.instance);
        endpoint.timeout = execution
            .request_timeout
            .map(|HumanDuration(limit)| Timeout(limit))
            .unwrap_or_default();
        Ok(Some(endpoint))
    }

    /// From a table's `ca_certificate`, `client_certificate` and `client_key`.
    pub(super) fn tls(
        &self,
        authority: &Option<String>,
        certificate: &Option<String>,
        key: &Option<String>,
    ) -> Result<Tls> {
        let file = |path: &Option<String>| path.as_ref().map(|path| self.root().join(path));
        let identity = match (file(certificate), file(key)) {
            (None, Some(_)) => {
                return Err(Error::input("`client_key` needs a `client_certificate`"));
            }
            (certificate, key) => certificate.map(|pem| [pem.clone(), key.unwrap_or(pem)]),
        };
        Ok(Tls { authority: file(authority), identity })
    }
}
