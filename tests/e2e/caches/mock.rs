//! An HTTP cache that can be told to misbehave.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};

/// What to do with a request, given its first line.
pub type Fault = fn(&str) -> Option<Reply>;

pub enum Reply {
    Status(u16),
    /// With one more header.
    StatusWith(u16, &'static str),
    /// 200, with a body that is neither a result nor any blob.
    Garbage,
    /// Nothing, until the client hangs up.
    Stall,
    /// The start of a body, and then nothing.
    StallMidBody,
}

pub struct State {
    pub fault: Fault,
    pub objects: BTreeMap<String, Vec<u8>>,
    /// The head of each request.
    pub requests: Vec<String>,
    pub connections: usize,
}

pub struct Mock {
    pub address: String,
    state: Arc<Mutex<State>>,
}

impl Mock {
    pub fn start(fault: Fault) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = State { fault, objects: BTreeMap::new(), requests: Vec::new(), connections: 0 };
        let mock = Self {
            address: listener.local_addr().unwrap().to_string(),
            state: Arc::new(Mutex::new(state)),
        };
        let state = mock.state.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                state.lock().connections += 1;
                let state = state.clone();
                std::thread::spawn(move || while serve(&stream, &state).is_ok() {});
            }
        });
        mock
    }

    pub fn healthy() -> Self {
        Self::start(|_| None)
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    /// How many requests have started like this.
    pub fn count(&self, start: &str) -> usize {
        self.state().requests.iter().filter(|request| request.starts_with(start)).count()
    }
}

fn serve(mut stream: &TcpStream, state: &Mutex<State>) -> io::Result<()> {
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while !head.ends_with("\r\n\r\n") {
        if reader.read_line(&mut head)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let mut content = vec![0; length.unwrap_or(0)];
    reader.read_exact(&mut content)?;

    let mut state = state.lock();
    state.requests.push(head.clone());
    let (method, path) = head.split_once(' ').unwrap();
    let path = path.split(' ').next().unwrap();
    let mut header = String::new();
    let (status, mut body) = match (state.fault)(&head) {
        Some(Reply::StatusWith(status, line)) => {
            header = format!("{line}\r\n");
            (status, Vec::new())
        }
        // Like a careless server, it quotes the request.
        Some(Reply::Status(status)) => (status, head.clone().into_bytes()),
        Some(Reply::Garbage) => (200, b"<html>Please log in</html>".to_vec()),
        Some(stall) => {
            drop(state);
            if let Reply::StallMidBody = stall {
                stream.write_all(b"HTTP/1.1 200 OK\r\ncontent-length: 11\r\n\r\nthe")?;
            }
            return io::copy(&mut reader, &mut io::sink()).map(drop);
        }
        None if method == "PUT" => {
            state.objects.insert(path.into(), content);
            (200, Vec::new())
        }
        None => state.objects.get(path).map_or((404, Vec::new()), |body| (200, body.clone())),
    };
    drop(state);
    let reply =
        format!("HTTP/1.1 {status} Whatever\r\n{header}content-length: {}\r\n\r\n", body.len());
    if method == "HEAD" {
        body.clear();
    }
    stream.write_all(&[reply.as_bytes(), &body].concat())
}
