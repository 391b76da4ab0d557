//! A remote as one build uses it: connected when first needed, and dropped when it keeps failing.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::Mutex;

use super::address::RemoteConfig;
use super::backend::{Backend, UploadMode};
use super::circuit_breaker::CircuitBreaker;
use super::error::{RemoteError, RemoteResult};
use super::timeout::TICK;
use super::upload_queue::Queue;
use crate::base::text::count;
use crate::base::{Digest, Error, Result, Set, notice};
use crate::os::{clock, signals};
use crate::store::disk::{self, warn_unwritable};
use crate::store::{Blobs, Encoding, Record};

/// A shorter wait for uploads is not worth a word.
const NOTICEABLE: Duration = Duration::from_secs(1);

pub struct RemoteCache {
    connection: Arc<Connection>,
    uploads: Arc<Queue>,
}

/// What the uploading threads share with the build.
struct Connection {
    remote: RemoteConfig,
    blobs: Blobs,
    backend: OnceLock<RemoteResult<Box<dyn Backend>>>,
    breaker: CircuitBreaker,
    /// Keys for which the remote had something that could not be used.
    corrupt: Mutex<Set<Digest>>,
}

impl RemoteCache {
    pub fn new(remote: RemoteConfig, blobs: Blobs) -> Self {
        let (breaker, (backend, corrupt)) = (CircuitBreaker::new(&remote), Default::default());
        let connection = Arc::new(Connection { remote, blobs, backend, breaker, corrupt });
        Self { connection, uploads: Arc::default() }
    }

    pub fn lookup(&self, key: &Digest) -> Option<Record> {
        let connection =
            Some(&self.connection).filter(|connection| connection.breaker.can_read())?;
        let started = clock::now();
        let error = match connection.backend().and_then(|backend| backend.lookup(key)) {
            Ok(record) => return Some(record),
            Err(error) => error,
        };
        connection.breaker.note_failed_read(&error);
        connection.breaker.note_miss(started, clock::now());
        if error == RemoteError::Corrupt {
            connection.corrupt.lock().insert(*key);
        }
        None
    }

    pub fn download(&self, key: &Digest, wanted: &[Digest]) -> Result<()> {
        let connection = &self.connection;
        if !connection.breaker.can_read() {
            return Err(Error::failed("the remote cache is out of reach"));
        }
        let answer = connection
            .backend()
            .and_then(|backend| backend.download(key, wanted, &connection.blobs));
        answer.map_err(|error| {
            connection.breaker.note_failed_read(&error);
            match &error {
                RemoteError::NotFound | RemoteError::Corrupt => {
                    connection.corrupt.lock().insert(*key);
                }
                RemoteError::Local(_) => {
                    let place = connection.blobs.path(&wanted[0], Encoding::Plain);
                    warn_unwritable(disk::parent(&place), &error.clone().into());
                }
                _ => {}
            }
            Error::from(error).within("the remote cache")
        })
    }

    pub fn is_writable(&self) -> bool {
        self.connection.remote.is_writable
    }

    pub fn upload(&self, record: &Record) {
        let RemoteConfig { is_writable, uploads_in_background, uploads_logs, .. } =
            self.connection.remote;
        let record = Record { log: record.log.clone().filter(|_| uploads_logs), ..record.clone() };
        if is_writable && !uploads_in_background {
            self.connection.upload(&record);
        } else if is_writable && self.connection.breaker.can_write() {
            let connection = self.connection.clone();
            self.uploads.push(move || connection.upload(&record));
        }
    }

    /// Waits for the uploads, unless the remote or the user has given up.
    pub fn finish(&self) -> Result<()> {
        let mut quiet_since = Some(clock::now());
        while self.connection.breaker.can_write() && !signals::is_interrupted() {
            let left = self.uploads.wait(TICK);
            if left == 0 {
                break;
            }
            if quiet_since.take_if(|since| clock::since(*since) > NOTICEABLE).is_some() {
                notice::status(format!("uploading {} to the remote cache", count(left, "result")));
            }
        }
        self.connection.breaker.result()
    }
}

impl Connection {
    fn backend(&self) -> RemoteResult<&dyn Backend> {
        let backend =
            self.backend.get_or_init(|| self.remote.address.connect(self.remote.is_writable));
        backend.as_deref().map_err(|error| match error {
            RemoteError::Interrupted | RemoteError::TimedOut(_) => error.clone(),
            // Whatever the cause, it will not go away.
            _ => RemoteError::Refused(error.to_string()),
        })
    }

    fn upload(&self, record: &Record) {
        if !self.breaker.can_write() || signals::is_interrupted() {
            return;
        }
        let is_corrupt = self.corrupt.lock().remove(&record.key);
        let send = if is_corrupt { UploadMode::Everything } else { UploadMode::WhatIsMissing };
        if let Err(error) =
            self.backend().and_then(|backend| backend.upload(record, &self.blobs, send))
        {
            self.breaker.note_failed_upload(&error);
        }
    }
}
