//! Tells edits from a round's own writes to its inputs, which would start rounds for ever.
//!
//! The system does not say who wrote a file. But a command writes in round after round, at much the
//! same point of each, and a person does not. Until that is plain, every change counts as an edit.

use std::time::Duration;

use super::file_state::{Change, Changes, DEFINITIONS};
use crate::base::{Error, Map, Set, path};

/// In how many rounds running a file must change, if it first appeared during one.
const ROUNDS_FOR_TEMPORARY: u32 = 3;

/// The same for any other file.
const ROUNDS_FOR_SOURCES: u32 = 8;

#[derive(Default)]
pub struct SelfWrites {
    round: u32,
    /// Files that first appeared during a round.
    temporary: Set<String>,
    streaks: Map<Candidate, Streak>,
    confirmed: Set<Candidate>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Candidate {
    Source(String),
    /// All temporary files in a directory, since it may have a new name each time.
    TemporaryIn(String),
}

#[derive(Default)]
struct Streak {
    length: u32,
    last_round: u32,
    /// How far into that round the change was seen.
    offset: Duration,
}

impl SelfWrites {
    pub fn begin_round(&mut self) {
        self.round += 1;
    }

    /// Takes a round's own writes out of changes that are seen `offset` into a round.
    pub fn remove_from(&mut self, changes: &mut Changes, offset: Duration) {
        let added = changes.iter().filter(|(_, change)| **change == Change::Added);
        self.temporary.extend(added.map(|(path, _)| path.clone()));
        changes.keys().for_each(|path| self.count(path, offset));
        changes.retain(|path, _| !self.is_self_write(path));
    }

    fn count(&mut self, path: &str, offset: Duration) {
        let candidate = self.candidate(path);
        let streak = self.streaks.entry(candidate.clone()).or_default();
        if streak.last_round == self.round {
            return;
        }
        let is_at_same_point =
            streak.offset.abs_diff(offset) <= Duration::from_millis(500) + offset / 4;
        let goes_on = streak.last_round + 1 == self.round && is_at_same_point;
        let length = if goes_on { streak.length + 1 } else { 1 };
        *streak = Streak { length, last_round: self.round, offset };
        let rounds = match candidate {
            Candidate::Source(_) => ROUNDS_FOR_SOURCES,
            Candidate::TemporaryIn(_) => ROUNDS_FOR_TEMPORARY,
        };
        if length >= rounds && self.confirmed.insert(candidate) && path != DEFINITIONS {
            Error::input(format!(
                "{path} changes in every round, so a change to it during one starts no other"
            ))
            .hint("if a command writes that file, list it under `outputs` or `exclude_inputs`")
            .warn();
        }
    }

    /// Notes a change that no round can have made.
    pub fn forget(&mut self, path: &str) {
        self.temporary.remove(path);
        self.confirmed.remove(&Candidate::Source(path.into()));
        self.streaks.remove(&Candidate::Source(path.into()));
    }

    pub fn is_self_write(&self, path: &str) -> bool {
        self.confirmed.contains(&self.candidate(path))
    }

    pub fn is_temporary(&self, path: &str) -> bool {
        self.temporary.contains(path)
    }

    fn candidate(&self, path: &str) -> Candidate {
        match path::parent(path).filter(|_| self.is_temporary(path)) {
            Some(directory) => Candidate::TemporaryIn(directory.into()),
            None => Candidate::Source(path.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many rounds' edits are heeded, when each comes so many seconds in.
    fn kept_edits(seconds: impl Iterator<Item = u64>) -> usize {
        let mut self_writes = SelfWrites::default();
        let is_kept = |seconds: &u64| {
            let mut changes = Changes::from([("main.c".into(), Change::Edited)]);
            self_writes.begin_round();
            self_writes.remove_from(&mut changes, Duration::from_secs(*seconds));
            !changes.is_empty()
        };
        seconds.filter(is_kept).count()
    }

    #[test]
    fn only_a_change_that_keeps_coming_on_cue_is_an_echo() {
        assert_eq!(kept_edits([20, 21].into_iter().cycle().take(30)), 7);
        assert_eq!(kept_edits([20, 5, 40].into_iter().cycle().take(30)), 30);
    }
}
