//! Tells edits from echoes: a round's own writes to its inputs, which would start rounds for ever.
//!
//! The system does not say who wrote a file. But a command writes in round after round, at much the
//! same point of each, and a person does not. Until that is plain, every change counts as an edit.

use std::time::Duration;

use super::file_state::{Change, Changes, DEFINITIONS};
use crate::base::{Error, Map, Set, notice, path};

/// In how many rounds running a file must change, if it first appeared during one.
const PATIENCE_WITH_LITTER: u32 = 3;

/// The same for any other file.
const PATIENCE_WITH_SOURCES: u32 = 8;

#[derive(Default)]
pub struct Echoes {
    round: u32,
    /// Files that first appeared during a round.
    litter: Set<String>,
    streaks: Map<Suspect, Streak>,
    proven: Set<Suspect>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Suspect {
    Source(String),
    /// All the litter in a directory, since it may have a new name each time.
    LitterIn(String),
}

#[derive(Default)]
struct Streak {
    length: u32,
    last_round: u32,
    /// How far into that round the change was seen.
    offset: Duration,
}

impl Echoes {
    pub fn begin_round(&mut self) {
        self.round += 1;
    }

    /// Takes the echoes out of changes that are seen `offset` into a round.
    pub fn sift(&mut self, changes: &mut Changes, offset: Duration) {
        let added = changes.iter().filter(|(_, change)| **change == Change::Added);
        self.litter.extend(added.map(|(path, _)| path.clone()));
        changes.keys().for_each(|path| self.count(path, offset));
        changes.retain(|path, _| !self.is_echo(path));
    }

    fn count(&mut self, path: &str, offset: Duration) {
        let suspect = self.suspect(path);
        let streak = self.streaks.entry(suspect.clone()).or_default();
        if streak.last_round == self.round {
            return;
        }
        let is_on_cue = streak.offset.abs_diff(offset) <= Duration::from_millis(500) + offset / 4;
        let goes_on = streak.last_round + 1 == self.round && is_on_cue;
        let length = if goes_on { streak.length + 1 } else { 1 };
        *streak = Streak { length, last_round: self.round, offset };
        let patience = match suspect {
            Suspect::Source(_) => PATIENCE_WITH_SOURCES,
            Suspect::LitterIn(_) => PATIENCE_WITH_LITTER,
        };
        if length >= patience && self.proven.insert(suspect) && path != DEFINITIONS {
            notice::warn(
                Error::input(format!(
                    "{path} changes in every round, so a change to it during one starts no other"
                ))
                .hint("if a command writes that file, list it under `outputs` or `exclude_inputs`"),
            );
        }
    }

    /// Notes a change that no round can have made.
    pub fn acquit(&mut self, path: &str) {
        self.litter.remove(path);
        self.proven.remove(&Suspect::Source(path.into()));
        self.streaks.remove(&Suspect::Source(path.into()));
    }

    pub fn is_echo(&self, path: &str) -> bool {
        self.proven.contains(&self.suspect(path))
    }

    pub fn is_litter(&self, path: &str) -> bool {
        self.litter.contains(path)
    }

    fn suspect(&self, path: &str) -> Suspect {
        match path::parent(path).filter(|_| self.is_litter(path)) {
            Some(directory) => Suspect::LitterIn(directory.into()),
            None => Suspect::Source(path.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many rounds' edits are heeded, when each comes so many seconds in.
    fn heeded(seconds: impl Iterator<Item = u64>) -> usize {
        let mut echoes = Echoes::default();
        let is_heeded = |seconds: &u64| {
            let mut changes = Changes::from([("main.c".into(), Change::Edited)]);
            echoes.begin_round();
            echoes.sift(&mut changes, Duration::from_secs(*seconds));
            !changes.is_empty()
        };
        seconds.filter(is_heeded).count()
    }

    #[test]
    fn only_a_change_that_keeps_coming_on_cue_is_an_echo() {
        assert_eq!(heeded([20, 21].into_iter().cycle().take(30)), 7);
        assert_eq!(heeded([20, 5, 40].into_iter().cycle().take(30)), 30);
    }
}
