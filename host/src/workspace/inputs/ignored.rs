//! Which files version control passes over, for `unignored::`.
//!
//! A file that is tracked counts whatever the rules say. Only git knows which those are, so its answer
//! is remembered against its index, and a no-op starts no process.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::base::{Digest, path, units};
use crate::store::{Files, MemoQuery, StatRecorder, Table};
use crate::vcs;

pub const RULES_FILE: &str = ".gitignore";

pub struct IgnoredFiles {
    files: Arc<Files>,
    vcs: Arc<vcs::Status>,
    /// Each rules file is read once, at some time after this.
    created: Duration,
    fingerprint: OnceLock<Digest>,
}

impl IgnoredFiles {
    pub fn new(files: Arc<Files>, vcs: Arc<vcs::Status>) -> Self {
        Self { files, vcs, created: units::since_epoch(), fingerprint: OnceLock::new() }
    }

    /// Whether a rule covers `path`, and nothing there is tracked.
    pub fn contains(&self, path: &str, is_directory: bool) -> bool {
        !path.is_empty()
            && self.vcs.is_ignored(path, is_directory)
            && self.vcs.tracked_below(path).next().is_none()
    }

    /// Changes with all that bears on an answer, except the rules in directories below the root.
    pub fn fingerprint(&self) -> Digest {
        *self.fingerprint.get_or_init(|| {
            let (index, rules) = self.vcs.index_and_outer_rules();
            let digest = |file| self.files.digest_if_file(&path::from_os(file)).ok().flatten();
            let rules: Vec<_> = rules.iter().map(digest).collect();
            let tracked =
                index.map(|index| self.tracked_though_ignored(&path::from_os(&index), &rules));
            Digest::of_value(&(rules, tracked))
        })
    }

    fn tracked_though_ignored(&self, index: &str, rules: &[Option<Digest>]) -> Digest {
        let query = MemoQuery::new(Table::TrackedIgnored, "", &rules);
        query.get(&self.files).map(|(digest, _)| digest).unwrap_or_else(|| {
            let recorder = StatRecorder::new(&self.files);
            recorder.note(index, self.created);
            let tracked =
                self.vcs.tracked_below("").filter(|file| self.vcs.is_ignored(file, false));
            let digest = Digest::of_value(&tracked.collect::<Vec<_>>());
            recorder.into_log().inspect(|stat_log| query.put(&self.files, &digest, stat_log));
            digest
        })
    }

    /// Logs the rules of a directory below the root.
    pub fn record_rules_in(&self, directory: &str, recorder: &StatRecorder) {
        if !directory.is_empty() {
            recorder.note(&path::join(directory, RULES_FILE), self.created);
        }
    }

    /// Logs the rules on the way to `directory`, and its own.
    pub fn record_rules_down_to(&self, directory: &str, recorder: &StatRecorder) {
        path::ancestors(directory).for_each(|above| self.record_rules_in(above, recorder));
    }
}
