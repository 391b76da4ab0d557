//! A remote as one build uses it: connected when first needed, and left alone while it keeps failing.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::Mutex;

use super::address::RemoteConfig;
use super::backend::UploadMode;
use super::circuit_breaker::CircuitBreaker;
use super::error::{RemoteError, RemoteResult};
use super::link::UploadSlot;
use super::packs::PackingBackend;
use super::target;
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
    backend: OnceLock<RemoteResult<PackingBackend>>,
    breaker: CircuitBreaker,
    has_answered: AtomicBool,
    /// Keys for which the remote had something that could not be used.
    corrupt: Mutex<Set<Digest>>,
    /// Keys whose records are to be sent, and have not arrived.
    unsent: Mutex<Set<Digest>>,
}

impl RemoteCache {
    pub fn new(remote: RemoteConfig, blobs: Blobs) -> Self {
        let (breaker, (backend, has_answered, corrupt, unsent)) =
            (CircuitBreaker::new(&remote), Default::default());
        let connection =
            Arc::new(Connection { remote, blobs, backend, breaker, has_answered, corrupt, unsent });
        Self { connection, uploads: Arc::default() }
    }

    /// Without its secrets.
    pub fn name(&self) -> String {
        self.connection.remote.address.to_string()
    }

    pub fn is_writable(&self) -> bool {
        self.connection.remote.is_writable
    }

    /// Whether it has been asked for anything, and is alive.
    pub fn has_answered(&self) -> bool {
        self.connection.has_answered.load(Ordering::Relaxed)
    }

    pub fn lookup(&self, key: &Digest) -> Option<Record> {
        let connection = Some(&self.connection).filter(|it| it.breaker.admits_read())?;
        let started = clock::now();
        let answer = connection.backend().and_then(|backend| backend.lookup(key));
        if let Ok(_) | Err(RemoteError::NotFound) = answer {
            connection.breaker.note_answer();
            connection.has_answered.store(true, Ordering::Relaxed);
        }
        match &answer {
            Err(RemoteError::NotFound) if !UploadSlot::is_uplink_busy() => {
                connection.breaker.note_miss(started, clock::now())
            }
            Err(RemoteError::Corrupt) => _ = connection.corrupt.lock().insert(*key),
            _ => {}
        }
        answer.inspect_err(|error| connection.breaker.note_failed_read(error)).ok()
    }

    pub fn download(&self, key: &Digest, wanted: &[Digest]) -> Result<()> {
        let connection = &self.connection;
        if !connection.breaker.admits_read() {
            return Err(Error::failed("the remote cache is out of reach"));
        }
        let answer = connection.backend().and_then(|backend| backend.download(key, wanted));
        match &answer {
            Ok(()) => {
                connection.breaker.note_answer();
                connection.has_answered.store(true, Ordering::Relaxed);
            }
            Err(RemoteError::NotFound | RemoteError::Corrupt) => {
                _ = connection.corrupt.lock().insert(*key)
            }
            Err(error @ RemoteError::Local(_)) => {
                let place = connection.blobs.path(&wanted[0], Encoding::Plain);
                warn_unwritable(disk::parent(&place), &error.clone().into());
            }
            Err(_) => {}
        }
        let answer = answer.inspect_err(|error| connection.breaker.note_failed_read(error));
        answer.map_err(|error| Error::from(error).within("the remote cache"))
    }

    pub fn upload(&self, record: &Record) {
        if !self.is_writable() {
            return;
        }
        self.connection.unsent.lock().insert(record.key);
        if !self.connection.remote.uploads_in_background {
            return self.connection.upload(record, false);
        }
        let (connection, record, label) =
            (self.connection.clone(), record.clone(), target::current());
        self.uploads.push(move || target::for_target(label, || connection.upload(&record, false)));
    }

    /// Waits for the uploads, and tries once more with those that have failed, now or `earlier`.
    /// Returns the keys that are still unsent. `read` gives a key's record, if that is still here.
    pub fn finish(
        &self,
        earlier: &[Digest],
        read: impl Fn(&Digest) -> Option<Record>,
    ) -> Vec<Digest> {
        let unsent = || Vec::from_iter(self.connection.unsent.lock().iter().copied());
        self.wait_for_uploads();
        self.connection.unsent.lock().extend(earlier);
        let is_lost = |key: &Digest| read(key).is_none();
        self.connection.unsent.lock().retain(|key| !is_lost(key));
        let mut records =
            unsent().into_iter().filter_map(|key| read(&key)).filter(|_| self.is_writable());
        // The first finds out whether the rest are worth trying.
        if let Some(first) = records.next() {
            self.connection.upload(&first, true);
            if !self.connection.unsent.lock().contains(&first.key)
                || self.connection.breaker.takes_uploads()
            {
                records.for_each(|record| self.upload(&record));
                self.wait_for_uploads();
            }
        }
        unsent()
    }

    /// Waits until the uploads are done, the remote is given up on, or the user interrupts.
    fn wait_for_uploads(&self) {
        let mut quiet_since = Some(clock::now());
        while self.connection.breaker.takes_uploads() && !signals::is_interrupted() {
            let left = self.uploads.wait(TICK);
            if left == 0 {
                break;
            }
            if quiet_since.take_if(|since| clock::since(*since) > NOTICEABLE).is_some() {
                notice::status(format!("uploading {} to the remote cache", count(left, "result")));
            }
        }
    }

    /// Fails if anything has gone wrong with a remote that is required.
    pub fn result(&self) -> Result<()> {
        self.connection.breaker.result()
    }
}

impl Connection {
    fn backend(&self) -> RemoteResult<&PackingBackend> {
        let connect = || self.remote.address.connect(self.remote.is_writable);
        let backend = self
            .backend
            .get_or_init(|| connect().map(|it| PackingBackend::new(it, self.blobs.clone())));
        backend.as_ref().map_err(|error| match error {
            RemoteError::Interrupted => error.clone(),
            // Whatever the cause, it will not go away.
            _ => RemoteError::Refused(error.to_string()),
        })
    }

    fn upload(&self, record: &Record, is_build_over: bool) {
        if signals::is_interrupted() || !self.breaker.admits_upload(is_build_over) {
            return;
        }
        let record = Record {
            log: record.log.clone().filter(|_| self.remote.uploads_logs),
            ..record.clone()
        };
        let is_corrupt = self.corrupt.lock().remove(&record.key);
        let mode = if is_corrupt { UploadMode::Everything } else { UploadMode::WhatIsMissing };
        let answer = self.backend().and_then(|backend| backend.upload(&record, mode));
        if let Ok(()) | Err(RemoteError::Local(_)) = answer {
            self.unsent.lock().remove(&record.key);
        }
        answer.map_or_else(
            |error| self.breaker.note_failed_upload(&error),
            |()| self.breaker.note_upload(),
        );
    }
}
