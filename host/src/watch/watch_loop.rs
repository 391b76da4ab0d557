//! The loop: start a round, follow it, and wait for a reason to start the next.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::thread::{Builder, ScopedJoinHandle};
use std::time::{Duration, Instant};

use super::debouncer::Debouncer;
use super::file_state::{Change, Changes, DEFINITIONS, FileState};
use super::self_writes::SelfWrites;
use super::task::Task;
use crate::base::{Context, Result, notice, path, threads};
use crate::build::services::Services;
use crate::build::{Rounds, Shared};
use crate::config::{Config, Invocation, WorkspaceRoot};
use crate::os::signals;
use crate::store::{Files, Memo};
use crate::ui;

/// What changes this soon after a program has started may be its own doing.
const START_UP: Duration = Duration::from_secs(1);

/// A round's thread, which tells whether it has succeeded.
type RoundThread<'scope> = ScopedJoinHandle<'scope, bool>;

struct Watcher<'a> {
    task: &'a Task,
    invocation: &'a Invocation,
    services: &'a Services,
    /// For reading the workspace without opening it.
    files: Files,
    debouncer: Debouncer,
    self_writes: SelfWrites,
    /// What the latest round is known to have taken into account.
    seen: FileState,
    /// The outputs that the last build did not leave.
    unbuilt: BTreeSet<String>,
}

/// Ends only by a signal. `do_round` builds once, starts the programs, and says whether it succeeded.
pub fn run(
    task: &Task,
    invocation: &Invocation,
    polls: bool,
    do_round: impl Fn(Shared) -> bool + Sync,
) -> Result<u8> {
    let root = WorkspaceRoot::find(invocation)?;
    ui::configure(Config::load(&root, invocation).ok().as_ref(), Some(root.path.clone()));
    let (services, rounds) = (&Services::new(ui::ServicePrinter), Arc::new(Rounds::default()));
    let mut watcher = Watcher {
        task,
        invocation,
        services,
        files: Files::new(root.path, Memo::open("/dev/null".into()))?,
        debouncer: Debouncer::new(polls),
        self_writes: SelfWrites::default(),
        seen: FileState::default(),
        unbuilt: BTreeSet::new(),
    };
    watcher.seen = watcher.scan();
    signals::catch();
    std::thread::scope(|scope| {
        let (mut running, mut edited, do_round) = (Vec::new(), Vec::new(), &do_round);
        loop {
            watcher.self_writes.begin_round();
            let round = rounds.begin(&edited);
            let thread = Builder::new().stack_size(threads::STACK_SIZE);
            let thread = thread
                .spawn_scoped(scope, move || do_round(Shared { services, round: Some(&round) }));
            running.retain(|earlier: &RoundThread| !earlier.is_finished());
            running.push(thread.context(|| "cannot start a thread")?);
            let Some(changes) = watcher.follow(&mut running) else {
                return Ok(signals::received().map_or(1, |it| signals::exit_code(it.as_raw())));
            };
            announce(&changes);
            // A command may well make and remove files among its own inputs.
            let edits = changes.into_iter().filter(|(_, change)| *change == Change::Edited);
            edited = edits
                .map(|it| it.0)
                .filter(|path| path != DEFINITIONS && !watcher.self_writes.is_temporary(path))
                .collect();
        }
    })
}

