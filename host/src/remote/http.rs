//! Bazel's HTTP cache protocol: `GET`, `HEAD` and `PUT` of `ac/SHA256` and `cas/SHA256`.

use std::io::Read;

use futures_util::TryStreamExt;
use prost::Message;
use reqwest::header::{CONTENT_LENGTH, RETRY_AFTER};
use reqwest::redirect::Policy;
use reqwest::{Body, Certificate, Identity, Method, RequestBuilder, Response, StatusCode};

use super::backend::MAX_RECORD;
use super::bazel::Server;
use super::download::is_loopback;
use super::endpoint::Endpoint;
use super::error::{RemoteError, RemoteResult, root_cause};
use super::link::{Link, UploadSlot};
use super::reapi::{Cas, Content, ContentId, Receiver, proto};
use super::retry::with_retries;
use super::timeout::async_runtime;
use super::transfer::{self, Direction, read_up_to};
use crate::base::Set;

const ACTIONS: &str = "ac";
const BLOBS: &str = "cas";

pub struct Client {
    endpoint: Endpoint,
    link: Link,
    http: reqwest::Client,
}

impl Client {
    pub fn new(endpoint: &Endpoint) -> RemoteResult<Self> {
        let endpoint = &endpoint.with_credentials()?;
        let _inside = async_runtime()?.enter();
        let refused = |error: reqwest::Error| endpoint.tls.setup_error(&root_cause(&error));
        let mut builder = reqwest::Client::builder()
            .user_agent(concat!("tenon/", env!("CARGO_PKG_VERSION")))
            .default_headers(endpoint.headers.clone());
        if !endpoint.headers.is_empty() {
            // Any of them may be a token, which is not for whatever server a redirection names.
            builder = builder.redirect(Policy::none());
        }
        if is_loopback(&endpoint.url) {
            builder = builder.no_proxy();
        }
        if let Some(pem) = endpoint.tls.read_authority()? {
            builder = builder.tls_certs_only(Certificate::from_pem_bundle(&pem).map_err(refused)?);
        } else if endpoint.url.scheme() == "http" {
            // Reading the system's certificates takes longer than a small build.
            builder = builder.tls_certs_only([]);
        }
        if let Some(pems) = endpoint.tls.read_identity()? {
            builder = builder.identity(Identity::from_pem(&pems.join(&b'\n')).map_err(refused)?);
        }
        Ok(Self {
            endpoint: endpoint.clone(),
            link: Link::new(endpoint.timeout),
            http: builder.build().map_err(refused)?,
        })
    }

    fn request(&self, method: Method, area: &str, id: ContentId) -> RequestBuilder {
        let mut url = self.endpoint.url.clone();
        url.set_path(&format!("{}/{area}/{}", url.path().trim_end_matches('/'), id.hex()));
        self.http.request(method, url)
    }

    fn error(&self, error: reqwest::Error) -> RemoteError {
        self.endpoint.connection_error(&root_cause(&error.without_url()))
    }

    fn check(&self, response: reqwest::Result<Response>) -> RemoteResult<Response> {
        let response = response.map_err(|error| self.error(error))?;
        let status = response.status();
        match status.as_u16() {
            200..300 => Ok(response),
            404 | 410 => Err(RemoteError::NotFound),
            code @ (408 | 429 | 500..) => {
                let retry_after =
                    response.headers().get(RETRY_AFTER).and_then(|it| it.to_str().ok());
                Err(RemoteError::of_http(code, retry_after, answered(status)))
            }
            _ => Err(RemoteError::Refused(answered(status))),
        }
    }

    fn ask(&self, method: Method, area: &str, id: ContentId) -> RemoteResult<Response> {
        let request = self.request(method, area, id);
        self.check(self.link.wait(0, async { request.send().await })?)
    }

    fn get(&self, area: &str, id: ContentId) -> RemoteResult<impl Read> {
        match self.ask(Method::GET, area, id)? {
            // How some servers say that they have nothing.
            response if response.status() == StatusCode::NO_CONTENT => Err(RemoteError::NotFound),
            response => {
                let pieces = response.bytes_stream().map_err(|error| self.error(error));
                Ok(self.link.reader(0, pieces))
            }
        }
    }

    fn put(&self, area: &str, id: ContentId, content: &Content) -> RemoteResult<()> {
        let (size, _room) = (content.id.size, UploadSlot::reserve(content.id.size));
        let request = (self.request(Method::PUT, area, id).header(CONTENT_LENGTH, size))
            .body(Body::wrap_stream(self.link.pieces(content.open()?)));
        // After the last piece, the server may have all of it to check and to store.
        match self.check(self.link.wait(size / 512, async { request.send().await })?) {
            Err(RemoteError::NotFound) => {
                Err(RemoteError::Refused(answered(StatusCode::NOT_FOUND)))
            }
            answer => answer.map(drop),
        }
    }
}

fn answered(status: StatusCode) -> String {
    format!("it answered {status}")
}

impl Cas for Client {
    fn missing(&self, ids: &[ContentId]) -> RemoteResult<Set<ContentId>> {
        let is_there = |id: &ContentId| match self.ask(Method::HEAD, BLOBS, *id) {
            // The protocol does not promise `HEAD`. If the refusal is serious, `PUT` will meet it.
            Err(RemoteError::NotFound | RemoteError::Refused(_)) => Ok(false),
            answer => Ok(answer?.status() == StatusCode::OK),
        };
        let mut ids = ids.to_vec();
        ids.sort_unstable();
        transfer::missing(&ids, is_there).map(Set::from_iter)
    }

    fn send(&self, contents: &[&Content]) -> RemoteResult<()> {
        Direction::Up.transfer(contents, |content| self.put(BLOBS, content.id, content))
    }

    fn download(&self, ids: &[ContentId], receive: Receiver) -> RemoteResult<()> {
        Direction::Down.transfer(ids, |&id| match id.size {
            0 => receive(id, &mut id.verifying(std::io::empty())),
            _ => receive(id, &mut id.verifying(self.get(BLOBS, id)?)),
        })
    }
}

impl Server for Client {
    const KEEPS_RESULTS_AS_SENT: bool = true;

    fn result(&self, action: ContentId) -> RemoteResult<proto::ActionResult> {
        let bytes = with_retries(|| Ok(read_up_to(self.get(ACTIONS, action)?, MAX_RECORD)?))?;
        proto::ActionResult::decode(bytes.as_slice()).map_err(|_| RemoteError::Corrupt)
    }

    fn set_result(&self, action: ContentId, result: &proto::ActionResult) -> RemoteResult<()> {
        let content = Content::message(result);
        with_retries(|| self.put(ACTIONS, action, &content))
    }
}
