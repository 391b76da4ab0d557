//! Limits how much runs at once: a counting semaphore for plain threads, first come, first served.

use std::sync::OnceLock;

use parking_lot::{Condvar, FairMutex, Mutex};

use super::jobserver::Jobserver;
use crate::base::Error;
use crate::config::Config;
use crate::os::files::open_file_limit;

pub struct JobSlots {
    total: usize,
    /// Held by whoever is next, so that a job that needs many slots is not overtaken for ever.
    turn: FairMutex<()>,
    free: Mutex<usize>,
    freed: Condvar,
    /// If there is to be one. It is made for the first job, and then counts in place of `free`.
    jobserver: Option<OnceLock<Option<Jobserver>>>,
}

/// Gives its slots back when dropped.
pub struct Slots<'s> {
    owner: &'s JobSlots,
    count: usize,
    pub jobserver: Option<&'s Jobserver>,
}

impl JobSlots {
    pub fn new(total: usize) -> Self {
        let (turn, freed) = Default::default();
        Self { total, turn, free: Mutex::new(total), freed, jobserver: None }
    }

    /// For the commands that run on this machine.
    pub fn local(config: &Config) -> Self {
        let jobserver = config.jobserver.then(OnceLock::new);
        Self { jobserver, ..Self::new(config.jobs().min(max_jobs())) }
    }

    /// Waits for `count` slots, or for all if there are fewer.
    pub fn take(&self, count: usize) -> Slots<'_> {
        let count = count.min(self.total);
        if count == 0 {
            return Slots { owner: self, count, jobserver: None };
        }
        let _turn = self.turn.lock();
        let jobserver = self.jobserver();
        if let Some(jobserver) = jobserver {
            jobserver.take(count);
        } else {
            let mut free = self.free.lock();
            self.freed.wait_while(&mut free, |free| *free < count);
            *free -= count;
        }
        Slots { owner: self, count, jobserver }
    }

    fn jobserver(&self) -> Option<&Jobserver> {
        let warn = |cause: &_| Error::failed(format!("cannot start the jobserver: {cause}")).warn();
        self.jobserver
            .as_ref()?
            .get_or_init(|| Jobserver::new(self.total).inspect_err(warn).ok())
            .as_ref()
    }
}

impl Drop for Slots<'_> {
    fn drop(&mut self) {
        if let Some(jobserver) = self.jobserver {
            return jobserver.give_back(self.count);
        }
        *self.owner.free.lock() += self.count;
        self.owner.freed.notify_one();
    }
}

/// How many jobs the limit on open files has room for. Beyond that they wait, rather than fail.
fn max_jobs() -> usize {
    const FOR_THE_REST: u64 = 64;
    const FOR_EACH_JOB: u64 = 5;
    let limit = open_file_limit();
    (limit.saturating_sub(FOR_THE_REST) / FOR_EACH_JOB).max(1).try_into().unwrap_or(usize::MAX)
}
