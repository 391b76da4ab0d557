//! Components that come from a URL, pinned by SHA-256 and downloaded once a machine.
//!
//! ```text
//! plugins/downloads/PIN.wasm      the component
//! plugins/downloads/PIN.blake3    its BLAKE3 digest, written once the pin has been verified
//! ```
//!
//! The memo knows a file's BLAKE3 digest from one `stat`, so with the second file every startup
//! notices damage to the first without reading it.

use std::fmt;
use std::fs;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use sha2::{Digest as _, Sha256};

use crate::base::units::Size;
use crate::base::{Context, Digest, Error, Result, notice, path};
use crate::plugin::{Component, Origin};
use crate::store::{Files, Root, disk, warn_unwritable};

const MAX_SIZE: usize = 256 << 20;

/// How long a server may stay silent.
const PATIENCE: Duration = Duration::from_secs(30);

/// A SHA-256 digest in lower-case hexadecimal.
#[derive(Clone, PartialEq)]
pub struct Pin(String);

impl Pin {
    fn of(bytes: &[u8]) -> Self {
        Self(Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect())
    }
}

impl FromStr for Pin {
    type Err = Error;

    fn from_str(hex: &str) -> Result<Self> {
        if hex.len() != 64 || !hex.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Err(Error::input(format!("`{hex}` is not a SHA-256 digest"))
                .hint("write the 64 hexadecimal digits that `sha256sum` prints"));
        }
        Ok(Self(hex.to_ascii_lowercase()))
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

pub struct Downloads<'a> {
    directory: PathBuf,
    files: &'a Files,
}

impl<'a> Downloads<'a> {
    pub fn new(store: &Root, files: &'a Files) -> Self {
        Self { directory: store.plugins().join("downloads"), files }
    }

    /// The component with this pin. There is a request only if no sound copy is here.
    pub fn pinned(&self, url: &str, pin: &Pin) -> Result<Component> {
        if let Some(component) = self.verified(url, pin) {
            return Ok(component);
        }
        let here = fs::read(self.file(pin, "wasm")).ok().filter(|bytes| Pin::of(bytes) == *pin);
        let bytes = here.map_or_else(|| fetch(url), Ok)?;
        match Pin::of(&bytes) {
            actual if actual == *pin => Ok(self.keep(url, pin, bytes)),
            actual => Err(Error::input(format!(
                "{url} is not what was pinned\nexpected sha256 {pin}\n   found sha256 {actual}"
            ))
            .hint("find out why it changed before you change the digest")),
        }
    }

    /// Whatever `url` serves now, and the pin for it.
    pub fn latest(&self, url: &str) -> Result<(Component, Pin)> {
        let bytes = fetch(url)?;
        let pin = Pin::of(&bytes);
        Ok((self.keep(url, &pin, bytes), pin))
    }

    fn file(&self, pin: &Pin, extension: &str) -> PathBuf {
        self.directory.join(format!("{pin}.{extension}"))
    }

    fn verified(&self, url: &str, pin: &Pin) -> Option<Component> {
        let digest: Digest = fs::read_to_string(self.file(pin, "blake3")).ok()?.parse().ok()?;
        let path = self.file(pin, "wasm");
        let is_sound = self.files.digest_if_file(&path::from_os(&path)).ok()?? == digest;
        is_sound.then(|| Component { digest, origin: Origin::File { path, shown: url.into() } })
    }

    fn keep(&self, url: &str, pin: &Pin, bytes: Vec<u8>) -> Component {
        let digest = Digest::of(&bytes);
        let written = disk::write_atomically(&self.file(pin, "wasm"), &bytes).and_then(|()| {
            disk::write_atomically(&self.file(pin, "blake3"), digest.hex().as_bytes())
        });
        if let Err(cause) = written {
            warn_unwritable(&self.directory, &cause);
        }
        Component { digest, origin: Origin::Memory { bytes: bytes.into(), url: url.into() } }
    }
}

fn fetch(url: &str) -> Result<Vec<u8>> {
    let parsed =
        reqwest::Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let parsed =
        parsed.ok_or_else(|| Error::input(format!("`{url}` is not an HTTP or HTTPS URL")))?;
    notice::status(format!("Downloading {url}"));
    // It fails only if something else has installed it first.
    #[allow(deprecated, reason = "the post-quantum provider needs a far heavier C build")]
    rustls::crypto::ring::default_provider().install_default().ok();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime
        .context(|| "cannot start networking")?
        .block_on(get(parsed))
        .map_err(|error| error.within(format_args!("cannot download {url}")))
}

async fn get(url: reqwest::Url) -> Result<Vec<u8>> {
    let client = reqwest::Client::builder()
        .user_agent(concat!("tenon/", env!("CARGO_PKG_VERSION")))
        .connect_timeout(PATIENCE)
        .read_timeout(PATIENCE)
        .build();
    let mut response = client.map_err(root_cause)?.get(url).send().await.map_err(root_cause)?;
    if !response.status().is_success() {
        return Err(Error::failed(format!("the server answered {}", response.status())));
    }
    let mut bytes = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(root_cause)? {
        bytes.extend_from_slice(&chunk);
        if bytes.len() > MAX_SIZE {
            return Err(Error::failed(format!("it is larger than {}", Size(MAX_SIZE as u64))));
        }
    }
    Ok(bytes)
}

/// The outer errors say only that a request failed.
fn root_cause(error: reqwest::Error) -> Error {
    let mut cause: &dyn std::error::Error = &error;
    while let Some(source) = cause.source() {
        cause = source;
    }
    Error::failed(cause.to_string())
}