impl Watcher<'_> {
    /// Returns what calls for another round, or `None` after a signal.
    fn follow(&mut self, rounds: &mut Vec<RoundThread>) -> Option<Changes> {
        let started = Instant::now();
        while !rounds.iter().all(RoundThread::is_finished) {
            if self.wait(true)? {
                let changes = self.changes_during_build(started);
                if !changes.is_empty() {
                    return Some(changes);
                }
            }
        }
        let has_succeeded = rounds.pop().is_some_and(|latest| latest.join().unwrap_or(false));
        let missed = self.missed_changes(has_succeeded, started);
        if !missed.is_empty() {
            return Some(missed);
        }
        if let changes @ Some(_) = self.follow_programs() {
            return changes;
        }
        signals::received().is_none().then(|| notice::status("waiting for changes"))?;
        loop {
            let changes = if self.wait(false)? { self.fresh_changes() } else { continue };
            changes.keys().for_each(|path| self.self_writes.forget(path));
            if !changes.is_empty() {
                return Some(changes);
            }
        }
    }

    /// A file that was only touched waits for the build's end, and so does a missing output.
    fn changes_during_build(&mut self, started: Instant) -> Changes {
        let (mut changes, state) = match self.plain_edits() {
            Some(edits) => (edits, None),
            None => {
                let state = self.scan();
                (state.changes_since(&self.seen), Some(state))
            }
        };
        changes.retain(|_, change| *change != Change::Touched);
        self.self_writes.remove_from(&mut changes, started.elapsed());
        if let Some(state) = state.filter(|_| !changes.is_empty()) {
            self.seen = state;
        }
        changes
    }

    /// What a build that has just ended may not have taken into account.
    fn missed_changes(&mut self, has_succeeded: bool, started: Instant) -> Changes {
        let state = self.scan();
        if !has_succeeded {
            self.unbuilt.clone_from(&state.missing_outputs);
        }
        let mut changes = self.advance_to(state);
        self.self_writes.remove_from(&mut changes, started.elapsed());
        changes
    }

    /// Returns `None` once no program is running, or after a signal.
    fn follow_programs(&mut self) -> Option<Changes> {
        let last_start = self.services.last_start()?;
        loop {
            let have_ended = !self.services.are_any_running();
            // One last scan, so that what they wrote is not taken for an edit.
            if self.wait(false)? || have_ended {
                let mut changes = self.fresh_changes();
                if last_start.elapsed() < START_UP {
                    self.self_writes.remove_from(&mut changes, last_start.elapsed());
                }
                changes.retain(|path, _| !self.self_writes.is_self_write(path));
                if !changes.is_empty() || have_ended {
                    return Some(changes).filter(|changes| !changes.is_empty());
                }
            }
        }
    }

    /// What has changed since the build.
    fn fresh_changes(&mut self) -> Changes {
        self.plain_edits().unwrap_or_else(|| {
            let state = self.scan();
            let mut changes = self.advance_to(state);
            changes.retain(|_, change| *change != Change::Touched);
            changes
        })
    }

    fn plain_edits(&mut self) -> Option<Changes> {
        self.seen.apply_edits(&self.files, &self.debouncer.take_paths()?)
    }

    fn advance_to(&mut self, state: FileState) -> Changes {
        let mut changes = state.changes_since(&self.seen);
        let lost = state.missing_outputs.difference(&self.unbuilt);
        changes.extend(lost.map(|path| (path.clone(), Change::Edited)));
        self.unbuilt.clone_from(&state.missing_outputs);
        self.seen = state;
        changes
    }

    /// Waits a moment, and says whether to scan. `None` after a signal.
    fn wait(&mut self, is_building: bool) -> Option<bool> {
        let is_output = |file: &Path| {
            let relative = file.strip_prefix(self.files.root());
            relative.is_ok_and(|file| path::is_within(&self.seen.outputs, &path::from_os(file)))
        };
        let is_due = self.debouncer.is_due(|file| !is_building || !is_output(file));
        signals::received().is_none().then_some(is_due)
    }

    fn scan(&mut self) -> FileState {
        let state = FileState::read(self.task, self.invocation, &self.files, &self.seen);
        self.debouncer.watch_only(&state.directories);
        state
    }
}

fn announce(changes: &Changes) {
    let paths: Vec<_> = changes.keys().filter(|path| *path != DEFINITIONS).collect();
    notice::status(match paths[..] {
        [] => "\nthe targets changed".into(),
        [only] => format!("\n{only} changed"),
        [first, second] => format!("\n{first} and {second} changed"),
        [first, ..] => format!("\n{first} and {} more files changed", paths.len() - 1),
    });
}
