//! The connection and the action cache.
//!
//! Every call blocks, is bounded by the endpoint's timeout and is retried if that may help.

use std::hash::{BuildHasher, RandomState};

use prost::Message;
use tonic::metadata::{MetadataMap, MetadataValue};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Identity};
use tonic::{Code, Request, Response, Status};

use super::content::ContentId;
use super::proto;
use super::proto::action_cache_client::ActionCacheClient;
use crate::remote::endpoint::Endpoint;
use crate::remote::error::{RemoteError, RemoteResult, root_cause};
use crate::remote::retry::with_retries;
use crate::remote::timeout::{Timeout, async_runtime};

pub const SCHEMES: &[&str] = &["grpc", "grpcs"];

/// The largest message that we take. Servers take only 4 MiB.
pub const MAX_MESSAGE: usize = 64 << 20;

/// What any of the API's generated clients can be made from. It adds our headers to each request.
pub type Transport = InterceptedService<Channel, AddMetadata>;

#[derive(Clone)]
pub struct AddMetadata(MetadataMap);

impl Interceptor for AddMetadata {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let mut headers = std::mem::take(request.metadata_mut()).into_headers();
        headers.extend(self.0.clone().into_headers());
        *request.metadata_mut() = MetadataMap::from_headers(headers);
        Ok(request)
    }
}

pub struct Client {
    endpoint: Endpoint,
    pub(super) instance: String,
    transport: Transport,
}

impl Client {
    /// Starts the network's runtime, but connects only with the first call.
    pub fn new(endpoint: &Endpoint) -> RemoteResult<Self> {
        let _inside = async_runtime()?.enter();
        let mut metadata = MetadataMap::from_headers(endpoint.headers.clone());
        metadata.insert_bin(
            "build.bazel.remote.execution.v2.requestmetadata-bin",
            MetadataValue::from_bytes(&request_metadata().encode_to_vec()),
        );
        let instance = match endpoint.instance.as_str() {
            "" => endpoint.url.path(),
            instance => instance,
        };
        Ok(Self {
            transport: InterceptedService::new(channel(endpoint)?, AddMetadata(metadata)),
            instance: instance.trim_matches('/').into(),
            endpoint: endpoint.clone(),
        })
    }

    pub fn transport(&self) -> Transport {
        self.transport.clone()
    }

    pub fn instance(&self) -> String {
        self.instance.clone()
    }

    pub fn timeout(&self) -> Timeout {
        self.endpoint.timeout
    }

    /// Waits for one attempt at a call that moves about `size` bytes.
    pub fn call<T>(
        &self,
        size: u64,
        call: impl Future<Output = Result<Response<T>, Status>>,
    ) -> RemoteResult<T> {
        let response = self.timeout().for_bytes(size).wait(call)?;
        response.map(Response::into_inner).map_err(|status| self.error(&status))
    }

    /// What a status means, in words that hold no secret.
    pub fn error(&self, status: &Status) -> RemoteError {
        let why = self.endpoint.redact(&match std::error::Error::source(status) {
            Some(cause) => root_cause(cause),
            None if status.message().is_empty() => format!("{:?}", status.code()),
            None => format!("{:?}: {}", status.code(), status.message()),
        });
        match status.code() {
            Code::NotFound => RemoteError::NotFound,
            Code::DataLoss => RemoteError::Corrupt,
            Code::Aborted
            | Code::Cancelled
            | Code::DeadlineExceeded
            | Code::Internal
            | Code::ResourceExhausted
            | Code::Unavailable
            | Code::Unknown => RemoteError::Transient(why),
            _ => RemoteError::Refused(why),
        }
    }

    /// The same for a status inside a message.
    pub fn check(
        &self,
        status: Option<&bazel_remote_apis::google::rpc::Status>,
    ) -> RemoteResult<()> {
        match status.filter(|status| status.code != 0) {
            Some(status) => Err(self.error(&Status::new(status.code.into(), &status.message))),
            None => Ok(()),
        }
    }

    fn action_cache(&self) -> ActionCacheClient<Transport> {
        ActionCacheClient::new(self.transport()).max_decoding_message_size(MAX_MESSAGE)
    }

    /// Asks for the files at the paths `inline` to come along, which a server is free not to do.
    pub fn action_result(
        &self,
        action: ContentId,
        inline: &[&str],
    ) -> RemoteResult<proto::ActionResult> {
        let request = proto::GetActionResultRequest {
            instance_name: self.instance(),
            action_digest: Some(action.to_proto()),
            inline_output_files: inline.iter().map(|&path| path.into()).collect(),
            ..Default::default()
        };
        with_retries(|| self.call(0, self.action_cache().get_action_result(request.clone())))
    }

    /// The action, its command and all that the result lists must have been uploaded.
    pub fn set_action_result(
        &self,
        action: ContentId,
        result: &proto::ActionResult,
    ) -> RemoteResult<()> {
        let request = proto::UpdateActionResultRequest {
            instance_name: self.instance(),
            action_digest: Some(action.to_proto()),
            action_result: Some(result.clone()),
            ..Default::default()
        };
        with_retries(|| {
            self.call(0, self.action_cache().update_action_result(request.clone())).map(drop)
        })
    }
}

fn channel(endpoint: &Endpoint) -> RemoteResult<Channel> {
    let refused = |error: tonic::transport::Error| RemoteError::Refused(root_cause(&error));
    let (url, is_secure) = (&endpoint.url, endpoint.url.scheme() == "grpcs");
    let (scheme, port) = if is_secure { ("https", 443) } else { ("http", 80) };
    let (host, port) = (url.host_str().unwrap_or_default(), url.port().unwrap_or(port));
    let mut builder = tonic::transport::Endpoint::from_shared(format!("{scheme}://{host}:{port}"))
        .map_err(refused)?
        .connect_timeout(endpoint.timeout.0)
        .tcp_keepalive(Some(std::time::Duration::from_secs(30)))
        // Wide enough for a distant server, and the bound on what downloads hold in memory.
        .initial_stream_window_size(4 << 20)
        .initial_connection_window_size(16 << 20);
    if is_secure {
        let mut tls = match endpoint.tls.read_authority()? {
            Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
            None => ClientTlsConfig::new().with_native_roots(),
        };
        if let Some([certificate, key]) = endpoint.tls.read_identity()? {
            tls = tls.identity(Identity::from_pem(certificate, key));
        }
        builder = builder.tls_config(tls).map_err(refused)?;
    }
    Ok(builder.connect_lazy())
}

/// Lets a server's dashboard tell tools, and builds, apart.
fn request_metadata() -> proto::RequestMetadata {
    proto::RequestMetadata {
        tool_details: Some(proto::ToolDetails {
            tool_name: "tenon".into(),
            tool_version: env!("CARGO_PKG_VERSION").into(),
        }),
        tool_invocation_id: uuid(),
        ..Default::default()
    }
}

/// A random one, of version 4.
pub fn uuid() -> String {
    let [high, low] = [0, 1].map(|half| RandomState::new().hash_one(half));
    let hex = format!("{high:016x}{low:016x}");
    format!("{}-{}-4{}-a{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..])
}
