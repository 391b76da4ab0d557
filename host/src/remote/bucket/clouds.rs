//! Connects to each cloud as its own tools would. OpenDAL finds the credentials; the variables read
//! here are those that it overlooks.

use std::path::Path;

use opendal::services::{Azblob, Fs, Gcs};
use opendal::{Builder, HttpTransporter, Operator};
use opendal_http_transport_reqwest::ReqwestTransport;

use super::address::{Bucket, Cloud};
use super::client::{BucketClient, ErrorTranslator};
use crate::remote::backend::LAYOUT;
use crate::remote::error::{RemoteError, RemoteResult, root_cause};
use crate::remote::link::Link;
use crate::remote::timeout::async_runtime;
use crate::remote::tls::Tls;

const AZURE_CONNECTION: &str = "AZURE_STORAGE_CONNECTION_STRING";

const SECRET_VARIABLES: &[&str] = &[
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "AZURE_CLIENT_SECRET",
    "AZURE_STORAGE_ACCOUNT_KEY",
    "AZURE_STORAGE_KEY",
    "AZURE_STORAGE_SAS_TOKEN",
];

/// The first of these variables that is set.
pub(super) fn variable(names: &[&str]) -> Option<String> {
    names.iter().find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
}

impl Bucket {
    pub fn connect(&self, is_writable: bool) -> RemoteResult<BucketClient> {
        let _inside = async_runtime()?.enter();
        match &self.cloud {
            Cloud::S3 { region } => self.open(self.s3(region.clone(), &self.install_http()?)?),
            Cloud::Google => self.install_http().and_then(|_| self.open(self.google())),
            Cloud::Azure { connection_string } => {
                self.install_http().and_then(|_| self.open(self.azure(connection_string.clone())?))
            }
            Cloud::Directory(path) => self.open(directory(path, is_writable)),
        }
    }

    fn tls(&self) -> Tls {
        let bundle =
            variable(&["AWS_CA_BUNDLE"]).filter(|_| matches!(self.cloud, Cloud::S3 { .. }));
        Tls { authority: bundle.map(Into::into), identity: None }
    }

    fn install_http(&self) -> RemoteResult<reqwest::Client> {
        let (tls, mut builder) = (self.tls(), reqwest::Client::builder());
        let refused = |error: reqwest::Error| tls.setup_error(&root_cause(&error));
        if let Some(pem) = tls.read_authority()? {
            builder = builder
                .tls_certs_only(reqwest::Certificate::from_pem_bundle(&pem).map_err(refused)?);
        }
        let client = builder.build().map_err(refused)?;
        HttpTransporter::install_default(ReqwestTransport::new(client.clone()));
        Ok(client)
    }

    fn open(&self, builder: impl Builder + Send) -> RemoteResult<BucketClient> {
        let setting = if matches!(self.cloud, Cloud::S3 { .. }) {
            "`AWS_CA_BUNDLE`"
        } else {
            "`SSL_CERT_FILE`"
        };
        let errors = ErrorTranslator { secrets: self.secrets(), tls: self.tls(), setting };
        // On another thread, since a network file system can hang.
        let opening = async_runtime()?.spawn_blocking(|| Operator::new(builder));
        let opened = self.timeout.wait(opening)?.map_err(|_| RemoteError::Interrupted)?;
        let operator = opened.map_err(|error| errors.explain(&error))?;
        Ok(BucketClient { operator, link: Link::new(self.timeout), errors })
    }

    fn google(&self) -> Gcs {
        let mut gcs = Gcs::default().bucket(&self.name).root(&self.prefix);
        let emulator = variable(&["STORAGE_EMULATOR_HOST"])
            .map(|host| if host.contains("://") { host } else { format!("http://{host}") });
        if let Some(endpoint) = self.endpoint.as_ref().or(emulator.as_ref()) {
            gcs = gcs.endpoint(endpoint.trim_end_matches('/'));
        }
        if self.is_anonymous || emulator.is_some() {
            gcs = gcs.skip_signature().disable_vm_metadata();
        }
        gcs
    }

    fn azure(&self, connection_string: Option<String>) -> RemoteResult<Azblob> {
        let refused = |why: &str| RemoteError::Refused(why.into());
        let account = variable(&["AZURE_STORAGE_ACCOUNT", "AZURE_STORAGE_ACCOUNT_NAME"]);
        let inherited = || variable(&[AZURE_CONNECTION]).filter(|_| self.endpoint.is_none());
        let azure = if let Some(text) = connection_string.or_else(inherited) {
            // The library's own error would quote it.
            Azblob::from_connection_string(&text)
                .map_err(|_| refused("its connection string is not valid"))?
        } else {
            let usual =
                account.as_ref().map(|name| format!("https://{name}.blob.core.windows.net"));
            let endpoint = self.endpoint.clone().or(usual).ok_or_else(|| {
                refused(&format!(
                    "set AZURE_STORAGE_ACCOUNT or {AZURE_CONNECTION} to name its account"
                ))
            })?;
            let (endpoint, signature) = endpoint.split_once('?').unwrap_or((&endpoint, ""));
            let key = variable(&["AZURE_STORAGE_KEY", "AZURE_STORAGE_ACCOUNT_KEY"]);
            // Each of these does nothing with an empty string.
            (Azblob::default().endpoint(endpoint).sas_token(signature))
                .account_name(&account.unwrap_or_default())
                .account_key(&key.unwrap_or_default())
        };
        let azure = azure.container(&self.name).root(&self.prefix);
        Ok(if self.is_anonymous { azure.skip_signature() } else { azure })
    }

    /// What must be struck from messages.
    fn secrets(&self) -> Vec<String> {
        let configured = match &self.cloud {
            Cloud::Azure { connection_string } => connection_string.clone(),
            _ => None,
        };
        let texts = [configured, variable(&[AZURE_CONNECTION]), self.endpoint.clone()];
        let fields = texts.iter().flatten().flat_map(|text| text.split([';', '?', '&']));
        let values = fields.filter_map(|field| match field.split_once('=')? {
            ("AccountKey" | "SharedAccessSignature" | "sig", value) => Some(value.into()),
            _ => None,
        });
        values.chain(SECRET_VARIABLES.iter().filter_map(|name| variable(&[name]))).collect()
    }
}

fn directory(path: &Path, is_writable: bool) -> Fs {
    let directory = Fs::default().root(&path.to_string_lossy());
    match is_writable {
        true => directory.atomic_write_dir(&path.join(LAYOUT).join("tmp").to_string_lossy()),
        false => directory,
    }
}
