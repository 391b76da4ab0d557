//! Remembers an answer for as long as every path that was looked at to find it is unchanged.
//!
//! This is most of a no-op build: for a target's inputs, and again for its outputs, one lookup and
//! then one `stat` for each file and directory. No glob is matched and no plugin is asked.

use std::cell::RefCell;
use std::ffi::CStr;
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::listing::Listing;
use super::memo::Table;
use super::memoized_files::{Files, Links, system_path};
use super::stat::Stat;
use crate::base::{Result, digest, path, units};

/// The stamp of a path with nothing at it.
const ABSENT: u64 = 0;

/// Each `stat` as a byte that is 1 if links were followed, the stamp in eight bytes, the path and a NUL.
pub struct StatLog(Vec<u8>);

impl StatLog {
    /// The first path that does not look as it did.
    pub fn first_change(&self, files: &Files) -> Option<String> {
        let mut rest = &self.0[..];
        while let Some(([follows, stamp @ ..], after)) = rest.split_first_chunk::<9>() {
            let Ok(place) = CStr::from_bytes_until_nul(after) else { return Some(String::new()) };
            let links = if *follows == 1 { Links::Follow } else { Links::Keep };
            let now =
                files.raw_stat(place, links).map(|stat| stat.map_or(ABSENT, |stat| stat.stamp));
            if now != Ok(u64::from_le_bytes(*stamp)) {
                return Some(path::from_os(std::ffi::OsStr::from_bytes(place.to_bytes())).into());
            }
            rest = &after[place.count_bytes() + 1..];
        }
        None
    }
}

/// Reads the workspace, and logs each `stat`.
pub struct StatRecorder<'f> {
    files: &'f Files,
    began: Duration,
    /// `None` once something has been seen that a stamp cannot stand for.
    stat_log: RefCell<Option<StatLog>>,
}

impl<'f> StatRecorder<'f> {
    pub fn new(files: &'f Files) -> Self {
        let stat_log = Some(StatLog(Vec::new())).into();
        Self { files, began: units::since_epoch(), stat_log }
    }

    /// For an answer that nobody will remember.
    pub fn disabled(files: &'f Files) -> Self {
        Self { files, began: Duration::ZERO, stat_log: RefCell::default() }
    }

    pub fn stat(&self, path: &str) -> Result<Option<Stat>> {
        self.record(path, Links::Follow, self.files.stat(path))
    }

    pub fn lstat(&self, path: &str) -> Result<Option<Stat>> {
        self.record(path, Links::Keep, self.files.lstat(path))
    }

    pub fn list(&self, path: &str) -> Result<Listing> {
        self.files.listing(path, self.stat(path)?)
    }

    /// Logs a file that may have been read at any time since `read_since`, and not just now.
    pub fn note(&self, path: &str, read_since: Duration) {
        if self.stat_log.borrow().is_some()
            && self.stat(path).is_ok_and(|stat| stat.is_some_and(|it| !it.is_stable_at(read_since)))
        {
            self.invalidate();
        }
    }

    /// Says that the answer rests on more than the log shows.
    pub fn invalidate(&self) {
        self.stat_log.take();
    }

    pub fn into_log(self) -> Option<StatLog> {
        self.stat_log.into_inner()
    }

    fn record(
        &self,
        path: &str,
        links: Links,
        found: Result<Option<Stat>>,
    ) -> Result<Option<Stat>> {
        let stamp = match &found {
            Ok(Some(stat)) => stat.is_stable_at(self.began).then_some(stat.stamp),
            Ok(None) => Some(ABSENT),
            Err(_) => None,
        };
        let mut stat_log = self.stat_log.borrow_mut();
        match (&mut *stat_log, stamp) {
            (Some(StatLog(bytes)), Some(stamp)) => {
                bytes.push(u8::from(links == Links::Follow));
                bytes.extend(stamp.to_le_bytes());
                bytes.extend(system_path(path).as_os_str().as_bytes());
                bytes.push(0);
            }
            _ => *stat_log = None,
        }
        found
    }
}

/// Where an answer is filed, with all that it depends on besides its stat log.
pub struct MemoQuery<'a> {
    table: Table,
    name: &'a str,
    parameters: u128,
}

impl<'a> MemoQuery<'a> {
    pub fn new(table: Table, name: &'a str, parameters: &impl Serialize) -> Self {
        Self { table, name, parameters: digest::fingerprint(parameters) }
    }

    /// The remembered answer, if its stat log is unchanged.
    pub fn get<T: DeserializeOwned>(&self, files: &Files) -> Option<(T, StatLog)> {
        let (parameters, answer, stat_log): (u128, T, serde_bytes::ByteBuf) =
            files.memo().get(self.table, self.name)?;
        let stat_log = StatLog(stat_log.into_vec());
        (parameters == self.parameters && stat_log.first_change(files).is_none())
            .then_some((answer, stat_log))
    }

    pub fn put(&self, files: &Files, answer: &impl Serialize, stat_log: &StatLog) {
        let entry = (self.parameters, answer, serde_bytes::Bytes::new(&stat_log.0));
        files.memo().put(self.table, self.name, &entry);
    }
}
