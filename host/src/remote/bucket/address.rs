//! Which bucket, and where in it.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::PathBuf;

use crate::base::{Error, Result};
use crate::remote::endpoint::Endpoint;
use crate::remote::timeout::Timeout;

#[derive(Clone)]
pub struct Bucket {
    pub cloud: Cloud,
    /// Azure calls it a container. A directory has none.
    pub name: String,
    pub prefix: String,
    /// The service's URL, if it is not the usual one.
    pub endpoint: Option<String>,
    /// Whether to go without credentials.
    pub is_anonymous: bool,
    pub timeout: Timeout,
}

#[derive(Clone)]
pub enum Cloud {
    S3 { region: Option<String> },
    Google,
    Azure { connection_string: Option<String> },
    Directory(PathBuf),
}

impl Bucket {
    /// Reads `SCHEME://NAME/PREFIX?OPTION=VALUE`, or `file:///PATH`.
    pub(in crate::remote) fn at(endpoint: &Endpoint) -> Result<Self> {
        let url = &endpoint.url;
        let mut options: BTreeMap<_, _> = url.query_pairs().collect();
        let mut option = |name: &str| options.remove(name).map(String::from);
        let cloud = match url.scheme() {
            "s3" => Cloud::S3 { region: option("region") },
            "gs" => Cloud::Google,
            "azblob" => Cloud::Azure { connection_string: None },
            _ => Cloud::Directory(url.to_file_path().map_err(|()| {
                Error::input("a directory's URL needs an absolute path")
                    .hint("write `file:///mnt/cache`")
            })?),
        };
        let is_directory = matches!(cloud, Cloud::Directory(_));
        let bucket = Self {
            cloud,
            name: url.host_str().unwrap_or_default().into(),
            prefix: if is_directory { "" } else { url.path().trim_matches('/') }.into(),
            endpoint: option("endpoint"),
            is_anonymous: option("anonymous").is_some_and(|value| value != "false"),
            timeout: endpoint.timeout,
        };
        if !options.is_empty() {
            return Err(Error::input("the URL has an unknown option")
                .hint("a bucket takes `endpoint` and `anonymous`, and S3 also `region`"));
        }
        Ok(bucket)
    }
}

impl Display for Bucket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = match &self.cloud {
            Cloud::S3 { .. } => "s3",
            Cloud::Google => "gs",
            Cloud::Azure { .. } => "azblob",
            Cloud::Directory(path) => return write!(f, "file://{}", path.display()),
        };
        f.write_str(format!("{scheme}://{}/{}", self.name, self.prefix).trim_end_matches('/'))
    }
}
