//! A TCP proxy between Tenon and a real engine, to count what is sent and to break the connection.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use parking_lot::Mutex;

pub struct Proxy {
    pub url: String,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    connections: Mutex<Vec<TcpStream>>,
    drops_replies: AtomicBool,
    is_down: AtomicBool,
    sent: AtomicUsize,
    received: Mutex<Vec<u8>>,
}

impl Proxy {
    pub fn to(port: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("grpc://{}", listener.local_addr().unwrap());
        let state = Arc::new(State::default());
        let shared = state.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                if shared.is_down.load(Ordering::Relaxed) {
                    continue;
                }
                let Ok(engine) = TcpStream::connect(("127.0.0.1", port)) else { continue };
                let (up, down) = (shared.clone(), shared.clone());
                pipe(&client, &engine, move |bytes| {
                    up.sent.fetch_add(bytes.len(), Ordering::Relaxed);
                    true
                });
                pipe(&engine, &client, move |bytes| {
                    down.received.lock().extend(bytes);
                    !down.drops_replies.load(Ordering::Relaxed)
                });
                shared.connections.lock().push(engine);
            }
        });
        Self { url, state }
    }

    /// How many bytes have gone to the engine since the last call.
    pub fn take_sent(&self) -> usize {
        self.state.sent.swap(0, Ordering::Relaxed)
    }

    /// How many bytes have come from it in all.
    pub fn received(&self) -> usize {
        self.state.received.lock().len()
    }

    /// Breaks every connection, and each new one, for that long.
    pub fn go_down_for(&self, time: std::time::Duration) {
        self.state.is_down.store(true, Ordering::Relaxed);
        self.disconnect();
        std::thread::sleep(time);
        self.state.is_down.store(false, Ordering::Relaxed);
    }

    /// How often buildbox-casd has sent an operation's name, which is `#` and a UUID.
    pub fn operations_announced(&self) -> usize {
        self.state.received.lock().windows(3).filter(|bytes| *bytes == b"\x0a\x25#").count()
    }

    /// Passes on nothing more from the engine, yet closes no connection.
    pub fn drop_replies(&self) {
        self.state.drops_replies.store(true, Ordering::Relaxed);
    }

    /// Closes the engine's side only, so that what the engine has already sent still reaches Tenon.
    pub fn disconnect(&self) {
        for connection in self.state.connections.lock().drain(..) {
            connection.shutdown(Shutdown::Both).ok();
        }
    }
}

fn pipe(from: &TcpStream, to: &TcpStream, passes: impl Fn(&[u8]) -> bool + Send + 'static) {
    let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
    std::thread::spawn(move || {
        let mut buffer = [0; 16 << 10];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            if passes(&buffer[..length]) && to.write_all(&buffer[..length]).is_err() {
                break;
            }
        }
        to.shutdown(Shutdown::Both).ok();
    });
}
