//! Components that come from a URL, pinned by SHA-256 and downloaded once a machine.
//!
//! ```text
//! plugins/downloads/PIN.wasm      the component
//! plugins/downloads/PIN.blake3    its BLAKE3 digest, written once the pin has been verified
//! ```
//!
//! The memo knows a file's BLAKE3 digest from one `stat`, so with the second file every startup
//! notices damage to the first without reading it.

use std::path::PathBuf;
use std::str::FromStr;
use std::{fmt, fs};

use reqwest::Url;
use sha2::{Digest as _, Sha256};

use crate::base::url::without_secrets;
use crate::base::{Context, Digest, Error, Result, notice, path};
use crate::plugin::{Component, Origin};
use crate::remote::{download, oci};
use crate::store::disk::{self, warn_unwritable};
use crate::store::{Files, Store};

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
    pub fn new(store: &Store, files: &'a Files) -> Self {
        Self { directory: store.downloads(), files }
    }

    /// The component with this pin. There is a request only if no valid copy is here.
    pub fn pinned(&self, url: &str, pin: &Pin) -> Result<Component> {
        if let Some(component) = self.local_copy(url, pin) {
            return Ok(component);
        }
        let here = fs::read(self.file(pin, "wasm")).ok().filter(|bytes| Pin::of(bytes) == *pin);
        let bytes = here.map_or_else(|| fetch(url, Some(pin)), Ok)?;
        match Pin::of(&bytes) {
            actual if actual == *pin => Ok(self.keep(url, pin, bytes)),
            actual => Err(Error::input(format!(
                "{} is not what was pinned\nexpected sha256 {pin}\n   found sha256 {actual}",
                without_secrets(url)
            ))
            .hint("find out why it changed before you change the digest")),
        }
    }

    /// Whatever `url` serves now, and the pin for it.
    pub fn latest(&self, url: &str) -> Result<(Component, Pin)> {
        let bytes = fetch(url, None)?;
        let pin = Pin::of(&bytes);
        Ok((self.keep(url, &pin, bytes), pin))
    }

    fn file(&self, pin: &Pin, extension: &str) -> PathBuf {
        self.directory.join(format!("{pin}.{extension}"))
    }

    /// The component with this pin, if a valid copy is here.
    pub fn local_copy(&self, url: &str, pin: &Pin) -> Option<Component> {
        let digest: Digest = fs::read_to_string(self.file(pin, "blake3")).ok()?.parse().ok()?;
        let path = self.file(pin, "wasm");
        let is_valid = self.files.digest_if_file(&path::from_os(&path)).ok()?? == digest;
        let origin = Origin::File { path, shown: without_secrets(url) };
        is_valid.then_some(Component { digest, origin })
    }

    fn keep(&self, url: &str, pin: &Pin, bytes: Vec<u8>) -> Component {
        let digest = Digest::of(&bytes);
        let written = disk::write_atomically(&self.file(pin, "wasm"), &bytes).and_then(|()| {
            disk::write_atomically(&self.file(pin, "blake3"), digest.hex().as_bytes())
        });
        if let Err(cause) = written {
            warn_unwritable(&self.directory, &cause);
        }
        let origin = Origin::Memory { bytes: bytes.into(), url: without_secrets(url) };
        Component { digest, origin }
    }
}

/// A registry can be asked for the pinned content itself, whatever its tag has come to mean.
fn fetch(url: &str, pin: Option<&Pin>) -> Result<Vec<u8>> {
    let shown = without_secrets(url);
    let parsed =
        Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https" | "oci"));
    let parsed = parsed.ok_or_else(|| {
        Error::input(format!("`{shown}` is not an HTTP or HTTPS URL"))
            .hint("one in a registry is written `oci://HOST/NAME:TAG`")
    })?;
    let artifact = (parsed.scheme() == "oci").then(|| oci::Artifact::at(&parsed)).transpose()?;
    notice::status(format!("Downloading {shown}"));
    let bytes = match artifact {
        Some(artifact) => artifact.download(pin.map(|pin| pin.0.as_str())),
        None => download::get(&parsed),
    };
    bytes.context(|| format!("cannot download {shown}"))
}
