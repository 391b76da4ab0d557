//! Certificates, and what to do about one that is refused.

use std::path::PathBuf;

use super::error::{RemoteError, RemoteResult};

/// PEM files, for a server that the system's roots do not vouch for or that wants to know its client.
#[derive(Clone, Default)]
pub struct Tls {
    pub authority: Option<PathBuf>,
    /// A certificate and its key.
    pub identity: Option<[PathBuf; 2]>,
}

const VERSION_3: &str = "make it again as version 3, \
    which `openssl x509 -req` does if `-extfile` gives it any extension";

impl Tls {
    pub(super) fn read_authority(&self) -> RemoteResult<Option<Vec<u8>>> {
        self.authority.as_ref().map(read_pem).transpose()
    }

    pub(super) fn read_identity(&self) -> RemoteResult<Option<[Vec<u8>; 2]>> {
        let read = |[certificate, key]: &[_; 2]| Ok([read_pem(certificate)?, read_pem(key)?]);
        self.identity.as_ref().map(read).transpose()
    }

    /// For what the library says of these files, before any server has been asked.
    pub(super) fn setup_error(&self, cause: &str) -> RemoteError {
        RemoteError::Refused(match (&self.identity, &self.authority) {
            (Some([certificate, _]), _) if cause.contains("UnsupportedCertVersion") => {
                format!("{} is a version 1 certificate; {VERSION_3}", certificate.display())
            }
            (Some([certificate, key]), _) if cause.contains("KeyMismatch") => {
                format!(
                    "{} is not the key of {}; check `client_key`",
                    key.display(),
                    certificate.display()
                )
            }
            (None, None) => cause.into(),
            (identity, authority) => {
                let files = authority.iter().chain(identity.iter().flatten());
                let files = Vec::from_iter(files.map(|file| file.display().to_string()));
                format!("cannot use {} as PEM: {cause}", files.join(", "))
            }
        })
    }

    /// What to say in place of the library's words, if they are about a certificate. `setting` is the
    /// one that names an authority.
    pub(super) fn handshake_error(&self, cause: &str, setting: &str) -> Option<RemoteError> {
        let says = |words: &[&str]| words.iter().any(|word| cause.contains(word));
        let trusted = self.authority.as_ref().map(|file| file.display().to_string());
        let shown = self.identity.as_ref().map(|[certificate, _]| certificate.display());
        Some(RemoteError::Refused(match (trusted, shown) {
            (trusted, _) if says(&["CaUsedAsEndEntity"]) => format!(
                "its certificate{} is marked as an authority's, as a self-signed \
                 one is by default; make it again with `openssl req -x509 -addext \
                 basicConstraints=critical,CA:FALSE`, and name it in {setting}",
                trusted.map(|file| format!(", checked against {file},")).unwrap_or_default()
            ),
            _ if says(&["UnsupportedCertVersion"]) => {
                format!("its certificate is of version 1; {VERSION_3}")
            }
            (Some(file), _) if says(&["UnknownIssuer", "BadSignature"]) => {
                format!(
                    "its certificate was not signed by {file}; \
                     name its authority's PEM file in {setting}"
                )
            }
            (None, _) if says(&["UnknownIssuer"]) => {
                format!(
                    "no authority that this system trusts has signed its \
                     certificate; name that one's PEM file in {setting}"
                )
            }
            _ if says(&["not valid for name", "NotValidForName"]) => {
                format!("{cause}; the URL's host must be in the certificate's `subjectAltName`")
            }
            (_, None) if says(&["CertificateRequired"]) => {
                "it wants a certificate; name one in `client_certificate`".into()
            }
            (_, Some(file))
                if says(&[
                    "UnknownCA",
                    "BadCertificate",
                    "CertificateUnknown",
                    "CertificateExpired",
                    "CertificateRequired",
                ]) =>
            {
                format!(
                    "it does not accept the certificate {file}; \
                     have that signed by an authority that it trusts"
                )
            }
            _ if says(&["invalid peer certificate"]) => cause.into(),
            _ => return None,
        }))
    }
}

fn read_pem(path: &PathBuf) -> RemoteResult<Vec<u8>> {
    std::fs::read(path)
        .map_err(|cause| RemoteError::Refused(format!("cannot read {}: {cause}", path.display())))
}
