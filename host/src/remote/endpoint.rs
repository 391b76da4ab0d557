//! Where a server is, and how to be let in.
//!
//! URLs and headers hold secrets. No error here quotes them, and an endpoint prints without them.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::PathBuf;

use reqwest::Url;
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use schemars::JsonSchema;
use serde::Deserialize;

use super::error::{RemoteError, RemoteResult};
use super::helper;
use super::timeout::Timeout;
use super::tls::Tls;
use crate::base::{Error, Result};

/// Headers for every request: a table, or `name=value,name=value`.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a table of headers, or `name=value,name=value`")]
pub enum Headers {
    Table(BTreeMap<String, String>),
    Text(String),
}

impl Default for Headers {
    fn default() -> Self {
        Self::Table(BTreeMap::new())
    }
}

fn header(name: &str, value: &str) -> Option<(HeaderName, HeaderValue)> {
    let mut value = HeaderValue::from_str(value.trim()).ok()?;
    value.set_sensitive(true);
    Some((name.trim().parse().ok()?, value))
}

impl Headers {
    fn parse(&self) -> Option<HeaderMap> {
        match self {
            Self::Table(table) => table.iter().map(|(name, value)| header(name, value)).collect(),
            Self::Text(text) => (text.split(',').filter(|pair| !pair.trim().is_empty()))
                .map(|pair| pair.split_once('=').and_then(|(name, value)| header(name, value)))
                .collect(),
        }
    }
}

#[derive(Clone)]
pub struct Endpoint {
    pub(super) url: Url,
    pub(super) headers: HeaderMap,
    /// The Remote Execution API's instance name. If empty, it is the URL's path.
    pub instance: String,
    pub tls: Tls,
    pub timeout: Timeout,
    /// A program that gives more headers, by Bazel's protocol.
    pub credential_helper: Option<PathBuf>,
}

impl Endpoint {
    /// Checks the URL, which must have one of `schemes`, and the headers. Nothing is contacted.
    pub fn new(url: &str, schemes: &[&str], headers: &Headers) -> Result<Self> {
        let choices = || format!("start it with one of: {}://", schemes.join("://, "));
        let url = Url::parse(url.trim()).map_err(|cause| {
            Error::input(format!("the URL is not valid: {cause}")).hint(choices())
        })?;
        if !schemes.contains(&url.scheme()) {
            return Err(Error::input("the URL is of an unknown kind")
                .suggest(url.scheme(), schemes)
                .hint(choices()));
        }
        if url.scheme() == "unix"
            && (url.host_str().is_some_and(|host| !host.is_empty()) || !url.path().starts_with('/'))
        {
            return Err(Error::input("a socket's URL needs an absolute path")
                .hint("write `unix:///run/cache.sock`"));
        }
        if !matches!(url.scheme(), "file" | "unix") && url.host_str().is_none_or(str::is_empty) {
            return Err(Error::input("the URL names no server or bucket"));
        }
        if !url.scheme().starts_with("http")
            && (!url.username().is_empty() || url.password().is_some())
        {
            return Err(Error::input("only an HTTP URL can hold a user name or password")
                .hint("a gRPC server takes `headers`, and a bucket its cloud's usual variables"));
        }
        let headers = headers.parse().ok_or_else(|| {
            Error::input("a header's name or value is not valid")
                .hint("write a table, or `name=value,name=value`")
        })?;
        let (instance, tls, timeout) = Default::default();
        Ok(Self { url, headers, instance, tls, timeout, credential_helper: None })
    }

    /// With the headers that its helper gives, if it has one.
    pub(super) fn with_credentials(&self) -> RemoteResult<Self> {
        let mut endpoint = self.clone();
        let Some(program) = &self.credential_helper else { return Ok(endpoint) };
        // Helpers are written for what Bazel asks, which has HTTP's schemes for gRPC too.
        let uri = self.to_string().replacen("grpcs:", "https:", 1).replacen("grpc:", "http:", 1);
        let given = helper::headers(program, &uri, self.timeout)?;
        let given: Option<HeaderMap> =
            given.iter().map(|(name, value)| header(name, value)).collect();
        let invalid = || {
            RemoteError::Refused(format!("{} gave a header that is not valid", program.display()))
        };
        endpoint.headers.extend(given.ok_or_else(invalid)?);
        Ok(endpoint)
    }

    /// For a request that did not get through.
    pub(super) fn connection_error(&self, cause: &str) -> RemoteError {
        let cause = self.redact(cause);
        self.tls
            .handshake_error(&cause, "`ca_certificate`")
            .unwrap_or(RemoteError::Transient(cause))
    }

    /// Makes text from a server or a library fit to show: one short line, without our secrets.
    pub fn redact(&self, text: &str) -> String {
        let values = self.headers.values().filter_map(|value| value.to_str().ok());
        let in_url = [self.url.password(), Some(self.url.username()), self.url.query()];
        // Word by word, since a server that quotes a token leaves its `Bearer` out.
        redact(text, values.flat_map(str::split_whitespace).chain(in_url.into_iter().flatten()))
    }
}

pub(super) fn redact<'a>(text: &str, secrets: impl Iterator<Item = &'a str>) -> String {
    let secrets = secrets.filter(|secret| secret.len() > 3);
    let text = secrets.fold(text.to_owned(), |text, secret| text.replace(secret, "***"));
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).take(300).collect()
}

impl Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}", self.url.scheme(), self.url.host_str().unwrap_or_default())?;
        self.url.port().iter().try_for_each(|port| write!(f, ":{port}"))?;
        f.write_str(self.url.path().trim_end_matches('/'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_not_shown() {
        let headers = Headers::Text("authorization=Bearer sesame==, x-team = blue".into());
        let url = "https://me:hunter2@example.com:8/cache/?sig=abcd";
        let endpoint = Endpoint::new(url, &["https"], &headers).unwrap();
        assert_eq!(endpoint.headers["x-team"], "blue");
        assert_eq!(endpoint.to_string(), "https://example.com:8/cache");
        assert_eq!(endpoint.redact("sesame==\nhunter2 ?sig=abcd"), "*** *** ?***");
    }
}
