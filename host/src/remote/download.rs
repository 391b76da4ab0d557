//! Downloads one file over HTTP, into memory.

use std::time::Duration;

use futures_util::TryStreamExt;
use reqwest::header::HeaderMap;
use reqwest::{RequestBuilder, Response, StatusCode, Url};

use super::credentials::{self, Login};
use super::error::{RemoteError, RemoteResult, root_cause};
use super::link::Link;
use super::retry::with_retries;
use super::timeout::Timeout;
use super::transfer::read_up_to;
use crate::base::units::Size;

const MAX_SIZE: u64 = 256 << 20;

/// More than a cache gets, since there is no building without a plugin.
const TIMEOUT: Timeout = Timeout(Duration::from_secs(30));

pub enum Reply {
    Content(Vec<u8>),
    /// The server wants credentials, or other ones, and says how in these headers.
    Unauthorized(HeaderMap),
}

/// With the login that `.netrc` has for its host, unless the URL has its own.
pub fn get(url: &Url) -> RemoteResult<Vec<u8>> {
    let is_private = url.scheme() == "https" || is_loopback(url);
    let host = url.host_str().filter(|_| is_private && url.username().is_empty());
    let login = host.and_then(credentials::from_netrc);
    let hint = "a `.netrc` in your home directory can hold a login for it";
    send(url, |request| with_login(request, login.as_ref()))?.content(hint)
}

pub fn send(url: &Url, prepare: impl Fn(RequestBuilder) -> RequestBuilder) -> RemoteResult<Reply> {
    with_retries(|| {
        let response = TIMEOUT.wait(async {
            let agent = concat!("tenon/", env!("CARGO_PKG_VERSION"));
            let client = reqwest::Client::builder().user_agent(agent).build()?;
            prepare(client.get(url.clone())).send().await
        })?;
        read(response.map_err(broken)?)
    })
}

pub fn with_login(request: RequestBuilder, login: Option<&Login>) -> RequestBuilder {
    login.into_iter().fold(request, |request, it| request.basic_auth(&it.user, Some(&it.password)))
}

pub fn is_loopback(url: &Url) -> bool {
    matches!(url.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"))
}

impl Reply {
    /// `hint` says how to log in.
    pub fn content(self, hint: &str) -> RemoteResult<Vec<u8>> {
        match self {
            Self::Content(bytes) => Ok(bytes),
            Self::Unauthorized(_) => {
                Err(RemoteError::Refused(format!("the server answered 401 Unauthorized; {hint}")))
            }
        }
    }
}

fn read(response: Response) -> RemoteResult<Reply> {
    let why = format!("the server answered {}", response.status());
    match response.status() {
        StatusCode::UNAUTHORIZED => return Ok(Reply::Unauthorized(response.headers().clone())),
        status if status.is_server_error() => return Err(RemoteError::Transient(why)),
        status if !status.is_success() => return Err(RemoteError::Refused(why)),
        _ => {}
    }
    match read_up_to(
        Link::new(TIMEOUT).reader(0, response.bytes_stream().map_err(broken)),
        MAX_SIZE + 1,
    )? {
        bytes if bytes.len() as u64 <= MAX_SIZE => Ok(Reply::Content(bytes)),
        _ => Err(RemoteError::Refused(format!("it is larger than {}", Size(MAX_SIZE)))),
    }
}

fn broken(error: reqwest::Error) -> RemoteError {
    RemoteError::Transient(root_cause(&error.without_url()))
}
