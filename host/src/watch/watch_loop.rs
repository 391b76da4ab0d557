//! The loop: start a round, follow it, and wait for a reason to start the next.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use super::debouncer::Debouncer;
use super::file_state::{Change, Changes, DEFINITIONS, FileState};
use super::round::{Round, Stage};
use super::self_writes::SelfWrites;
use super::task::Task;
use crate::base::{Context, Result, notice, path};
use crate::config::{Config, Invocation, LogLevel, WorkspaceRoot};
use crate::exec::Exit;
use crate::os::signals;
use crate::store::{Files, Memo};
use crate::ui;

/// What changes this soon after a program has started may be its own doing.
const START_UP: Duration = Duration::from_secs(1);

struct Watcher<'a> {
    task: &'a Task,
    invocation: &'a Invocation,
    /// For reading the workspace while it cannot be opened.
    files: Files,
    /// How the watch itself speaks.
    ui_config: Config,
    debouncer: Debouncer,
    self_writes: SelfWrites,
    /// What the current round is known to have taken into account.
    seen: FileState,
    /// The outputs that the last build did not leave.
    unbuilt: BTreeSet<String>,
}

/// Ends only by a signal. Rounds start in `origin`, if the user gave `-C`.
pub fn run(task: &Task, invocation: &Invocation, origin: Option<&Path>, polls: bool) -> Result<u8> {
    let tenon = std::env::current_exe().context(|| "cannot find Tenon's own program")?;
    silence_warnings();
    let root = WorkspaceRoot::find(invocation)?;
    let ui_config = Config::load(&root, invocation).unwrap_or_default();
    ui::configure(Some(&ui_config), None);
    let mut watcher = Watcher {
        task,
        invocation,
        files: Files::new(root.path, Memo::open("/dev/null".into()))?,
        ui_config,
        debouncer: Debouncer::new(polls),
        self_writes: SelfWrites::default(),
        seen: FileState::default(),
        unbuilt: BTreeSet::new(),
    };
    watcher.seen = watcher.scan();
    signals::catch();
    loop {
        watcher.self_writes.begin_round();
        let mut round = Round::start(&tenon, origin)?;
        let changes = watcher.follow(&mut round);
        changes.iter().for_each(announce);
        let was_over = matches!(round.stage(), Stage::Over(_));
        round.stop(signals::received().unwrap_or(Signal::TERM));
        if let Some(signal) = signals::received() {
            return Ok(signals::exit_code(signal.as_raw()));
        }
        if !was_over {
            watcher.seen = watcher.scan();
        }
    }
}

impl Watcher<'_> {
    /// Returns what calls for another round, or `None` after a signal.
    fn follow(&mut self, round: &mut Round) -> Option<Changes> {
        while round.stage() == Stage::Building {
            if self.wait(true)? {
                let stale = self.stale_sources(round);
                if !stale.is_empty() {
                    return Some(stale);
                }
            }
        }
        let missed = self.missed_changes(round);
        if !missed.is_empty() {
            return Some(missed);
        }
        if round.stage() == Stage::Built {
            round.release();
            if let changes @ Some(_) = self.follow_program(round) {
                return changes;
            }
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

    /// The edits that make the rest of a build pointless. Other changes wait for its end, because
    /// commands make and remove temporary files.
    fn stale_sources(&mut self, round: &Round) -> Changes {
        let state = self.scan();
        let mut changes = state.changes_since(&self.seen);
        changes.retain(|path, change| {
            *change == Change::Edited && path != DEFINITIONS && !self.self_writes.is_temporary(path)
        });
        self.self_writes.remove_from(&mut changes, round.started.elapsed());
        if !changes.is_empty() {
            self.seen = state;
        }
        changes
    }

    /// What a build that has just ended may not have taken into account.
    fn missed_changes(&mut self, round: &mut Round) -> Changes {
        let has_succeeded = matches!(round.stage(), Stage::Built | Stage::Over(Exit::SUCCESS));
        let state = self.scan();
        if !has_succeeded {
            self.unbuilt.clone_from(&state.missing_outputs);
        }
        let mut changes = self.advance_to(state);
        self.self_writes.remove_from(&mut changes, round.started.elapsed());
        changes
    }

    /// Returns `None` once the program has ended by itself, or after a signal.
    fn follow_program(&mut self, round: &mut Round) -> Option<Changes> {
        let released = Instant::now();
        loop {
            let stage = round.stage();
            // One last scan, so that what it wrote is not taken for an edit.
            if self.wait(false)? || stage != Stage::Running {
                let mut changes = self.fresh_changes();
                if released.elapsed() < START_UP {
                    self.self_writes.remove_from(&mut changes, released.elapsed());
                }
                changes.retain(|path, _| !self.self_writes.is_self_write(path));
                if !changes.is_empty() {
                    return Some(changes);
                }
            }
            if let Stage::Over(exit) = stage {
                notice::status(format!("the program {exit}"));
                return None;
            }
        }
    }

    /// What has changed since the build.
    fn fresh_changes(&mut self) -> Changes {
        let state = self.scan();
        let mut changes = self.advance_to(state);
        changes.retain(|_, change| *change != Change::Touched);
        changes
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
        silence_warnings();
        let state = FileState::read(self.task, self.invocation, &self.files, &self.seen);
        ui::configure(Some(&self.ui_config), None);
        self.debouncer.watch_only(&state.directories);
        state
    }
}

/// Whatever loading the workspace warns of, each round says again.
fn silence_warnings() {
    let mut config = Config::default();
    config.log_level = LogLevel::Error;
    ui::configure(Some(&config), None);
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
