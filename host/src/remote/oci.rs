//! Downloads a Wasm component from an OCI registry, where it is an artifact's `application/wasm` layer.

use reqwest::header::{ACCEPT, HeaderMap, WWW_AUTHENTICATE};
use reqwest::{RequestBuilder, Url};
use serde_json::Value;

use super::credentials::{self, Login};
use super::download::{self, Reply, is_loopback, with_login};
use super::error::{RemoteError, RemoteResult};
use super::reapi::ContentId;
use crate::base::{Error, Result};

const MANIFEST: &str = "application/vnd.oci.image.manifest.v1+json";

pub struct Artifact {
    /// With its port, as the user wrote it.
    host: String,
    /// Ends in `/v2/NAME/`.
    repository: Url,
    /// A tag, or a manifest's digest.
    reference: String,
}

impl Artifact {
    /// Reads `oci://HOST/NAME`, with `:TAG` or `@sha256:HEX` after it, or both, or neither.
    pub fn at(url: &Url) -> Result<Self> {
        let malformed = || {
            Error::input("that is not an artifact's address")
                .hint("write `oci://HOST/NAME:TAG`; for a private one, run `docker login HOST`")
        };
        let path = url.path().trim_matches('/');
        let (tagged, digest) = path.split_once('@').map_or((path, None), |it| (it.0, Some(it.1)));
        let (name, tag) = tagged.split_once(':').unwrap_or((tagged, "latest"));
        let host = url.authority();
        if name.is_empty()
            || tag.is_empty()
            || host.is_empty()
            || host.contains('@')
            || url.query().is_some()
        {
            return Err(malformed());
        }
        let scheme = if is_loopback(url) { "http" } else { "https" };
        let server = if host == "docker.io" { "registry-1.docker.io" } else { host };
        let repository =
            Url::parse(&format!("{scheme}://{server}/v2/{name}/")).map_err(|_| malformed())?;
        Ok(Self { host: host.into(), repository, reference: digest.unwrap_or(tag).into() })
    }

    /// The component with this SHA-256, or else the one that the reference means now.
    pub fn download(&self, sha256: Option<&str>) -> RemoteResult<Vec<u8>> {
        let digest =
            sha256.map_or_else(|| self.layer_digest(), |hex| Ok(format!("sha256:{hex}")))?;
        self.get("blobs", &digest)
    }

    fn layer_digest(&self) -> RemoteResult<String> {
        let manifest = self.get("manifests", &self.reference)?;
        let manifest: Value =
            serde_json::from_slice(&manifest).map_err(|_| RemoteError::Corrupt)?;
        let is_wasm =
            |layer: &&Value| layer["mediaType"].as_str().is_some_and(|it| it.ends_with("wasm"));
        let mut layers = manifest["layers"].as_array().into_iter().flatten();
        let digest = layers.find(is_wasm).and_then(|layer| layer["digest"].as_str());
        let absent =
            || RemoteError::Refused("it has no layer of the type `application/wasm`".into());
        digest.filter(|it| it.starts_with("sha256:")).map(String::from).ok_or_else(absent)
    }

    /// Logs in only if the registry asks, and checks whatever is named by its digest.
    fn get(&self, area: &str, name: &str) -> RemoteResult<Vec<u8>> {
        let url =
            self.repository.join(&format!("{area}/{name}")).map_err(|_| RemoteError::Corrupt)?;
        let send = |authorize: &dyn Fn(RequestBuilder) -> RequestBuilder| {
            download::send(&url, |request| authorize(request.header(ACCEPT, MANIFEST)))
        };
        let mut reply = send(&|request| request)?;
        if let Reply::Unauthorized(headers) = &reply {
            let login = self.login();
            reply = match self.token(headers, login.as_ref())? {
                Some(token) => send(&|request| request.bearer_auth(&token))?,
                None => send(&|request| with_login(request, login.as_ref()))?,
            };
        }
        let bytes = reply.content(&self.login_hint())?;
        match name.strip_prefix("sha256:") {
            Some(hex) if hex != ContentId::of(&bytes).hex() => Err(RemoteError::Corrupt),
            _ => Ok(bytes),
        }
    }

    fn login(&self) -> Option<Login> {
        let is_hub = self.host == "docker.io";
        credentials::from_docker(if is_hub { "https://index.docker.io/v1/" } else { &self.host })
    }

    fn login_hint(&self) -> String {
        format!("check the name, and run `docker login {}`", self.host)
    }

    /// `None` unless the registry's challenge is to fetch a bearer token.
    fn token(&self, headers: &HeaderMap, login: Option<&Login>) -> RemoteResult<Option<String>> {
        let challenge = headers.get(WWW_AUTHENTICATE).and_then(|it| it.to_str().ok());
        let Some(challenge) = challenge.and_then(|it| it.strip_prefix("Bearer ")) else {
            return Ok(None);
        };
        let parameter =
            |name: &str| challenge.split_once(&format!("{name}=\""))?.1.split('"').next();
        let realm = parameter("realm").and_then(|realm| Url::parse(realm).ok());
        let is_private = |realm: &Url| {
            realm.scheme() == "https" || is_loopback(realm) && is_loopback(&self.repository)
        };
        let mut realm = realm
            .filter(is_private)
            .ok_or_else(|| RemoteError::Refused("it names no HTTPS server to log in at".into()))?;
        realm.query_pairs_mut().extend_pairs(
            ["service", "scope"].iter().filter_map(|name| Some((name, parameter(name)?))),
        );
        let answer = download::send(&realm, |request| with_login(request, login))?
            .content(&self.login_hint())?;
        let answer: Value = serde_json::from_slice(&answer).map_err(|_| RemoteError::Corrupt)?;
        let token = answer["token"].as_str().or(answer["access_token"].as_str());
        token.map(|token| Some(token.into())).ok_or(RemoteError::Corrupt)
    }
}
