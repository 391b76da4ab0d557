//! A remote as one build uses it: connected when first needed, and dropped when it is trouble.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::Mutex;

use super::circuit_breaker::Health;
use super::error::{Answer, Trouble};
use super::upload_queue::Queue;
use super::{Backend, Remote, Sending, network};
use crate::base::text::count;
use crate::base::{Digest, Error, Result, Set, notice};
use crate::os::clock;
use crate::store::{Blobs, Record, disk, warn_unwritable};

/// A shorter wait for uploads is not worth a word.
const NOTICEABLE: Duration = Duration::from_secs(1);

pub struct Tier {
    link: Arc<Link>,
    uploads: Arc<Queue>,
}

/// What the uploading threads share with the build.
struct Link {
    remote: Remote,
    blobs: Blobs,
    backend: OnceLock<Answer<Box<dyn Backend>>>,
    health: Health,
    /// Keys for which the remote had something that could not be used.
    spoilt: Mutex<Set<Digest>>,
}

impl Tier {
    pub fn new(remote: Remote, blobs: Blobs) -> Self {
        let (health, backend, spoilt) = (Health::new(&remote), OnceLock::new(), Mutex::default());
        Self {
            link: Arc::new(Link { remote, blobs, backend, health, spoilt }),
            uploads: Arc::default(),
        }
    }

    pub fn lookup(&self, key: &Digest) -> Option<Record> {
        let link = Some(&self.link).filter(|link| link.health.can_read())?;
        let started = clock::now();
        let trouble = match link.backend().and_then(|backend| backend.lookup(key)) {
            Ok(record) => return Some(record),
            Err(trouble) => trouble,
        };
        link.health.note_failed_read(&trouble);
        link.health.note_miss(started, clock::now());
        if trouble == Trouble::Wrong {
            link.spoilt.lock().insert(*key);
        }
        None
    }

    pub fn download(&self, key: &Digest, wanted: &[Digest]) -> Result<()> {
        let link = &self.link;
        if !link.health.can_read() {
            return Err(Error::failed("the remote cache is out of reach"));
        }
        let answer = link.backend().and_then(|backend| backend.download(key, wanted, &link.blobs));
        answer.map_err(|trouble| {
            link.health.note_failed_read(&trouble);
            match &trouble {
                Trouble::Absent | Trouble::Wrong => {
                    link.spoilt.lock().insert(*key);
                }
                Trouble::Local(_) => {
                    let place = link.blobs.path(&wanted[0]);
                    warn_unwritable(disk::parent(&place), &trouble.clone().into());
                }
                _ => {}
            }
            Error::from(trouble).within("the remote cache")
        })
    }

    pub fn upload(&self, record: &Record) {
        let Remote { is_writable, uploads_in_background, .. } = self.link.remote;
        if is_writable && !uploads_in_background {
            self.link.upload(record);
        } else if is_writable && self.link.health.can_write() {
            let (link, record) = (self.link.clone(), record.clone());
            self.uploads.push(move || link.upload(&record));
        }
    }

    /// Waits for the uploads, unless the remote or the user has given up.
    pub fn finish(&self) -> Result<()> {
        let mut quiet_since = Some(clock::now());
        while self.link.health.can_write() && !network::is_interrupted() {
            let left = self.uploads.wait(network::TICK);
            if left == 0 {
                break;
            }
            if quiet_since.take_if(|since| clock::since(*since) > NOTICEABLE).is_some() {
                notice::status(format!("uploading {} to the remote cache", count(left, "result")));
            }
        }
        self.link.health.verdict()
    }
}

impl Link {
    fn backend(&self) -> Answer<&dyn Backend> {
        let backend =
            self.backend.get_or_init(|| self.remote.address.connect(self.remote.is_writable));
        backend.as_deref().map_err(|trouble| match trouble {
            Trouble::Interrupted | Trouble::Slow(_) => trouble.clone(),
            // Whatever the cause, it will not go away.
            _ => Trouble::Refused(trouble.to_string()),
        })
    }

    fn upload(&self, record: &Record) {
        if !self.health.can_write() || network::is_interrupted() {
            return;
        }
        let is_spoilt = self.spoilt.lock().remove(&record.key);
        let send = if is_spoilt { Sending::Everything } else { Sending::WhatIsMissing };
        if let Err(trouble) =
            self.backend().and_then(|backend| backend.upload(record, &self.blobs, send))
        {
            self.health.note_failed_upload(&trouble);
        }
    }
}
