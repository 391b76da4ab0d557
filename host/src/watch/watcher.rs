//! The loop: start a round, follow it, and wait for a reason to start the next.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, Instant};

use rustix::process::Signal;

use super::debouncer::Debouncer;
use super::file_state::{Change, Changes, DEFINITIONS, FileState, is_within};
use super::round::{Round, Stage};
use super::self_writes::SelfWrites;
use crate::base::{Context, Result, notice, path};
use crate::cli::{Session, Task, exit_code};
use crate::config::{Config, LogLevel, WorkspaceRoot};
use crate::exec::Exit;
use crate::os::signals;
use crate::store::{Files, Memo};
use crate::ui;

/// What changes this soon after a program has started may be its own doing.
const START_UP: Duration = Duration::from_secs(1);

struct Watcher<'a> {
    task: &'a Task,
    session: &'a Session,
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

/// Ends only by a signal.
pub fn run(task: &Task, session: &Session, polls: bool) -> Result<u8> {
    let tenon = std::env::current_exe().context(|| "cannot find Tenon's own program")?;
    silence_warnings();
    let place = WorkspaceRoot::find(&session.invocation)?;
    let ui_config = Config::load(&place, &session.invocation).unwrap_or_default();
    ui::configure(Some(&ui_config), None);
    let mut watcher = Watcher {
        task,
        session,
        files: Files::new(place.root, Memo::open("/dev/null".into()))?,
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
        let mut round = Round::start(&tenon, session.origin.as_deref())?;
        let changes = watcher.follow(&mut round);
        changes.iter().for_each(announce);
        let was_over = matches!(round.stage(), Stage::Over(_));
        round.stop(signals::received().unwrap_or(Signal::TERM));
        if let Some(signal) = signals::received() {
            return Ok(exit_code::of_signal(signal.as_raw()));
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
        let scan = self.scan();
        let mut changes = scan.changes_since(&self.seen);
        changes.retain(|path, change| {
            *change == Change::Edited && path != DEFINITIONS && !self.self_writes.is_temporary(path)
        });
        self.self_writes.remove_from(&mut changes, round.started.elapsed());
        if !changes.is_empty() {
            self.seen = scan;
        }
        changes
    }

    /// What a build that has just ended may not have taken into account.
    fn missed_changes(&mut self, round: &mut Round) -> Changes {
        let has_succeeded = matches!(round.stage(), Stage::Built | Stage::Over(Exit::SUCCESS));
        let scan = self.scan();
        if !has_succeeded {
            self.unbuilt.clone_from(&scan.missing_outputs);
        }
        let mut changes = self.advance_to(scan);
        self.self_writes.remove_from(&mut changes, round.started.elapsed());
        changes
    }

    /// Returns `None` once the program has ended by itself, or after a signal.
    fn follow_program(&mut self, round: &mut Round) -> Option<Changes> {
        let released = Instant::now();
        loop {
            let stage = round.stage();
            // One last look, so that what it wrote is not taken for an edit.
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
        let scan = self.scan();
        let mut changes = self.advance_to(scan);
        changes.retain(|_, change| *change != Change::Touched);
        changes
    }

    fn advance_to(&mut self, scan: FileState) -> Changes {
        let mut changes = scan.changes_since(&self.seen);
        let lost = scan.missing_outputs.difference(&self.unbuilt);
        changes.extend(lost.map(|path| (path.clone(), Change::Edited)));
        self.unbuilt.clone_from(&scan.missing_outputs);
        self.seen = scan;
        changes
    }

    /// Waits a moment, and says whether to look. `None` after a signal.
    fn wait(&mut self, is_building: bool) -> Option<bool> {
        let is_output = |file: &Path| {
            let relative = file.strip_prefix(self.files.root());
            relative.is_ok_and(|file| is_within(&self.seen.outputs, &path::from_os(file)))
        };
        let is_due = self.debouncer.is_due(|file| !is_building || !is_output(file));
        signals::received().is_none().then_some(is_due)
    }

    fn scan(&mut self) -> FileState {
        silence_warnings();
        let scan = FileState::read(self.task, &self.session.invocation, &self.files, &self.seen);
        ui::configure(Some(&self.ui_config), None);
        self.debouncer.set(&scan.directories);
        scan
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
