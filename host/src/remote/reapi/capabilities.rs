//! What a gRPC server says that it can do. It is asked once, before any other request.

use tonic::Code;

use super::client::Client;
use super::proto::capabilities_client::CapabilitiesClient;
use super::proto::{self, digest_function};
use crate::remote::error::{RemoteError, RemoteResult};
use crate::remote::retry::with_retries;

/// SHA-256 is the only function that every server takes. It is always named, since some servers
/// read an unset one as their own default.
pub const DIGEST_FUNCTION: i32 = digest_function::Value::Sha256 as i32;

/// Well under the 4 MiB that servers take even where they name no limit.
const LARGEST_BATCH: u64 = 1 << 20;

#[derive(Clone, Copy)]
pub struct Capabilities {
    /// In bytes, with each blob's overhead.
    pub batch: u64,
    /// Unless it has said that it cannot.
    pub may_execute: bool,
}

impl Capabilities {
    pub(super) fn ask(client: &Client) -> RemoteResult<Self> {
        let request = proto::GetCapabilitiesRequest { instance_name: client.instance() };
        let answer = with_retries(|| {
            let mut service = CapabilitiesClient::new(client.transport());
            match client.link.wait(0, service.get_capabilities(request.clone()))? {
                Ok(response) => Ok(Some(response.into_inner())),
                // A cache need not have this service, nor let every user call it.
                Err(status)
                    if matches!(
                        status.code(),
                        Code::Unimplemented | Code::NotFound | Code::PermissionDenied
                    ) =>
                {
                    Ok(None)
                }
                Err(status) => Err(client.error(&status)),
            }
        })?;
        let Some(answer) = answer else {
            return Ok(Self { batch: LARGEST_BATCH, may_execute: true });
        };
        let cache = answer.cache_capabilities.unwrap_or_default();
        if !cache.digest_functions.is_empty() && !cache.digest_functions.contains(&DIGEST_FUNCTION)
        {
            let names = Vec::from_iter(cache.digest_functions().map(|it| it.as_str_name()));
            return Err(RemoteError::Refused(format!(
                "it takes only {}, and Tenon uses SHA256",
                names.join(" and ")
            )));
        }
        let limit = u64::try_from(cache.max_batch_total_size_bytes).ok().filter(|limit| *limit > 0);
        Ok(Self {
            batch: limit.map_or(LARGEST_BATCH, |limit| limit.min(LARGEST_BATCH)),
            may_execute: answer.execution_capabilities.is_none_or(|it| it.exec_enabled),
        })
    }
}
