//! Stands between Tenon and a real gRPC server, to record each call and to answer some in its place.

use std::sync::Arc;

use h2::server::SendResponse;
use h2::{RecvStream, client, server};
use parking_lot::Mutex;
use prost::bytes::Bytes;
use tokio::net::{TcpListener, TcpStream};
use tonic::Status;
use tonic::codegen::http::{HeaderMap, Request, Response};
use tonic::metadata::MetadataMap;

/// An encoded message or an error. `None` passes the call on.
pub type Answer = Option<Result<Vec<u8>, Status>>;

/// Is given a method's name, and how often that has been called before.
pub type Fault = fn(&str, usize) -> Answer;

#[derive(Clone)]
pub struct Call {
    pub method: String,
    pub metadata: MetadataMap,
    /// The first message, for calls that have only one.
    pub message: Vec<u8>,
}

pub struct Interposer {
    pub url: String,
    calls: Arc<Mutex<Vec<Call>>>,
    _runtime: tokio::runtime::Runtime,
}

type Outcome = Result<(), Box<dyn std::error::Error + Send + Sync>>;

impl Interposer {
    pub fn before(port: u16, fault: Fault) -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let (url, calls) = (format!("grpc://{}", listener.local_addr().unwrap()), Arc::default());
        let shared = Arc::clone(&calls);
        runtime.spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(serve(stream, port, fault, Arc::clone(&shared)));
            }
        });
        Self { url, calls, _runtime: runtime }
    }

    /// Those whose method's name starts like this.
    pub fn calls(&self, start: &str) -> Vec<Call> {
        self.calls.lock().iter().filter(|call| call.method.starts_with(start)).cloned().collect()
    }
}

async fn serve(
    stream: TcpStream,
    port: u16,
    fault: Fault,
    calls: Arc<Mutex<Vec<Call>>>,
) -> Outcome {
    let mut connection = server::handshake(stream).await?;
    while let Some(Ok((request, reply))) = connection.accept().await {
        tokio::spawn(answer(request, reply, port, fault, calls.clone()));
    }
    Ok(())
}

async fn answer(
    request: Request<RecvStream>,
    mut reply: SendResponse<Bytes>,
    port: u16,
    fault: Fault,
    calls: Arc<Mutex<Vec<Call>>>,
) -> Outcome {
    let (head, mut body) = request.into_parts();
    let (method, sent) =
        (head.uri.path().rsplit('/').next().unwrap().to_owned(), read(&mut body).await?);
    let earlier = calls.lock().iter().filter(|call| call.method == method).count();
    let (metadata, message) = (MetadataMap::from_headers(head.headers.clone()), sent[5..].into());
    calls.lock().push(Call { method: method.clone(), metadata, message });

    let mut trailers = HeaderMap::new();
    let content = match fault(&method, earlier) {
        Some(Ok(message)) => {
            Status::ok("").add_header(&mut trailers)?;
            [&[0][..], &(message.len() as u32).to_be_bytes(), &message].concat()
        }
        Some(Err(status)) => status.add_header(&mut trailers).map(|()| Vec::new())?,
        None => {
            let (mut server, connection) =
                client::handshake(TcpStream::connect(("127.0.0.1", port)).await?).await?;
            tokio::spawn(connection);
            let (response, mut upload) =
                server.send_request(Request::from_parts(head, ()), false)?;
            upload.send_data(sent.into(), true)?;
            let (head, mut body) = response.await?.into_parts();
            let content = read(&mut body).await?;
            trailers = body.trailers().await?.unwrap_or(head.headers);
            content
        }
    };
    let head = Response::builder().header("content-type", "application/grpc").body(())?;
    let mut body = reply.send_response(head, false)?;
    body.send_data(content.into(), false)?;
    Ok(body.send_trailers(trailers)?)
}

async fn read(body: &mut RecvStream) -> Result<Vec<u8>, h2::Error> {
    let mut content = Vec::new();
    while let Some(piece) = body.data().await.transpose()? {
        body.flow_control().release_capacity(piece.len())?;
        content.extend(piece);
    }
    Ok(content)
}
