//! The gRPC connection to a server, and the calls to its action cache.
//!
//! Every call blocks, is bounded by the endpoint's timeout and is retried if that may help.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;
use std::time::Duration;

use bazel_remote_apis::google::{protobuf, rpc};
use parking_lot::Mutex;
use prost::Message;
use tonic::metadata::{MetadataMap, MetadataValue};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Identity};
use tonic::{Code, Request, Response, Status};

use super::capabilities::{Capabilities, DIGEST_FUNCTION};
use super::content::ContentId;
use super::proto;
use super::proto::action_cache_client::ActionCacheClient;
use crate::remote::endpoint::Endpoint;
use crate::remote::error::{RemoteError, RemoteResult, root_cause};
use crate::remote::link::Link;
use crate::remote::retry::with_retries;
use crate::remote::target;
use crate::remote::timeout::{Timeout, async_runtime};

pub const SCHEMES: &[&str] = &["grpc", "grpcs", "unix"];

/// The same for the cache and the engine, so that a dashboard shows one build.
static INVOCATION: LazyLock<String> = LazyLock::new(uuid);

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
    pub(super) link: Link,
    channel: Channel,
    /// The answer, once there has been one that will not pass.
    capabilities: Mutex<Option<RemoteResult<Capabilities>>>,
}

impl Client {
    /// Starts the network's runtime, but connects only with the first call.
    pub fn new(endpoint: &Endpoint) -> RemoteResult<Self> {
        let endpoint = endpoint.with_credentials()?;
        let _inside = async_runtime()?.enter();
        let instance = match endpoint.instance.as_str() {
            "" if endpoint.url.scheme() != "unix" => endpoint.url.path(),
            instance => instance,
        };
        Ok(Self {
            channel: channel(&endpoint)?,
            instance: instance.trim_matches('/').into(),
            link: Link::new(endpoint.timeout),
            capabilities: Mutex::default(),
            endpoint,
        })
    }

    /// For requests about the calling thread's target.
    pub fn transport(&self) -> Transport {
        let mut metadata = MetadataMap::from_headers(self.endpoint.headers.clone());
        metadata.insert_bin(
            "build.bazel.remote.execution.v2.requestmetadata-bin",
            MetadataValue::from_bytes(&request_metadata().encode_to_vec()),
        );
        InterceptedService::new(self.channel.clone(), AddMetadata(metadata))
    }

    /// Those who ask while the first is waiting share its answer, a failure too.
    pub fn capabilities(&self) -> RemoteResult<Capabilities> {
        let (mut known, has_waited) = self
            .capabilities
            .try_lock()
            .map_or_else(|| (self.capabilities.lock(), true), |it| (it, false));
        match &*known {
            Some(Err(error)) if error.may_pass() && !has_waited => {}
            Some(answer) => return answer.clone(),
            None => {}
        }
        known.insert(Capabilities::ask(self)).clone()
    }

    pub fn redact(&self, text: &str) -> String {
        self.endpoint.redact(text)
    }

    pub fn instance(&self) -> String {
        self.instance.clone()
    }

    pub fn timeout(&self) -> Timeout {
        self.endpoint.timeout
    }

    /// Waits for one attempt at a call whose answer has about `size` bytes.
    pub fn call<T>(
        &self,
        size: u64,
        call: impl Future<Output = Result<Response<T>, Status>>,
    ) -> RemoteResult<T> {
        let response = self.link.wait(size, call)?;
        response.map(Response::into_inner).map_err(|status| self.error(&status))
    }

    /// What a status means, in words that hold no secret.
    pub fn error(&self, status: &Status) -> RemoteError {
        let why = self.endpoint.redact(&match std::error::Error::source(status) {
            Some(cause) => return self.endpoint.connection_error(&root_cause(cause)),
            None if status.message().is_empty() => format!("{:?}", status.code()),
            None => format!("{:?}: {}", status.code(), status.message()),
        });
        match status.code() {
            _ if let pause @ Some(_) = retry_delay(status) => RemoteError::Busy(why, pause),
            Code::ResourceExhausted => RemoteError::Busy(why, None),
            Code::NotFound => RemoteError::NotFound,
            Code::DataLoss => RemoteError::Corrupt,
            Code::Aborted
            | Code::Cancelled
            | Code::DeadlineExceeded
            | Code::Internal
            | Code::Unavailable
            | Code::Unknown => RemoteError::Transient(why),
            _ => RemoteError::Refused(why),
        }
    }

    /// The same for a status inside a message.
    pub fn check(&self, status: Option<&rpc::Status>) -> RemoteResult<()> {
        match status.filter(|status| status.code != 0) {
            Some(status) => Err(self.error(&Status::with_details(
                status.code.into(),
                &status.message,
                status.encode_to_vec().into(),
            ))),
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
        self.capabilities()?;
        let request = proto::GetActionResultRequest {
            digest_function: DIGEST_FUNCTION,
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
            digest_function: DIGEST_FUNCTION,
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

/// `google.rpc.RetryInfo`.
#[derive(Message)]
struct RetryInfo {
    #[prost(message, tag = "1")]
    retry_delay: Option<protobuf::Duration>,
}

fn retry_delay(status: &Status) -> Option<Duration> {
    let details = rpc::Status::decode(status.details()).ok()?.details;
    let info = details.iter().find(|any| any.type_url.ends_with("/google.rpc.RetryInfo"))?;
    let delay = RetryInfo::decode(&info.value[..]).ok()?.retry_delay?;
    Duration::from_secs(delay.seconds.try_into().ok()?)
        .checked_add(Duration::from_nanos(delay.nanos.try_into().ok()?))
}

fn channel(endpoint: &Endpoint) -> RemoteResult<Channel> {
    let refused = |error: tonic::transport::Error| endpoint.tls.setup_error(&root_cause(&error));
    let (url, is_secure) = (&endpoint.url, endpoint.url.scheme() == "grpcs");
    let (scheme, port) = if is_secure { ("https", 443) } else { ("http", 80) };
    let (host, port) = (url.host_str().unwrap_or_default(), url.port().unwrap_or(port));
    let address = match url.scheme() {
        "unix" => format!("unix://{}", url.to_file_path().unwrap_or_default().display()),
        _ => format!("{scheme}://{host}:{port}"),
    };
    let mut builder = tonic::transport::Endpoint::from_shared(address)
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
        tool_invocation_id: INVOCATION.clone(),
        target_id: target::current().as_deref().unwrap_or_default().into(),
        ..Default::default()
    }
}

/// A random UUID, of version 4.
pub fn uuid() -> String {
    let [high, low] = [0, 1].map(|half| RandomState::new().hash_one(half));
    let hex = format!("{high:016x}{low:016x}");
    format!("{}-{}-4{}-a{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..])
}
