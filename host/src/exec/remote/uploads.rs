//! Remembers what the engine has, so that jobs which share inputs neither ask twice nor send twice.

use parking_lot::{Condvar, Mutex};

use crate::base::Map;
use crate::remote::RemoteResult;
use crate::remote::reapi::{Cas, Content, ContentId};

#[derive(Clone, Copy, PartialEq)]
enum Status {
    /// Some job is asking after it, or sending it.
    UnderWay,
    Present,
}

#[derive(Default)]
pub struct Uploads {
    known: Mutex<Map<ContentId, Status>>,
    changed: Condvar,
}

impl Uploads {
    /// Returns once the engine has all of these.
    pub fn ensure(&self, cas: &impl Cas, contents: &[Content]) -> RemoteResult<()> {
        let mut known = self.known.lock();
        loop {
            let unknown = contents.iter().filter(|content| !known.contains_key(&content.id));
            let own = Vec::from_iter(unknown.cloned());
            if !own.is_empty() {
                known.extend(own.iter().map(|content| (content.id, Status::UnderWay)));
                let answer = parking_lot::MutexGuard::unlocked(&mut known, || cas.upload(&own));
                for Content { id, .. } in own {
                    if answer.is_ok() {
                        known.insert(id, Status::Present)
                    } else {
                        known.remove(&id)
                    };
                }
                self.changed.notify_all();
                answer?;
            } else if contents.iter().all(|content| known[&content.id] == Status::Present) {
                return Ok(());
            } else {
                self.changed.wait(&mut known);
            }
        }
    }

    /// For what the engine has just made, or has said that it has.
    pub fn note_present(&self, ids: &[ContentId]) {
        let mut known = self.known.lock();
        ids.iter().for_each(|id| _ = known.entry(*id).or_insert(Status::Present));
    }

    /// For when the engine may have lost something.
    pub fn forget(&self) {
        self.known.lock().retain(|_, status| *status == Status::UnderWay);
    }
}
